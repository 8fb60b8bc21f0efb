"""A column's cells, and a default, as numbers in their own unit."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from elsp_cli.files.apply.table import Entries, FieldTable
from elsp_cli.files.columns import fields
from elsp_cli.files.columns.cells import BLANKS, Cell, cell_text
from elsp_cli.files.columns.numbers import NumberReader, hours_on_clock, is_number, split_time
from elsp_cli.files.columns.remedies import ReadingError, Setting, about, message_of
from elsp_cli.files.columns.units import Unit
from elsp_cli.files.columns.vocabulary import is_one_of, listed
from elsp_cli.files.mapping.model import Mapping
from elsp_cli.jit.arrays import Flags, Floats
from elsp_cli.model.errors import InputError

_NO_LIMIT = listed("lists", "no_limit")
_ON_A_CLOCK = *fields.DURATIONS, *fields.WORKING_HOURS, *fields.LOT_SIZES
# Returns may outweigh a month's sales, and a backlog is a stock below zero.
_SIGNED = "demand", "on_hand"


def stated_for(field: str, table: FieldTable, mapping: Mapping) -> list[Entries]:
    """The field takes its number from the first of these that has one in the row."""
    stated = list(_by_unit(table.fields[field])) if field in table.fields else []
    if default := mapping.defaults.get(field):
        cell, unit = default.value, default.unit_as(field)
        given = cell_text(cell) + (f" [{default.unit}]" if default.unit else "")
        numbers = NumberReader([[cell]], ",", mapping.decimal)
        with about(Setting("defaults", given, field), " "):
            if hours_on_clock(cell) is None:
                numbers.read(cell, field in _SIGNED)
        unit = stated[0].unit if unit == Unit() and len(stated) == 1 else unit
        cells, rows, header = [cell] * len(table), [0] * len(table), f"the default {given}"
        stated.append(Entries(field, header, unit, cells, rows, table.origin, numbers, True))
    return stated


def _by_unit(entries: Entries) -> Iterator[Entries]:
    """Cells may repeat their column's unit, or all have their own: 45 min, 2 h."""
    if entries.field not in fields.MAY_NAME_A_TIME:
        yield entries
        return
    split = list(map(split_time, entries.cells))
    times = list(dict.fromkeys(time for _, time in split if time))
    if times and not any(time is None and is_number(cell) for cell, time in split):
        is_calendar = entries.unit.calendar_time or (
            entries.field == "shelf_life" and not entries.unit.time
        )
        for time in times:
            cells = [cell if own == time or own is None else "" for cell, own in split]
            unit = replace(entries.unit, time=time, calendar_time=is_calendar)
            yield replace(entries, cells=cells, unit=unit)
        return
    pairs = zip(entries.cells, split, strict=True)
    cells = [bare if time and time == entries.unit.time else cell for cell, (bare, time) in pairs]
    yield replace(entries, cells=cells)


def read_numbers(
    entries: Entries, needed: Flags, products: list[str], currencies: dict[str, str | None]
) -> tuple[Floats, Floats]:
    """The numbers, and what to divide each by, which is 100 for a percentage.

    A cell that is empty or not needed gives NaN. The signs that are met are added to `currencies`.
    """
    field = entries.field
    is_optional = field not in (*fields.REQUIRED, "unit_cost", "demand", "quantity")
    values = np.full(len(needed), np.nan)
    is_percent = np.zeros(len(needed), bool)
    if needed.any() and (plain := entries.numbers.read_plain(entries.cells)) is not None:
        values[needed] = plain[needed]
    for place in np.flatnonzero(needed & np.isnan(values)).tolist():
        cell = entries.cells[place]
        if type(cell) is str and cell in BLANKS:
            continue
        try:
            values[place], sign = _read(cell, entries)
        except InputError as error:
            entries.check_values([place], products)
            if is_optional and is_one_of(cell_text(cell), _NO_LIMIT):
                continue
            cause = f"{cell_text(cell)[:60]!r} ", *message_of(error)
            raise entries.fault(place, products[place], *cause) from error
        if sign == "%":
            is_percent[place] = True
        elif sign and sign not in currencies.values():
            currencies[f"row {entries.rows[place]}: {cell}"] = sign
    divisors = np.where(is_percent | entries.unit.percent, 100.0, 1.0)
    if field in ("efficiency", "yield"):  # whatever the unit says, 0.85 and 85 are both 85%
        divisors = np.where(is_percent | (values[~is_percent] > 1.5).any(), 100.0, 1.0)
    if field in ("efficiency", "yield", "scrap"):
        shares = values / divisors
        is_wrong = shares >= 1 if field == "scrap" else (shares > 1) | (shares < 0.015)
        rule = "below 100%" if field == "scrap" else "above 1% and at most 100%"
        if is_wrong.any():
            percent = 100 * shares[is_wrong][0]
            entries.refuse(is_wrong, products, f"is {percent:g}%, but must be {rule}")
    return values, divisors


def _read(cell: Cell, column: Entries) -> tuple[float, str]:
    if column.field in _ON_A_CLOCK and (hours := hours_on_clock(cell)) is not None:
        if column.unit.time != "hour" and column.field not in fields.WORKING_HOURS:
            raise ReadingError("may be hours and minutes; ", *column.if_unit_is("hours"))
        return hours, ""
    value, sign = column.numbers.read(cell, column.field in _SIGNED)
    if sign == "%" and column.field not in fields.SHARES:
        raise InputError(f"is a percentage, not a {column.field}")
    if sign not in ("", "%") and not column.field.endswith("cost"):
        raise InputError(f"is a price, not a {column.field}")
    return value, sign
