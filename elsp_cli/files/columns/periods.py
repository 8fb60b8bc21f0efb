"""The period that a header or a cell names, and where a series of them lies in time."""

import re
from collections.abc import Sequence
from datetime import date, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import Literal, NamedTuple

from elsp_cli.files.columns.calendar import Calendar
from elsp_cli.files.columns.dates import DateOrder, day_of, month_number, read_date
from elsp_cli.files.columns.vocabulary import listed, without_accents
from elsp_cli.model.errors import InputError
from elsp_cli.model.plant import months_after

ANY_PERIOD = "<period>"


class PeriodLabel(NamedTuple):
    """`kind` is a unit of time, "date", "named month" or "unknown". `rest` is the other text."""

    kind: str
    text: str
    rest: str


def _any_of(key: str) -> str:
    words = {form for word in listed("periods", key) for form in (word, without_accents(word))}
    alternatives = "|".join(sorted(words, key=len, reverse=True))
    return rf"(?<![a-zà-ÿ])(?:{alternatives})(?![a-zà-ÿ])"


def _numbered(key: str) -> str:
    return rf"(?:20\d\d[-/ ]?)?{_any_of(key)}[-+._ ]*\d\d?(?!\d)(?:[-/' ]+(?:20)?\d\d(?!\d))?"


_PATTERNS = {
    kind: re.compile(pattern, re.IGNORECASE)
    for kind, pattern in {
        "date": rf"(?:{_any_of('weekdays')}[.,/ ]+)?"
        r"(?:\d{4}[-/.]\d\d?[-/.]\d\d?(?: 00:00:00)?|\d\d?[-/.]\d\d?[-/.](?:20)?\d\d)",
        "named month": rf"(?:\d+[-. ]*)?{_any_of('month_names')}\.?(?:[-/'_, ]*\d{{1,4}}){{0,2}}",
        "week": rf"{_numbered('week')}|第?\d\d?[周週]",
        "quarter": rf"{_numbered('quarter')}|第?\d季度?",
        "month": rf"{_numbered('month')}|(?:\d{{4}}年)?\d\d?月份?"
        r"|20\d\d[-/.]?[01]\d(?!\d)|\d\d?[-/.]20\d\d",
        "unknown": rf"{_numbered('unknown')}|(?<=\()(?:\d\d?|[JFMASOND])(?=\)$)|^\d\d?$",
    }.items()
}


@lru_cache(maxsize=4096)
def period_in(header: str) -> PeriodLabel | None:
    for kind, pattern in _PATTERNS.items():
        if found := pattern.search(header[:200]):
            rest = f"{header[: found.start()]} {header[found.end() :]}"
            rest = " ".join(re.sub(r"[(\[]\s*[)\]]", "", rest).split()).strip("-_:, ")
            return PeriodLabel(kind, found[0], rest)
    return None


def period_pattern(header: str) -> str | None:
    """ "Sales <period>" for "Sales Jan"."""
    period = period_in(header)
    return header.replace(period.text, ANY_PERIOD, 1) if period else None


class Timeline(NamedTuple):
    """Periods in their labels' order, as `DatedDemand` has them. Each lasts `counts` of `time`.

    Daily periods count only the days of the week that have a date, of which there are `weekdays`.
    """

    anchor: Literal["calendar", "every year", "plan's start"]
    spans: list[tuple[int, int]]
    time: str
    counts: list[float]
    weekdays: int = 0

    def take(self, places: Sequence[int]) -> "Timeline":
        spans, counts = [self.spans[n] for n in places], [self.counts[n] for n in places]
        return self._replace(spans=spans, counts=counts)

    def working_days(self, calendar: Calendar) -> list[float]:
        days = calendar.days_in(self.time)
        week = calendar.days_in("week")
        # Seven days of demand are made in five working days, so each is 5/7 of one.
        if self.weekdays and calendar.days_per_year and self.weekdays != round(week):
            days = week / self.weekdays
        return [count * days for count in self.counts]


def timeline_of(labels: Sequence[str], order: DateOrder | None, gaps: bool) -> Timeline | None:
    """None if the labels do not say when. A date's period lasts until the next date.

    So does a named week or month, unless there may be `gaps`, as between columns.
    """
    periods = [period for label in labels if (period := period_in(label))]
    texts = [period.text for period in periods] if gaps else labels
    try:
        days = [day_of(read_date(text, order)) for text in texts]
    except InputError:
        days = []
    if len(days) == len(labels):
        return _dated(days)
    times = {period.kind.removeprefix("named ") for period in periods}
    if len(periods) < len(labels) or times not in ({"week"}, {"month"}, {"quarter"}):
        return None
    try:
        return _numbered_periods(periods, times.pop(), gaps)
    except ValueError:  # week 54, or month 13
        return None


