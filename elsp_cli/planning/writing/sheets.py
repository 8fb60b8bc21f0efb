"""Worksheets of plain tables, in which text stays text, and numbers and dates are real."""

import re
from collections.abc import Sequence
from datetime import date, datetime
from typing import Any, NamedTuple

from elsp_cli.support.printable import printable

_LONGEST_NAME = 31
_NOT_IN_A_NAME = re.compile(r"[\[\]:*?/\\]|^'|'$")
_NARROWEST, _WIDEST = 9, 48
_A4 = 9
_ROW_PIXELS, _TITLE_PIXELS = 22, 36


class Amount(NamedTuple):
    """A number shown with this many decimals; in red if `alarming`."""

    value: float
    decimals: int = 0
    alarming: bool = False


class Share(NamedTuple):
    value: float


Cell = str | int | Amount | Share | date | None


class Sheets:
    def __init__(self, book: Any, reserved_names: Sequence[str]) -> None:
        self._book = book
        self._formats: dict[tuple[tuple[str, Any], ...], Any] = {}
        self._taken = {name.casefold() for name in (*reserved_names, "History")}

    def free_name(self, wanted: str) -> str:
        """A name that Excel accepts, and that no other sheet has."""
        stem = _NOT_IN_A_NAME.sub("_", _cut(printable(wanted), _LONGEST_NAME)) or "_"
        name, number = stem, 1
        while name.casefold() in self._taken:
            number += 1
            name = f"{_cut(stem, _LONGEST_NAME - 7)} ({number})"
        self._taken.add(name.casefold())
        return name

    def add(self, name: str, *, one_page_wide: bool = True) -> "SheetWriter":
        worksheet = self._book.add_worksheet(name)
        worksheet.set_landscape()
        worksheet.set_paper(_A4)
        worksheet.set_footer("&L&A&RPage &P of &N")
        if one_page_wide:
            worksheet.fit_to_pages(1, 0)
        return SheetWriter(self, worksheet)

    def format(self, **properties: Any) -> Any:
        key = tuple(properties.items())
        if key not in self._formats:
            self._formats[key] = self._book.add_format(properties)
        return self._formats[key]


def _cut(name: str, length: int) -> str:
    """Excel counts in UTF-16, where an emoji takes two places."""
    return name.strip().encode("utf-16-le")[: 2 * length].decode("utf-16-le", "ignore").strip()


class SheetWriter:
    """Written from the top down."""

    def __init__(self, sheets: Sheets, worksheet: Any) -> None:
        self._format, self._worksheet = sheets.format, worksheet
        self._row = 0
        self._widths: dict[int, int] = {}

    def line(self, text: str = "", **style: Any) -> None:
        """Text that may run on over the columns."""
        if text:
            self._write_text(0, printable(text), self._format(**style))
        self._row += 1

    def title_above_header(self, text: str) -> None:
        """In a box over a tall first row, so that programs still find the header in row 1."""
        self._worksheet.set_row_pixels(0, _TITLE_PIXELS + _ROW_PIXELS)
        box = {"width": 1000, "height": _TITLE_PIXELS, "line": {"none": True}}
        font = {"font": {"bold": True, "size": 14}, "align": {"vertical": "middle"}}
        self._worksheet.insert_textbox(0, 0, printable(text), box | font)

    def table(self, header: Sequence[str], rows: Sequence[Sequence[Cell]]) -> None:
        heading = {"bold": True, "bg_color": "#DDE5EE", "bottom": 1}
        for column, text in enumerate(header):
            is_text = not rows or isinstance(rows[0][column], str)
            self._write(column, text, **heading, **({} if is_text else {"align": "right"}))
        self._row += 1
        self.rows(rows)

    def rows(self, rows: Sequence[Sequence[Cell]]) -> None:
        for row in rows:
            for column, cell in enumerate(row):
                self._write(column, cell)
            self._row += 1
        for column, letters in self._widths.items():
            self._worksheet.set_column(column, column, min(max(letters + 3, _NARROWEST), _WIDEST))

    def keep_in_view(self, rows: int, columns: int = 0) -> None:
        self._worksheet.freeze_panes(rows, columns)
        self._worksheet.repeat_rows(0, rows - 1)
        if columns:
            self._worksheet.repeat_columns(0, columns - 1)

    def add_filter(self) -> None:
        self._worksheet.autofilter(0, 0, self._row - 1, max(self._widths))

    def _write_text(self, column: int, text: str, style: Any) -> None:
        if text.startswith("<r>") and text.endswith("</r>"):
            # Older versions of xlsxwriter would copy it into the file as XML. In pieces it is text.
            self._worksheet.write_rich_string(self._row, column, "<", "r", text[2:], style)
        else:
            self._worksheet.write_string(self._row, column, text, style)

    def _write(self, column: int, cell: Cell, **style: Any) -> None:
        sheet, place = self._worksheet, (self._row, column)
        if cell is None or cell == "":
            return
        if isinstance(cell, str):
            shown = printable(cell)
            # Indented, or it would touch a number in the column before.
            style = style if "align" in style or not column else style | {"indent": 1}
            self._write_text(column, shown, self._format(num_format="@", **style))
        elif isinstance(cell, date):
            shown = "ddd yyyy-mm-dd hh:mm" if isinstance(cell, datetime) else "ddd yyyy-mm-dd"
            sheet.write_datetime(*place, cell, self._format(num_format=shown))
        elif isinstance(cell, Share):
            shown = "0.0%"
            sheet.write_number(*place, cell.value, self._format(num_format=shown))
        else:
            value, decimals, alarming = cell if isinstance(cell, Amount) else Amount(cell)
            shown, pattern = f"{value:,.{decimals}f}", f"#,##0.{'0' * decimals}".rstrip(".")
            style = {"font_color": "#C00000", "bg_color": "#FDE2E2"} if alarming else {}
            sheet.write_number(*place, value, self._format(num_format=pattern, **style))
        self._widths[column] = max(self._widths.get(column, 0), len(shown))
