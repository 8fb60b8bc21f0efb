"""A mapping, applied: from sheets to one table, to numbers in days, to the plant's data."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import compress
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
from elsp_cli.files.apply.required import check_required
from elsp_cli.files.apply.sources import Sources
from elsp_cli.files.apply.table import FieldTable, stacked
from elsp_cli.files.apply.table_reading import read_table
from elsp_cli.files.apply.values import Use, Values
from elsp_cli.files.apply.working_hours import calendar_of
from elsp_cli.files.columns import fields
from elsp_cli.files.columns.calendar import Calendar
from elsp_cli.files.columns.names import MachineIndex, NameIndex
from elsp_cli.files.columns.remedies import ReadingError, Setting, located, quoted
from elsp_cli.files.columns.units import Unit
from elsp_cli.files.mapping.model import Mapping
from elsp_cli.model import derive
from elsp_cli.model.fields import FIELDS
from elsp_cli.model.instance import Instance
from elsp_cli.model.plant import DatedDemand, Order, PlantData


class PlantReader:
    """`shifts` are a dated plan's, and stand in for a calendar that the mapping does not give."""

    def __init__(
        self, mapping: Mapping, sources: Sources, account: Account, shifts: Calendar | None
    ) -> None:
        self._mapping, self._sources, self._account = mapping, sources, account
        self._is_plan = shifts is not None
        calendar = Calendar(mapping.hours_per_day, mapping.days_per_year)
        calendar = calendar.filled_from(shifts or Calendar())
        self._converter = Converter(calendar, mapping.holding_rate)
        cycles = {"cycle": mapping.cycle, "max_cycle": mapping.max_cycle}
        self._cycles = {key: read_duration(key, v) for key, v in cycles.items() if v is not None}

    def read(self, default_machines: int) -> PlantData:
        account, converter, mapping = self._account, self._converter, self._mapping
        table, by_period = self._table_and_demand(mapping.machines or default_machines)
        values = Values(table, by_period, mapping, converter, account)
        converter.calendar = calendar_of(values, account)
        values.convert(list(self._other_units(values.table)))
        with located(values.table.origin):
            pairs = assemble(values, mapping.machines, default_machines, account)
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

    def _tables(self, holds: str, with_any: set[str] | None = None) -> list[FieldTable]:
        entries = [each for each in self._mapping.tables if each.holds == holds]
        entries = [each for each in entries if with_any is None or each.fields & with_any]
        return [read_table(e, self._sources, self._mapping.decimal, self._account) for e in entries]

    def _table_and_demand(self, machines: int) -> tuple[FieldTable, PeriodDemand | None]:
        mapping, account = self._mapping, self._account
        table = product_table(mapping, self._sources, account)
        check_required(mapping, self._sources)
        demand = self._tables("demand")
        if "date" in table.fields:  # each row is a demand, and repeats its product's details
            demand.append(table)
            table = replace(table.without("date", "year"), periods=[]).distinct_rows()
        if demand and table.periods:
            raise mapping.fault("tables", "demand by period is given twice")
        names_machines = "machine" in (*table.fields, *mapping.defaults)
        if self._converter.calendar.hours_by_machine and not names_machines:
            table = table.on_machines([[str(n + 1) for n in range(machines)]] * len(table))
        table = with_default_names(table, mapping)
        if demand:
            return table, demand_in_list(stacked(demand), table, account)
        return table, demand_in_columns(table, account) if table.periods else None

    def _other_units(self, table: FieldTable) -> Iterator[Use]:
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
            has_cleanup = field.replace("setup", "cleanup") in values.stated
            may_be_zero = is_priced or (has_cleanup and field not in values.stated)
            lacking = np.isnan(setup) & pairs.allowed & (not may_be_zero)
            if matrices[field] is not None and lacking.any():
                lacking &= ~derive.never_entered(pairs.allowed, matrices)
            for product, machine in np.argwhere(lacking)[:1].tolist():
                if field in values.stated:
                    raise values.empty_cell(field, pairs.rows[product, machine])
                name = pairs.products[product]
                cause = f"{name!r} has no {field}, and no changeover into it gives one"
                remedy = Setting("defaults", "VALUE", field)
                raise ReadingError(f"{cause}; add one, or give ", remedy)
            own[field] = np.nan_to_num(setup)
        per_day = hourly / self._converter.days(Unit("hour"), pairs.machines) if hourly else None
        return derive.full_setups(own, matrices, pairs.numbers, per_day)

    def _dated_demand(self, pairs: Pairs, values: Values) -> DatedDemand | None:
        if not (by_period := values.by_period):
            return None
        unit_checks.check_counted_alike(by_period.column, values.stated)
        if self._is_plan and not by_period.timeline and by_period.names[1:]:
            periods = quoted(by_period.names)
            self._account.warn(f"the periods {periods} have no dates, so their mean is planned for")
        idle = ~values.wanted & (by_period.amounts.sum(axis=0) > 0)
        if idle.any() and "demand_rate" in values.table.fields:
            names = quoted(compress(values.table.names("product"), idle))
            self._account.warn(f"left out, having demand by period but a demand_rate of 0: {names}")
        return by_period.dated(self._converter, pairs.rows.max(axis=1))

    def _orders(self, pairs: Pairs, values: Values) -> Iterator[Order]:
        for table in self._tables("orders"):
            yield from lists.read_orders(table, values.table, pairs.products, self._account)
            unit_checks.check_counted_alike(table.fields["quantity"], values.stated)

    def _for_plans(self, pairs: Pairs, values: Values) -> dict[str, Any]:
        events = self._tables("details", with_any={*fields.LINE_EVENTS})
        for entries in (
            e for t in events for e in t.without(*fields.NAMES, *fields.NUMBERS).fields.values()
        ):
            how = f"= {entries.header!r} in {entries.origin}; for dated plans only"
            self._account.read_as(entries.field, how)
        machines = MachineIndex(pairs.machines, "not a machine")
        products = NameIndex(pairs.products, "not a product that has demand")
        stated = pairs.numbers.keys() & fields.FOR_DATED_PLANS
        return {field: np.nan_to_num(pairs.numbers[field]) for field in stated} | {
            "demand": self._dated_demand(pairs, values),
            "orders": tuple(self._orders(pairs, values)),
            "downtime": tuple(each for t in events for each in lists.read_downtime(t, machines)),
            "line_states": tuple(lists.read_line_states(events, machines, products)),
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
        days = (
            calendar.days_per_year
            if any(e.unit.time for e in values.stated.get("shelf_life", ()))
            else None
        )
        none = np.full(len(pairs.products), np.nan)
        return PlantData(
            instance,
            self._converter.in_days,
            descriptions=tuple(pairs.labels["description"]),
            units=tuple(unit or measure for unit in pairs.labels["unit_of_measure"]),
            safety_stock_given=~np.isnan(pairs.numbers.get("safety_stock", none)),
            demand_sd=pairs.numbers.get("demand_sd"),
            shelf_life_days=instance.shelf_life * 365 / days if days else None,
            hours_per_day=tuple(map(calendar.hours_on, instance.machines)),
            days_per_year=calendar.days_per_year,
            paths=self._sources.paths,
            **for_plans,
        )
