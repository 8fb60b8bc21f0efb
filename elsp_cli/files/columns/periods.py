"""Columns that each hold one period's demand: Jan to Dec, week 1 to week 52, or dates."""

import re
from collections.abc import Sequence
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from elsp_cli.files.columns.vocabulary import listed, without_accents


class Period(NamedTuple):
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
        "date": r"\d{4}[-/.]\d\d?[-/.]\d\d?(?: 00:00:00)?|\d\d?[-/.]\d\d?[-/.](?:20)?\d\d",
        "named month": rf"(?:\d+[-. ]*)?{_any_of('month_names')}\.?(?:[-/'_ ]*\d{{1,4}}){{0,2}}",
        "week": rf"{_numbered('week')}|第?\d\d?[周週]",
        "quarter": rf"{_numbered('quarter')}|第?\d季度?",
        "month": rf"{_numbered('month')}|(?:\d{{4}}年)?\d\d?月份?"
        r"|20\d\d[-/.]?[01]\d(?!\d)|\d\d?[-/.]20\d\d",
        "unknown": rf"{_numbered('unknown')}|(?<=\()(?:\d\d?|[JFMASOND])(?=\)$)|^\d\d?$",
    }.items()
}
_DAYS_APART = {"week": (7, 7), "month": (28, 31), "quarter": (89, 92)}


def period_in(header: str) -> Period | None:
    for kind, pattern in _PATTERNS.items():
        if found := pattern.search(header[:200]):
            rest = f"{header[: found.start()]} {header[found.end() :]}"
            rest = " ".join(re.sub(r"[(\[]\s*[)\]]", "", rest).split()).strip("-_:, ")
            return Period(kind, found[0], rest)
    return None


def period_length(periods: Sequence[Period]) -> str | None:
    """The unit of time that each of these, all of one kind, lasts; None if they leave it open."""
    kind = periods[0].kind
    numbers = [list(map(int, re.findall(r"\d+", period.text))) for period in periods]
    if kind == "date":
        return _spacing(numbers)
    if kind == "named month":
        months = [re.sub(r"[\W\d]", "", period.text) for period in periods]
        steps = {
            later[0] - earlier[0] if earlier and later else 0
            for (first, earlier), (second, later) in pairwise(zip(months, numbers, strict=True))
            if first == second
        }
        # 4 Jan, 11 Jan and so on are weeks.
        return "month" if not steps else "week" if steps == {7} else None
    return None if kind == "unknown" else kind


def _spacing(numbers: Sequence[Sequence[int]]) -> str | None:
    """Of the orders that a date is written in, only the true one gives even steps."""
    for year, month, day in (0, 1, 2), (2, 1, 0), (2, 0, 1):
        try:
            dates = [date(2000 + each[year] % 100, each[month], each[day]) for each in numbers]
        except ValueError:
            continue
        steps = [(later - earlier).days for earlier, later in pairwise(dates)]
        for unit, (least, most) in _DAYS_APART.items():
            if steps and all(least <= step <= most for step in steps):
                return unit
    return None
