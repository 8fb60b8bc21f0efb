"""The rows below a header as a table, without the notes, totals and blank rows among them."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

from elsp_cli.files.columns import fields
from elsp_cli.files.columns.cells import Cell, cell_text
from elsp_cli.files.columns.numbers import NumberReader, is_number
from elsp_cli.files.columns.remedies import ReadingError, located, or_ignore, quoted
from elsp_cli.files.columns.usual_headers import Column
from elsp_cli.files.columns.vocabulary import listed, mentions, words_of
from elsp_cli.files.grid.sheet import Sheet
from elsp_cli.files.tables.account import Account
from elsp_cli.files.tables.finding.choosing import choose_columns
from elsp_cli.files.tables.finding.layout import Layout
from elsp_cli.files.tables.finding.machine_lists import one_machine_a_row
from elsp_cli.files.tables.finding.unmodelled import check_note
from elsp_cli.files.tables.table import Entries, Table
from elsp_cli.model.errors import InputError
from elsp_cli.model.instance import MAX_MACHINES, MAX_PRODUCTS

_TOTALS = listed("lists", "totals")
_MAY_BE_TOTAL = re.compile(r"tota|s[uo]m|gesamt|[计計]", re.IGNORECASE)
_Row = tuple[int, list[Cell]]


def read_table(layout: Layout, wanted: set[str], decimal: str | None, account: Account) -> Table:
    """The `wanted` fields of a sheet, with one row for each machine that a cell lists."""
    sheet = layout.sheet
    with located(sheet.origin):
        body = _filled_rows(layout)

        @cache
        def cells_of(index: int) -> list[Cell]:
            return [row[index] if index < len(row) else "" for _, row in body]

        columns, periods, is_mean = choose_columns(layout, wanted, cells_of, account)
        if not columns:
            return Table(sheet.origin, {})
        period_indices = periods.indices if periods else []
        used = {column.index for column in columns.values()} | {*period_indices}
        if sheet.separator == "," and layout.header:
            _check_widths(body, max(len(sheet.rows[row]) for row in layout.header), max(used))
        numeric = [c.index for c in columns.values() if c.field in fields.NUMBERS] + period_indices
        numbers = NumberReader(list(map(cells_of, numeric)), sheet.separator, decimal)
        rows = [number for number, _ in body]

        def entries(column: Column) -> Entries:
            return Entries(column, cells_of(column.index), rows, sheet.origin, numbers)

        table = Table(
            sheet.origin,
            fields={field: entries(column) for field, column in columns.items()},
            unused=[
                entries(Column("", label, (), 0, index=index))
                for index, label in enumerate(layout.labels)
                if label and index not in used
            ],
            periods=[
                entries(replace(periods.demand, header=name, index=index))
                for name, index in zip(periods.names, periods.indices, strict=True)
            ]
            if periods
            else [],
            demand_is_mean=is_mean,
        )
        _check_merged_totals(table, sheet)
        table = _without_totals(_without_notes(table, account), account)
        _check_length(table)
        return one_machine_a_row(table, account)


def _filled_rows(layout: Layout) -> list[_Row]:
    """Each with its number. A header that is repeated further down is left out."""
    rows = layout.sheet.unmerged(across=False)
    header = [rows[index] for index in layout.header]
    numbered = enumerate(rows[layout.header.stop :], layout.header.stop + 1)
    return [(n, row) for n, row in numbered if row.count("") < len(row) and row not in header]


def _check_merged_totals(table: Table, sheet: Sheet) -> None:
    """A demand or a tank that is merged over several products is not each one's."""
    if not sheet.merged or "product" not in table.fields:
        return
    totals = [table.fields[f] for f in ("demand_rate", *fields.STOCKS) if f in table.fields]
    by_index = {entries.column.index: entries for entries in (*table.periods, *totals)}
    product_in = dict(zip(table.fields["product"].rows, table.names("product"), strict=True))
    for down, along in sheet.merged:
        entries = by_index.get(along.start)
        if entries and down.start + 1 in product_in and sheet.cell(down.start, along.start) != "":
            products = {product_in.get(row + 1) for row in down[: len(sheet.rows)]} - {None, ""}
            if len(products) > 1:
                cause = "the cell is merged over several products; give each its own share"
                place = entries.rows.index(down.start + 1)
                raise entries.fault(place, product_in[down.start + 1], cause)


