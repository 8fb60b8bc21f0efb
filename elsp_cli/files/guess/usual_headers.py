"""Which field a usual header names, and which of its words are the unit."""

import functools
import re
from dataclasses import dataclass, replace

from elsp_cli.files.columns import fields
from elsp_cli.files.columns.cells import Cell, cell_text
from elsp_cli.files.columns.remedies import Setting
from elsp_cli.files.columns.units import ADJECTIVES, CURRENCIES, MEASURES, TIMES, is_money, times_in
from elsp_cli.files.columns.vocabulary import (
    CLOSE,
    ENGLISH,
    OPEN,
    Words,
    entries,
    is_foreign,
    listed,
    words_of,
)

LONGEST_HEADER = 200
BRACKETS = re.compile(r"[(\[].*[)\]]", re.DOTALL)
# Added to the tier of a header that is translated, or has its words in another order.
LOOSE = 10
_FILLERS = listed("lists", "fillers")
_AVERAGE = "avg", "average", "mean"
_YEAR = re.compile(r"20\d\d|fy")
_PERCENT = "%", "percent"
_SETUP = "setup", "changeover"
_PATTERNS = [
    (tuple(header.split()), (field, tier))
    for field, tiers in ENGLISH["headers"].items()
    for tier, text in enumerate(tiers)
    for header in entries(text)
]
_KNOWN = {"".join(words) + end: known for end in ("s", "") for words, known in _PATTERNS}
_IN_ANY_ORDER = {
    frozenset(word.removesuffix("s") for word in words if word not in _FILLERS): known
    for words, known in reversed(_PATTERNS)
    if "per" not in words
}


@dataclass(frozen=True)
class Column:
    """`name` and `unit` are the header's words, in English; `unit_given` says the user gave it."""

    field: str
    header: str
    unit: Words
    tier: int
    name: Words = ()
    index: int = 0
    unit_given: bool = False
    machine: str | None = None

    @property
    def chosen(self) -> bool:
        return self.tier < 0

    def restated(self, unit: str) -> Setting:
        """The option that would give this column the unit."""
        return Setting("columns", f"{self.header} [{unit}]", self.field)


def usual_field(header: Cell) -> str | None:
    column = usual_column(cell_text(header)[:LONGEST_HEADER])
    return column.field if column else None


@functools.lru_cache(maxsize=4096)
def usual_column(header: str) -> Column | None:
    name, unit = split_words(header)
    if _KNOWN.get("".join(name), ("",))[0] == "unused":
        return Column("unused", header, (), 0)
    is_dated = any(map(_YEAR.fullmatch, name))
    name = tuple(word for word in name if word not in _AVERAGE and not _YEAR.fullmatch(word))
    # In "Stock (min)" the bracket is no unit.
    if len(unit) == 3 and unit[1] in ("min", "max", "minimum", "maximum") and "run" not in name:
        limit = _KNOWN.get("".join((unit[1], *name)))
        if limit and limit[0] != "shelf_life":
            return Column(limit[0], header, (), limit[1] + LOOSE, name)
    for length in range(min(len(name), 7), 0, -1):
        column = _named(header, name[:length], name[length:], unit)
        if column:
            is_loose = is_dated or is_foreign(BRACKETS.sub(" ", header))
            return replace(column, tier=column.tier + LOOSE) if is_loose else column
    return _rate_by_unit(header, name, unit)


def _named(header: str, name: Words, rest: Words, in_brackets: Words) -> Column | None:
    """The column, if `name` is a known header and `rest` only qualifies it."""
    if not _is_unit(rest):
        return None
    moved: Words = ()
    known = _lookup(name, (*rest, *in_brackets))
    if known is None and name[0] in ADJECTIVES:
        name, moved = name[1:], name[:1]
        known = _lookup(name, (*rest, *in_brackets)) or _lookup_loosely(name)
    elif known is None and (known := _lookup_loosely(name)) is None:
        name, moved = _without_period(name)
        known = _lookup_loosely(name) if moved else None
    if known is None:
        return None
    field, tier = known
    is_rate = field in (*fields.PER_TIME, "demand_sd")
    if is_rate and moved and moved[0] in TIMES and "time" not in name:
        moved = "per", *moved
    if field == "hours_per_day":  # its period is part of its name
        moved = *moved, *(word for word in name if word in ADJECTIVES or word in TIMES)
    unit = *moved, CLOSE, *rest, *in_brackets
    if field == "cleanup_time" and any(word in CURRENCIES for word in unit):
        field = "cleanup_cost"
    if not _suits(field, name, unit):
        return None
    if any(MEASURES.get(word) not in (None, "unit", "piece", "bottle", "can") for word in rest[:1]):
        tier += LOOSE
    return Column(field, header, unit, tier, name)


