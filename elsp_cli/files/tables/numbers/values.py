"""A table's numbers in working days, one for each row."""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from elsp_cli.files.columns import fields
from elsp_cli.files.columns.cells import BLANKS
from elsp_cli.files.columns.conversion import Converter, unit_of
from elsp_cli.files.columns.remedies import Message, ReadingError, Setting, quoted
from elsp_cli.files.columns.units import Unit
from elsp_cli.files.columns.vocabulary import listed, mentions
from elsp_cli.files.options import Reading
from elsp_cli.files.tables.account import Account
from elsp_cli.files.tables.numbers import unit_checks
from elsp_cli.files.tables.numbers.cell_numbers import read_numbers
from elsp_cli.files.tables.numbers.stated import Stated, stated_for
from elsp_cli.files.tables.table import Table
from elsp_cli.jit.arrays import Flags, Floats
from elsp_cli.model.errors import InputError

_EMPTY_CELL = "the cell is empty; give a number, or 0 for none, or one for all empty cells with "
_NET_RATES = listed("lists", "net_rates")
_RATES = "demand_rate", "efficiency", "units_per_cycle", "production_rate"
_SETUP = "production_rate", "setup_time", "setup_cost"


class Values:
    """`numbers` are NaN where nothing is stated, and in rows that are not `made`.

    A row is `wanted` if its product has demand, and `made` if the pair is not barred either.
    """

    def __init__(
        self, table: Table, reading: Reading, converter: Converter, account: Account
    ) -> None:
        self.table = table
        self._reading, self._converter, self._account = reading, converter, account
        self._products, self._machines = table.names("product"), table.names("machine")
        self.currencies: dict[str, str | None] = {}
        self.numbers: dict[str, Floats] = {}
        self.period_demand: list[tuple[str, Floats]] = []
        self.stated: dict[str, list[Stated]] = {}
        for field in dict.fromkeys([*_RATES, *fields.NUMBERS]):
            if stated := stated_for(field, table, reading.defaults or {}, reading.decimal):
                self.stated[field] = stated
        if "unit_cost" in self.stated:  # the holding rate is yearly
            yearly = [
                s._replace(unit=replace(s.unit, time="year")) for s in self.stated["unit_cost"]
            ]
            self.stated["unit_cost"] = yearly
        if not self.stated["production_rate"][0].unit.time_per_piece:
            self.stated.pop("units_per_cycle", None)
        rate = self.stated["production_rate"][0].entries.column.header
        efficiency = self.stated.get("efficiency")
        if efficiency and not efficiency[0].entries.column.chosen and mentions(rate, _NET_RATES):
            header = self.stated.pop("efficiency")[0].entries.column.header
            account.notice(
                f"{header!r} is not used, as {rate!r} seems to allow for it; to use it, give ",
                Setting("columns", header, "efficiency"),
            )
        self.wanted = self.made = np.ones(len(table), bool)

    def raw(self, field: str, needed: Flags) -> Floats:
        """A field's numbers as they are written."""
        values = np.full(len(needed), np.nan)
        for stated in self.stated.get(field, ()):
            read, _ = self._read(stated, needed & np.isnan(values))
            values = np.where(np.isnan(values), read, values)
        return values

    def convert(self, other_uses: Sequence[tuple[str, Unit, Sequence[str]]]) -> None:
        """`other_uses` are units outside the table, whose options are asked for too."""
        also: list[Message] = []
        if "unit_cost" in self.stated and self._reading.holding_rate is None:
            why = ", the yearly cost of stock as a share of its unit cost (such as 0.1), as there"
            also.append((Setting("holding_rate"), f"{why} is no holding_cost column"))
        self._converter.require([*self._uses(), *other_uses], also)
        unit_checks.check_unstated_times(self.stated)
        demand = (
            self._mean_demand() if self.table.demand_is_mean else self._converted("demand_rate")
        )
        self._store("demand_rate", demand)
        self.wanted = demand > 0
        self.made = self.wanted & ~self._is_blank_pair()
        for field in self.stated:
            if field not in ("demand_rate", *fields.WORKING_HOURS):
                self._store(field, self._converted(field))
        if self.table.periods and not self.table.demand_is_mean:
            with contextlib.suppress(InputError):  # they serve only to find the peak
                self._mean_demand()

    def _uses(self) -> Iterator[tuple[str, Unit, Sequence[str]]]:
        machines = list(set(self._machines) - {""}) or [""]
        for field, stated in self.stated.items():
            for entries, unit, _ in stated if field not in fields.WORKING_HOURS else ():
                what = repr(entries.column.header)
                if field == "unit_cost":
                    what = f"the yearly holding rate on {what}"
                yield what, unit, machines if _is_by_machine(field, unit) else [""]

    def _read(self, stated: Stated, needed: Flags) -> tuple[Floats, Floats]:
        return read_numbers(stated, needed, self._products, self.currencies)

    def _in_days(self, field: str, stated: Stated, needed: Flags) -> Floats:
        machines = self._machines if _is_by_machine(field, stated.unit) else [""]
        values, divisors = self._read(stated, needed)
        return (
            self._converter.convert(field, values, stated.unit, machines, self.numbers) / divisors
        )

    def _converted(self, field: str) -> Floats:
        values = np.full(len(self.table), np.nan)
        for stated in self.stated[field]:
            empty = np.isnan(values)
            values[empty] = self._in_days(field, stated, self.made & empty)[empty]
        return values

    def _mean_demand(self) -> Floats:
        unit = unit_of(self.table.periods[0].column)
        self._converter.require([(repr(self.table.periods[0].column.header), unit, [""])])
        every_row = np.ones(len(self.table), bool)
        rates = [
            self._in_days("demand_rate", Stated(e, unit), every_row) for e in self.table.periods
        ]
        names = [entries.column.header for entries in self.table.periods]
        filled = [n for n, rate in enumerate(rates) if not np.isnan(rate).all()] or [0]
        if self.table.demand_is_mean:
            if empty := [name for n, name in enumerate(names) if n not in filled]:
                self._account.notice(f"left out of the mean demand, being empty: {quoted(empty)}")
            if any(np.isnan(rates[n]).any() for n in filled):
                self._account.notice("an empty cell among the periods was read as no demand")
        self.period_demand = [(names[n], np.nan_to_num(rates[n])) for n in filled]
        return np.mean([rate for _, rate in self.period_demand], axis=0)

    def _is_blank_pair(self) -> Flags:
        columns = [self.table.fields[field].cells for field in _SETUP if field in self.table.fields]
        has_default = self.stated["production_rate"][-1].is_default
        if "machine" not in self.table.fields or has_default:
            return np.zeros(len(self.table), bool)
        return np.array([BLANKS.issuperset(cells) for cells in zip(*columns, strict=True)])

    def _store(self, field: str, values: Floats) -> None:
        entries = self.stated[field][0].entries
        empty = np.isnan(values) & self.made
        if field == "production_rate":
            for factor in "efficiency", "units_per_cycle":
                values = values * np.nan_to_num(self.numbers.get(factor, 1.0), nan=1.0)
            if "machine" in self.table.fields:
                self.made = self.made & (values != 0)
        if field in ("demand_rate", "production_rate", "holding_cost", "unit_cost"):
            for place in np.flatnonzero(empty)[:1].tolist():
                raise self.empty_cell(field, place)
        elif empty.any() and field in ("efficiency", *fields.DECAY):
            products = quoted(self._products[place] for place in np.flatnonzero(empty))
            value = "100%" if field == "efficiency" else "0"
            notice = f"an empty {field} cell was read as {value}, for {products}"
            self._account.notice(notice, origin=entries.origin)
        if field in fields.POSITIVE and field != "demand_rate":
            for place in np.flatnonzero(self.made & (values == 0))[:1].tolist():
                hint = "" if field in fields.REQUIRED else "; an empty cell is no limit"
                raise entries.fault(place, self._products[place], f"must be above zero{hint}")
        self.numbers[field] = values

    def empty_cell(self, field: str, place: int) -> ReadingError:
        remedy = Setting("defaults", "VALUE", field)
        return self.stated[field][0].entries.fault(
            place, self._products[place], _EMPTY_CELL, remedy
        )


def _is_by_machine(field: str, unit: Unit) -> bool:
    """Whether an hour is a machine's, and not the plant's."""
    return unit.run_length if field in fields.LOT_SIZES else field in fields.BY_MACHINE
