"""Reading a dated plan in any form that was ever written, and as a spreadsheet saves it."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path
from typing import IO, Any, NamedTuple

from elsp_cli.files.columns.cells import Cell, cell_text
from elsp_cli.files.columns.dates import read_date
from elsp_cli.files.columns.names import MachineIndex, NameIndex
from elsp_cli.files.columns.numbers import NumberReader
from elsp_cli.files.csv_text import from_text
from elsp_cli.files.grid import decoding
from elsp_cli.files.grid.delimited import read_delimited
from elsp_cli.files.grid.sheet import Sheet
from elsp_cli.files.grid.workbook import is_workbook, read_workbook
from elsp_cli.files.schedules.reading import MAX_BYTES, loose_speller
from elsp_cli.model.errors import InputError
from elsp_cli.planning.clock import Clock
from elsp_cli.planning.dated import DatedLot
from elsp_cli.planning.dates import as_moment
from elsp_cli.planning.plant import DatedPlant
from elsp_cli.planning.search.unrolling import MAX_LOTS

_TIMES = "setup_start", "start", "end"
_LOT_COLUMNS = {"product", "quantity", *_TIMES}
_LAST_DAY = re.compile(r"Plan for .* to \w+ (\d{4}-\d\d-\d\d)")
_NO_PLAN = (
    "not a dated plan: expected what `elsp plan --out` writes, or a list with the columns "
    "product, setup_start, start, end and quantity"
)
Records = dict[str, Mapping[str, Cell]]


class _Row(NamedTuple):
    """A time is None where its cell is empty."""

    source: str
    machine: str
    product: str
    times: list[datetime | None]
    quantity: float
    is_on_wheel: bool


@dataclass(frozen=True)
class StatedPlan:
    """A CSV file states neither the `end` of its horizon nor an `opening_stock`."""

    origin: str
    rows: Sequence[_Row]
    end: datetime | None = None
    opening_stock: Mapping[str, float] = field(default_factory=dict)

    @property
    def machine_count(self) -> int:
        """Identical machines are numbered, and one of them may have no lots."""
        names = {row.machine for row in self.rows}
        return max(1, len(names), *(int(name) for name in names if re.fullmatch(r"\d\d?", name)))

    def lots_for(self, plant: DatedPlant) -> dict[str, list[DatedLot]]:
        """Each machine's lots in time order, with the plant's spelling of names."""
        instance, spelled = plant.instance, loose_speller(plant.instance.products)
        products = NameIndex(instance.products, "not a product of this plant")
        machines = MachineIndex(instance.machines, "not a machine of this plant")
        rows: dict[str, list[_Row]] = {name: [] for name in instance.machines}
        for row in self.rows:
            try:
                product = products.names[products.place(spelled(row.product))]
                is_plain = not row.machine and len(rows) == 1
                machine = machines.names[0 if is_plain else machines.place(row.machine)]
            except InputError as error:
                raise InputError(f"{row.source}: {error}") from error
            rows[machine].append(row._replace(product=product))
        return {name: list(_timed(plant, name, own)) for name, own in rows.items()}


def read_plan(source: Path | IO[bytes], decimal: str | None = None) -> StatedPlan:
    origin = str(source) if isinstance(source, Path) else "standard input"
    try:
        data = decoding.read_bytes(source, MAX_BYTES)
        if is_workbook(data):
            return _in_sheets(origin, read_workbook(data), decimal)
        text = decoding.decode_text(data).text
        if text.lstrip().startswith(("{", "[")):
            return _in_json(origin, text)
        sheet = read_delimited(text, lambda row: len(_LOT_COLUMNS & {*_names(row)}), MAX_LOTS + 20)
        return _in_sheets(origin, [sheet], decimal)
    except InputError as error:
        raise InputError(f"{origin}: {error}") from error


def _in_json(origin: str, text: str) -> StatedPlan:
    try:
        plan = json.loads(text)["plan"]
        records: Any = {
            f"lot {number}": {key: "" if cell is None else str(cell) for key, cell in lot.items()}
            for number, lot in enumerate(plan["lots"], 1)
        }
        opening = {name: float(stock) for name, stock in plan.get("opening_stock", {}).items()}
        end = _moment("end", plan.get("end", ""))
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"{_NO_PLAN} ({error})") from error
    return StatedPlan(origin, _rows(origin, records, ",", "point"), end, opening)


def _in_sheets(origin: str, sheets: Sequence[Sheet], decimal: str | None) -> StatedPlan:
    tables = [table for sheet in sheets if (table := _table(sheet, _LOT_COLUMNS)) is not None]
    if not tables:
        raise InputError(_NO_PLAN)
    lots = {place: record for table in tables for place, record in table.items()}
    title = _LAST_DAY.fullmatch(cell_text(sheets[0].cell(0, 0)))
    stocks = (_table(sheets[0], {"product", "opening_stock_needed"}) or {}).values()
    stated = {cell_text(each["product"]): each["opening_stock_needed"] for each in stocks}
    return StatedPlan(
        origin,
        _rows(origin, lots, sheets[0].separator, decimal),
        as_moment(read_date(title[1], None)) + timedelta(1) if title else None,
        {name: stock for name, stock in stated.items() if isinstance(stock, float)},
    )


def _names(row: Sequence[Cell]) -> list[str]:
    return ["_".join(cell_text(cell).casefold().split()) for cell in row]


def _table(sheet: Sheet, columns: set[str]) -> Records | None:
    """The rows under the first header that has these columns, by their place in the file."""
    for header, names in enumerate(map(_names, sheet.rows)):
        if columns <= set(names):
            for name in (name for name in (*columns, "machine") if names.count(name) > 1):
                raise InputError(f"row {header + 1}: there are two columns {name!r}")
            where = f"sheet {sheet.name!r}, " if sheet.name else ""
            return {
                f"{where}row {number}": dict.fromkeys(names, "")
                | dict(zip(names, row, strict=False))
                for number, row in enumerate(sheet.rows[header + 1 :], header + 2)
            }
    return None


def _rows(origin: str, records: Records, separator: str, decimal: str | None) -> list[_Row]:
    """Blank rows and totals are no lots. An empty machine is that of the row above."""
    quantities = [record.get("quantity", "") for record in records.values()]
    numbers, rows, machine = NumberReader([quantities], separator, decimal), [], ""
    for (place, record), quantity in zip(records.items(), quantities, strict=True):
        product = from_text(cell_text(record.get("product", "")))
        if not product and all(record.get(name, "") == "" for name in _TIMES):
            continue
        machine = from_text(cell_text(record.get("machine", ""))) or machine
        times = [_moment(f"{place}: {name}", record.get(name, "")) for name in _TIMES]
        try:
            if (size := numbers.read(quantity)[0]) == 0:
                raise InputError("is zero; delete the row of a lot that is not made")
        except InputError as error:
            raise InputError(f"{place}: quantity {cell_text(quantity)[:40]!r} {error}") from error
        is_on_wheel = record.get("phase") == "wheel"
        rows.append(_Row(f"{origin}: {place}", machine, product, times, size, is_on_wheel))
    return rows


def _moment(what: str, cell: Cell) -> datetime | None:
    """A spreadsheet keeps a time as a float, which may read back a little short of its second."""
    try:
        moment = as_moment(read_date(cell, None)) if cell != "" else None
    except InputError as error:
        raise InputError(
            f"{what} {cell_text(cell)[:40]!r} {str(error).split(', or state')[0]}"
        ) from error
    return moment and moment + timedelta(seconds=bool(re.search(r":\d\d\.[5-9]", cell_text(cell))))


def _timed(plant: DatedPlant, machine: str, rows: list[_Row]) -> Iterator[DatedLot]:
    """Empty times are worked out: from the lot's other times, or else from the lot before."""
    instance, column = plant.instance, plant.instance.machines.index(machine)
    if all(any(row.times) for row in rows):  # a spreadsheet may have sorted them by product
        rows = sorted(rows, key=lambda row: next(filter(None, row.times)))
    clock, before = Clock(plant, column), plant.row_of.get(plant.last_product.get(machine, ""))
    free = plant.free_at.get(machine, plant.horizon.start)
    for row in rows:
        product, times = plant.row_of[row.product], row.times
        if not all(times):
            setup, _ = plant.setup(column, before, product)
            setup = setup if setup < float("inf") else 0  # the replay names a forbidden changeover
            steps = 0, setup, setup + row.quantity / instance.production_rate[product, column]
            known, step = next(((t, s) for t, s in zip(times, steps, strict=True) if t), (free, 0))
            on_clock = clock.at_moments([known]) - step + steps
            begin = clock.moments(on_clock[:1], "after")[0]
            worked_out = begin, *(max(begin, t) for t in clock.moments(on_clock[1:], "before"))
            times = [given or found for given, found in zip(times, worked_out, strict=True)]
        setup_start, start, free = filter(None, times)
        phase: Any = "wheel" if row.is_on_wheel else "lead-in"
        yield DatedLot(row.product, setup_start, start, free, row.quantity, phase, row.source)
        before = product
