"""The weekly pattern of shifts, as `--shifts` gives it."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

from elsp_cli.model.errors import InputError

WEEKDAYS = "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"
_DAY = 24 * 60
_A_MONDAY = datetime(2024, 1, 1)
_EXAMPLE = 'write days and hours as in "Mon-Fri 06:00-22:00; Sat 06:00-14:00"'
_MACHINE = re.compile(r"(.+)=(.*)|(.+?):\s+([^\W\d].*)", re.DOTALL)
_TOKEN = re.compile(
    r"(?P<days>[a-z]+(?:\s*-\s*[a-z]+)?)"
    r"|(?P<hours>\d\d?(?::\d\d)?\s*-\s*\d\d?(?::\d\d)?)(?![\w:])"
    r"|(?P<other>[^\s,]+)"
)


class Shift(NamedTuple):
    """Minutes from the midnight that opens `weekday`, where Monday is 0. `end` may pass 24 h."""

    weekday: int
    start: int
    end: int

    def __str__(self) -> str:
        end = self.end - _DAY if self.end > _DAY else self.end
        start, stop = (f"{minutes // 60:02}:{minutes % 60:02}" for minutes in (self.start, end))
        return f"{WEEKDAYS[self.weekday][:3].title()} {start}-{stop}"


@dataclass(frozen=True)
class WorkingWeek:
    """Shifts in time order, none overlapping. `text` is how the user wrote them."""

    shifts: tuple[Shift, ...]
    text: str

    @property
    def hours(self) -> float:
        return sum(shift.end - shift.start for shift in self.shifts) / 60

    @property
    def days(self) -> int:
        """A shift belongs to the day on which it begins."""
        return len({shift.weekday for shift in self.shifts})

    @property
    def hours_per_day(self) -> float:
        return self.hours / self.days

    def hours_between(self, start: datetime, end: datetime) -> float:
        """Of the normal shifts, whether closed or not."""
        return self._hours_until(end) - self._hours_until(start)

    def _hours_until(self, moment: datetime) -> float:
        weeks, minute = divmod((moment - _A_MONDAY) / timedelta(minutes=1), 7 * _DAY)
        minutes = sum(
            min(max(since - shift.weekday * _DAY - shift.start, 0), shift.end - shift.start)
            for shift in self.shifts
            for since in (minute, minute + 7 * _DAY)  # Sunday night's shift runs into this week
        )
        return weeks * self.hours + minutes / 60


def parse_shifts(texts: Iterable[str]) -> dict[str | None, WorkingWeek]:
    """The week of each machine that is named, and under None that of the others."""
    parts: dict[str | None, list[str]] = {}
    for text in texts:
        machine = None
        for part in text.strip().removesuffix(";").split(";"):
            if named := _MACHINE.fullmatch(part):
                name, part = (group for group in named.groups() if group is not None)
                machine = name.strip()
            parts.setdefault(machine, []).append(part.strip())
    if not parts:
        raise InputError(f"--shifts is empty; {_EXAMPLE}")
    return {machine: _week(own) for machine, own in parts.items()}


def _week(parts: list[str]) -> WorkingWeek:
    shifts: list[Shift] = []
    for part in parts:
        try:
            shifts += _shifts(part)
        except InputError as error:
            raise InputError(f"--shifts {part!r} {error}") from error
    shifts.sort()
    for place, shift in enumerate(shifts):
        weeks, index = divmod(place + 1, len(shifts))
        following = shifts[index]
        days_apart = following.weekday + 7 * weeks - shift.weekday
        if shift.end > days_apart * _DAY + following.start:
            raise InputError(f"--shifts: {shift} and {following} overlap")
    return WorkingWeek(tuple(shifts), "; ".join(parts))


def _shifts(text: str) -> Iterator[Shift]:
    """Days, then their hours; days after hours begin a new group."""
    days: list[int] = []
    has_hours = False
    for token in _TOKEN.finditer(text.lower().replace("–", "-")):
        if token["days"]:
            days = ([] if has_hours else days) + _days(token["days"])
            has_hours = False
        elif token["hours"] and days:
            start, end = _hours(token["hours"])
            yield from (Shift(day, start, end) for day in days)
            has_hours = True
        elif token["hours"]:
            raise InputError(f"cannot be read: it names no days; {_EXAMPLE}")
        else:
            raise InputError(f"cannot be read at {token[0]!r}; {_EXAMPLE}")
    if not has_hours:
        raise InputError(f"{'has days without hours' if days else 'is empty'}; {_EXAMPLE}")


def _days(text: str) -> list[int]:
    if text == "daily":
        return list(range(7))
    ends = [_weekday(name.strip()) for name in text.split("-")]
    return [(ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1)]


def _weekday(name: str) -> int:
    for number, weekday in enumerate(WEEKDAYS):
        if len(name) >= 3 and weekday.startswith(name):
            return number
    raise InputError(f"cannot be read: {name!r} is no day of the week; {_EXAMPLE}")


def _hours(text: str) -> tuple[int, int]:
    start, end = map(_minutes, text.split("-"))
    if start in (end, _DAY):
        raise InputError("has a shift that is empty; for a whole day write 00:00-24:00")
    return start, end if end > start else end + _DAY


def _minutes(text: str) -> int:
    hours, _, minutes = text.strip().partition(":")
    total = 60 * int(hours) + int(minutes or 0)
    if int(minutes or 0) > 59 or total > _DAY:
        raise InputError(f"cannot be read: {text.strip()} is no time of day")
    return total
