"""A mapping's lists and matrices of changeovers, as rules in working days."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from elsp_cli.files.account import Account
from elsp_cli.files.apply.changeover_rules import EVERY_MACHINE, Indices, Names, Rules, resolve
from elsp_cli.files.apply.lists import by_cell, read_machines, read_names
from elsp_cli.files.apply.table import FieldTable
from elsp_cli.files.apply.table_reading import TableReader
from elsp_cli.files.apply.values import Values
from elsp_cli.files.columns import fields
from elsp_cli.files.columns.cells import (
    BLANKS,
    Cell,
    cell_text,
    column_index,
    column_letters,
    fault_in,
    place_of,
)
from elsp_cli.files.columns.numbers import NumberReader, hours_on_clock, is_number, split_time
from elsp_cli.files.columns.remedies import (
    ReadingError,
    Setting,
    about,
    located,
    message_of,
    or_ignore,
    quoted,
)
from elsp_cli.files.columns.units import Unit
from elsp_cli.files.columns.vocabulary import is_one_of, listed
from elsp_cli.files.grid.sheet import Sheet
from elsp_cli.files.mapping.model import MatrixEntry, OnSheet, TableEntry
from elsp_cli.jit.arrays import Floats
from elsp_cli.model import derive
from elsp_cli.model.changeovers import check_changeover_size
from elsp_cli.model.errors import InputError

FORBIDDEN = listed("lists", "forbidden")
YES, NO = listed("lists", "yes") | {"x"}, listed("lists", "no") | {"✗", "✘"}
_UNKNOWN = frozenset({"n/a", "N/A", "na", "NA"})


@dataclass(frozen=True)
class _Cells:
    """One field's cells, each with the numbers of its two names, and of its machine if it has one.

    `how` tells the user what was read, and `place` says where a cell stands. The unit is `plain`
    if it is the instance's own.
    """

    field: str
    unit: Unit
    cells: Sequence[Cell]
    ends: tuple[Indices, Indices]
    machines: Indices | None
    how: str
    place: Callable[[int], str]
    plain: bool = False


def read_changeovers(reader: TableReader, names: Names, values: Values) -> derive.Matrices:
    """For each field, from × to × (1 or machines), with NaN where no rule applies."""
    mapping, sources, account = reader.mapping, reader.sources, reader.account
    rules: list[Rules] = []
    lists = [table for table in mapping.tables if table.holds == "changeovers"]
    entries: list[TableEntry | MatrixEntry] = [*lists, *mapping.matrices]
    for entry in entries:
        sheet = sources.sheet(entry)
        name = sources.open(entry.file).origin if entry.file else sheet.name
        with located(sheet.origin, *(() if entry.file else or_ignore(name))):
            check_changeover_size(len(names.products))
            if isinstance(entry, TableEntry):
                found = _pairs(reader.read(entry), entry, names)
            else:
                found = _matrix(sheet, entry, names, account)
            for cells in found:
                rules += _rules(cells, entry, name, sheet, names, values)
    used = {int(number) for each in rules for number in np.union1d(each.sources, each.targets)}
    unnamed = [p for n, p in enumerate(names.products) if used.isdisjoint((n, names.family_of[n]))]
    if rules and unnamed:
        account.notice(f"no changeover names {quoted(unnamed)} or its family")
    return {f: resolve([each for each in rules if each.field == f], names) for f in fields.SETUPS}


def _pairs(table: FieldTable, entry: TableEntry, names: Names) -> Iterator[_Cells]:
    says_something = entry.forbids_all or entry.fields - {"from", "to", "machine"}
    if not (says_something and entry.fields >= {"from", "to"}):
        raise entry.fault("columns", "changeovers need from, to, and a setup_time or setup_cost")
    # A footnote has one cell, which is no name.
    records = zip(*(entries.cells for entries in table.fields.values()), strict=True)
    is_note = [
        len(r) - r.count("") < 2 and not any(names.knows(cell_text(c)) for c in r) for r in records
    ]
    if any(is_note):
        table = table.take([place for place, note in enumerate(is_note) if not note])
    sources, targets = (
        np.array(read_names(table.fields[end], names.number), np.intp) for end in ("from", "to")
    )
    machines = None
    if "machine" in table.fields:
        on = read_machines(table, names.machines)
        machines = np.array([names.machines.place(m) if m else EVERY_MACHINE for m in on], np.intp)
    forbidden = np.full(len(table), entry.forbids_all)
    for mark in {*fields.MARKS} & entry.fields:
        forbidden |= np.array(by_cell(table.fields[mark], partial(_forbids, mark)), bool)
    columns = [table.fields[field] for field in fields.SETUPS if field in table.fields]
    columns = columns or [table.column("setup_time")]
    for column in columns:
        cells = column.cells
        if column is not columns[0]:  # a cost that is not known forbids nothing
            cells = ["" if cell in _UNKNOWN else cell for cell in cells]
        elif forbidden.any():
            cells = ["forbidden" if no else cell for no, cell in zip(forbidden, cells, strict=True)]
        yield _Cells(
            *(column.field, column.unit, cells, (sources, targets), machines),
            how=f"column {column.header!r}, by pairs",
            place=lambda n, c=column: f"row {c.rows[n]}, column {c.header!r}",  # type: ignore[misc]
            plain=column.header == column.field,
        )


def _forbids(mark: str, cell: Cell) -> bool:
    """For a cell that answers "allowed?" or "forbidden?"."""
    text = cell_text(cell)
    if text not in BLANKS and not is_one_of(text, YES | NO):
        raise InputError(f"{text[:60]!r} is neither yes nor no")
    return is_one_of(text, NO if mark == "allowed" else YES)


def _matrix(sheet: Sheet, entry: MatrixEntry, names: Names, account: Account) -> Iterator[_Cells]:
    top, _ = place_of(entry.corner)
    down, along = _headings(sheet, entry, names)
    sheet = replace(sheet, rows=sheet.unmerged(across=True))
    rows, columns = list(down), list(along)
    cells = sheet.cells(rows, columns)

    def place(number: int) -> str:
        row, column = divmod(number, len(columns))
        return f"row {rows[row] + 1}, column {column_letters(columns[column])}"

    def numbered(name: str, where: str, find: Callable[[str], int] = names.number) -> int:
        with about(f"{where}: "):
            return find(name)

    row_names = [numbered(down[row], f"row {row + 1}") for row in rows]
    column_names = [numbered(along[n], f"row {top + 1}, column {column_letters(n)}") for n in along]
    ends = np.repeat(row_names, len(columns)), np.tile(column_names, len(rows))
    for number in np.flatnonzero(ends[0] == ends[1]).tolist():
        cell = cells[number]
        is_amount = is_number(split_time(cell)[0]) or hours_on_clock(cell) is not None
        if not (is_amount and entry.field in fields.SETUPS):
            cells[number] = ""  # on the diagonal, a mark is no rule
    if row_names == column_names and _is_half_empty(cells, len(rows)):
        account.warn(
            "one half of the matrix is empty, and is not mirrored from the other: those "
            "changeovers take the product's own setup",
            origin=sheet.origin,
        )
    machines = None
    if entry.machine_column:
        left = column_index(entry.machine_column)
        texts = {row: cell_text(sheet.cell(row, left)) for row in rows}
        numbers = [numbered(texts[row], f"row {row + 1}", names.machines.place) for row in rows]
        machines = np.repeat(numbers, len(columns))
    way = "rows FROM, columns TO" if entry.rows == "from" else "rows TO, columns FROM"
    how = f"a {len(rows)} × {len(columns)} matrix{' by machine' * (machines is not None)}, {way}"
    unit, ends = entry.unit_as(entry.field), ends if entry.rows == "from" else ends[::-1]
    yield _Cells(entry.field, unit, cells, ends, machines, how, place)


def _headings(
    sheet: Sheet, entry: MatrixEntry, names: Names
) -> tuple[dict[int, str], dict[int, str]]:
    """The name of each of the matrix's rows, and of each of its columns."""
    top, left = place_of(entry.corner)
    height, width = len(sheet.rows), max(map(len, sheet.rows), default=0)
    bottom, right = place_of(entry.last_cell) if entry.last_cell else (height, width)

    def named(cells: Iterable[tuple[int, Cell]]) -> dict[int, str]:
        skipped = {"", *entry.skip}
        return {n: names.in_heading(cell) for n, cell in cells if cell_text(cell) not in skipped}

    down = named((n, sheet.cell(n, left)) for n in range(top + 1, min(bottom + 1, height)))
    along = named((n, sheet.cell(top, n)) for n in range(left + 1, min(right + 1, width)))
    beyond = [(sheet.cell(bottom + 1, left), down), (sheet.cell(top, right + 1), along)]
    for cell, inside in beyond:
        if names.knows(names.in_heading(cell)) and names.in_heading(cell) not in inside.values():
            raise entry.fault("last_cell", f"the matrix in {sheet.origin} goes on, with {cell!r}")
    if not (down and along):
        raise entry.fault("corner", f"{sheet.origin} has no matrix at {entry.corner}")
    return down, along


