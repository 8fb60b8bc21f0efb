"""Dates and times of day as people type them. 01/02/2027 is never guessed at."""

import re
import unicodedata
from datetime import date, datetime, timedelta
from typing import Literal, get_args

from elsp_cli.files.columns.cells import BLANKS, Cell, cell_text
from elsp_cli.files.columns.vocabulary import listed, without_accents
from elsp_cli.model.errors import InputError

DateOrder = Literal["day-first", "month-first", "year-first"]
ORDERS: tuple[DateOrder, ...] = get_args(DateOrder)
AMBIGUOUS = (
    "is ambiguous: the day or the month may come first; write it as in 2027-03-01, "
    "or state `date_order` in a mapping (see `elsp describe`)"
)
_MONTH_NAMES = {without_accents(name) for name in listed("periods", "month_names")}
# How the months' names begin, in every language that is known.
_MONTHS = (
    *("ja|en|一", "f|二", "mar|mr|三", "ap|ab|av|四", "ma|五", "jun|juin|六"),
    *("ju|七", "a|八", "s|九", "o|十月", "n|十一", "d|十二"),
)
_TIME = re.compile(
    r"(?:^|[t ,]+)(\d\d?)(?::(\d\d)(?::(\d\d)(?:\.\d+)?)?|(?= ?[ap]m)) ?([ap]m)?(?:z|\+00:?00)?$"
)
_DAY_ZERO_OF_SPREADSHEETS = datetime(1899, 12, 30)


def read_date(cell: Cell, order: DateOrder | None) -> date:
    """A `datetime` if it has a time of day. Midnight is none: a spreadsheet's dates all have it."""
    text = unicodedata.normalize("NFKC", cell_text(cell)[:80]).casefold()
    if re.fullmatch(r"[3-6]\d{4}(\.\d+)?", text):  # a date that has lost its format
        text = str(_DAY_ZERO_OF_SPREADSHEETS + timedelta(seconds=round(86400 * float(text))))
    clock = _TIME.search(text)
    day = _day(text[: clock.start()] if clock else text, order)
    since_midnight = read_time(clock[0]) if clock else None
    return datetime(day.year, day.month, day.day) + since_midnight if since_midnight else day


def read_time(cell: Cell) -> timedelta | None:
    """Since midnight, from 14:30, 2:30 pm or 24:00. None for an empty cell."""
    if clock := _TIME.match(cell_text(cell).casefold()):
        hour, minute, second = (int(part or 0) for part in clock.groups()[:3])
        hour = hour % 12 + 12 * (clock[4] == "pm") if clock[4] else hour
        if (hour, minute, second) <= (24, 0, 0) and max(minute, second) < 60:
            return timedelta(hours=hour, minutes=minute, seconds=second)
    if cell not in BLANKS:
        raise InputError(f"has no time of day, such as 14:30, but {cell_text(cell)[:20]!r}")
    return None


def is_date(cell: Cell, order: DateOrder) -> bool:
    try:
        read_date(cell, order)
    except InputError:
        return False
    return True


def day_of(moment: date) -> date:
    return moment.date() if isinstance(moment, datetime) else moment


def month_number(text: str) -> int:
    name = re.sub(r"[\W\d_]", "", without_accents(text).casefold())
    return next(n for n, beginning in enumerate(_MONTHS, 1) if re.match(beginning, name))


def _day(text: str, order: DateOrder | None) -> date:
    text = re.sub(r"^(20\d\d)(\d\d)(\d\d)$", r"\1-\2-\3", without_accents(text))
    numbers = re.findall(r"\d+", text)
    names = [word for word in re.findall(r"[^\W\d]+", text) if word in _MONTH_NAMES]
    if names and len(numbers) == 2:  # 4 Jan 2027, Jan 4, 2027 or 2027-Jan-04
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        month = str(month_number(names[-1]))
    elif not re.fullmatch(r"\D*\d+[-/. 年]+\d\d?[-/. 月]+\d+\D*", text):
        raise InputError("is not a date; write it as in 2027-03-01")
    elif len(numbers[0]) == 4 or order == "year-first":
        year, month, day = numbers
    else:
        day, month, year = numbers
        is_open = int(day) != int(month) and max(int(day), int(month)) <= 12
        # Nobody who puts the month first writes points.
        if order is None and is_open and not re.search(r"\d\. ?\d", text):
            raise InputError(AMBIGUOUS)
        if order == "month-first" or (order is None and int(month) > 12):
            day, month = month, day
    try:
        found = date(int(year) + 2000 * (len(year) == 2), int(month), int(day))
    except (ValueError, OverflowError):
        found = date.min
    if not 1900 < found.year < 2200:
        raise InputError(f"is not a date{f' in {order} order' if order else ''}")
    return found
