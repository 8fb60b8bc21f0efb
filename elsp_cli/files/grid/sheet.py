"""A grid of cells, as read from a text file, a DataFrame or one sheet of a workbook."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import NamedTuple

from elsp_cli.files.columns.cells import Cell, cell_text

MAX_ROWS = 200_000
HEADER_SEARCH_ROWS = 100
WIDEST_HEADER = 500


class Merged(NamedTuple):
    """Cells merged into one, whose value is in the first of them."""

    rows: range
    columns: range


@dataclass(frozen=True, eq=False)
class Sheet:
    """`rows[0]` is the file's row 1. Rows may differ in length.

    `origin` names it in messages. A sheet that is hidden or has a `fault` has no rows.
    """

    rows: list[list[Cell]]
    name: str = ""
    separator: str = ""
    origin: str = ""
    merged: tuple[Merged, ...] = ()
    fault: str = ""
    hidden: bool = False

    def cell(self, row: int, column: int) -> Cell:
        inside = 0 <= row < len(self.rows) and 0 <= column < len(self.rows[row])
        return self.rows[row][column] if inside else ""

    def cells(self, rows: Sequence[int], columns: Sequence[int]) -> list[Cell]:
        """Row by row."""
        padded = (self.rows[row] + [""] * (columns[-1] + 1 - len(self.rows[row])) for row in rows)
        return [row[column] for row in padded for column in columns]

    def spread(self, row: int, width: int) -> list[str]:
        """The row's texts, with that of a merged cell in each of its columns."""
        texts = [cell_text(self.cell(row, column)) for column in range(width)]
        for down, along in self.merged:
            for column in along[: max(width - along.start, 0)] if row in down else ():
                texts[column] = cell_text(self.cell(down.start, along.start))
        return texts

    def is_empty(self) -> bool:
        return not (self.hidden or self.fault or any(row.count("") < len(row) for row in self.rows))

    def transposed(self) -> "Sheet":
        """Fields stand in the first rows only, so the rest is left out."""
        rows = [list(column) for column in zip_longest(*self.rows[:WIDEST_HEADER], fillvalue="")]
        merged = tuple(Merged(along, down) for down, along in self.merged)
        return replace(self, rows=rows, merged=merged, origin=f"{self.origin}, transposed")

    def unmerged(self, across: bool) -> list[list[Cell]]:
        """The rows with each merged value repeated down its cells, and perhaps across them."""
        rows = [list(row) for row in self.rows] if self.merged else self.rows
        for down, along in self.merged:
            value = self.cell(down.start, along.start)
            for number in range(down.start, min(down.stop, len(rows))):
                # A record that is merged over two rows throughout stays one record.
                if any(cell != "" for cell in self.rows[number]):
                    stop = min(along.stop if across else along.start + 1, len(rows[number]))
                    rows[number][along.start : stop] = [value] * (stop - along.start)
        return rows
