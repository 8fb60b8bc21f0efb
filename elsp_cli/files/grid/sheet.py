"""A grid of cells, as read from a text file or from one sheet of a workbook."""

from dataclasses import dataclass

MAX_ROWS = 200_000

# Text has no spaces around it. Only a workbook holds numbers.
Cell = str | float


@dataclass(frozen=True)
class Sheet:
    """`rows[0]` is the file's row 1. Rows may differ in length."""

    rows: list[list[Cell]]
    name: str = ""
    separator: str = ""


def cell_text(cell: Cell) -> str:
    """A workbook keeps the name 1001 as the number 1001.0."""
    return cell if isinstance(cell, str) else f"{cell:.15g}"
