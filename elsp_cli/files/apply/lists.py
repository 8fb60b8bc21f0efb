"""Lists of orders, of downtime and of each machine's state, with names as the instance has them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime, time
from typing import TypeVar

import numpy as np

from elsp_cli.files.account import Account
from elsp_cli.files.apply.cell_numbers import read_numbers
from elsp_cli.files.apply.table import Entries, FieldTable
from elsp_cli.files.columns.cells import BLANKS, Cell, cell_text, fault_in
from elsp_cli.files.columns.dates import DateOrder, read_date, read_time
from elsp_cli.files.columns.names import MachineIndex, NameIndex
from elsp_cli.files.columns.remedies import ReadingError, quoted
from elsp_cli.files.columns.vocabulary import is_one_of, listed
from elsp_cli.files.csv_text import from_text
from elsp_cli.model.errors import InputError
from elsp_cli.model.plant import Downtime, LineState, Order

T = TypeVar("T")
EVERY_MACHINE_WORDS = listed("lists", "every_machine") | {"*"}


def by_cell(entries: Entries, read: Callable[[Cell], T]) -> list[T]:
    """Reads each distinct cell once. An error names the first row that has it."""
    values = {}
    for cell in dict.fromkeys(entries.cells):
        try:
            if cause := fault_in(cell):
                raise InputError(cause)
            values[cell] = read(cell)
        except InputError as error:
            where = f"row {entries.rows[entries.cells.index(cell)]}, column {entries.header!r}"
            raise ReadingError(f"{where}: {error}", origin=entries.origin) from error
    return [values[cell] for cell in entries.cells]


def read_names(entries: Entries, find: Callable[[str], T]) -> list[T]:
    return by_cell(entries, lambda cell: find(from_text(cell_text(cell))))


def read_dates(
    entries: Entries, order: DateOrder | None, times: Entries | None = None
) -> list[date]:
    """`times` is a column of their times of day."""

    def read(cell: Cell) -> date:
        try:
            return read_date(cell, order)
        except InputError as error:
            raise InputError(f"{cell_text(cell)[:60]!r} {error}") from error

    days = by_cell(entries, read)
    clocks = by_cell(times, read_time) if times else [None] * len(days)
    return [
        day if clock is None else datetime.combine(day, time()) + clock
        for day, clock in zip(days, clocks, strict=True)
    ]


def machine_in(name: str, machines: MachineIndex) -> int | None:
    """None for all of them."""
    is_all = machines.find(name) is None and (
        name in BLANKS or is_one_of(name, EVERY_MACHINE_WORDS)
    )
    return None if is_all else machines.place(name)


def read_orders(
    table: FieldTable, of: FieldTable, made: Sequence[str], account: Account
) -> list[Order]:
    """`of` is the table of products, which also has those that are not `made`, having no demand."""
    products = NameIndex(of.names("product"), f"not a product in {of.origin}")
    if missing := [field for field in ("product", "due", "quantity") if field not in table.fields]:
        raise ReadingError(f"the orders have no column for {missing[0]}", origin=table.origin)
    names = read_names(table.fields["product"], lambda name: products.names[products.place(name)])
    dues = read_dates(table.fields["due"], table.date_order, table.fields.get("due_time"))
    quantities, _ = read_numbers(table.fields["quantity"], np.ones(len(table), bool), names, {})
    for place in np.flatnonzero(np.isnan(quantities))[:1].tolist():
        raise table.fields["quantity"].fault(place, names[place], "the cell is empty")
    orders = [
        Order(*each) for each in zip(names, dues, quantities.tolist(), strict=True) if each[2]
    ]
    idle = {order.product for order in orders}.difference(made)
    if idle:
        cause = "are left out, as those products have no demand rate or forecast"
        account.warn(f"the orders for {quoted(sorted(idle))} {cause}", origin=table.origin)
    account.read_as("orders", f"= {len(orders):,} in {table.origin}; for dated plans only")
    return [order for order in orders if order.product not in idle]


def read_downtime(table: FieldTable, machines: MachineIndex) -> Iterator[Downtime]:
    """A row with no end is for that one day."""
    table = _with_any(table, "down_from", "down_to")
    if not len(table):
        return
    if "down_from" not in table.fields:
        raise ReadingError("the downtime has no column for down_from", origin=table.origin)
    starts, fields = table.fields["down_from"], table.fields
    ends = fields.get("down_to", starts)
    cells = [
        start if end in BLANKS else end for start, end in zip(starts.cells, ends.cells, strict=True)
    ]
    firsts = read_dates(starts, table.date_order, fields.get("down_from_time"))
    lasts = read_dates(replace(ends, cells=cells), table.date_order, fields.get("down_to_time"))
    for place, machine in enumerate(_machines(table, machines)):
        first, last = firsts[place], lasts[place]
        if isinstance(last, datetime) and last == first:  # a start alone runs to the day's end
            last = last.date()
        if _as_moment(last, time.max) < _as_moment(first, time.min):
            raise ReadingError(
                f"row {starts.rows[place]}: it ends before it begins", origin=table.origin
            )
        yield Downtime(machine, first, last)


def read_line_states(
    tables: Sequence[FieldTable], machines: MachineIndex, products: NameIndex
) -> Iterator[LineState]:
    seen = set()
    for table in (_with_any(each, "last_product", "free_at") for each in tables):
        for place, named in enumerate(_machines(table, machines)):
            row = table.take([place])
            machine = named or (machines.names[0] if len(machines.names) == 1 else None)
            if machine is None or machine in seen:
                number = next(iter(row.fields.values())).rows[0]
                cause = f"machine {machine!r} is repeated" if machine else "no one machine is named"
                raise ReadingError(f"row {number}: {cause}", origin=table.origin)
            seen.add(machine)
            product, free_at = None, None
            if len(_with_any(row, "last_product")):
                product = products.names[read_names(row.fields["last_product"], products.place)[0]]
            if len(_with_any(row, "free_at")):
                free_at = read_dates(row.fields["free_at"], table.date_order)[0]
            yield LineState(machine, product, free_at)


def _with_any(table: FieldTable, *fields: str) -> FieldTable:
    """The rows that have something in one of these fields."""
    columns = [table.fields[field].cells for field in fields if field in table.fields]
    rows = enumerate(zip(*columns, strict=True))
    return table.take([n for n, row in rows if any(c not in BLANKS or fault_in(c) for c in row)])


def _machines(table: FieldTable, machines: MachineIndex) -> list[str | None]:
    if "machine" not in table.fields:
        return [None] * len(table)
    places = read_names(table.fields["machine"], lambda name: machine_in(name, machines))
    return [None if place is None else machines.names[place] for place in places]


def _as_moment(day: date, clock: time) -> datetime:
    return day if isinstance(day, datetime) else datetime.combine(day, clock)
