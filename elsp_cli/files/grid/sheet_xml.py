"""What a sheet's XML says beyond the stored values that the workbook library gives.

That is its size, its merged cells, and cells that show otherwise than they are stored: 7 for the
code 007, 0.1 for 10%, and nothing for an error or for the name =cover, taken for a formula.
"""

import re
from collections.abc import Mapping
from functools import cache
from typing import IO
from xml.etree.ElementTree import Element, iterparse

from elsp_cli.files.columns.cells import NO_VALUE, Cell, column_index
from elsp_cli.files.grid.sheet import MAX_ROWS, Merged
from elsp_cli.model.errors import InputError

MAX_CELLS = 5_000_000
_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}
_LITERALS = re.compile(r'"[^"]*"|[\\_*].')
_PADDED = re.compile(r"0[-0 ]*0")
_NAME_AS_FORMULA = re.compile(r"(?![A-Z]{1,3}\d+$)[\w .-]+")
_DIGITS = "0123456789"
_column_index = cache(column_index)


def telling_formats(styles: Element) -> dict[str, str]:
    """By style number, the formats that show a percentage or pad with zeros."""
    codes = _BUILT_IN_FORMATS | {
        each.get("numFmtId", ""): each.get("formatCode", "")
        for each in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    formats = {}
    for number, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
        code = codes.get(style.get("numFmtId", ""), "")
        if "%" in _LITERALS.sub("", code):
            formats[str(number)] = "%"
        elif _PADDED.fullmatch(code := code.replace("\\", "")):
            formats[str(number)] = code
    return formats


class SheetXml:
    """Raises InputError for a sheet that is too large: the library allocates its whole range."""

    def __init__(self, xml: IO[bytes], formats: Mapping[str, str]) -> None:
        self.merged: list[Merged] = []
        self._formats = formats
        self._formatted: list[tuple[int, int, str]] = []
        self._without_value: list[tuple[int, int, Cell]] = []
        self._width = 0
        row, row_tag, merge_tag = -1, None, None
        for _, element in iterparse(xml):
            if row_tag is None:
                namespace = element.tag[: element.tag.find("}") + 1]
                if element.tag == f"{namespace}c":
                    row_tag, merge_tag = f"{namespace}row", f"{namespace}mergeCell"
                    self._formula_tag, self._value_tag = f"{namespace}f", f"{namespace}v"
                elif element.tag == f"{namespace}row":
                    row = int(element.get("r", row + 2)) - 1
            elif element.tag == row_tag:
                row = int(element.get("r", row + 2)) - 1
                self._read_row(element, row)
                element.clear()
            elif element.tag == merge_tag:
                first, _, last = element.get("ref", "A1").partition(":")
                (top, left), (bottom, right) = _place(first), _place(last or first)
                self.merged.append(Merged(range(top, bottom + 1), range(left, right + 1)))

    def restore(self, rows: list[list[Cell]]) -> None:
        """Replaces the stored values with what the cells show."""
        for row, column, shown in self._without_value:
            if row < len(rows):
                rows[row] += [""] * (column + 1 - len(rows[row]))
                if rows[row][column] == "":
                    rows[row][column] = shown
        for row, column, code in self._formatted:
            if row < len(rows) and column < len(rows[row]):
                rows[row][column] = _shown(rows[row][column], code)

    def _read_row(self, cells: Element, row: int) -> None:
        column, filled = -1, False
        for cell in cells:
            # A cell without a reference follows the one before it.
            if reference := cell.get("r"):
                column = _column_index(reference.rstrip(_DIGITS))
                last_reference = reference
            else:
                column += 1
                last_reference = ""
            if len(cell):
                filled = True
                if column >= self._width:
                    self._width = column + 1
                if cell.get("s") in self._formats:
                    self._formatted.append((row, column, self._formats[cell.attrib["s"]]))
                if cell[0].tag == self._formula_tag or cell.get("t") == "e":
                    self._note_formula(cell, row, column)
        if filled:
            height = max(row, _place(last_reference)[0] if last_reference else 0) + 1
            if height > MAX_ROWS or height * self._width > MAX_CELLS:
                raise InputError(
                    f"it reaches row {height:,} and column {self._width:,}; "
                    f"the limits are {MAX_ROWS:,} rows and {MAX_CELLS:,} cells"
                )

    def _note_formula(self, cell: Element, row: int, column: int) -> None:
        is_text = cell.get("t") == "str"
        if cell.get("t") == "e" or not (is_text or cell.findtext(self._value_tag)):
            formula = cell.findtext(self._formula_tag) or ""
            is_name = _NAME_AS_FORMULA.fullmatch(formula)
            self._without_value.append((row, column, f"={formula}" if is_name else NO_VALUE))


def _place(reference: str) -> tuple[int, int]:
    """B3 is row 2 and column 1."""
    letters = reference.rstrip(_DIGITS)
    return int(reference[len(letters) :]) - 1, _column_index(letters)


def _shown(cell: Cell, code: str) -> Cell:
    if isinstance(cell, str):
        return cell
    if code == "%":
        percent = f"{100 * cell:.13g}"
        # A fourth decimal keeps 12.345 from looking like a number of thousands.
        return f"{percent}0%" if percent[-4:-3] == "." else f"{percent}%"
    if not (cell.is_integer() and 0 <= cell < 10 ** code.count("0")):
        return cell
    digits = iter(f"{cell:0{code.count('0')}.0f}")
    return "".join(next(digits) if slot == "0" else slot for slot in code)
