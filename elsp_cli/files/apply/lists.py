"""Lists of orders, of downtime and of each machine's state, with names as the instance has them."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date, datetime, time
from typing import TypeVar

import numpy as np

from elsp_cli.files.account import Account
from elsp_cli.files.apply.cell_numbers import read_numbers
from elsp_cli.files.apply.table import Entries, FieldTable
from elsp_cli.files.columns.cells import BLANKS, Cell, NoValue, cell_text, fault_in, is_filled
from elsp_cli.files.columns.dates import read_date, read_time
from elsp_cli.files.columns.names import MachineIndex, NameIndex
from elsp_cli.files.columns.remedies import ReadingError, about, quoted
from elsp_cli.files.columns.vocabulary import is_one_of, listed
from elsp_cli.files.csv_text import from_text
from elsp_cli.model.errors import InputError
from elsp_cli.model.plant import Downtime, LineState, Order

T = TypeVar("T")
EVERY_MACHINE_WORDS = listed("lists", "every_machine") | {"*"}


def by_cell(entries: Entries, read: Callable[[Cell], T]) -> list[T]:
    """Reads each distinct cell once. An error names the first row that has it."""
    values = {}
    # An error that was saved with no value is equal to an empty cell, so it is looked for apart.
    for cell in *(c for c in entries.cells if type(c) is NoValue), *dict.fromkeys(entries.cells):
        try:
            if cause := fault_in(cell):
                raise InputError(cause)
            values[cell] = read(cell)
        except InputError as error:
            row = next(n for n, c in zip(entries.rows, entries.cells, strict=True) if c is cell)
            where = f"row {row}, column {entries.header!r}"
            raise ReadingError(f"{where}: {error}", origin=entries.origin) from error
    return [values[cell] for cell in entries.cells]


def read_names(entries: Entries, find: Callable[[str], T]) -> list[T]:
    return by_cell(entries, lambda cell: find(from_text(cell_text(cell))))


def read_dates(table: FieldTable, field: str) -> list[date]:
    """With the times of day that a column beside them may hold."""

    def read(cell: Cell) -> date:
        with about(f"{cell_text(cell)[:60]!r} "):
            return read_date(cell, table.date_order)

    days = by_cell(table.column(field), read)
    clocks = by_cell(table.column(f"{field}_time"), read_time)
    return [
        day if clock is None else datetime.combine(day, time()) + clock
        for day, clock in zip(days, clocks, strict=True)
    ]


def read_machines(table: FieldTable, machines: MachineIndex) -> list[str | None]:
    """None for all of them, as in a table with no machine column."""

    def find(name: str) -> str | None:
        is_all = name in BLANKS or is_one_of(name, EVERY_MACHINE_WORDS)
        return None if is_all and machines.find(name) is None else machines.spelt(name)

    return read_names(table.column("machine"), find)


def read_orders(
    table: FieldTable, of: FieldTable, made: Sequence[str], account: Account
) -> list[Order]:
    """`of` is the table of products, which also has those that are not `made`, having no demand."""
    products = NameIndex(of.names("product"), f"not a product in {of.origin}")
    if missing := [field for field in ("product", "due", "quantity") if field not in table.fields]:
        raise ReadingError(f"the orders have no column for {missing[0]}", origin=table.origin)
    names = read_names(table.fields["product"], products.spelt)
    dues = read_dates(table, "due")
    quantities, _ = read_numbers(table.fields["quantity"], np.ones(len(table), bool), names, {})
    table.fields["quantity"].refuse(np.isnan(quantities), names, "the cell is empty")
    orders = [order for order in map(Order, names, dues, quantities.tolist()) if order.quantity]
    if idle := {order.product for order in orders}.difference(made):
        cause = "are left out, as those products have no demand rate or forecast"
        account.warn(f"the orders for {quoted(sorted(idle))} {cause}", origin=table.origin)
    account.read_as("orders", f"= {len(orders):,} in {table.origin}; for dated plans only")
    return [order for order in orders if order.product not in idle]


def read_downtime(table: FieldTable, machines: MachineIndex) -> Iterator[Downtime]:
    """A row with no end is for that one day."""
    table = _with_any(table, "down_from", "down_to")
    if len(table) and "down_from" not in table.fields:
        raise ReadingError("the downtime has no column for down_from", origin=table.origin)
    firsts = read_dates(table, "down_from")
    table.column("down_to").check_values(range(len(table)), [""] * len(table))
    days = zip(table.names("down_from"), table.names("down_to"), strict=True)
    ends = [start if end in BLANKS else end for start, end in days]
    lasts = read_dates(table.with_names("down_to", ends), "down_to")
    rows, names = table.column("down_from").rows, read_machines(table, machines)
    for row, machine, first, last in zip(rows, names, firsts, lasts, strict=True):
        if isinstance(last, datetime) and last == first:  # a start alone runs to the day's end
            last = last.date()
        if _as_moment(last, time.max) < _as_moment(first, time.min):
            raise ReadingError(f"row {row}: it ends before it begins", origin=table.origin)
        yield Downtime(machine, first, last)


def read_line_states(
    tables: Sequence[FieldTable], machines: MachineIndex, products: NameIndex
) -> Iterator[LineState]:
    seen = set()
    for table in (_with_any(each, "last_product", "free_at") for each in tables):
        for place, named in enumerate(read_machines(table, machines)):
            row = table.take([place])
            machine = named or (machines.names[0] if len(machines.names) == 1 else None)
            if machine is None or machine in seen:
                cause = f"machine {machine!r} is repeated" if machine else "no one machine is named"
                number = row.column("machine").rows[0]
                raise ReadingError(f"row {number}: {cause}", origin=table.origin)
            seen.add(machine)
            last = read_names(_with_any(row, "last_product").column("last_product"), products.spelt)
            free = read_dates(_with_any(row, "free_at"), "free_at")
            yield LineState(machine, next(iter(last), None), next(iter(free), None))


def _with_any(table: FieldTable, *fields: str) -> FieldTable:
    """The rows that have something in one of these fields."""
    rows = enumerate(zip(*(table.column(field).cells for field in fields), strict=True))
    return table.take([n for n, row in rows if any(map(is_filled, row))])


def _as_moment(day: date, clock: time) -> datetime:
    return day if isinstance(day, datetime) else datetime.combine(day, clock)
