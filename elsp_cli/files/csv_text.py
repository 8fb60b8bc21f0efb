"""Our CSV files in a spreadsheet: no name runs as a formula, and accents can be made to show."""

import re

# A spreadsheet may split at semicolons or tabs. It then takes no notice of our quotes, so a cell
# can also begin after one of those, or after a line break: `x;=1+1` is written as `x;'=1+1`.
_CELL_START = r"(^|[;\t\r\n])"
# Apostrophes already in front of a formula get one more, which makes the escape reversible.
_FORMULA = r"""(?:['"]|[^\S\t\r\n])*[-=+@]"""
_UNESCAPED = re.compile(rf"^(?='*[\t\r])|{_CELL_START}(?={_FORMULA})")
_ESCAPED = re.compile(rf"^'(?='*[\t\r])|{_CELL_START}'(?={_FORMULA})")


def as_text(cell: str) -> str:
    """The cell, with an apostrophe before whatever a spreadsheet would take for a formula."""
    if cell[:1].isalnum() and cell.isprintable() and ";" not in cell:  # most cells, and far quicker
        return cell
    return _UNESCAPED.sub(lambda found: f"{found[0]}'", cell)


def from_text(cell: str) -> str:
    """The inverse of `as_text`."""
    return _ESCAPED.sub(r"\1", cell) if "'" in cell else cell


def csv_bytes(text: str, bom: bool = False) -> bytes:
    """Without a byte order mark Excel shows Crème as CrÃ¨me; with one, many programs trip."""
    return text.encode("utf-8-sig" if bom else "utf-8")
