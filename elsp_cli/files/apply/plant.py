"""A mapping, applied: from sheets to one table, to numbers in days, to the plant's data."""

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
from elsp_cli.files.apply.table_reading import TableReader
from elsp_cli.files.apply.values import Values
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
from elsp_cli.model.plant import DatedDemand, PlantData


def apply_mapping(
    mapping: Mapping, sources: Sources, account: Account, shifts: Calendar | None, machines: int
) -> PlantData:
    """`shifts` are a dated plan's. They and `machines` stand in for what the mapping leaves out."""
    calendar = Calendar(mapping.hours_per_day, mapping.days_per_year)
    converter = Converter(calendar.filled_from(shifts or Calendar()), mapping.holding_rate)
    given = {"cycle": mapping.cycle, "max_cycle": mapping.max_cycle}
    cycles = {key: read_duration(key, value) for key, value in given.items() if value is not None}
    reader = TableReader(mapping, sources, account)
    table, by_period = _table_and_demand(reader, converter.calendar, mapping.machines or machines)
    values = Values(table, by_period, mapping, converter, account)
    converter.calendar = calendar_of(values)
    values.convert(unit for _, unit in cycles.values())
    with located(table.origin):
        pairs = assemble(values, machines)
    notices.account_for_columns(values)
    unit_checks.check_measures(values.stated, pairs.labels["unit_of_measure"], account)
    has_units = converter.in_days
    setups = _setups(reader, pairs, values)
    if converter.in_days and not has_units:
        account.notice("the changeovers have a unit, so the table's time is TAKEN AS DAYS")
    unit_checks.check_currencies(values.stated, values.currencies)
    for_plans = _for_plans(reader, pairs, values, is_plan=shifts is not None)
    instance = _instance(pairs, values, setups, cycles)
    notices.note_peak(values, pairs, instance)
    notices.note_unused_options(values)
    days, measure = converter.calendar.days_per_year, unit_checks.measure_of_rates(values.stated)
    has_dated_life = any(entries.unit.time for entries in values.stated.get("shelf_life", ()))
    safety_stock = pairs.numbers.get("safety_stock", np.full(len(pairs.products), np.nan))
    return PlantData(
        instance,
        converter.in_days,
        descriptions=tuple(pairs.labels["description"]),
        units=tuple(unit or measure for unit in pairs.labels["unit_of_measure"]),
        safety_stock_given=~np.isnan(safety_stock),
        demand_sd=pairs.numbers.get("demand_sd"),
        shelf_life_days=instance.shelf_life * 365 / days if days and has_dated_life else None,
        hours_per_day=tuple(map(converter.calendar.hours_on, instance.machines)),
        days_per_year=days,
        paths=sources.paths,
        **for_plans,
    )


def _table_and_demand(
    reader: TableReader, calendar: Calendar, machines: int
) -> tuple[FieldTable, PeriodDemand | None]:
    mapping, table = reader.mapping, product_table(reader)
    check_required(mapping, reader.sources)
    demand = reader.tables("demand")
    if "date" in table.fields:  # each row is a demand, and repeats its product's details
        demand.append(table)
        table = replace(table.without("date", "year"), periods=[]).distinct_rows()
    if demand and table.periods:
        raise mapping.fault("tables", "demand by period is given twice")
    if calendar.hours_by_machine and "machine" not in (*table.fields, *mapping.defaults):
        table = table.on_machines([[str(n + 1) for n in range(machines)]] * len(table))
    table = with_default_names(table, mapping)
    if demand:
        return table, demand_in_list(stacked(demand), table, reader.account)
    return table, demand_in_columns(table, reader.account) if table.periods else None


def _setups(reader: TableReader, pairs: Pairs, values: Values) -> dict[str, Any]:
    others = [*values.table.names("product"), *filter(None, values.table.names("family"))]
    names = Names(pairs.products, pairs.labels["family"], pairs.machines, others)
    matrices = read_changeovers(reader, names, values)
    hourly, own = values.mapping.setup_cost_per_hour, {}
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
            raise ReadingError(f"{cause}; add one, or give ", Setting("defaults", "VALUE", field))
        own[field] = np.nan_to_num(setup)
    per_day = hourly / values.converter.days(Unit("hour"), pairs.machines) if hourly else None
    return derive.full_setups(own, matrices, pairs.numbers, per_day)


def _dated_demand(pairs: Pairs, values: Values, is_plan: bool) -> DatedDemand | None:
    if not (by_period := values.by_period):
        return None
    unit_checks.check_counted_alike(by_period.column, values.stated)
    if is_plan and not by_period.timeline and by_period.names[1:]:
        periods = quoted(by_period.names)
        values.account.warn(f"the periods {periods} have no dates, so their mean is planned for")
    idle = ~values.wanted & (by_period.amounts.sum(axis=0) > 0)
    if idle.any() and "demand_rate" in values.table.fields:
        names = quoted(compress(values.table.names("product"), idle))
        values.account.warn(f"left out, having demand by period but a demand_rate of 0: {names}")
    return by_period.dated(values.converter, pairs.rows.max(axis=1))


def _for_plans(reader: TableReader, pairs: Pairs, values: Values, is_plan: bool) -> dict[str, Any]:
    events = reader.tables("details", with_any=fields.LINE_EVENTS)
    for table in events:
        for field, entries in table.without(*fields.NAMES, *fields.NUMBERS).fields.items():
            how = f"= {entries.header!r} in {entries.origin}; for dated plans only"
            values.account.read_as(field, how)
    demand, orders = _dated_demand(pairs, values, is_plan), []
    for table in reader.tables("orders"):
        orders += lists.read_orders(table, values.table, pairs.products, values.account)
        unit_checks.check_counted_alike(table.fields["quantity"], values.stated)
    machines = MachineIndex(pairs.machines, "not a machine")
    products = NameIndex(pairs.products, "not a product that has demand")
    stated = pairs.numbers.keys() & fields.FOR_DATED_PLANS
    return {field: np.nan_to_num(pairs.numbers[field]) for field in stated} | {
        "demand": demand,
        "orders": tuple(orders),
        "downtime": tuple(each for t in events for each in lists.read_downtime(t, machines)),
        "line_states": tuple(lists.read_line_states(events, machines, products)),
    }


def _instance(
    pairs: Pairs, values: Values, numbers: dict[str, Any], cycles: dict[str, tuple[float, Unit]]
) -> Instance:
    check_limits(pairs, values)
    for field in FIELDS:
        if field.name in pairs.numbers and field.name not in numbers:
            stated = pairs.numbers[field.name]
            numbers[field.name] = np.where(np.isnan(stated), field.default or 0.0, stated)
    if "unit_cost" in pairs.numbers:
        numbers["holding_cost"] = pairs.numbers["unit_cost"]
    for option, (length, unit) in cycles.items():
        numbers[option] = length * values.converter.days(unit, [""]).item()
        if unit.time:
            values.account.read_as(option, f"= {numbers[option]:g} working days")
    return Instance(
        pairs.products,
        machines=pairs.machines,
        allowed=pairs.allowed,
        family=pairs.labels["family"],
        warnings=values.account.warnings,
        **numbers,
    )
