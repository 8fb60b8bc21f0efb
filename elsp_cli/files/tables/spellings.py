"""Names that were meant to be one. Read as two, they would double a demand or add a machine."""

import difflib
import math
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from elsp_cli.files.tables.rows import ProductRow
from elsp_cli.model.errors import InputError


def as_seen(name: str) -> str:
    """Equal for names that look the same: ü or u with an accent, and any kind of space."""
    return " ".join(unicodedata.normalize("NFC", name).split())


class NameIndex:
    """Finds a name that another table repeats, whatever its spaces, case or leading zeros."""

    def __init__(self, names: Iterable[str], stranger: str) -> None:
        self.names = list(dict.fromkeys(names))
        self._stranger = stranger
        self._places = {name: place for place, name in enumerate(self.names)}
        self._alike: dict[str, list[int]] | None = None

    def find(self, name: str) -> int | None:
        if name in self._places:
            return self._places[name]
        if self._alike is None:
            self._alike = {}
            for place, known in enumerate(self.names):
                self._alike.setdefault(_loosely(known), []).append(place)
        places = self._alike.get(_loosely(name), [])
        if len(places) > 1:
            places = [place for place in places if as_seen(self.names[place]) == as_seen(name)]
        return places[0] if places else None

    def place(self, name: str) -> int:
        place = self.find(name)
        if place is None:
            raise InputError(f"{name[:60]!r} is {self._stranger}{self.nearest(name)}")
        return place

    def nearest(self, name: str) -> str:
        by_case = {known.casefold(): known for known in self.names}
        close = difflib.get_close_matches(name.casefold()[:60], by_case, n=1, cutoff=0.5)
        if close:
            return f"; did you mean {by_case[close[0]]!r}?"
        return f"; there are {', '.join(map(repr, self.names))}" if len(self.names) <= 8 else ""


def _loosely(name: str) -> str:
    """A spreadsheet turns the code 007 into 7 in one table and not in another."""
    return name.lstrip("0") if name.isdigit() else _roughly(name)


def one_spelling(records: Sequence[ProductRow]) -> list[ProductRow]:
    """For a file with a machine column. Unseen differences are dropped, and slight ones refused."""
    for field in "product", "machine":
        names = dict.fromkeys(getattr(record, field) for record in records)
        firsts: dict[str, str] = {}
        kept = {name: firsts.setdefault(as_seen(name), name) for name in names}
        if len(firsts) < len(names):
            changes: list[dict[str, Any]] = [{field: kept[getattr(r, field)]} for r in records]
            records = [replace(r, **change) for r, change in zip(records, changes, strict=True)]
        _refuse_near_misses(records, field)
    return list(records)


def _refuse_near_misses(records: Sequence[ProductRow], field: str) -> None:
    first_rows: dict[str, ProductRow] = {}
    for record in records:
        first_rows.setdefault(getattr(record, field), record)
    alike: dict[str, ProductRow] = {}
    for name, record in first_rows.items():
        other = alike.setdefault(_roughly(name), record)
        demands = record.values["demand_rate"], other.values["demand_rate"]
        # Products with different demands are plainly two, however alike their names.
        if other is not record and (field == "machine" or math.isclose(*demands)):
            raise InputError(
                f"row {record.row}: {field} {name!r} is nearly {getattr(other, field)!r} of row "
                f"{other.row}; spell them alike if they are one {field}, or else rename one"
            )


def _roughly(name: str) -> str:
    return "".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".,;:")
