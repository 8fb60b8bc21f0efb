"""One cell of a table."""

import re
from functools import cache

# Text has no spaces around it. Only a workbook or a DataFrame holds numbers.
Cell = str | float
BLANKS = frozenset({"", "-", "–", "—"})
# As a spreadsheet writes them to a CSV file, in English, German, French, Spanish and Portuguese.
_ERROR = re.compile(r"#(N/A|NV|N/D|[¡¿]?[A-ZÉÚ/0]{3,9}[!?])")


class NoValue(str):
    """A formula that ended in an error or was saved without a value: empty, but not on purpose."""

    error = ""


class Code(str):
    """A number that its format shows as a code: 7 as P-007."""

    number: float


def fault_in(cell: Cell) -> str | None:
    """Why the cell, which should hold something, does not."""
    error = cell.error if isinstance(cell, NoValue) else cell
    if isinstance(error, str) and _ERROR.fullmatch(error):
        return f"the cell is a formula that ends in an error, {error}"
    if isinstance(cell, NoValue):
        return "the cell is a formula with no saved value; recalculate the workbook and save it"
    return None


def is_filled(cell: Cell) -> bool:
    """An error is not an empty cell."""
    return cell not in BLANKS or type(cell) is NoValue


def cell_text(cell: Cell) -> str:
    """A workbook keeps the name 1001 as the number 1001.0."""
    return cell if isinstance(cell, str) else f"{cell:.15g}"


@cache
def column_index(letters: str) -> int:
    """A is 0, and AA is 26."""
    return sum((ord(each) - 64) * 26**place for place, each in enumerate(reversed(letters))) - 1


def column_letters(index: int) -> str:
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(65 + index % 26)


def place_of(reference: str) -> tuple[int, int]:
    """B3 is row 2 and column 1."""
    letters = reference.rstrip("0123456789")
    return int(reference[len(letters) :]) - 1, column_index(letters)
