"""Which field a header names, and which of its words are the unit."""

import functools
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from elsp_cli.files.columns.fields import HEADERS
from elsp_cli.files.columns.units import ADJECTIVES, CURRENCIES, PIECES, TIMES, words_of
from elsp_cli.files.grid.sheet import Cell
from elsp_cli.model.errors import InputError, suggest

HEADER_SEARCH_ROWS = 100
_LONGEST_HEADER = 200
_WIDEST_HEADER = 500
_BRACKETS = re.compile(r"[(\[].*[)\]]", re.DOTALL)
_CHOSEN = -2
_KNOWN = {
    header.replace(" ", "") + plural: (field, tier)
    for field, tiers in HEADERS.items()
    for plural in ("s", "")
    for tier, headers in enumerate(tiers)
    for header in headers
}


@dataclass(frozen=True)
class Column:
    """`unit` holds the unit's words; `unit_given` says that they came from --column."""

    field: str
    header: str
    unit: tuple[str, ...]
    tier: int
    index: int = 0
    unit_given: bool = False


class Headers:
    """Recognises the usual headers, and those that the user chose for a field."""

    def __init__(self, chosen: Mapping[str, str]) -> None:
        for field in chosen:
            if field not in HEADERS:
                raise InputError(f"--column: unknown field {field!r}; {suggest(field, HEADERS)}")
        self.chosen = {field: str(header) for field, header in chosen.items()}

    def count_fields(self, row: Sequence[Cell]) -> int:
        return len({column.field for column in self.columns(row)})

    def columns(self, row: Sequence[Cell]) -> list[Column]:
        found = []
        for index, cell in enumerate(row[:_WIDEST_HEADER]):
            if isinstance(cell, str) and 0 < len(cell) <= _LONGEST_HEADER:
                found += [replace(column, index=index) for column in self._meanings(cell.strip())]
        return found

    def _meanings(self, header: str) -> list[Column]:
        chosen = [_as_chosen(field, wanted, header) for field, wanted in self.chosen.items()]
        if any(chosen):
            return [column for column in chosen if column]
        usual = _as_usual(header)
        return [usual] if usual and usual.field not in self.chosen else []


def _as_chosen(field: str, wanted: str, header: str) -> Column | None:
    """`wanted` is the header, with or without its unit, or with another unit after it."""
    name, unit = _split(header)
    start = next((n for n, word in enumerate(name) if _begins_unit(word)), len(name))
    if _plain(wanted) == _plain(header):
        return Column(field, header, (*name[start:], *unit), _CHOSEN)
    bare = _plain(_BRACKETS.sub("", _plain(header)))
    if _plain(wanted) == bare:
        return Column(field, header, (*name[start:], *unit), _CHOSEN + 1)
    given = re.fullmatch(r"(.*)\[([^\[\]]*)\]", wanted.strip(), re.DOTALL)
    if given and _plain(given[1]) in (_plain(header), bare):
        return Column(field, header, words_of(given[2]), _CHOSEN, unit_given=True)
    return None


@functools.lru_cache(maxsize=1024)
def _as_usual(header: str) -> Column | None:
    name, unit = _split(header)
    name = tuple(word for word in name if word not in ("avg", "average", "mean"))
    if name and name[0] in ADJECTIVES:
        name, unit = name[1:], (name[0], *unit)
    for length in range(min(len(name), 5), 0, -1):
        rest = name[length:]
        known = _KNOWN.get(stem := "".join(name[:length]))
        if stem in ("setup", "changeover"):
            known = _setup_by_unit((*rest, *unit))
        if known and _is_unit(rest):
            return Column(known[0], header, (*rest, *unit), known[1])
    if name[:1] and name[0] in PIECES and name[1:] in (("per", "hour"), ("per", "minute")):
        return Column("production_rate", header, (*name, *unit), len(HEADERS["production_rate"]))
    return None


def _setup_by_unit(unit: tuple[str, ...]) -> tuple[str, int] | None:
    if any(word in CURRENCIES for word in unit):
        return "setup_cost", 1
    return ("setup_time", 1) if any(word in TIMES for word in unit) else None


def _begins_unit(word: str) -> bool:
    return word == "per" or word in ADJECTIVES or (word in TIMES and len(word) > 1)


def _is_unit(words: tuple[str, ...]) -> bool:
    """Whether words after a known name qualify it ("per year"), not change it ("class")."""
    for word in words:
        if word in ("per", "in"):
            return True
        if not any(word in known for known in (TIMES, ADJECTIVES, CURRENCIES, PIECES, ("%",))):
            return False
    return True


def _split(header: str) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The words outside brackets, and those inside."""
    text = unicodedata.normalize("NFKC", header)
    return words_of(_BRACKETS.sub(" ", text)), words_of(" ".join(_BRACKETS.findall(text)))


def _plain(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())
