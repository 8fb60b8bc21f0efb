"""Finding a name that another table, or the user, spells a little differently."""

import difflib
import re
import unicodedata
from collections.abc import Iterable

from elsp_cli.model.errors import InputError

_WITH_UNIT = re.compile(r"(.*)\[([^\[\]]*)\]", re.DOTALL)


def split_unit(text: str) -> tuple[str, str | None]:
    """ "Qty [per week]" as "Qty" and "per week"."""
    parts = _WITH_UNIT.fullmatch(text.strip())
    return (parts[1].strip(), parts[2]) if parts else (text.strip(), None)


def plain(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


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

    def spelt(self, name: str) -> str:
        """The known name that this one stands for."""
        return self.names[self.place(name)]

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


def roughly(name: str) -> str:
    return "".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".,;:")
