"""Numbers as people type them: any decimal mark, thousands separator or currency sign."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain

from elsp_cli.files.sheet import Cell
from elsp_cli.files.units import CURRENCIES
from elsp_cli.model.errors import InputError

MARKS = {"point": ".", "comma": ","}
_SIGNS = "|".join(sorted(map(re.escape, CURRENCIES), key=len, reverse=True))
_DRESSED = re.compile(rf"([-+]?) ?(?:({_SIGNS}) ?)?([-+]?[\d.,' ]+?(?:e[-+]?\d+)?) ?({_SIGNS}|%)?")
_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_PLAIN = re.compile(r"\d+(\.\d*)?([eE][-+]?\d+)?")
# Groups of three, or of two and then three as in India, with the same separator throughout.
_WITH_MARK = {
    mark: re.compile(
        rf"[-+]?(\d*|[1-9]\d{{0,2}}([{other}' ])(\d{{3}}\2)*\d{{3}}|[1-9]\d?(,\d\d)+,\d{{3}})"
        rf"([{mark}]\d*)?(e[-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}


@dataclass(frozen=True, slots=True)
class Number:
    """`digits` is without its `sign`, which is a currency or "%"."""

    digits: str
    sign: str = ""

    @classmethod
    def of(cls, text: str) -> "Number | None":
        if _PLAIN.fullmatch(text):
            return cls(text)
        text = unicodedata.normalize("NFKC", text).casefold().replace("−", "-").replace("’", "'")
        parts = _DRESSED.fullmatch(text) if len(text) < 100 else None
        if not parts or not re.match(r"[^e]*\d", parts[3]):
            return None
        sign = parts[2] or parts[4] or ""
        number = cls(parts[1] + parts[3], CURRENCIES.get(sign, sign))
        return number if number.marks() else None

    def marks(self) -> str:
        """The decimal marks under which the digits are a number."""
        if _PLAIN.fullmatch(self.digits):
            return ".," if "." not in self.digits or _AMBIGUOUS.fullmatch(self.digits) else "."
        return "".join(mark for mark, form in _WITH_MARK.items() if form.fullmatch(self.digits))

    def value(self, mark: str | None) -> float:
        """`mark` settles digits such as 1,234, which could be either of two numbers."""
        if not _AMBIGUOUS.fullmatch(self.digits):
            if _PLAIN.fullmatch(self.digits):
                return float(self.digits)
            mark = self.marks()[0]
        elif mark is None:
            raise InputError(
                f"could be {self.value('.'):g} or {self.value(','):g}; "
                "say which decimal mark the file uses with --decimal point or --decimal comma"
            )
        return float(re.sub(rf"[^\de+\-{mark}]", "", self.digits).replace(mark, "."))


def is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or Number.of(cell) is not None


def decimal_mark(columns: Iterable[Sequence[Cell]], separator: str) -> str | None:
    """The mark that all of a file's unambiguous numbers agree on, if there is one."""
    typed = [
        [number for cell in set(column) if isinstance(cell, str) and (number := Number.of(cell))]
        for column in columns
    ]
    numbers = list(chain.from_iterable(typed))
    # Where commas separate the cells and stand in no number, points are decimal points.
    if separator == "," and not any("," in number.digits for number in numbers):
        return "."
    shown = {marks for number in numbers if len(marks := number.marks()) == 1}
    if len(shown) != 1:
        return None
    mark = shown.pop()
    return None if any(_looks_grouped(column, mark) for column in typed) else mark


def _looks_grouped(column: list[Number], mark: str) -> bool:
    """Beside 400, 1,600 is hardly 1.6 padded with zeros, whatever the other columns say."""
    texts = [number.digits for number in column]
    padded = (mark in text and text.endswith("0") and _AMBIGUOUS.fullmatch(text) for text in texts)
    return any(padded) and any(map(str.isdigit, texts))


def parse_number(cell: Cell, mark: str | None) -> tuple[float, str]:
    """A finite number of zero or more, and its sign. An InputError says what the cell is."""
    value, sign = cell, ""
    if isinstance(value, str):
        number = Number.of(value)
        if number is None:
            hint = " (a unit belongs in the header)" if re.match(r"[\d.,]+ ?\w", value) else ""
            raise InputError(f"is not a finite number{hint}")
        value, sign = number.value(mark), number.sign
    if value < 0:
        raise InputError("is negative")
    if not math.isfinite(value):
        raise InputError("is not a finite number")
    return value, sign