def _is_half_empty(cells: Sequence[Cell], size: int) -> bool:
    is_filled = np.array([cell not in BLANKS for cell in cells]).reshape(size, size)
    upper = np.triu_indices(size, 1)
    halves = is_filled[upper], is_filled.T[upper]
    return size > 2 and any(map(np.all, halves)) and not all(map(np.any, halves))


def _rules(
    found: _Cells, entry: OnSheet, name: str, sheet: Sheet, names: Names, values: Values
) -> Iterator[Rules]:
    """`name` is the file or the sheet, as the option would give it."""
    converter, machines = values.converter, names.machines.names
    numbers = NumberReader([], "", entry.decimal or values.mapping.decimal)
    sources, targets = found.ends
    is_unused = (sources == targets) & ~np.isin(sources, names.family_of)
    is_unused |= np.maximum(sources, targets) == names.unused
    read = _read_cells(found, numbers, is_unused.tolist(), values.currencies)
    field = "setup_cost" if found.field == "setup_cost" else "setup_time"
    how, factors = found.how, [1.0] * len(machines)
    how += f" for {quoted(entry.machines)} only" * bool(entry.machines)
    if found.unit.currency:
        values.currencies[name] = found.unit.currency
    if field == "setup_time" and np.isfinite(read).any():
        # Bare times are in the instance's unit only where that leaves no doubt.
        own = [entries.unit.time for entries in values.stated.get("setup_time", ())]
        if converter.in_days and not (found.unit.time or found.plain or own == ["day"]):
            cause = "the changeover times have no unit; put it in their title, or, if it is minutes"
            remedy = Setting("changeovers", f"setup_time={name} [min]")
            raise ReadingError(f"{cause}, give ", remedy)
        converter.require([("the changeover times", found.unit, machines)])
        factors = converter.days(found.unit, machines).tolist()
        how += f": {converter.explain(field, found.unit)}"
    if forbidden := np.count_nonzero(np.isinf(read)):
        how += f"; {forbidden} forbidden"
    empty = np.count_nonzero(np.isnan(read) & ~is_unused)
    if empty and not found.plain:
        how += f"; {empty} with no number, which take the product's own setup"
    how = f"= {f'sheet {sheet.name!r}' if sheet.name else sheet.origin}, {how}"
    is_plain = found.plain and not converter.in_days
    values.account.read_as(field.replace("setup", "changeover"), how, is_plain)
    for machine in list(map(names.machines.place, entry.machines)) or [EVERY_MACHINE]:
        scope = np.full(len(read), machine) if found.machines is None else found.machines
        yield Rules(field, sources, targets, scope, read, factors, sheet.origin, found.place)


