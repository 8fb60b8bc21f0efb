"""Keeps a name such as `=cover` from being run as a formula when a spreadsheet opens our CSV."""

import re

# Apostrophes already in front of a formula get one more, which makes the escape reversible.
_FORMULA = re.compile(r"'*(?:[\t\r]|\s*[-=+@])")


def as_text(cell: str) -> str:
    """The cell, behind an apostrophe if a spreadsheet would take it for a formula."""
    return f"'{cell}" if _FORMULA.match(cell) else cell


def from_text(cell: str) -> str:
    """The inverse of `as_text`."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