def _check_widths(body: Sequence[_Row], header: int, last_used: int) -> None:
    """An unquoted 30,000 shifts the rest of its row, and each number lands in a wrong column."""
    usual = max(header, min((len(row) for _, row in body), default=0))
    for number, row in body:
        if any(row[header:]) or (len(row) > usual and any(row[last_used + 1 :])):
            raise InputError(
                f"row {number} has {len(row)} cells, but the header has {header}; "
                'a value with a comma in it needs quotation marks, as in "30,000"'
            )


def _without_notes(table: Table, account: Account) -> Table:
    key, *others = table.fields.values()
    if "demand_rate" not in table.fields:
        return table.take([place for place, cell in enumerate(key.cells) if cell != ""])
    required = [e for e in others if e.column.field in (*fields.REQUIRED, "unit_cost")]
    columns = key, *required, *(table.periods[1:] if table.demand_is_mean else ())
    machines = table.names("machine")
    kept, notes = [], []
    for place, record in enumerate(zip(*(entries.cells for entries in columns), strict=True)):
        filled = len(record) - record.count("")
        if filled == 1 and _is_note(record) and not (machines[place] and record[0] != ""):
            notes.append(key.rows[place])
            check_note("".join(map(cell_text, record)), key.rows[place], table, account)
        elif filled:
            kept.append(place)
        elif machines[place]:
            notes.append(key.rows[place])
    if notes:
        account.notice(f"left out, having no numbers: row {quoted(notes)}", origin=table.origin)
    return table if len(kept) == len(table) else table.take(kept)


def _is_note(record: Sequence[Cell]) -> bool:
    """A heading or a footnote, and not a stray number or a row with another separator."""
    numbers_inside = re.findall(r"[,;\t|] *\d", "".join(map(cell_text, record)))
    return not any(map(is_number, record[1:])) and len(numbers_inside) < 4


def _without_totals(table: Table, account: Account) -> Table:
    if "product" not in table.fields:
        return table
    totals: list[int] = []
    for place, name in enumerate(table.names("product")):
        # An unnamed total may have its label in another column.
        labels = [name] if name else [cell_text(e.cells[place]) for e in table.fields.values()]
        for label in filter(_MAY_BE_TOTAL.search, labels):
            if mentions(label, _TOTALS) and _is_total(table, place, label, totals):
                totals.append(place)
                break
    if not totals:
        return table
    rows = [table.fields["product"].rows[place] for place in totals]
    account.notice(f"left out as a total: row {quoted(rows)}", origin=table.origin)
    return table.take([place for place in range(len(table)) if place not in totals])


def _is_total(table: Table, place: int, label: str, totals: Sequence[int]) -> bool:
    """A product may be called Total, but then it is complete and is not the others' sum."""
    says_no_more = set(words_of(label)) <= {*_TOTALS, "grand", "sub", "general", "geral"}
    if "demand_rate" not in table.fields:
        return says_no_more
    required = [
        e for field, e in table.fields.items() if field in (*fields.REQUIRED[1:], "unit_cost")
    ]
    if says_no_more and not all(is_number(entries.cells[place]) for entries in required):
        return True
    demand = table.fields["demand_rate"]

    def amount(row: int) -> float:
        try:
            return demand.numbers.read(demand.cells[row])[0]
        except InputError:  # reported when the row is read
            return 0.0

    for start in 0, *(total + 1 for total in totals[-1:]):
        above = [row for row in range(start, place) if row not in totals]
        is_sum = math.isclose(amount(place), sum(map(amount, above)), rel_tol=1e-3)
        is_incomplete = not all(is_number(entries.cells[place]) for entries in required)
        if is_sum and (says_no_more or is_incomplete or len(above) > 1):
            return True
    return False


def _check_length(table: Table) -> None:
    """Refuses what is plainly too large before any number is parsed."""
    # Up to half of the products may yet be left out for having no demand.
    for field, limit, slack in (("product", MAX_PRODUCTS, 2), ("machine", MAX_MACHINES, 1)):
        count = len(set(table.fields[field].cells) - {""}) if field in table.fields else 0
        if count > slack * limit and "demand_rate" in table.fields:
            remedy = () if field == "product" else or_ignore(field)
            raise ReadingError(f"the file has {count:,} {field}s; the limit is {limit:,}", *remedy)
