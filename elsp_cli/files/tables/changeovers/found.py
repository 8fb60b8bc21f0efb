"""Changeovers as a sheet has them: cells, before their names and units are resolved."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from elsp_cli.files.columns.cells import BLANKS, NO_VALUE, Cell, cell_text
from elsp_cli.files.columns.numbers import NumberReader, hours_on_clock, split_time
from elsp_cli.files.columns.remedies import ReadingError, message_of
from elsp_cli.files.columns.units import Unit
from elsp_cli.files.columns.vocabulary import is_one_of, listed
from elsp_cli.files.tables.changeovers.rules import Indices
from elsp_cli.jit.arrays import Floats
from elsp_cli.model.errors import InputError

FORBIDDEN = listed("lists", "forbidden")


@dataclass(frozen=True)
class Found:
    """One field's cells, each with the numbers of its two names and its machine.

    `how` tells the user what was read, and `place` says where a cell stands. The unit is `plain`
    if it is the instance's own.
    """

    field: str
    unit: Unit
    plain: bool
    sources: Indices
    targets: Indices
    machines: Indices
    cells: Sequence[Cell]
    how: str
    place: Callable[[int], str]


def read_cells(
    found: Found, numbers: NumberReader, skipped: Sequence[bool], currencies: dict[str, str | None]
) -> Floats:
    """NaN where there is no rule, and infinity for a forbidden pair."""
    known: dict[Cell, float] = dict.fromkeys(BLANKS, np.nan)
    values = []
    for place, (cell, is_skipped) in enumerate(zip(found.cells, skipped, strict=True)):
        if is_skipped:
            values.append(np.nan)
        elif type(cell) is float and cell >= 0:
            values.append(cell)
        else:
            if cell not in known or cell is NO_VALUE:
                try:
                    known[cell] = _value(cell, found, numbers, currencies)
                except InputError as error:
                    what = f"{found.place(place)}: {cell_text(cell)[:60]!r} "
                    raise ReadingError(what, *message_of(error)) from error
            values.append(known[cell])
    return np.array(values, float)


def _value(
    cell: Cell, found: Found, numbers: NumberReader, currencies: dict[str, str | None]
) -> float:
    if cell is NO_VALUE:
        raise InputError("is a formula with no saved value, or one that ends in an error")
    try:
        value, sign = numbers.read(cell)
    except InputError:
        if is_one_of(cell_text(cell), FORBIDDEN):
            return np.inf
        bare, time = split_time(cell)
        if time and time == found.unit.time:
            return numbers.read(bare)[0]
        if (hours := hours_on_clock(cell)) is None:
            raise
        if found.unit.time != "hour":
            raise InputError("may be hours and minutes, which need the unit [hours]") from None
        return hours
    if sign == "%" or (sign and found.field == "setup_time"):
        raise InputError(f"is not a {found.field}")
    if sign and sign not in currencies.values():
        currencies[f"the changeover {cell}"] = sign
    return value
