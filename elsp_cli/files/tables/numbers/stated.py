"""Everything that gives a field its numbers, each with its unit: the column, and the default."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from elsp_cli.files.columns import fields
from elsp_cli.files.columns.cells import Cell
from elsp_cli.files.columns.conversion import unit_of
from elsp_cli.files.columns.headers import split_unit
from elsp_cli.files.columns.numbers import NumberReader, is_number, split_time
from elsp_cli.files.columns.remedies import ReadingError, Setting, located
from elsp_cli.files.columns.units import Unit
from elsp_cli.files.columns.usual_headers import Column
from elsp_cli.files.columns.vocabulary import CLOSE, words_of
from elsp_cli.files.tables.table import Entries, Table
from elsp_cli.model.errors import InputError, suggest

_MAY_NAME_A_TIME = *fields.DURATIONS, "shelf_life", *fields.LOT_SIZES, *fields.STOCKS


class Stated(NamedTuple):
    """A field takes its number from the first of these that has one in the row."""

    entries: Entries
    unit: Unit
    is_default: bool = False


def check_defaults(defaults: Mapping[str, object]) -> None:
    allowed = [field for field in fields.COLUMNS if field not in ("product", "alternative_machine")]
    for field in defaults:
        if field not in allowed:
            hint = suggest(field, allowed)
            raise ReadingError(Setting("defaults"), f": unknown field {field!r}; {hint}")


def with_default_names(table: Table, defaults: Mapping[str, object]) -> Table:
    for field in ("machine", *fields.LABELS):
        if field in defaults:
            names = [name or str(defaults[field]) for name in table.names(field)]
            table = table.with_names(field, names)
    return table


def stated_for(
    field: str, table: Table, defaults: Mapping[str, object], decimal: str | None
) -> list[Stated]:
    entries = table.fields.get(field)
    stated: list[Stated] = []
    if entries:
        with located(entries.origin):
            stated += _by_unit(entries)
    if field in defaults:
        unit = stated[0].unit if len(stated) == 1 else None
        stated.append(_default(field, defaults[field], unit, table, decimal))
    return stated


def _by_unit(entries: Entries) -> Iterator[Stated]:
    """Cells may repeat their header's unit, or all have their own: 45 min, 2 h."""
    column = entries.column
    if column.field not in _MAY_NAME_A_TIME:
        yield Stated(entries, unit_of(column))
        return
    split = [split_time(cell) if not is_number(cell) else (cell, None) for cell in entries.cells]
    times = list(dict.fromkeys(time for _, time in split if time))
    has_bare_numbers = any(time is None and is_number(cell) for cell, time in split)
    if times and not has_bare_numbers and not any(map(_is_time, column.unit)):
        for time in times:
            cells = [cell if own == time or own is None else "" for cell, own in split]
            timed = replace(column, unit=(*column.unit, CLOSE, time))
            yield Stated(replace(entries, cells=cells), unit_of(timed))
        return
    unit = unit_of(column)
    pairs = zip(entries.cells, split, strict=True)
    cells = [bare if time and time == unit.time else cell for cell, (bare, time) in pairs]
    yield Stated(replace(entries, cells=cells), unit)


def _is_time(word: str) -> bool:
    return split_time(f"1 {word}")[1] is not None


def _default(
    field: str, given: object, column_unit: Unit | None, table: Table, decimal: str | None
) -> Stated:
    """A default with no unit of its own has its column's."""
    cell: Cell
    cell, unit = split_unit(str(given))
    if unit is None and not is_number(cell):
        number = cell[: len(cell) - len(cell.lstrip("0123456789.,:"))]
        cell, unit = (number, cell[len(number) :]) if number else (cell, None)
    if isinstance(given, int | float) and not isinstance(given, bool):
        cell, unit = float(given), None
    numbers = NumberReader([[cell]], ",", decimal)
    column = Column(field, field, words_of(unit or ""), -1, unit_given=True)
    try:
        if ":" not in str(cell):
            numbers.read(cell)
        parsed = column_unit if unit is None and column_unit else unit_of(column)
    except InputError as error:
        cause = str(error.__cause__ or error)
        raise ReadingError(Setting("defaults", str(given), field), f" {cause}") from error
    column = replace(column, header=f"the default {given}")
    entries = Entries(column, [cell] * len(table), [0] * len(table), table.origin, numbers)
    return Stated(entries, parsed, is_default=True)
