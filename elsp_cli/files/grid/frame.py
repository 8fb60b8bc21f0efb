"""A pandas DataFrame as a sheet."""

import numbers
from typing import TYPE_CHECKING

from elsp_cli.files.columns.cells import Cell
from elsp_cli.files.grid.sheet import Sheet

if TYPE_CHECKING:
    from pandas import DataFrame


def read_frame(frame: "DataFrame") -> Sheet:
    """The column labels are the first rows. An index that is more than row numbers is a column."""
    if any(frame.index.names) or frame.index.dtype.kind not in "iu":
        levels = zip(frame.index.names, frame.index.to_frame().to_numpy().T, strict=False)
        index = [(name or "", values) for name, values in levels if name not in frame.columns]
    else:
        index = []
    header = [
        [*(name if level == 0 else "" for name, _ in index), *frame.columns.get_level_values(level)]
        for level in range(frame.columns.nlevels)
    ]
    body = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    body = [[*(values[n] for _, values in index), *row] for n, row in enumerate(body)]
    return Sheet([list(map(_cell, row)) for row in (*header, *body)])


def _cell(value: object) -> Cell:
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return "" if value != value else float(value)
    text = "" if value is None else str(value).strip()
    # What pandas calls a column that had no header.
    return "" if text.startswith("Unnamed: ") else text
