"""A column's cells as numbers, in its own unit."""

import numpy as np

from elsp_cli.files.columns import fields
from elsp_cli.files.columns.cells import BLANKS, NO_VALUE, Cell, cell_text
from elsp_cli.files.columns.numbers import hours_on_clock
from elsp_cli.files.columns.remedies import ReadingError, message_of
from elsp_cli.files.columns.vocabulary import is_one_of, listed
from elsp_cli.files.tables.numbers.stated import Stated
from elsp_cli.jit.arrays import Flags, Floats
from elsp_cli.model.errors import InputError

_NO_LIMIT = listed("lists", "no_limit")
_ON_A_CLOCK = *fields.DURATIONS, *fields.WORKING_HOURS, *fields.LOT_SIZES
_SHARES = "deterioration_rate", "efficiency"
_NO_VALUE = "the cell is a formula with no saved value, or one that ends in an error"


def read_numbers(
    stated: Stated, needed: Flags, products: list[str], currencies: dict[str, str | None]
) -> tuple[Floats, Floats]:
    """The numbers, and what to divide each by, which is 100 for a percentage.

    A cell that is empty or not needed gives NaN. The signs that are met are added to `currencies`.
    """
    entries, field = stated.entries, stated.entries.column.field
    is_optional = field not in (*fields.REQUIRED, "unit_cost")
    values = np.full(len(needed), np.nan)
    is_percent = np.zeros(len(needed), bool)
    for place in np.flatnonzero(needed).tolist():
        cell = entries.cells[place]
        if cell is NO_VALUE and field not in fields.DECAY:
            raise entries.fault(place, products[place], _NO_VALUE)
        if cell in BLANKS:
            continue
        try:
            values[place], sign = _read(cell, stated)
        except InputError as error:
            if is_optional and is_one_of(cell_text(cell), _NO_LIMIT):
                continue
            cause = f"{cell_text(cell)[:60]!r} ", *message_of(error)
            raise entries.fault(place, products[place], *cause) from error
        if sign == "%":
            is_percent[place] = True
        elif sign and sign not in currencies.values():
            currencies[f"row {entries.rows[place]}: {cell}"] = sign
    if field != "efficiency":
        return values, np.where(is_percent | stated.unit.percent, 100.0, 1.0)
    # Whatever the header says, 0.85 and 85 are both 85%.
    divisors = np.where(is_percent | (values[~is_percent] > 1.5).any(), 100.0, 1.0)
    shares = values / divisors
    for place in np.flatnonzero((shares > 1) | (shares < 0.015))[:1].tolist():
        fault = f"is {100 * shares[place]:g}%, but must be above 1% and at most 100%"
        raise entries.fault(place, products[place], fault)
    return values, divisors


def _read(cell: Cell, stated: Stated) -> tuple[float, str]:
    column = stated.entries.column
    if column.field in _ON_A_CLOCK and (hours := hours_on_clock(cell)) is not None:
        if stated.unit.time != "hour" and column.field not in fields.WORKING_HOURS:
            raise ReadingError("may be hours and minutes; if so, give ", column.restated("hours"))
        return hours, ""
    value, sign = stated.entries.numbers.read(cell)
    if sign == "%" and column.field not in _SHARES:
        raise InputError(f"is a percentage, not a {column.field}")
    if sign not in ("", "%") and not column.field.endswith("cost"):
        raise InputError(f"is a price, not a {column.field}")
    return value, sign
