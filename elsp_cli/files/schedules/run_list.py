"""Reading a run list, as elsp writes it or as a spreadsheet saves it after editing."""

import math
import re
from collections.abc import Sequence

from elsp_cli.files.columns.cells import Cell, cell_text
from elsp_cli.files.columns.numbers import NumberReader
from elsp_cli.files.columns.remedies import about
from elsp_cli.files.csv_text import from_text
from elsp_cli.files.grid.delimited import read_delimited
from elsp_cli.files.grid.sheet import Sheet
from elsp_cli.model.errors import InputError
from elsp_cli.model.schedule import Lot, MachineSchedule, Schedule

_NUMBERS = "setup_start", "start", "end", "quantity", "cycle_time"
_HEADER_SEARCH_ROWS = 20
_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_NO_RUN_LIST = (
    "not a schedule: expected what `elsp solve` prints with --format json, or a run list with "
    "the columns product, and quantity or start and end, as with --format csv"
)

Records = dict[int, dict[str, Cell]]


def run_list_in_text(text: str, decimal: str | None) -> Schedule:
    with about("not a schedule: "):
        sheet = read_delimited(text, _is_header)
    return run_list_in([sheet], decimal)


def run_list_in(sheets: Sequence[Sheet], decimal: str | None) -> Schedule:
    for sheet in sheets:
        for header, row in enumerate(sheet.rows[:_HEADER_SEARCH_ROWS]):
            if _is_header(row):
                return _schedule(_records(sheet.rows, header), sheet.separator, decimal)
    raise InputError(_NO_RUN_LIST)


def _column_names(row: Sequence[Cell]) -> list[str]:
    return ["_".join(cell_text(cell).casefold().split()) for cell in row]


def _is_header(row: Sequence[Cell]) -> bool:
    names = set(_column_names(row))
    return "product" in names and ("quantity" in names or {"start", "end"} <= names)


def _schedule(records: Records, separator: str, decimal: str | None) -> Schedule:
    """An empty number becomes NaN. An empty machine is the one of the row above."""
    columns = [[record.get(name, "") for record in records.values()] for name in _NUMBERS]
    numbers = NumberReader(columns, separator, decimal)
    lots: dict[str, list[Lot]] = {}
    cycles: dict[str, float] = {}
    machine = "1"
    for row, record in records.items():
        machine = from_text(cell_text(record.get("machine", ""))) or machine
        values = {name: _number(numbers, row, name, record.get(name, "")) for name in _NUMBERS}
        cycle = values.pop("cycle_time")
        if not math.isnan(cycle) and not math.isclose(cycles.setdefault(machine, cycle), cycle):
            raise InputError(
                f"row {row}: cycle_time is {cycle:g}, but an earlier row of machine {machine!r} "
                f"has {cycles[machine]:g}"
            )
        product = from_text(cell_text(record["product"]))
        lots.setdefault(machine, []).append(Lot(product, **values))
    return Schedule(
        [
            MachineSchedule(name, cycles.get(name, math.nan), _in_time_order(own))
            for name, own in lots.items()
        ]
    )


def _records(rows: Sequence[Sequence[Cell]], header: int) -> Records:
    """The lots' cells by column, under each one's row number. Blank rows and totals are no lots."""
    names = _column_names(rows[header])
    for name in ("machine", "product", *_NUMBERS):
        if names.count(name) > 1:
            raise InputError(f"row {header + 1}: there are two columns {name!r}")
    records = {}
    for number, row in enumerate(rows[header + 1 :], header + 2):
        record = dict(zip(names, row, strict=False))
        if record.get("product", "") != "":
            records[number] = record
        elif any(record.get(name, "") != "" for name in ("setup_start", "start")):
            raise InputError(f"row {number}: the product is empty")
    if not records:
        raise InputError("the run list has no lots")
    return records


def _number(numbers: NumberReader, row: int, column: str, cell: Cell) -> float:
    if cell == "":
        return math.nan
    text = cell_text(cell)
    if _DATE.match(text):
        raise InputError(
            f"row {row}: {column} is a date, so this is a dated plan; check it with "
            "`elsp verify FILE PLAN --start DATE --shifts HOURS`"
        )
    with about(f"row {row}: {column} {text[:40]!r} "):
        return numbers.read(cell, signed=True)[0]  # a cycle may begin before time zero


def _in_time_order(lots: list[Lot]) -> list[Lot]:
    """A spreadsheet may have sorted the rows by product. Without times, the rows give the order."""
    for time in "start", "setup_start":
        if not any(math.isnan(getattr(lot, time)) for lot in lots):
            return sorted(lots, key=lambda lot: getattr(lot, time))
    return lots
