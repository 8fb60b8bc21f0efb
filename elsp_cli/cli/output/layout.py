"""Tables as plain text for a terminal."""

from collections.abc import Sequence

from elsp_cli.reports.render.labels import width


def aligned(rows: Sequence[Sequence[str]], sides: str) -> str:
    """A table; `sides` has < or > for each column."""
    widths = [max(map(width, column)) for column in zip(*rows, strict=True)]
    lines = []
    for row in rows:
        cells = []
        for cell, room, side in zip(row, widths, sides, strict=True):
            padding = " " * (room - width(cell))
            cells.append(cell + padding if side == "<" else padding + cell)
        lines.append("  ".join(cells).rstrip())
    return "\n".join(lines)


def without_empty_columns(rows: Sequence[Sequence[str]], sides: str) -> tuple[list[list[str]], str]:
    """The arguments for `aligned`, less each column that has nothing under its header."""
    kept = [place for place in range(len(sides)) if any(row[place] for row in rows[1:])]
    return [[row[place] for place in kept] for row in rows], "".join(sides[place] for place in kept)
