"""Names that were meant to be one. Read as two, they would double a demand or add a machine."""

import difflib
import math
import re
import unicodedata
from collections.abc import Iterable

from elsp_cli.files.columns.remedies import ReadingError
from elsp_cli.files.tables.table import Entries, Table
from elsp_cli.jit.arrays import Floats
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
                self._alike.setdefault(self._loosely(known), []).append(place)
        places = self._alike.get(self._loosely(name), [])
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

    def _loosely(self, name: str) -> str:
        """A spreadsheet turns the code 007 into 7 in one table and not in another."""
        return name.lstrip("0") if name.isdigit() else roughly(name)


class MachineIndex(NameIndex):
    """Line 1 of one table may be L1, or 1, in another."""

    def _loosely(self, name: str) -> str:
        return re.sub(r"^(?:line|l)?0*(?=\d+$)|^line(?=[a-z]$)", "", roughly(name))


def one_spelling(table: Table) -> Table:
    """For a table with a machine column. Differences that cannot be seen are dropped."""
    for field in "product", "machine":
        names = table.names(field)
        firsts: dict[str, str] = {}
        kept = {name: firsts.setdefault(as_seen(name), name) for name in dict.fromkeys(names)}
        if len(firsts) < len(kept):
            table = table.with_names(field, [kept[name] for name in names])
    return table


def refuse_near_misses(entries: Entries, demands: Floats | None) -> None:
    """Products with different `demands` are plainly two, however alike their names."""
    names, field = entries.texts(), entries.column.field
    first_places: dict[str, int] = {}
    for place, name in enumerate(names):
        first_places.setdefault(name, place)
    alike: dict[str, int] = {}
    for name, place in first_places.items():
        other = alike.setdefault(roughly(name), place)
        if other != place and (demands is None or math.isclose(demands[place], demands[other])):
            raise ReadingError(
                f"row {entries.rows[place]}: {field} {name!r} is nearly {names[other]!r} of row "
                f"{entries.rows[other]}; spell them alike if they are one {field}, or rename one",
                origin=entries.origin,
            )


def roughly(name: str) -> str:
    return "".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".,;:")
