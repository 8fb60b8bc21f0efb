"""One table of a mapping, from its sheet, with a row for each machine that it names."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from elsp_cli.files.account import Account
from elsp_cli.files.apply.rows import kept_rows
from elsp_cli.files.apply.sources import Body, Sources
from elsp_cli.files.apply.table import Entries, FieldTable, stacked
from elsp_cli.files.columns import fields
from elsp_cli.files.columns.cells import BLANKS, cell_text, column_index
from elsp_cli.files.columns.names import plain
from elsp_cli.files.columns.numbers import NumberReader
from elsp_cli.files.columns.periods import period_pattern
from elsp_cli.files.columns.remedies import located, quoted
from elsp_cli.files.grid.sheet import WIDEST_HEADER
from elsp_cli.files.mapping.model import IGNORE, ColumnEntry, Mapping, TableEntry
from elsp_cli.model.errors import InputError, suggest


@dataclass(frozen=True)
class TableReader:
    mapping: Mapping
    sources: Sources
    account: Account

    def read(self, entry: TableEntry) -> FieldTable:
        body = self.sources.body(self.sources.sheet(entry), entry.header, entry.transposed)
        with located(body.sheet.origin):
            return _read_table(entry, body, entry.decimal or self.mapping.decimal, self.account)

    def tables(self, holds: str, with_any: Sequence[str] = ()) -> list[FieldTable]:
        entries = [each for each in self.mapping.tables if each.holds == holds]
        return [self.read(e) for e in entries if not with_any or e.fields.intersection(with_any)]


def _read_table(entry: TableEntry, body: Body, decimal: str | None, account: Account) -> FieldTable:
    origin = body.sheet.origin
    columns = _placed_columns(entry, body)
    if body.width > WIDEST_HEADER and any(any(row[WIDEST_HEADER:]) for row in body.rows):
        account.warn(f"only the first {WIDEST_HEADER} columns are read", origin=origin)
    numbers = NumberReader([], "", decimal)
    by_machine: dict[str, dict[str, Entries]] = {"": {}}
    periods = []
    for index, column in columns:
        field, unit = column.field, column.unit_as(column.field)
        cells, rows = body.cells(index), body.row_numbers
        entries = Entries(field, body.names[index], unit, cells, rows, origin, numbers)
        if field in ("demand", "demand_rate", *fields.STOCKS):
            _check_not_merged(entries, index, body, columns)
        if field == "demand":
            periods.append(entries)
        else:
            by_machine.setdefault(column.machine or "", {})[field] = entries
    shared = by_machine.pop("")
    kept = kept_rows(entry, body, FieldTable(origin, shared, periods), account)
    tables = [
        FieldTable(origin, shared | own, periods, entry.date_order)
        for own in by_machine.values() or [{}]
    ]
    if len(kept) < len(body.rows):
        tables = [table.take(kept) for table in tables]
    if "machine" in shared and (by_machine or entry.machines):
        raise entry.fault("", "a table with a machine column cannot name machines elsewhere")
    if by_machine:
        return stacked(list(map(_on_machine, tables, by_machine)))
    return tables[0] if entry.holds == "changeovers" else _one_machine_a_row(tables[0], entry)


def _placed_columns(entry: TableEntry, body: Body) -> list[tuple[int, ColumnEntry]]:
    """Those that are read, by their index in the sheet. Each of the sheet's must be listed."""
    by_name = {plain(name): [index] for index, name in enumerate(body.names)}
    named = {plain(name) for name in entry.columns}
    for index, name in enumerate(body.names):
        if plain(name) not in named and (pattern := period_pattern(name)):
            by_name.setdefault(plain(pattern), []).append(index)
    placed = []
    for name, column in entry.columns.items():
        letters = re.fullmatch("column ([A-Z]{1,2})", name)
        indices = by_name.get(plain(name), [column_index(letters[1])] if letters else [])
        if not indices or (indices[0] >= len(body.names) and column.field != IGNORE):
            others = [each for each in body.names if plain(each) not in named] or body.names
            where = f"row {entry.header_row} of {body.sheet.origin}"
            cause = f"there is no column {name!r} in {where}"
            raise column.fault("", f"{cause}; {suggest(name, others)}")
        placed += [(index, column) for index in indices]
    read = [(index, column) for index, column in placed if column.field != IGNORE]
    read.sort(key=lambda each: each[0])
    if body.sheet.separator == "," and body.header and read:
        _check_widths(body, last_read=read[-1][0])
    rest = sorted(set(range(len(body.names))) - dict(placed).keys())
    if unlisted := [body.names[i] for i in rest if body.headers[i] or body.is_filled(i)]:
        cause = f"{body.sheet.origin} has the column {quoted(unlisted)}, which is not listed"
        raise entry.fault("columns", f"{cause}; add each with its field, or with `{IGNORE}`")
    return read


