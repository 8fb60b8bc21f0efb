"""A table's numbers in working days, one for each row."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from elsp_cli.files.account import Account
from elsp_cli.files.apply import unit_checks
from elsp_cli.files.apply.cell_numbers import read_numbers, stated_for
from elsp_cli.files.apply.conversion import Converter
from elsp_cli.files.apply.demand import PeriodDemand
from elsp_cli.files.apply.table import Entries, FieldTable
from elsp_cli.files.columns import fields
from elsp_cli.files.columns.cells import BLANKS
from elsp_cli.files.columns.remedies import Message, ReadingError, Setting, quoted
from elsp_cli.files.columns.units import Unit
from elsp_cli.files.mapping.model import Mapping
from elsp_cli.jit.arrays import Flags, Floats
from elsp_cli.model import derive

_EMPTY_CELL = "the cell is empty; give a number, or 0 for none, or one for all empty cells with "
# Other fields are converted at these.
_RATES = "demand_rate", *fields.RATE_FACTORS, "production_rate"
_SETUP = "production_rate", "setup_time", "setup_cost"
_EMPTY_IS = {"efficiency": "100%", "yield": "100%"} | dict.fromkeys(("scrap", *fields.DECAY), "0")


class Values:
    """`numbers` are NaN where nothing is stated, and in rows that are not `made`.

    A row is `wanted` if its product has demand, and `made` if the pair is not barred either.
    """

    def __init__(
        self,
        table: FieldTable,
        by_period: PeriodDemand | None,
        mapping: Mapping,
        converter: Converter,
        account: Account,
    ) -> None:
        self.table, self.by_period, self.converter = table, by_period, converter
        self.mapping, self.account = mapping, account
        self._products, self._machines = table.names("product"), table.names("machine")
        self.currencies: dict[str, str | None] = {}
        self.numbers: dict[str, Floats] = {}
        self.stated: dict[str, list[Entries]] = {}
        for field in dict.fromkeys([*_RATES, *fields.NUMBERS]):
            if stated := stated_for(field, table, mapping):
                self.stated[field] = stated
        if "unit_cost" in self.stated:  # the holding rate is yearly
            costs = self.stated["unit_cost"]
            costs[:] = [replace(each, unit=replace(each.unit, time="year")) for each in costs]
        if by_period and "demand_rate" not in table.fields:
            self.stated["demand"] = [by_period.column]
        rates = self.stated["production_rate"]
        self.has_rate_per_shift = any(entries.unit.time == "shift" for entries in rates)
        if "units_per_cycle" in self.stated and not rates[0].unit.time_per_piece:
            header = self.stated.pop("units_per_cycle")[0].header
            account.warn(f"{header!r} is not used, as the production rate is no cycle time")
        self.wanted = self.made = np.ones(len(table), bool)

    def converted(self, field: str) -> Floats:
        return self._converted(self.stated.get(field, ()))

    def convert(self, cycles: Iterable[Unit]) -> None:
        """The options that the units of the `cycles` need are asked for too."""
        also: list[Message] = []
        if "unit_cost" in self.stated and self.converter.holding_rate is None:
            why = ", the yearly cost of stock as a share of its unit cost (such as 0.1), as there"
            also.append((Setting("holding_rate"), f"{why} is no holding_cost column"))
        self.converter.require(self._uses(cycles), also)
        unit_checks.check_unstated_times(self.stated)
        self.numbers["demand_rate"] = demand = self._demand()
        self.wanted = demand > 0
        self.made = self.wanted & ~self._is_blank_pair()
        for field in self.stated:
            if field not in ("demand_rate", "demand", *fields.WORKING_HOURS):
                self._store(field, self.converted(field))

    def _uses(self, cycles: Iterable[Unit]) -> Iterator[tuple[str, Unit, Sequence[str]]]:
        machines = list(set(self._machines) - {""}) or [""]
        for field, stated in self.stated.items():
            for entries in stated if field not in fields.WORKING_HOURS else ():
                what, unit = repr(entries.header), entries.unit
                if field == "unit_cost":
                    what = f"the yearly holding rate on {what}"
                if unit.time == "shift" and "shifts_per_day" not in self.stated:
                    unit = Unit("hour")
                yield what, unit, machines if _is_by_machine(field, unit) else [""]
        yield from (("the cycle", unit, [""]) for unit in cycles)
        if self.mapping.setup_cost_per_hour:
            yield "the hourly cost of setups", Unit("hour"), machines

    def _demand(self) -> Floats:
        """The table's rate; where it has none, the mean of the periods; else the default."""
        stated = self.stated.get("demand_rate", [])
        demand = self._converted([each for each in stated if not each.is_default])
        if self.by_period and np.isnan(demand).any():
            column = self.by_period.column
            self.converter.require([(repr(column.header), column.unit, [""])])
            demand = np.where(np.isnan(demand), self.by_period.mean(self.converter), demand)
        demand = np.where(np.isnan(demand), self._converted(stated[-1:], np.isnan(demand)), demand)
        for place in np.flatnonzero(np.isnan(demand))[:1].tolist():
            raise self.empty_cell("demand_rate", place)
        return demand

    def _converted(self, stated: Sequence[Entries], only: Flags | bool = True) -> Floats:
        values = np.full(len(self.table), np.nan)
        for entries in stated:
            empty = np.isnan(values)
            values[empty] = self._in_days(entries, self.made & empty & only)[empty]
        return values

    def _in_days(self, entries: Entries, needed: Flags) -> Floats:
        field, unit, known = entries.field, entries.unit, self.numbers
        machines = self._machines if _is_by_machine(field, unit) else [""]
        values, divisors = read_numbers(entries, needed, self._products, self.currencies)
        if field == "demand_sd":
            if self.converter.in_days and not np.isnan(values).all():
                unit_checks.check_sd_has_period(entries)
            days = self.converter.days(unit, machines)
            return derive.daily_sd(values / divisors, days, known["demand_rate"], divisors > 1)
        if unit.time == "shift":
            known = known | {"days_per_shift": self._days_per_shift(entries, ~np.isnan(values))}
        return self.converter.convert(field, values, unit, machines, known) / divisors

    def _days_per_shift(self, rate: Entries, needed: Flags) -> Floats:
        hour = self.converter.days(Unit("hour"), self._machines)
        days = self.converted("hours_per_shift") * hour
        with np.errstate(divide="ignore"):
            by_count = 1 / self.converted("shifts_per_day")
        days = np.where(np.isnan(by_count), days, by_count)
        cause = "a rate per shift needs a shift of at most a day; give its length with "
        remedy = Setting("defaults", "HOURS", "hours_per_shift")
        rate.refuse(needed & ~((days > 0) & (days <= 1)), self._products, cause, remedy)
        return days

    def _is_blank_pair(self) -> Flags:
        columns = [self.table.fields[field].cells for field in _SETUP if field in self.table.fields]
        has_default = self.stated["production_rate"][-1].is_default
        if "machine" not in self.table.fields or has_default:
            return np.zeros(len(self.table), bool)
        rows = zip(*columns, strict=True)
        return np.array([all(type(cell) is str and cell in BLANKS for cell in row) for row in rows])

    def _store(self, field: str, values: Floats) -> None:
        entries = self.stated[field][0]
        empty = np.isnan(values) & self.made
        if field == "production_rate":
            values = derive.good_rate(values, self.numbers)
            if "machine" in self.table.fields:
                self.made = self.made & (values != 0)
        if field in ("production_rate", "holding_cost", "unit_cost"):
            for place in np.flatnonzero(empty)[:1].tolist():
                raise self.empty_cell(field, place)
        elif empty.any() and field in _EMPTY_IS:
            products = quoted(self._products[place] for place in np.flatnonzero(empty))
            notice = f"an empty {field} cell was read as {_EMPTY_IS[field]}, for {products}"
            self.account.notice(notice, origin=entries.origin)
        if field in fields.POSITIVE:
            hint = "" if field in fields.REQUIRED else "; an empty cell is no limit"
            entries.refuse(self.made & (values == 0), self._products, f"must be above zero{hint}")
        self.numbers[field] = values

    def empty_cell(self, field: str, place: int) -> ReadingError:
        remedy = Setting("defaults", "VALUE", field)
        return self.stated[field][0].fault(place, self._products[place], _EMPTY_CELL, remedy)


def _is_by_machine(field: str, unit: Unit) -> bool:
    """Whether an hour is a machine's, and not the plant's."""
    return unit.run_length if field in fields.LOT_SIZES else field in fields.BY_MACHINE
