"""A table as a reader sees it, and the way its numbers are spelled."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import pandas as pd

from elsp_cli.reports.estimates import with_interval
from elsp_cli.reports.render.labels import figure

Row = Mapping[str, Any]
# By heading: the name of a frame's column, which `cell` spells, or a function of the row.
Columns = Mapping[str, str | Callable[[Row], str]]
MISSING = "–"
SHORTFALL_NOTE = "[k of n] marks a mean over only the k runs that were solved."


@dataclass(frozen=True)
class Table:
    """Plain text, for a renderer to escape. The first `text_columns` are words, not numbers.

    `bold` holds the row and column of each cell that is the best among its rivals.
    """

    title: str
    note: str
    header: list[str]
    rows: list[list[str]]
    text_columns: int = 1
    bold: frozenset[tuple[int, int]] = frozenset()


def rows_of(frame: pd.DataFrame) -> list[Row]:
    return [dict(zip(frame.columns, row, strict=True)) for row in frame.itertuples(index=False)]


def by_row(
    title: str,
    note: str,
    frame: pd.DataFrame,
    columns: Columns,
    text_columns: int = 1,
    bold: Mapping[str, Iterable[int]] | None = None,
) -> Table:
    """A line for each row of the frame. `bold` has, by heading, the lines that are bold there."""
    header = list(columns)
    lines = [_cells(row, columns) for row in rows_of(frame)]
    marked = ((line, header.index(name)) for name, own in (bold or {}).items() for line in own)
    return Table(title, note, header, lines, text_columns, frozenset(marked))


def by_method(
    title: str,
    note: str,
    frame: pd.DataFrame,
    labels: Columns,
    entry: Callable[[Row], str],
    score: Callable[[Row], float] = lambda _row: math.nan,
) -> Table:
    """A line for each combination of the labels, and a column for each method.

    The least `score` of each line is bold.
    """
    methods = list(frame["method"].unique())
    lines: dict[tuple[str, ...], dict[str, Row]] = defaultdict(dict)
    for row in rows_of(frame):
        lines[tuple(_cells(row, labels))][row["method"]] = row
    cells, bold = [], set()
    for line, (start, own) in enumerate(lines.items()):
        cells.append([*start, *(entry(own[m]) if m in own else "not run" for m in methods)])
        scores = [score(own[m]) if m in own else math.nan for m in methods]
        bold |= {(line, len(labels) + place) for place in least(scores)}
    return Table(title, note, [*labels, *methods], cells, len(labels), frozenset(bold))


def _cells(row: Row, columns: Columns) -> list[str]:
    return [cell(row, each) if isinstance(each, str) else each(row) for each in columns.values()]


def cell(row: Row, column: str) -> str:
    """A name as it is, a count as 1,200, a time as 0.0153, and a mean as 4.20 ± 0.31."""
    value = row[column]
    if isinstance(value, str):
        return value
    if isinstance(value, Integral):
        return f"{value:,}"
    if column.endswith("seconds"):
        return figure(value, 3) if math.isfinite(value) else MISSING
    high = row.get(with_interval(column)[-1], math.nan)
    return number(value) if math.isnan(high) else f"{number(value)} ± {number(high - value, value)}"


def least(scores: Sequence[float]) -> list[int]:
    """The places of the least score and of any that reads the same. NaN does not compete."""
    finite = [score for score in scores if math.isfinite(score)]
    if len(scores) < 2 or not finite:
        return []
    best = number(min(finite))
    return [place for place, score in enumerate(scores) if number(score) == best]


def number(value: float, like: float | None = None) -> str:
    """Two decimals, or fewer for large numbers; `like` lends its size."""
    if not math.isfinite(value):
        return MISSING
    size = abs(value if like is None else like)
    return f"{value:z,.{2 if size < 10 else 1 if size < 100 else 0}f}"


def shortfall(row: Row) -> str:
    """To follow a mean that leaves failed runs out."""
    return "" if row["ok"] == row["runs"] else f" [{row['ok']:,} of {row['runs']:,}]"


def band(row: Row) -> str:
    low, high = row["utilization_low"], row["utilization_high"]
    return f"{low:.10g}" if low == high else f"{low:.10g}–{high:.10g}"
