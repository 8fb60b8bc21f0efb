"""Cells that Excel shows otherwise than it stores them, in ways that change their meaning.

The workbook reader gives stored values only: 7 for the code 007, 0.1 for 10%, and nothing for the
name =cover, which Excel takes for a formula.
"""

import re
import zipfile
from collections.abc import Iterator
from pathlib import PurePosixPath
from xml.etree.ElementTree import Element, ParseError, fromstring

from elsp_cli.files.grid.sheet import Cell

_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}
_LITERALS = re.compile(r'"[^"]*"|[\\_*].')
_PADDED = re.compile(r"0[-0 ]*0")
_PLACE = re.compile(r'\br="([A-Z]+)(\d+)"')
_NAME_AS_FORMULA = re.compile(r"<c ([^<>]*)><f>(?![A-Z]{1,3}\d+<)([\w .-]+)</f>")


class Display:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._formats = self._telling_formats()
        targets = {
            link.get("Id"): link.get("Target", "")
            for link in self._part("xl/_rels/workbook.xml.rels")
        }
        self._sheets = {
            sheet.get("name"): str(PurePosixPath("xl", targets[value])).lstrip("/")
            for sheet in self._part("xl/workbook.xml").iterfind("{*}sheets/{*}sheet")
            for key, value in sheet.items()
            if key.endswith("}id") and value in targets
        }

    def restore(self, sheet: str, rows: list[list[Cell]]) -> None:
        """Replaces those cells of the sheet with text."""
        xml = self._read(self._sheets.get(sheet, "")).decode(errors="replace")
        for row, column, formula in _cells(_NAME_AS_FORMULA, xml, rows):
            if row[column] == "":
                row[column] = f"={formula}"
        if self._formats:
            styled = re.compile(rf'<c ([^<>]*\bs="({"|".join(self._formats)})"[^<>]*)>')
            for row, column, style in _cells(styled, xml, rows):
                row[column] = _shown(row[column], self._formats[style])

    def _telling_formats(self) -> dict[str, str]:
        """By style number, the formats that show a percentage or pad with zeros."""
        styles = self._part("xl/styles.xml")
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

    def _part(self, name: str) -> Element:
        try:
            return fromstring(self._read(name))
        except ParseError:  # a part that is missing has nothing to add
            return Element("missing")

    def _read(self, name: str) -> bytes:
        return self._archive.read(name) if name in self._archive.namelist() else b""


def column_number(letters: str) -> int:
    """A is 1, and AA is 27."""
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _cells(
    pattern: re.Pattern[str], xml: str, rows: list[list[Cell]]
) -> Iterator[tuple[list[Cell], int, str]]:
    for attributes, found in pattern.findall(xml):
        if place := _PLACE.search(attributes):
            row, column = int(place[2]) - 1, column_number(place[1]) - 1
            if 0 <= row < len(rows) and column < len(rows[row]):
                yield rows[row], column, found


def _shown(cell: Cell, code: str) -> Cell:
    if isinstance(cell, str):
        return cell
    if code == "%":
        return f"{100 * cell:.13g}%"
    if not (cell.is_integer() and 0 <= cell < 10 ** code.count("0")):
        return cell
    digits = iter(f"{cell:0{code.count('0')}.0f}")
    return "".join(next(digits) if slot == "0" else slot for slot in code)
