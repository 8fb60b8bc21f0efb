"""A mapping, applied: from sheets to one table, to numbers in days, to the plant's data."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from elsp_cli.files.account import Account
from elsp_cli.files.apply import lists, notices, unit_checks
from elsp_cli.files.apply.assembly import Pairs, assemble, check_limits
from elsp_cli.files.apply.changeover_rules import Names
from elsp_cli.files.apply.changeovers import read_changeovers
from elsp_cli.files.apply.conversion import Converter, read_duration
from elsp_cli.files.apply.demand import PeriodDemand, demand_in_columns, demand_in_list
from elsp_cli.files.apply.joining import product_table, with_default_names
from elsp_cli.files.apply.sources import Sources
from elsp_cli.files.apply.table import Table, stacked
from elsp_cli.files.apply.table_reading import read_table
from elsp_cli.files.apply.values import Use, Values
from elsp_cli.files.apply.working_hours import calendar_of
from elsp_cli.files.columns import fields
from elsp_cli.files.columns.calendar import Calendar
from elsp_cli.files.columns.names import MachineIndex, NameIndex
from elsp_cli.files.columns.remedies import Message, ReadingError, Setting, located, quoted
from elsp_cli.files.columns.units import Unit, require_one_kind
from elsp_cli.files.mapping.model import Mapping
from elsp_cli.model import derive
from elsp_cli.model.fields import FIELDS
from elsp_cli.model.instance import Instance
from elsp_cli.model.plant import Downtime, LineState, Order, PlantData

_STANDS_IN_FOR = {
    "demand": "demand_rate",
    "unit_cost": "holding_cost",
    "cleanup_time": "setup_time",
    "cleanup_cost": "setup_cost",
}


def apply_mapping(
    mapping: Mapping,
    sources: Sources,
    account: Account,
    default_machines: int,
    shifts: Calendar | None,
) -> PlantData:
    """`shifts` stand in for a calendar that the mapping does not give."""
    return _Reader(mapping, sources, account, default_machines, shifts).read()


class _Reader:
    def __init__(
        self,
        mapping: Mapping,
        sources: Sources,
        account: Account,
        machines: int,
        shifts: Calendar | None,
    ) -> None:
        self._mapping, self._sources, self._account = mapping, sources, account
        self._default_machines, self._is_plan = machines, shifts is not None
        calendar = Calendar(mapping.hours_per_day, mapping.days_per_year)
        self._converter = Converter(
            calendar.filled_from(shifts or Calendar()), mapping.holding_rate
        )
        cycles = {"cycle": mapping.cycle, "max_cycle": mapping.max_cycle}
        self._cycles = {key: read_duration(key, v) for key, v in cycles.items() if v is not None}

    def read(self) -> PlantData:
        account, converter, mapping = self._account, self._converter, self._mapping
        values = Values(*self._table_and_demand(), mapping, converter, account)
        converter.calendar = calendar_of(values, account)
        values.convert(list(self._other_units(values.table)))
        with located(values.table.origin):
            pairs = assemble(values, mapping.machines, self._default_machines, account)
        notices.account_for_columns(values, account)
        unit_checks.check_measures(values.stated, pairs.labels["unit_of_measure"], account)
        has_units = converter.in_days
        setups = self._setups(pairs, values)
        if converter.in_days and not has_units:
            account.notice("the changeovers have a unit, so the table's time is TAKEN AS DAYS")
        unit_checks.check_currencies(values.stated, values.currencies)
        for_plans = self._for_plans(pairs, values)
        instance = self._instance(pairs, values, setups)
        notices.note_peak(values, pairs, instance, account)
        notices.note_unused_options(values, mapping, account)
        return self._plant_data(instance, pairs, values, for_plans)

    def _tables(self, holds: str, with_any: set[str] | None = None) -> list[Table]:
        entries = [each for each in self._mapping.tables if each.holds == holds]
        entries = [each for each in entries if with_any is None or each.fields & with_any]
        return [read_table(e, self._sources, self._mapping.decimal, self._account) for e in entries]

    def _table_and_demand(self) -> tuple[Table, PeriodDemand | None]:
        mapping, account = self._mapping, self._account
        table = product_table(mapping, self._sources, account)
        self._check_nothing_is_missing()
        demand = self._tables("demand")
        if (
            "date" in table.fields
        ):  # its rows are the demand, and each repeats its product's details
            demand.append(table)
            table = replace(table.without("date", "year"), periods=[])
            records = zip(*(entries.cells for entries in table.fields.values()), strict=True)
            table = table.take(
                sorted({r: n for n, r in reversed(list(enumerate(records)))}.values())
            )
        if demand and table.periods:
            raise mapping.fault("tables", "demand by period is given twice")
        if (
            "machine" not in {*table.fields, *mapping.defaults}
            and self._converter.calendar.hours_by_machine
        ):
            count = mapping.machines or self._default_machines
            table = table.on_machines([[str(n + 1) for n in range(count)]] * len(table))
        table = with_default_names(table, mapping)
        if demand:
            return table, demand_in_list(stacked(demand), table, account)
        return table, demand_in_columns(table, account) if table.periods else None

    def _check_nothing_is_missing(self) -> None:
        mapping = self._mapping
        given = {field for table in mapping.tables for field in table.fields} - {"product"}
        given |= {
            *mapping.defaults,
            *mapping.tables[0].fields,
            *(m.field for m in mapping.matrices),
        }
        given |= {"setup_cost"} if mapping.setup_cost_per_hour is not None else set()
        given |= {_STANDS_IN_FOR[field] for field in given & _STANDS_IN_FOR.keys()}
        if missing := [field for field in fields.REQUIRED if field not in given]:
            main = mapping.tables[0]
            body = self._sources.body(self._sources.sheet(main), main.header, main.transposed)
            names = ", ".join(missing).replace("holding_cost", "holding_cost (or unit_cost)")
            seen = f"{quoted(filter(None, body.headers), 30)} in row {main.header.stop}"
            cause = f"missing column {names}: it has {seen}"
            raise ReadingError(cause, *_ways_to_give(missing), origin=body.sheet.origin)

    def _other_units(self, table: Table) -> Iterator[Use]:
        for _, unit in self._cycles.values():
            yield "the cycle", unit, [""]
        if self._mapping.setup_cost_per_hour:
            machines = list(set(table.names("machine")) - {""}) or [""]
            yield "the hourly cost of setups", Unit("hour"), machines

    def _setups(self, pairs: Pairs, values: Values) -> dict[str, Any]:
        others = [*values.table.names("product"), *filter(None, values.table.names("family"))]
        names = Names(pairs.products, pairs.labels["family"], pairs.machines, others)
        matrices = read_changeovers(self._mapping, self._sources, names, values, self._account)
        hourly, own = self._mapping.setup_cost_per_hour, {}
        for field in fields.SETUPS:
            stated = pairs.numbers.get(field, np.full(pairs.rows.shape, np.nan))
            setup = derive.own_setup(stated, matrices[field], pairs.allowed)
            is_priced = field == "setup_cost" and hourly is not None
            is_cleanup = (
                field not in values.stated and field.replace("setup", "cleanup") in values.stated
            )
            lacking = np.isnan(setup) & pairs.allowed & (not (is_priced or is_cleanup))
            if matrices[field] is not None and lacking.any():
                lacking &= ~derive.never_entered(pairs.allowed, matrices)
            for product, machine in np.argwhere(lacking)[:1].tolist():
                if field in values.stated:
                    raise values.empty_cell(field, pairs.rows[product, machine])
                name = pairs.products[product]
                cause = f"{name!r} has no {field}, and no changeover into it gives one"
                raise ReadingError(
                    f"{cause}; add one, or give ", Setting("defaults", "VALUE", field)
                )
            own[field] = np.nan_to_num(setup)
        per_day = hourly / self._converter.days(Unit("hour"), pairs.machines) if hourly else None
        return derive.full_setups(own, matrices, pairs.numbers, per_day)

    def _for_plans(self, pairs: Pairs, values: Values) -> dict[str, Any]:
        products = NameIndex(
            values.table.names("product"), f"not a product in {values.table.origin}"
        )
        made = NameIndex(pairs.products, "not a product that has demand")
        machines = MachineIndex(pairs.machines, "not a machine")
        orders: list[Order] = []
        downtime: list[Downtime] = []
        states: list[LineState] = []
        counted = [values.by_period and values.by_period.column]
        for table in self._tables("orders"):
            counted.append(table.fields.get("quantity"))
            orders += lists.read_orders(table, products, pairs.products, self._account)
        for table in self._tables("details", with_any={*fields.LINE_EVENTS}):
            downtime += lists.read_downtime(table, machines)
            states += lists.read_line_states(table, machines, made)
            for field in (field for field in fields.LINE_EVENTS if field in table.fields):
                self._account.read_as(
                    field,
                    f"= {table.fields[field].header!r} in {table.origin}; for dated plans only",
                )
        measures = {entries.header: entries.unit.measure for entries in counted if entries}
        require_one_kind(measures | {"the rates": unit_checks.measure_of_rates(values.stated)})
        by_period, rows = values.by_period, pairs.rows.max(axis=1)
        if by_period and self._is_plan and not by_period.timeline and by_period.names[1:]:
            self._account.warn(
                f"the periods {quoted(by_period.names)} have no dates, so their mean is planned for"
            )
        if by_period and (idle := ~values.wanted & (by_period.amounts.sum(axis=0) > 0)).any():
            names = quoted(np.array(values.table.names("product"))[idle].tolist())
            self._account.warn(f"left out, having demand by period but a demand_rate of 0: {names}")
        return {
            "demand": by_period.dated(self._converter, rows) if by_period else None,
            **{"orders": tuple(orders), "downtime": tuple(downtime), "line_states": tuple(states)},
            **{
                f: np.nan_to_num(pairs.numbers[f])
                for f in fields.FOR_DATED_PLANS
                if f in pairs.numbers
            },
        }

    def _instance(self, pairs: Pairs, values: Values, numbers: dict[str, Any]) -> Instance:
        check_limits(pairs, values)
        for field in FIELDS:
            if field.name in pairs.numbers and field.name not in numbers:
                stated = pairs.numbers[field.name]
                numbers[field.name] = np.where(np.isnan(stated), field.default or 0.0, stated)
        if "unit_cost" in pairs.numbers:
            numbers["holding_cost"] = pairs.numbers["unit_cost"]
        for option, (length, unit) in self._cycles.items():
            numbers[option] = length * self._converter.days(unit, [""]).item()
            if unit.time:
                self._account.read_as(option, f"= {numbers[option]:g} working days")
        return Instance(
            pairs.products,
            machines=pairs.machines,
            allowed=pairs.allowed,
            family=pairs.labels["family"],
            warnings=self._account.warnings,
            **numbers,
        )

    def _plant_data(
        self, instance: Instance, pairs: Pairs, values: Values, for_plans: dict[str, Any]
    ) -> PlantData:
        calendar, measure = self._converter.calendar, unit_checks.measure_of_rates(values.stated)
        times = {
            f: time
            for f, stated in values.stated.items()
            for e in stated[::-1]
            if (time := e.unit.time)
        }
        days = calendar.days_per_year if "shelf_life" in times else None
        none = np.full(len(pairs.products), np.nan)
        return PlantData(
            instance,
            self._converter.in_days,
            descriptions=tuple(pairs.labels["description"]),
            units=tuple(unit or measure for unit in pairs.labels["unit_of_measure"]),
            time_units=times,
            safety_stock_given=~np.isnan(pairs.numbers.get("safety_stock", none)),
            demand_sd=pairs.numbers.get("demand_sd"),
            shelf_life_days=instance.shelf_life * 365 / days if days else None,
            hours_per_day=tuple(map(calendar.hours_on, instance.machines)),
            days_per_year=calendar.days_per_year,
            paths=self._sources.paths,
            **for_plans,
        )


def _ways_to_give(missing: list[str]) -> Message:
    ways: list[str | Setting] = ["\n  If it is among these, say so with"]
    for field in missing:
        ways += [" ", Setting("columns", "HEADER", field)]
    if "demand_rate" in missing:
        ways += ["\n  Columns B to E, if each is a week, are named by "]
        ways += [Setting("columns", "B:E [per week]", "demand_rate")]
        ways += ["\n  A list of demand by date is given with ", Setting("demand")]
    if {"setup_cost", "holding_cost"} <= {*missing}:
        ways += ["\n  With no costs, the shortest wheel is found by "]
        ways += [
            Setting("defaults", "0", "setup_cost"),
            " ",
            Setting("defaults", "1", "holding_cost"),
        ]
        ways += [" (and the method cc, for one lot of each product)"]
    for field in [field for field in missing if field not in ("product", "demand_rate")][:1]:
        value = "VALUE" if field == "setup_cost" else "VALUE [UNIT]"
        ways += ["\n  One value for all products is ", Setting("defaults", value, field)]
    if "setup_cost" in missing:
        ways += ["\n  Setups are priced by their time with ", Setting("setup_cost_per_hour")]
    if "product" not in missing:
        ways += ["\n  Columns in another file are added with ", Setting("join")]
    return tuple(ways)
