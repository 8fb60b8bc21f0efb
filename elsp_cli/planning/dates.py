"""Dates as the user types them. Only the ISO form is taken, since 03/04/2027 is two dates."""

import re
from collections.abc import Iterable
from datetime import date, datetime, timedelta

from elsp_cli.model.errors import InputError

MAX_WEEKS = 520
_YEARS = range(1970, 2201)
_ISO = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d)?)?")
_YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)")


def parse_moment(text: str, flag: str) -> datetime:
    """A date, which means its midnight, or a date and a time."""
    text = text.strip()
    if not _ISO.fullmatch(text):
        raise InputError(f"{flag} {text!r} {_why_not_iso(text)}")
    try:
        moment = datetime.fromisoformat(text)
    except ValueError as error:
        raise InputError(f"{flag} {text!r} is not a date: {error}") from error
    if moment.year not in _YEARS:
        raise InputError(f"{flag} {text!r}: the year must be from {_YEARS[0]} to {_YEARS[-1]}")
    return moment


def parse_closed(texts: Iterable[str]) -> frozenset[date]:
    """Each text lists dates, or ranges FIRST..LAST, between commas."""
    closed: set[date] = set()
    for item in (item for text in texts for item in text.split(",")):
        ends = [parse_moment(end, "--closed") for end in item.split("..", 1)]
        if any(end.time() != datetime.min.time() for end in ends):
            raise InputError(f"--closed {item.strip()!r}: give whole days, without a time")
        days = (ends[-1] - ends[0]).days + 1
        if days < 1:
            raise InputError(f"--closed {item.strip()!r} ends before it begins")
        closed.update(ends[0].date() + timedelta(day) for day in range(days))
    return frozenset(closed)


def parse_day_or_moment(text: str, flag: str) -> date:
    """A `datetime` only if it has a time of day."""
    moment = parse_moment(text, flag)
    return moment if ":" in text else moment.date()


def as_moment(day: date) -> datetime:
    return day if isinstance(day, datetime) else datetime(day.year, day.month, day.day)


def horizon_end(start: datetime, weeks: int) -> datetime:
    if not 1 <= weeks <= MAX_WEEKS:
        raise InputError(f"--weeks is {weeks:,}, but must be from 1 to the limit of {MAX_WEEKS}")
    return start + timedelta(weeks=weeks)


def _why_not_iso(text: str) -> str:
    if found := _YEAR_LAST.fullmatch(text):
        first, second = int(found[1]), int(found[2])
        year = found[3] if len(found[3]) == 4 else f"20{found[3]}"
        if first != second and {first, second} <= set(range(1, 13)):
            return (
                "is ambiguous; write it as YYYY-MM-DD: "
                f"{year}-{second:02}-{first:02} or {year}-{first:02}-{second:02}"
            )
    return "cannot be read; write it as YYYY-MM-DD, such as 2027-01-04"