def _read_cells(
    found: _Cells, numbers: NumberReader, skipped: Sequence[bool], currencies: dict[str, str | None]
) -> Floats:
    """NaN where there is no rule, and infinity for a forbidden pair."""
    if found.field in fields.SETUPS and (plain := numbers.read_plain(found.cells)) is not None:
        return np.where(skipped, np.nan, plain)
    known: dict[Cell, float] = {}
    values, are_numbers = [], found.field in fields.SETUPS
    for place, (cell, is_skipped) in enumerate(zip(found.cells, skipped, strict=True)):
        if is_skipped:
            values.append(np.nan)
        elif type(cell) is float and cell >= 0 and are_numbers:
            values.append(cell)
        else:
            if cell not in known or type(cell) is not str:
                try:
                    known[cell] = _value(cell, found, numbers, currencies)
                except InputError as error:
                    raise ReadingError(f"{found.place(place)}: ", *message_of(error)) from error
            values.append(known[cell])
    return np.array(values, float)


def _value(
    cell: Cell, found: _Cells, numbers: NumberReader, currencies: dict[str, str | None]
) -> float:
    if fault := fault_in(cell):
        raise InputError(fault)
    if found.field in fields.MARKS:
        is_cross = cell_text(cell).casefold() in FORBIDDEN - NO  # x forbids in any matrix
        return np.inf if is_cross or _forbids(found.field, cell) else np.nan
    try:
        value, sign = numbers.read(cell)
    except InputError as error:
        if cell in BLANKS or is_one_of(cell_text(cell), FORBIDDEN):
            return np.nan if cell in BLANKS else np.inf
        (bare, time), hours = split_time(cell), hours_on_clock(cell)
        if time and time == found.unit.time:
            return numbers.read(bare)[0]
        if hours is None:
            raise ReadingError(f"{cell_text(cell)[:60]!r} ", *message_of(error)) from error
        if found.unit.time != "hour":
            raise InputError(f"{cell!r} may be hours and minutes, which need [hours]") from None
        return hours
    if sign == "%" or (sign and found.field == "setup_time"):
        raise InputError(f"{cell!r} is not a {found.field}")
    if sign and sign not in currencies.values():
        currencies[f"the changeover {cell}"] = sign
    return value
