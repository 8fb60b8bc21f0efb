"""Which field a header names, and which of its words are the unit."""

import functools
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from elsp_cli.files.columns import fields
from elsp_cli.files.columns.cells import Cell, cell_text, column_index, column_letters
from elsp_cli.files.columns.remedies import ReadingError, Setting
from elsp_cli.files.columns.units import (
    ADJECTIVES,
    CURRENCIES,
    MEASURES,
    TIMES,
    is_small_change,
    may_scale,
)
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
from elsp_cli.model.errors import suggest

HEADER_SEARCH_ROWS = 100
WIDEST_HEADER = 500
_LONGEST_HEADER = 200
_BRACKETS = re.compile(r"[(\[].*[)\]]", re.DOTALL)
_WITH_UNIT = re.compile(r"(.*)\[([^\[\]]*)\]", re.DOTALL)
_LETTERS = re.compile(r"([A-Z]{1,2})(?::([A-Z]{1,2}))?")
_CHOSEN = -2
# Added to the tier of a header that is translated, or has its words in another order.
LOOSE = 10
_FILLERS = listed("lists", "fillers")
_AVERAGE = "avg", "average", "mean"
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

    @property
    def chosen(self) -> bool:
        return self.tier < 0

    def restated(self, unit: str) -> Setting:
        """The option that would give this column the unit."""
        return Setting("columns", f"{self.header} [{unit}]", self.field)


class Headers:
    """Recognises the usual headers and those that the user chose, less those to be ignored."""

    def __init__(self, chosen: Mapping[str, str], ignored: Iterable[str] = ()) -> None:
        for field in chosen:
            if field not in fields.COLUMNS:
                hint = suggest(field, fields.COLUMNS)
                raise ReadingError(Setting("columns"), f": unknown field {field!r}; {hint}")
        self.chosen = {field: str(header) for field, header in chosen.items()}
        self.ignored = {plain(str(name)) for name in ignored}
        self.fields_met: set[str] = set()

    def ignores(self, name: str) -> bool:
        """`name` is a field, a sheet, or a header, which may be given without its unit."""
        forms = plain(name), plain(_BRACKETS.sub("", plain(name))), name.replace("_", "-")
        return not self.ignored.isdisjoint(forms)

    def count_fields(self, row: Sequence[Cell]) -> int:
        return len({column.field for column in self.columns(row) if column.header})

    def columns(self, row: Sequence[Cell]) -> list[Column]:
        found = []
        for index, cell in enumerate(row[:WIDEST_HEADER]):
            if isinstance(cell, str) and 0 < len(cell) <= _LONGEST_HEADER:
                found += [replace(column, index=index) for column in self.meanings(cell)]
        return found

    def by_letter(self, labels: Sequence[str]) -> list[Column]:
        """The columns chosen as C, or as C:N, where no header has that name."""
        found = []
        for field, wanted in self.chosen.items():
            place, unit = split_unit(wanted)
            letters = _LETTERS.fullmatch(place)
            if letters and not any(_as_chosen(field, wanted, label) for label in labels):
                first, last = column_index(letters[1]), column_index(letters[2] or letters[1])
                for index in range(first, min(last + 1, len(labels))):
                    header = labels[index] or column_letters(index)
                    found.append(replace(chosen_column(field, header, unit), index=index))
        return found

    def meanings(self, header: str) -> list[Column]:
        chosen = [_as_chosen(field, wanted, header) for field, wanted in self.chosen.items()]
        if any(chosen):
            return [column for column in chosen if column]
        usual = usual_column(header)
        if usual is None or usual.field not in fields.COLUMNS:
            return []
        self.fields_met.add(usual.field)
        # Another sheet may name its products under a usual header.
        overruled = usual.field in self.chosen and usual.field != "product"
        return [] if overruled or self.ignores(usual.field) or self.ignores(header) else [usual]


def split_unit(text: str) -> tuple[str, str | None]:
    """ "Qty [per week]" as "Qty" and "per week"."""
    parts = _WITH_UNIT.fullmatch(text.strip())
    return (parts[1].strip(), parts[2]) if parts else (text.strip(), None)