def _check_widths(body: Body, last_read: int) -> None:
    """An unquoted 30,000 shifts the rest of its row, and each number lands in a wrong column."""
    header = max(map(len, body.sheet.rows[body.header.start : body.header.stop]), default=0)
    usual = max(header, min(map(len, body.rows), default=0))
    for number, row in zip(body.row_numbers, body.rows, strict=True):
        if len(row) > header and any(row[last_read + 1 if len(row) > usual else header :]):
            raise InputError(
                f"row {number} has {len(row)} cells, but the header has {header}; "
                'a value with a comma in it needs quotation marks, as in "30,000"'
            )


def _check_not_merged(
    entries: Entries, index: int, body: Body, columns: Sequence[tuple[int, ColumnEntry]]
) -> None:
    """A demand or a tank that is merged over several products is not each one's."""
    names = next((i for i, column in columns if column.field == "product"), None)
    if not body.sheet.merged or names is None:
        return
    product_in = dict(zip(body.row_numbers, map(cell_text, body.cells(names)), strict=True))
    for down, along in body.sheet.merged:
        is_filled = down.start + 1 in product_in and body.sheet.cell(down.start, index) != ""
        if along.start == index and is_filled:
            products = {product_in.get(row + 1) for row in down[: len(body.sheet.rows)]}
            if len(products - {None, ""}) > 1:
                cause = "the cell is merged over several products; give each its own share"
                place = entries.rows.index(down.start + 1)
                raise entries.fault(place, product_in[down.start + 1], cause)


def _on_machine(table: FieldTable, machine: str) -> FieldTable:
    """Under a machine's own heading, an empty rate bars the product from it."""
    if rate := table.fields.get("production_rate"):
        cells = [0.0 if type(cell) is str and cell in BLANKS else cell for cell in rate.cells]
        table = replace(table, fields=table.fields | {rate.field: replace(rate, cells=cells)})
    return table.with_names("machine", [machine] * len(table))


def _one_machine_a_row(table: FieldTable, entry: TableEntry) -> FieldTable:
    if entry.machines:
        return table.on_machines([entry.machines] * len(table))
    columns = [table.fields[f] for f in ("machine", "alternative_machine") if f in table.fields]
    if not columns:
        return table
    products = table.names("product")
    lists: list[dict[str, None]] = [{} for _ in products]
    for entries in columns:
        entries.check_values([n for n, name in enumerate(products) if name], products)
        for place, text in enumerate(entries.texts()):
            if text and entry.machine_cells and text not in entry.machine_cells:
                cause = f"{text!r}, in row {entries.rows[place]} of {table.origin}, is not listed"
                raise entry.fault("machine_cells", cause)
            if text or entries.field == "machine":
                lists[place] |= dict.fromkeys(entry.machine_cells.get(text, [text]))
    table = table.without("alternative_machine")
    names = [list(each) or [""] for each in lists]
    is_as_typed = names == [[name] for name in table.names("machine")]
    return table if is_as_typed else table.on_machines(names)
