"""What a sheet's XML says beyond the stored values that the workbook library gives.

That is its size, and cells that show otherwise than they are stored: 7 for the
code P-007, 0.1 for 10%, and nothing for an error or for the name =cover, taken for a formula.
"""

import re
from collections.abc import Mapping
from typing import IO
from xml.etree.ElementTree import Element, iterparse

from elsp_cli.files.columns.cells import Cell, Code, NoValue, column_index, place_of
from elsp_cli.files.grid.sheet import MAX_ROWS
from elsp_cli.model.errors import InputError

MAX_CELLS = 5_000_000
_BUILT_IN_FORMATS = {"9": "0%", "10": "0%"} | dict.fromkeys(("20", "21", "45", "46", "47"), "h:mm")
_LITERALS = re.compile(r'"[^"]*"|[\\_*].')
_PADDED = re.compile(r"0[-0 ]*0")
_CLOCK = re.compile(r"(\[\$[^]]*])?\[?[hm]+]?:[hms:.0]+", re.IGNORECASE)
_PERCENT, _PERCENT_SIGN, _DURATION = "%", "sign", "clock"
_NAME_AS_FORMULA = re.compile(r"(?![A-Z]{1,3}\d+$)[\w .-]+")
_DIGITS = "0123456789"


def telling_formats(styles: Element) -> dict[str, str]:
    """By style number, the formats that show a percentage, a length of time or a code."""
    codes = _BUILT_IN_FORMATS | {
        each.get("numFmtId", ""): each.get("formatCode", "")
        for each in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    formats = {}
    for number, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
        code = codes.get(style.get("numFmtId", ""), "").partition(";")[0]
        bare, shown = _LITERALS.sub("", code), re.sub(r'[_*].|["\\]', "", code)
        if "%" in shown:  # 0% multiplies by 100, and 0"%" only adds the sign
            formats[str(number)] = _PERCENT if "%" in bare else _PERCENT_SIGN
        elif _CLOCK.fullmatch(shown):
            formats[str(number)] = _DURATION
        # A code has a prefix, as in "P-"0, or is padded, as in 000"A".
        elif re.fullmatch(r"[-A-Z ]*0[-0 ]*", bare) and (shown[0].isalpha() or "00" in bare):
            formats[str(number)] = code
    return formats


class SheetXml:
    """Raises InputError for a sheet that is too large: the library allocates its whole range."""

    def __init__(self, xml: IO[bytes], formats: Mapping[str, str], uncalculated: bool) -> None:
        """In an `uncalculated` workbook, a script wrote the formulas, with 0 for their values."""
        self._placeholders = (None, "", "0") if uncalculated else (None, "")
        self._formats = formats
        self._formatted: list[tuple[int, int, str, str]] = []
        self._without_value: list[tuple[int, int, Cell]] = []
        self._width = 0
        row = -1
        for _, element in iterparse(xml):
            if element.tag.endswith("row"):
                namespace = element.tag.removesuffix("row")
                self._formula_tag, self._value_tag = f"{namespace}f", f"{namespace}v"
                row = int(element.get("r", row + 2)) - 1
                self._read_row(element, row)
                element.clear()

    def restore(self, rows: list[list[Cell]]) -> None:
        """Replaces the stored values with what the cells show."""
        for row, column, code, stored in self._formatted:
            if row < len(rows) and column < len(rows[row]):
                rows[row][column] = _shown(float(stored), code)
        for row, column, shown in self._without_value:
            if row < len(rows):
                rows[row] += [""] * (column + 1 - len(rows[row]))
                rows[row][column] = shown

    def _read_row(self, cells: Element, row: int) -> None:
        column, filled = -1, False
        for cell in cells:
            # A cell without a reference follows the one before it.
            reference = cell.get("r")
            column = column_index(reference.rstrip(_DIGITS)) if reference else column + 1
            if len(cell):
                filled = True
                if column >= self._width:
                    self._width = column + 1
                code = self._formats.get(cell.get("s", ""))
                stored = code and cell.get("t", "n") == "n" and cell.findtext(self._value_tag)
                if code and stored:
                    self._formatted.append((row, column, code, stored))
                if cell[0].tag == self._formula_tag or cell.get("t") == "e":
                    self._note_formula(cell, row, column)
        if filled:
            height = max(row, place_of(reference)[0] if reference else 0) + 1
            if height > MAX_ROWS or height * self._width > MAX_CELLS:
                raise InputError(
                    f"it reaches row {height:,} and column {self._width:,}; "
                    f"the limits are {MAX_ROWS:,} rows and {MAX_CELLS:,} cells"
                )

    def _note_formula(self, cell: Element, row: int, column: int) -> None:
        stored, formula = cell.findtext(self._value_tag), cell.findtext(self._formula_tag) or ""
        is_unsaved = cell.get("t") not in ("str", "b") and stored in self._placeholders
        if is_unsaved or cell.get("t") == "e":
            empty = NoValue()
            empty.error = stored or ""
            is_name = _NAME_AS_FORMULA.fullmatch(formula) and stored != "#N/A"
            self._without_value.append((row, column, f"={formula}" if is_name else empty))


def _shown(number: float, code: str) -> Cell:
    if code in (_PERCENT, _PERCENT_SIGN):
        percent = f"{100 * number if code == _PERCENT else number:.13g}"
        # A fourth decimal keeps 12.345 from looking like a number of thousands.
        return f"{percent}0%" if percent[-4:-3] == "." else f"{percent}%"
    if code == _DURATION:
        return clock_text(86400 * number)
    parts = re.findall(r'"[^"]*"|[\\_*].|.', code)
    slots = parts.count("0")
    if not (number.is_integer() and number >= 0):
        return number
    digits = f"{number:0{slots}.0f}"
    # Digits for which there is no slot go into the first.
    filling = iter([digits[: len(digits) - slots + 1], *digits[len(digits) - slots + 1 :]])
    text = "".join(next(filling) if p == "0" else re.sub(r'^[_*].|["\\]', "", p) for p in parts)
    if _PADDED.fullmatch(code.replace("\\", "")):
        return text if len(digits) == slots else number
    shown = Code(text.strip())
    shown.number = number
    return shown


def clock_text(seconds: float) -> str:
    """25:30:00, or 0:00:01.5."""
    minutes, seconds = divmod(round(seconds, 3), 60)
    return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".rstrip("0").rstrip(".")
