"""Finding matrices on a sheet: a row of names, with a column of names below and left of it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from elsp_cli.files.apply.changeover_rules import Names
from elsp_cli.files.apply.changeovers import FORBIDDEN, YES
from elsp_cli.files.columns.cells import BLANKS, Cell, cell_text
from elsp_cli.files.columns.numbers import hours_on_clock, is_number, split_time
from elsp_cli.files.columns.vocabulary import is_one_of, listed, mentions
from elsp_cli.files.grid.sheet import Sheet
from elsp_cli.files.guess.usual_headers import usual_field

_SUMMARIES = listed("lists", "totals") | {"average", "avg", "mean", "max", "min"}
_ROWS_SEARCHED = 5000
_MOST_COLUMNS_BETWEEN = 3


@dataclass(frozen=True)
class Block:
    """Indices in the sheet: the row of names, the column of names, and the cells."""

    top: int
    left: int
    rows: list[int]
    columns: list[int]


def find_blocks(sheet: Sheet, names: Names) -> Iterator[Block]:
    taken: dict[int, list[range]] = {}
    search = _Search(sheet, names)
    for top, row in enumerate(sheet.rows[:_ROWS_SEARCHED]):
        start = 1
        while start < len(row):
            inside = next((span for span in taken.get(top, ()) if start in span), None)
            if not inside and search.is_name(top, start) and (block := search.block(top, start)):
                inside = range(block.left, block.columns[-1] + 1)
                for number in range(top, block.rows[-1] + 1):
                    taken.setdefault(number, []).append(inside)
                yield block
            start = inside.stop if inside else start + 1


def _is_value(cell: Cell) -> bool:
    if is_number(split_time(cell)[0]) or hours_on_clock(cell) is not None:
        return True
    return cell != "" and (cell in BLANKS or is_one_of(cell_text(cell), FORBIDDEN | YES))


class _Search:
    def __init__(self, sheet: Sheet, names: Names) -> None:
        self._sheet, self._names, self._cell = sheet, names, sheet.cell
        self._known: dict[Cell, bool] = {"": False}

    def is_name(self, row: int, column: int) -> bool:
        cell = self._cell(row, column)
        if cell not in self._known:
            self._known[cell] = self._names.knows(self._names.in_heading(cell))
        return self._known[cell]

    def block(self, top: int, start: int) -> Block | None:
        """The matrix whose row of names has a known one at `start`."""
        below = self._cell(top + 1, start)
        if self.is_name(top + 1, start) and not _is_value(below):  # families over their products
            return None
        left = self._column_of_names(top, start)
        if left is None:
            return None
        # Descriptions, or the word "from", may stand between the names and the numbers.
        label = self._cell(top + 1, left)
        is_between = label == "" or usual_field(label) in ("from", "to", "product", "family")
        first = top + 2 if is_between and not self.is_name(top + 1, left) else top + 1
        while start - 1 > left and self._cell(top, start - 1) != "":
            if not any(_is_value(self._cell(row, start - 1)) for row in (first, first + 1)):
                break
            start -= 1  # a misspelt name
        columns = self._columns(top, start)
        rows = self._rows(first, left, columns)
        return Block(top, left, rows, columns) if len(rows) * len(columns) > 1 else None

    def _column_of_names(self, top: int, start: int) -> int | None:
        for left in range(start - 1, max(start - 2 - _MOST_COLUMNS_BETWEEN, -1), -1):
            # Where products have numbers for names, a value may look like one.
            if not self.is_name(top, left) and any(self.is_name(top + n, left) for n in (1, 2, 3)):
                return left
        return None

    def _is_summary(self, row: int, column: int) -> bool:
        text = cell_text(self._cell(row, column))
        is_aside = mentions(text, _SUMMARIES) or usual_field(text) == "notes"
        return is_aside and not self.is_name(row, column)

    def _columns(self, top: int, start: int) -> list[int]:
        """An empty column may part two families, or this matrix from the next."""
        header = self._sheet.rows[top]
        columns: list[int] = []
        for column in range(start, len(header)):
            if header[column] != "" and not self._is_summary(top, column):
                columns.append(column)
            elif not self.is_name(top, column + 1) or header[column + 1] in header[start:column]:
                break
        return columns

    def _rows(self, first: int, left: int, columns: Sequence[int]) -> list[int]:
        """Up to two rows without numbers may part two families."""
        span = slice(columns[0], columns[-1] + 1)
        rows: list[int] = []
        for row in range(first, len(self._sheet.rows)):
            cells = self._sheet.rows[row][span]
            is_named = self.is_name(row, left)
            is_header = not is_named and all(self.is_name(row, column) for column in columns[:2])
            if is_header or row > (rows[-1] if rows else first) + 3:
                break
            is_misspelt = (
                self._cell(row, left) != ""
                and sum(map(_is_value, cells[:4])) >= min(2, len(columns) - 1) > 0
            )
            if is_named or (is_misspelt and not self._is_summary(row, left)):
                rows.append(row)
        return rows
