"""A table's rows as names and numbers in days."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass

from elsp_cli.files.columns.conversion import Conversion, override_hint, require_one_kind
from elsp_cli.files.columns.fields import BY_MACHINE, DECAY, OPTIONAL
from elsp_cli.files.columns.numbers import NumberReader, is_number
from elsp_cli.files.csv_text import from_text
from elsp_cli.files.grid.sheet import Cell, cell_text
from elsp_cli.files.tables.table import Table
from elsp_cli.model.errors import InputError

_TOTAL = re.compile(r"((grand|sub)[- ]?)?(totals?|sum|summe|gesamt):?", re.IGNORECASE)
_CLOCK = re.compile(r"(\d{1,4}):([0-5]\d)(?::([0-5]\d))?")
_BLANKS = "", "-", "–", "—"
_NO_VALUE = "the cell is empty, or a formula with no saved value; give a number, or 0 for none"


@dataclass(frozen=True, slots=True)
class ProductRow:
    """One row. A barred pair, and a product without demand, have no value but the demand."""

    row: int
    product: str
    machine: str | None
    values: dict[str, float]
    family: str = ""

    @property
    def wanted(self) -> bool:
        return self.values["demand_rate"] > 0

    @property
    def barred(self) -> bool:
        return self.wanted and "production_rate" not in self.values


class RecordReader:
    """Reads the rows, and gathers notices about those that it leaves out or fills in."""

    def __init__(
        self, table: Table, conversions: Mapping[str, Conversion], numbers: NumberReader
    ) -> None:
        self._table = table
        self._conversions = conversions
        self._numbers = numbers
        self._currencies = {
            table.columns[field].header: conversion.unit.currency
            for field, conversion in conversions.items()
        }
        self.totals: list[int] = []
        self.without_decay: list[int] = []

    def read(self) -> list[ProductRow]:
        records: list[ProductRow] = []
        for index, row in enumerate(self._table.rows):
            cells = {field: column[index] for field, column in self._table.cells.items()}
            product = from_text(cell_text(cells["product"]))
            if _TOTAL.fullmatch(product) and self._is_total(row, cells, records):
                self.totals.append(row)
            else:
                records.append(self._record(row, product, cells))
        require_one_kind(self._currencies)
        return records

    def _record(self, row: int, product: str, cells: dict[str, Cell]) -> ProductRow:
        if not product:
            header = self._table.columns["product"].header
            raise InputError(f"row {row}: the product has no name in column {header!r}")
        machine = from_text(cell_text(cells["machine"])) if "machine" in cells else None
        values = {"demand_rate": self._number(row, "demand_rate", cells["demand_rate"])}
        if values["demand_rate"] > 0 and (machine is None or not self._is_barred(row, cells)):
            if machine == "":
                raise InputError(
                    f"row {row}: no machine is named, so no machine may make {product!r}; "
                    "give it one row for each machine that may"
                )
            for field in self._conversions:
                if field != "demand_rate":
                    values[field] = self._number(row, field, cells[field])
            if values["production_rate"] == 0:
                raise self._fault(row, "production_rate", "must be above zero")
        return ProductRow(
            row, product, machine, values, from_text(cell_text(cells.get("family", "")))
        )

    def _is_barred(self, row: int, cells: dict[str, Cell]) -> bool:
        if all(cells[field] in _BLANKS for field in BY_MACHINE if field in cells):
            return True
        return self._number(row, "production_rate", cells["production_rate"]) == 0

    def _is_total(self, row: int, cells: dict[str, Cell], above: list[ProductRow]) -> bool:
        """A product may be called Total, but then it is complete and is not the others' sum."""
        if not all(is_number(cells[field]) for field in self._conversions if field not in DECAY):
            return True
        demand = self._number(row, "demand_rate", cells["demand_rate"])
        return any(
            math.isclose(
                demand,
                sum(record.values["demand_rate"] for record in above if record.row > since),
                rel_tol=1e-3,
            )
            for since in (0, *self.totals[-1:])
        )

    def _number(self, row: int, field: str, cell: Cell) -> float:
        if field in DECAY and cell in _BLANKS:
            self.without_decay.append(row)
            return 0.0
        if field in OPTIONAL and cell in _BLANKS:
            return OPTIONAL[field]
        if cell == "":
            raise self._fault(row, field, _NO_VALUE)
        conversion = self._conversions[field]
        if field == "setup_time" and (clock := _CLOCK.fullmatch(cell_text(cell))):
            if conversion.unit.time != "hour":
                hint = override_hint(self._table.columns[field], "hours")
                raise self._fault(row, field, f"if {cell!r} is hours and minutes, give {hint}")
            hours, minutes, seconds = map(int, clock.groups("0"))
            cell = hours + minutes / 60 + seconds / 3600
        try:
            value, sign = self._numbers.read(cell)
        except InputError as error:
            raise self._fault(row, field, f"{cell_text(cell)[:60]!r} {error}") from error
        if sign == "%":
            if field != "deterioration_rate":
                raise self._fault(row, field, f"{cell!r} is a percentage, not a {field}")
        elif sign:
            if not field.endswith("cost"):
                raise self._fault(row, field, f"{cell!r} is a price, not a {field}")
            if sign not in self._currencies.values():
                self._currencies[f"row {row}: {cell}"] = sign
        return value * conversion.factor / (100 if sign == "%" or conversion.unit.percent else 1)

    def _fault(self, row: int, field: str, cause: str) -> InputError:
        index = self._table.rows.index(row)
        product = cell_text(self._table.cells["product"][index])
        header = self._table.columns[field].header
        return InputError(f"row {row} ({product!r}), column {header!r}: {cause}")