def _dated(days: Sequence[date]) -> Timeline | None:
    """Dates a month apart are months, most days of a week are days, and any others are weeks."""
    ordered = sorted(set(days))
    steps = [(later - earlier).days for earlier, later in pairwise(ordered)]
    if not steps:
        return None
    months = [round(step / 30.4) for step in steps]
    is_weekly = all(step % 7 == 0 for step in steps)
    is_monthly = len({day.day for day in ordered}) == 1 or (
        not is_weekly and all(27 < step < 32 or 88 < step < 93 for step in steps)
    )
    last = months_after(ordered[-1], months[-1]) if is_monthly else None
    # After a last Monday comes Tuesday, though the step before it was a weekend.
    last = last or ordered[-1] + timedelta(1 if min(steps) == 1 else steps[-1])
    end_of = dict(pairwise([*ordered, last]))
    spans = [(day.toordinal(), end_of[day].toordinal()) for day in days]
    if is_monthly:
        counts = [round((end - first) / 30.4) for first, end in spans]
        time, size = ("quarter", 3) if set(counts) == {3} else ("month", 1)
        return Timeline("calendar", spans, time, [count / size for count in counts])
    weekdays = {day.toordinal() % 7 for day in ordered}
    if steps.count(1) <= len(steps) / 2 or len(weekdays) < 5:
        return Timeline("calendar", spans, "week", [(end - first) / 7 for first, end in spans])
    open_days = [float(sum(day % 7 in weekdays for day in range(*span))) for span in spans]
    return Timeline("calendar", spans, "day", open_days, len(weekdays))


def _numbered_periods(periods: Sequence[PeriodLabel], time: str, gaps: bool) -> Timeline | None:
    """Weeks are counted in days, and months and quarters in months."""
    years, numbers = zip(*map(_year_and_number, periods), strict=True)
    size = {"week": 7, "month": 1, "quarter": 3}[time]
    # M1 may be January or next month.
    is_counted = any(p.kind == "month" and re.fullmatch(r"\D+\d\d?", p.text) for p in periods)
    if None in numbers or (is_counted and not years[0]):
        return None
    if years[0]:
        starts, year = [], years[0]
        for stated, before, number in zip(years, (0, *numbers), numbers, strict=False):
            year = stated or year + (number < before)  # a year may head only its first column
            if time == "week":
                starts.append(date.fromisocalendar(year, number, 1).toordinal())
            else:
                starts.append(12 * year + size * (number - 1))
    else:
        in_a_year = max(52, *numbers) if time == "week" else 12 // size
        starts = [size * (number - 1) for number in _unwrapped(numbers, in_a_year)]
    if (gaps and len(set(starts)) < len(starts)) or (time != "week" and max(numbers) * size > 12):
        return None
    end_of = dict(pairwise([*sorted(set(starts)), max(starts) + size]))
    spans = [(start, start + size if gaps else end_of[start]) for start in starts]
    counts = [(end - first) / size for first, end in spans]
    if time == "week":
        zero = 0 if years[0] else min(starts)
        spans = [(first - zero, end - zero) for first, end in spans]
        return Timeline("calendar" if years[0] else "plan's start", spans, time, counts)
    if not years[0]:
        return Timeline("every year", spans, time, counts)
    if gaps and max(starts) - min(starts) > 12 + size * len(starts):
        return None  # Jan 11 and Jan 18 are no years
    day = {m: date(m // 12, m % 12 + 1, 1).toordinal() for span in spans for m in span}
    return Timeline("calendar", [(day[first], day[end]) for first, end in spans], time, counts)


def _year_and_number(period: PeriodLabel) -> tuple[int | None, int | None]:
    """(2027, 3) for Mar-27, 2027-03, 202703, W3 2027, or Q3 under the heading 2027."""
    digits = re.findall(r"20\d\d(?=\d\d\b|\D|$)|\d+", period.text)
    years = [int(each) for each in digits if len(each) == 4]
    small = [int(each) for each in digits if len(each) != 4]
    if period.kind == "named month":
        if re.match(r"\d\d?\D", period.text) or min(small, default=99) < 15:  # 4 Jan, or Jan 4
            return None, None
        small.insert(0, month_number(period.text))
    years += [2000 + each for each in small[1:]]
    years += map(int, re.findall(r"\b20\d\d\b", period.rest))
    return next(iter(years), None), small[0]


def _unwrapped(numbers: Sequence[int], in_a_year: int) -> list[int]:
    """Weeks 51, 52 and 1 as 51, 52 and 53: the series begins after its longest gap."""
    ordered = sorted(set(numbers))
    first, _ = max(pairwise([ordered[-1] - in_a_year, *ordered]), key=lambda p: p[1] - p[0])[::-1]
    if len(ordered) == in_a_year:
        first = numbers[0] if in_a_year > 12 else 1
    return [number + in_a_year * (number < first) for number in numbers]
