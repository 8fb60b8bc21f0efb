"""How long a unit of time is, in the plant's working days."""

from collections.abc import Mapping, Set
from dataclasses import dataclass, field

from elsp_cli.model.errors import InputError

_IN_AN_HOUR = {"second": 3600, "minute": 60, "hour": 1}
_IN_A_YEAR = {"week": 52, "month": 12, "quarter": 4, "year": 1}
CALENDAR_DAYS = {"second": 1 / 86400, "minute": 1 / 1440, "hour": 1 / 24, "day": 1, "week": 7}
CALENDAR_DAYS |= {"month": 365 / 12, "quarter": 365 / 4, "year": 365}


@dataclass(frozen=True)
class Calendar:
    hours_per_day: float | None = None
    days_per_year: float | None = None
    hours_by_machine: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for flag, value, most in (
            ("--hours-per-day", self.hours_per_day, 24),
            ("--days-per-year", self.days_per_year, 366),
        ):
            if value is not None and not 0 < value <= most:
                raise InputError(f"{flag} must be above 0 and at most {most}, but is {value:g}")

    def missing_flag(self, time: str | None) -> str | None:
        """The flag without which this unit cannot be turned into days."""
        if time in _IN_AN_HOUR and self.hours_per_day is None:
            return "--hours-per-day"
        if time in _IN_A_YEAR and self.days_per_year is None:
            return "--days-per-year"
        return None

    def unused_flags(self, times: Set[str | None]) -> list[str]:
        """The flags that were given, although none of these units needs them."""
        uses = (
            ("--hours-per-day", self.hours_per_day, _IN_AN_HOUR),
            ("--days-per-year", self.days_per_year, _IN_A_YEAR),
        )
        return [flag for flag, value, units in uses if value and times.isdisjoint(units)]

    def days_in(self, time: str | None) -> float:
        if time in _IN_AN_HOUR and self.hours_per_day:
            return 1 / (self.hours_per_day * _IN_AN_HOUR[time])
        if time in _IN_A_YEAR and self.days_per_year:
            return self.days_per_year / _IN_A_YEAR[time]
        return 1.0

    def describe(self, time: str) -> str:
        """The conversion in words, such as "8 hours a day"."""
        if time in _IN_AN_HOUR:
            return f"{1 / self.days_in(time):g} {time}s a day"
        return f"{self.days_in(time):g} days a {time}"
