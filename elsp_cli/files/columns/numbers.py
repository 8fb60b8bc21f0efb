"""Numbers as people type them: any decimal mark, thousands separator or currency sign."""

import math
import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from elsp_cli.files.columns.cells import Cell, Code
from elsp_cli.files.columns.remedies import ReadingError, Setting
from elsp_cli.files.columns.units import CURRENCIES, TIMES, is_small_change
from elsp_cli.files.columns.vocabulary import words_of
from elsp_cli.jit.arrays import Floats
from elsp_cli.model.errors import InputError

MARKS = {"point": ".", "comma": ","}
_LONGEST = 100
_CLOCK = re.compile(r"(?:(\d+) days?,? )?(\d{1,4}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?")
# Accountants write -40 as (40) or $(40), and SAP as 40-.
_NEGATIVE = re.compile(r"([^\d(-]*)\(([^()-]*\d[^()-]*)\)(\D*)|([^-]*\d) ?-")
_WITH_WORD = re.compile(r"([\d.,:]+)\s*([^\W\d_]{1,12})\.?")
_PLAIN = re.compile(r"\d+(\.\d*)?([eE][-+]?\d+)?")
_NOT_PLAIN = re.compile(r"[^0-9.]")
_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_DRESSED = re.compile(r"([-+]?) ?([^-+\d.,]*)([-+]?[\d.,' ]*\d[.,]?(?:e[-+]?\d+)?)(\D*)")
_SIGNS = {"": "", "%": "%", "us$": "usd", "r$": "brl"} | {
    sign: currency for sign, currency in CURRENCIES.items() if not is_small_change(currency)
}
# Groups of three, or of two and then three as in India, with the same separator throughout.
_WITH_MARK = {
    mark: re.compile(
        rf"[-+]?(\d*|[1-9]\d{{0,2}}([{other}' ])(\d{{3}}\2)*\d{{3}}|[1-9]\d?(,\d\d)+,\d{{3}})"
        rf"([{mark}]\d*)?(e[-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}


class _Numeral(NamedTuple):
    """`sign` is a currency or "%"; `marks` are the decimal marks that make `digits` a number."""

    digits: str
    sign: str
    marks: str

    def value(self, mark: str) -> float:
        whole = self.digits.replace("." if mark == "," else ",", "")
        return float(whole.replace("'", "").replace(" ", "").replace(",", "."))


@lru_cache(maxsize=2**17)  # a cell is parsed for the decimal mark, and again for its value
def _numeral(text: str) -> _Numeral | None:
    if _PLAIN.fullmatch(text):
        return _Numeral(text, "", ".," if "." not in text or _AMBIGUOUS.fullmatch(text) else ".")
    text = unicodedata.normalize("NFKC", text).casefold().replace("−", "-").replace("’", "'")
    parts = _DRESSED.fullmatch(text) if len(text) < _LONGEST else None
    if not parts:
        # A spreadsheet's accounting format shows zero as "$ -".
        currency = text.count("-") == 1 and _SIGNS.get(text.strip("- "))
        return _Numeral("0", currency, ".,") if currency else None
    minus, before, digits, after = parts.groups()
    # Germans write whole amounts as 15,- and the Swiss as 15.-
    sign = _SIGNS.get(before.strip() + after.lstrip("-–" * (digits[-1] in ".,")).strip())
    digits = minus + digits.strip()
    marks = "".join([mark for mark, form in _WITH_MARK.items() if form.fullmatch(digits)])
    return _Numeral(digits, sign, marks) if marks and sign is not None else None


def hours_on_clock(cell: Cell) -> float | None:
    """1.5 for 1:30."""
    clock = _CLOCK.fullmatch(cell) if isinstance(cell, str) else None
    if clock is None:
        return None
    days, hours, minutes, seconds = (float(part.replace(",", ".")) for part in clock.groups("0"))
    return 24 * days + hours + minutes / 60 + seconds / 3600


def split_time(cell: Cell) -> tuple[Cell, str | None]:
    """ "45 min" as "45" and "minute". Any other cell comes back whole."""
    parts = _WITH_WORD.fullmatch(cell) if isinstance(cell, str) else None
    words = words_of(f"per {parts[2]}")[1:] if parts else ()
    return (
        (parts[1], TIMES[words[0]])
        if parts and len(words) == 1 and words[0] in TIMES
        else (cell, None)
    )


def is_number(cell: Cell) -> bool:
    return isinstance(cell, Code) or not isinstance(cell, str) or _numeral(cell) is not None


class NumberReader:
    """Reads one file's numbers. 1,234 could be two numbers, so all the cells decide together.

    `decimal` is then the mark that they show, if any.
    """

    def __init__(
        self, columns: Sequence[Sequence[Cell]], separator: str, decimal: str | None
    ) -> None:
        self.decimal = decimal or _agreed_mark(columns, separator)
        self._mark = MARKS.get(self.decimal or "")

    def read_plain(self, cells: Sequence[Cell]) -> Floats | None:
        """All at once, if each is a bare number of zero or more, as in most long files."""
        kinds = set(map(type, cells))
        is_text = kinds == {str} and self._mark == "." and not _NOT_PLAIN.search("".join(cells))  # type: ignore[arg-type]
        if not is_text and kinds != {float}:
            return None
        try:
            values = np.array(list(map(float, cells)))
        except ValueError:  # an empty cell, or 1.234.567
            return None
        return values if ((values >= 0) & (values < np.inf)).all() else None

    def read(self, cell: Cell, signed: bool = False) -> tuple[float, str]:
        """A finite number, and its currency or "%". An InputError says what the cell is."""
        value, sign = self._typed(cell) if isinstance(cell, str) else (cell, "")
        if value < 0 and not signed:
            raise InputError("is negative")
        if not math.isfinite(value):
            raise InputError("is not a finite number")
        return value, sign

    def _typed(self, text: str) -> tuple[float, str]:
        if self._mark == "." and _PLAIN.fullmatch(text):
            return float(text), ""
        if isinstance(text, Code):
            return text.number, ""
        numeral = _numeral(text)
        if numeral is None and (negative := _NEGATIVE.fullmatch(text[:_LONGEST])):
            value, sign = self._typed("".join(negative.groups("")).strip())
            return -value, sign
        if numeral is None:
            with_unit = re.match(r"[\d.,]+ ?[^\W\d]", text)
            hint = " (a column has one unit, which belongs in the header)" if with_unit else ""
            raise InputError(f"is not a finite number{hint}")
        mark = self._mark if _AMBIGUOUS.fullmatch(numeral.digits) else numeral.marks[0]
        if mark is None:
            raise ReadingError(
                f"could be {numeral.value('.'):g} or {numeral.value(','):g}; "
                "say which decimal mark the file uses with ",
                *(Setting("decimal", "point"), " or ", Setting("decimal", "comma")),
            )
        return numeral.value(mark), numeral.sign

    def or_nan(self, cell: Cell) -> float:
        """For a guess, which leaves a bad cell to be reported when it is read. 5% is 0.05."""
        try:
            value, sign = self.read(cell)
        except InputError:
            return math.nan
        return value / 100 if sign == "%" else value


def _agreed_mark(columns: Sequence[Sequence[Cell]], separator: str) -> str | None:
    """The mark that all of the unambiguous numbers show, if there is one."""
    texts = [{cell for cell in column if isinstance(cell, str)} for column in columns]
    with_comma = (text for column in texts for text in column if "," in text)
    # Where commas separate the cells and stand in no number, points are decimal points.
    if separator == "," and not any(map(_numeral, with_comma)):
        return "point"
    typed = [list(filter(None, map(_numeral, column))) for column in texts]
    telling = [numeral for column in typed for numeral in column if len(numeral.marks) == 1]
    # A program may write 2.5e-06 whatever the locale, so exponents have the last say.
    shown = {n.marks for n in telling if "e" not in n.digits.lower()}
    shown = shown or {numeral.marks for numeral in telling}
    if len(shown) != 1 or any(_looks_grouped(column, *shown) for column in typed):
        return None
    return "point" if shown == {"."} else "comma"


def _looks_grouped(column: Sequence[_Numeral], mark: str) -> bool:
    """Beside 400, 1,600 is hardly 1.6 padded with zeros, whatever the other columns say."""
    texts = [numeral.digits for numeral in column]
    padded = (mark in text and text.endswith("0") and _AMBIGUOUS.fullmatch(text) for text in texts)
    return any(map(str.isdigit, texts)) and any(padded)