def plain(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def chosen_column(field: str, header: str, unit: str | None = None) -> Column:
    """A column whose field is known, with this unit or else whatever unit its header has."""
    name, in_brackets = _split(header)
    if unit is not None:
        return Column(field, header, words_of(unit), _CHOSEN, name, unit_given=True)
    usual = usual_column(header)
    if usual and usual.field == field:
        return replace(usual, tier=_CHOSEN)
    if field in fields.LOT_SIZES + fields.STOCKS and name[:1] == ("min",):
        name = name[1:]
    start = next((n for n, word in enumerate(name) if _begins_unit(word)), len(name))
    # In "Jars per hour" the unit begins a word before "per".
    if 0 < start < len(name) and name[start] == "per" and name[start - 1].endswith("s"):
        start -= 1
    measures = [word for word in name[:start] if word in MEASURES and len(word) > 1]
    unit_words = *measures, CLOSE, *name[start:], *in_brackets
    return Column(field, header, unit_words, _CHOSEN, name)


def _as_chosen(field: str, wanted: str, header: str) -> Column | None:
    """`wanted` is the header, with or without its unit, or with another unit after it."""
    whole = plain(header)
    bare = plain(_BRACKETS.sub("", whole))
    if plain(wanted) == whole:
        return chosen_column(field, header)
    if plain(wanted) == bare or whole.startswith(f"{plain(wanted)} ("):
        return replace(chosen_column(field, header), tier=_CHOSEN + 1)
    name, unit = split_unit(wanted)
    if unit is not None and (plain(name) in (whole, bare) or whole.startswith(f"{plain(name)} (")):
        return chosen_column(field, header, unit)
    return None


def usual_field(header: Cell) -> str | None:
    column = usual_column(cell_text(header)[:_LONGEST_HEADER])
    return column.field if column else None


@functools.lru_cache(maxsize=4096)
def usual_column(header: str) -> Column | None:
    name, unit = _split(header)
    if _KNOWN.get("".join(name), ("",))[0] == "unused":
        return Column("unused", header, (), 0)
    name = tuple(word for word in name if word not in _AVERAGE)
    # In "Stock (min)" the bracket is no unit.
    if len(unit) == 3 and unit[1] in ("min", "max", "minimum", "maximum") and "run" not in name:
        limit = _KNOWN.get("".join((unit[1], *name)))
        if limit and limit[0] != "shelf_life":
            return Column(limit[0], header, (), limit[1] + LOOSE, name)
    for length in range(min(len(name), 7), 0, -1):
        column = _named(header, name[:length], name[length:], unit)
        if column:
            translated = is_foreign(_BRACKETS.sub(" ", header))
            return replace(column, tier=column.tier + LOOSE) if translated else column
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
    if moved and moved[0] in TIMES and field in fields.PER_TIME and "time" not in name:
        moved = "per", *moved
    if field == "hours_per_day":  # its period is part of its name
        moved = *moved, *(word for word in name if word in ADJECTIVES or word in TIMES)
    unit = *moved, CLOSE, *rest, *in_brackets
    has_time = any(word in TIMES or word in ADJECTIVES for word in unit)
    has_money = any(word in CURRENCIES for word in unit)
    if field not in ("product", *fields.NUMBERS) and (has_time or has_money or "%" in unit):
        return None
    if field == "cleanup_time" and has_money:
        field = "cleanup_cost"
    # "Purge (kg)" is no time, and "Shifts per week" are not a day's.
    is_untimed = field == "cleanup_time" and not has_time and "time" not in name
    if is_untimed or (
        field == "shifts_per_day" and has_time and "day" not in unit and "daily" not in unit
    ):
        return None
    if any(MEASURES.get(word) not in (None, "unit", "piece", "bottle", "can") for word in rest[:1]):
        tier += LOOSE
    return Column(field, header, unit, tier, name)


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
    if (counted and TIMES.get(below) in short) or (TIMES.get(above) in short and below in MEASURES):
        tier = len(ENGLISH["headers"]["production_rate"]) - (2 if counted else 1)
        return Column("production_rate", header, (*name, *in_brackets), tier)
    return None


def _begins_unit(word: str) -> bool:
    is_money = word in CURRENCIES and not is_small_change(CURRENCIES[word])
    is_scale = word == "000" or (may_scale(word) and word.isalpha())
    is_word = len(word) > 1 and (word in TIMES or is_scale)
    return word == "per" or word in ADJECTIVES or is_word or is_money


def _is_unit(words: Words) -> bool:
    """Whether words after a known name qualify it ("per year"), not change it ("class")."""
    for word in words:
        if word in ("per", "in"):
            return True
        is_money = word in CURRENCIES and not is_small_change(CURRENCIES[word])
        if not (word in TIMES or word in ADJECTIVES or word in MEASURES or is_money or word == "%"):
            return False
    return True


def _split(header: str) -> tuple[Words, Words]:
    """The words outside brackets, and those from the first bracket to the last."""
    words = words_of(header)
    if OPEN in words and CLOSE in words[words.index(OPEN) :]:
        start, end = words.index(OPEN), len(words) - words[::-1].index(CLOSE)
        return _unbracketed((*words[:start], *words[end:])), words[start:end]
    return _unbracketed(words), ()


def _unbracketed(words: Words) -> Words:
    return tuple(word for word in words if word not in (OPEN, CLOSE))
