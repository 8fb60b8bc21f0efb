"""One cell of a table."""

# Text has no spaces around it. Only a workbook or a DataFrame holds numbers.
Cell = str | float
BLANKS = frozenset({"", "-", "–", "—"})


class NoValue(str):
    """A formula that ended in an error or was saved without a value: empty, but not on purpose."""


NO_VALUE = NoValue()


def cell_text(cell: Cell) -> str:
    """A workbook keeps the name 1001 as the number 1001.0."""
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def column_index(letters: str) -> int:
    """A is 0, and AA is 26."""
    return sum((ord(each) - 64) * 26**place for place, each in enumerate(reversed(letters))) - 1


def column_letters(index: int) -> str:
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(65 + index % 26)