def _suits(field: str, name: Words, unit: Words) -> bool:
    """ "Purge (kg)" is no time, "Scrap (kg)" no share, and "Shifts per week" are not a day's."""
    has_time = bool(times_in(unit))
    has_money = any(word in CURRENCIES for word in unit)
    if field not in ("product", *fields.NUMBERS):
        return not (has_time or has_money or "%" in unit or "shift" in unit)
    if field in ("yield", "scrap"):
        return not (has_time or has_money or "per" in unit or MEASURES.keys() & unit)
    if field == "shifts_per_day":
        return not has_time or "day" in unit or "daily" in unit
    return field != "cleanup_time" or has_time or "time" in name


def _lookup(name: Words, unit: Words) -> tuple[str, int] | None:
    stem = "".join(name)
    if stem not in _SETUP:
        return _KNOWN.get(stem)
    if any(word in CURRENCIES for word in unit):
        return "setup_cost", 1
    return ("setup_time", 1) if any(word in TIMES for word in unit) else None


def _lookup_loosely(name: Words) -> tuple[str, int] | None:
    words = frozenset(word.removesuffix("s") for word in name if word not in _FILLERS)
    known = _IN_ANY_ORDER.get(words)
    if known is None and "cost" in words:  # "coût de stockage unitaire"
        known = _IN_ANY_ORDER.get(words - {"unit"})
    return (known[0], known[1] + LOOSE) if known else None


def _without_period(name: Words) -> tuple[Words, Words]:
    """ "Max days of cover" as "max of cover" and "days"."""
    places = [
        place
        for place, word in enumerate(name)
        if word in ADJECTIVES or (word in TIMES and len(word) > 1 and word != "min")
    ]
    places += [place - 1 for place in places if name[place - 1 : place] == ("per",)]
    rest = tuple(word for place, word in enumerate(name) if place not in places)
    return rest, tuple(name[place] for place in sorted(places))


def _rate_by_unit(header: str, name: Words, in_brackets: Words) -> Column | None:
    """A header that is only a unit: "Units per hour", or "Seconds per piece"."""
    name = name[1:] if name[:1] in (("std",), ("standard",), ("machine",), ("run",)) else name
    if len(name) < 2 or len(name) > 3 or name[-2] != "per":
        return None
    above, below = name[0], name[-1]
    short = "second", "minute", "hour"
    counted = above in MEASURES or above == "per"
    is_rate = counted and (TIMES.get(below) in short or (below == "shift" and above != "per"))
    if is_rate or (TIMES.get(above) in short and below in MEASURES):
        tier = len(ENGLISH["headers"]["production_rate"]) - (2 if counted else 1)
        tier += LOOSE * (below == "shift")
        return Column("production_rate", header, (*name, *in_brackets), tier)
    return None


def _is_unit(words: Words) -> bool:
    """Whether words after a known name qualify it ("per year"), not change it ("class")."""
    for word in words:
        if word in ("per", "in"):
            return True
        if not (times_in([word]) or is_money(word) or word in MEASURES or word in _PERCENT):
            return False
    return True


def split_words(header: str) -> tuple[Words, Words]:
    """The words outside brackets, and those from the first bracket to the last."""
    words = words_of(header)
    if OPEN in words and CLOSE in words[words.index(OPEN) :]:
        start, end = words.index(OPEN), len(words) - words[::-1].index(CLOSE)
        return _unbracketed((*words[:start], *words[end:])), words[start:end]
    return _unbracketed(words), ()


def _unbracketed(words: Words) -> Words:
    return tuple(word for word in words if word not in (OPEN, CLOSE))
