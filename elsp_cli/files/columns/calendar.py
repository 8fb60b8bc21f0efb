"""How long a unit of time is, in the plant's working days."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from elsp_cli.files.columns.remedies import ReadingError, Setting

IN_AN_HOUR = {"second": 3600, "minute": 60, "hour": 1}
IN_A_YEAR = {"week": 52, "month": 12, "quarter": 4, "year": 1}
CALENDAR_DAYS = {
    **{time: 1 / (24 * count) for time, count in IN_AN_HOUR.items()},
    **{time: 365 / count for time, count in IN_A_YEAR.items()},
    "day": 1.0,
    "week": 7.0,
}


@dataclass(frozen=True)
class Calendar:
    """`hours_by_machine` holds the machines whose hours a day are not the plant's."""

    hours_per_day: float | None = None
    days_per_year: float | None = None
    hours_by_machine: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for option, most in ("hours_per_day", 24), ("days_per_year", 366):
            value = getattr(self, option)
            if value is not None and not 0 < value <= most:
                raise ReadingError(
                    Setting(option), f" must be above 0 and at most {most}, but is {value:g}"
                )

    def filled_from(self, other: "Calendar") -> "Calendar":
        return Calendar(
            self.hours_per_day or other.hours_per_day,
            self.days_per_year or other.days_per_year,
            {} if self.hours_per_day else other.hours_by_machine,
        )

    def hours_on(self, machine: str) -> float | None:
        return self.hours_by_machine.get(machine, self.hours_per_day)

    def days_in(self, time: str | None, machine: str = "") -> float:
        """1 for a unit that is not given, or whose option is not."""
        if time in IN_AN_HOUR and (hours := self.hours_on(machine)):
            return 1 / (hours * IN_AN_HOUR[time])
        if time in IN_A_YEAR and self.days_per_year:
            return self.days_per_year / IN_A_YEAR[time]
        return 1.0

    def describe(self, time: str) -> str:
        """The conversion in words, such as "8 hours a day"."""
        if time in IN_AN_HOUR:
            return f"{1 / self.days_in(time):g} {time}s a day"
        return f"{self.days_in(time):g} days a {time}"


def option_needed(time: str | None, calendar_time: bool = False) -> str | None:
    """The reading option without which this unit cannot be turned into working days."""
    if time in IN_A_YEAR or (time and calendar_time):
        return "days_per_year"
    return "hours_per_day" if time in IN_AN_HOUR else None
