"""Finding the table in a sheet, among titles, blank rows, notes and other columns."""

import re
from dataclasses import dataclass, replace

from elsp_cli.files.columns.fields import NAMES, REQUIRED
from elsp_cli.files.columns.headers import HEADER_SEARCH_ROWS, Column, Headers
from elsp_cli.files.columns.numbers import is_number
from elsp_cli.files.columns.units import CURRENCIES, TIMES, words_of
from elsp_cli.files.grid.sheet import Cell, Sheet, cell_text
from elsp_cli.model.errors import InputError

_WITH_WORD = re.compile(r"([\d.,:]+)\s*([A-Za-z]+)\.?")


@dataclass(frozen=True)
class Table:
    """`cells` has a list for each field; `rows` has their row numbers in the file."""

    columns: dict[str, Column]
    cells: dict[str, list[Cell]]
    rows: list[int]
    ignored: list[str]
    skipped: list[int]


def header_row(sheet: Sheet, headers: Headers) -> tuple[int, int]:
    """The index of the row that names the most fields, and how many it names."""
    counts = [headers.count_fields(row) for row in sheet.rows[:HEADER_SEARCH_ROWS]] or [0]
    return counts.index(max(counts)), max(counts)


def find_table(sheet: Sheet, headers: Headers, use_unit_cost: bool) -> Table:
    top, count = header_row(sheet, headers)
    if count < 2:
        raise InputError(
            f"no header row found in the first {HEADER_SEARCH_ROWS} rows; "
            f"expected the columns {', '.join(REQUIRED)}, or --column FIELD=HEADER for each"
        )
    header = sheet.rows[top]
    columns = _choose_columns(header, headers, use_unit_cost, top + 1)
    numbered = enumerate(sheet.rows[top + 1 :], top + 2)
    body = [(number, row) for number, row in numbered if row.count("") < len(row)]
    if body and _is_units_row(body[0][1], columns):
        columns = _with_units(columns, body.pop(0)[1])
    if sheet.separator == ",":
        _check_widths(body, header, max(column.index for column in columns.values()))

    places = [column.index for column in columns.values()]
    rows, skipped, records = [], [], []
    for number, row in body:
        record = [row[place] if place < len(row) else "" for place in places]
        filled = len(record) - record.count("")
        if filled == 1 and _is_note(record):
            skipped.append(number)
        elif filled and row != header:
            rows.append(number)
            records.append(record)
    if not rows:
        raise InputError(f"there are no products below the header in row {top + 1}")
    return Table(
        columns=columns,
        cells=dict(zip(columns, map(list, zip(*records, strict=True)), strict=True)),
        rows=rows,
        ignored=[cell_text(cell) for n, cell in enumerate(header) if cell and n not in places],
        skipped=skipped,
    )


def without_repeated_unit(table: Table, time: str | None) -> Table:
    """Under "Setup (min)", "45 min" is 45. Any other unit stays, and its cell is refused."""

    def bare(cell: Cell) -> Cell:
        parts = _WITH_WORD.fullmatch(cell) if time and isinstance(cell, str) else None
        return parts[1] if parts and TIMES.get(parts[2].lower()) == time else cell

    setup_times = list(map(bare, table.cells["setup_time"]))
    return replace(table, cells=table.cells | {"setup_time": setup_times})


def _is_note(record: list[Cell]) -> bool:
    """A heading or a footnote, and not a stray number or a row with another separator."""
    numbers_inside = re.findall(r"[,;\t|] *\d", "".join(map(cell_text, record)))
    return not any(map(is_number, record[1:])) and len(numbers_inside) < 4


def _choose_columns(
    header: list[Cell], headers: Headers, use_unit_cost: bool, row: int
) -> dict[str, Column]:
    """One column a field, with the product's first."""
    found: dict[str, list[Column]] = {"product": []}
    for column in headers.columns(header):
        found.setdefault(column.field, []).append(column)
    listed = ", ".join(repr(cell_text(cell)) for cell in header[:30] if cell)
    for field, wanted in headers.chosen.items():
        if not found.get(field):
            raise InputError(f"--column {field}: row {row} has no header {wanted!r}, only {listed}")
    required = set(REQUIRED)
    if "unit_cost" in found and (use_unit_cost or "holding_cost" not in found):
        found.pop("holding_cost", None)
        required.remove("holding_cost")
    else:
        found.pop("unit_cost", None)
    if missing := [field for field in REQUIRED if field in required and not found.get(field)]:
        names = ", ".join(missing).replace("holding_cost", "holding_cost (or unit_cost)")
        raise InputError(
            f"missing column {names}: row {row} has {listed}; "
            f"if one of these is it, say so with --column {missing[0]}=HEADER"
        )
    return {field: _best(candidates) for field, candidates in found.items()}


def _best(candidates: list[Column]) -> Column:
    first, *others = sorted(candidates, key=lambda column: column.tier)
    rival = others[0] if others and others[0].tier == first.tier else None
    # Either of two columns of names will do, but numbers are never picked by luck.
    if rival and (first.field != "product" or rival.header == first.header):
        same = rival.header == first.header
        raise InputError(
            f"both {first.header!r} and {rival.header!r} could be {first.field}; "
            + ("rename one" if same else f"choose with --column {first.field}=HEADER")
        )
    return first


def _is_units_row(row: list[Cell], columns: dict[str, Column]) -> bool:
    cells = [
        row[column.index]
        for column in columns.values()
        if column.field not in NAMES and column.index < len(row)
    ]
    words = {word for cell in cells for word in words_of(cell_text(cell))}
    return not any(map(is_number, cells)) and bool(words & {*TIMES, *CURRENCIES})


def _with_units(columns: dict[str, Column], row: list[Cell]) -> dict[str, Column]:
    def extended(column: Column) -> Column:
        unit = cell_text(row[column.index]) if column.index < len(row) else ""
        if column.unit_given or column.field in NAMES or not words_of(unit):
            return column
        header = f"{column.header} ({unit.strip('()[]')})"
        return replace(column, header=header, unit=(*column.unit, *words_of(unit)))

    return {field: extended(column) for field, column in columns.items()}


def _check_widths(body: list[tuple[int, list[Cell]]], header: list[Cell], last_used: int) -> None:
    """An unquoted 30,000 shifts the rest of its row, and each number lands in a wrong column."""
    usual = max(len(header), min((len(row) for _, row in body), default=0))
    for number, row in body:
        if any(row[len(header) :]) or (len(row) > usual and any(row[last_used + 1 :])):
            raise InputError(
                f"row {number} has {len(row)} cells, but the header has {len(header)}; "
                'a value with a comma in it needs quotation marks, as in "30,000"'
            )
