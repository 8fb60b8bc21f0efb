"""The account of the columns that were read, and notices about the table as a whole."""

import numpy as np

from elsp_cli.files.columns import fields
from elsp_cli.files.columns.conversion import Converter
from elsp_cli.files.columns.remedies import Setting
from elsp_cli.files.options import Reading
from elsp_cli.files.tables.account import Account
from elsp_cli.files.tables.numbers.assembly import Plant
from elsp_cli.files.tables.numbers.values import Values
from elsp_cli.files.tables.table import Entries
from elsp_cli.model.instance import Instance

_EFFECTS = {
    "efficiency": "multiplies the production rate",
    "units_per_cycle": "multiplies the production rate",
    "cleanup_time": "added to every setup",
    "cleanup_cost": "added to every setup",
    "lot_multiple": "for dated plans only",
    "on_hand": "for dated plans only",
}


def account_for_columns(values: Values, converter: Converter, account: Account) -> None:
    table = values.table

    def named(entries: Entries) -> str:
        elsewhere = entries.origin.removeprefix(f"{account.origin}, ")
        return repr(entries.column.header) + (
            f" in {elsewhere}" if entries.origin != table.origin else ""
        )

    for field in fields.NAMES:
        if entries := table.fields.get(field):
            account.read_as(field, f"= {named(entries)}", plain=entries.column.header == field)
    for field in fields.NUMBERS:
        for entries, unit, is_default in values.stated.get(field, ()):
            how = [converter.explain(field, unit), _EFFECTS.get(field, "")]
            if field == "demand_rate" and table.demand_is_mean and len(table.periods) > 1:
                how.insert(0, f"the mean of {len(values.period_demand)} periods")
            source = entries.column.header if is_default else named(entries)
            explained = "; ".join(filter(None, how))
            line = f"= {source}: {explained}" if explained else f"= {source}"
            account.read_as(field, line, plain=entries.column.header == field and not unit.time)


def note_unused_options(
    values: Values, reading: Reading, converter: Converter, account: Account
) -> None:
    for option in "hours_per_day", "days_per_year":
        if getattr(reading, option) and option not in converter.options_used:
            account.notice(Setting(option), " is not used, as no header has a unit that needs it")
    has_hours = not values.stated.keys().isdisjoint(fields.WORKING_HOURS)
    if has_hours and "hours_per_day" not in converter.options_used:
        account.notice("the machines' hours change nothing, as no rate or setup is by the hour")
    if reading.holding_rate is not None and "unit_cost" not in values.stated:
        account.notice(Setting("holding_rate"), " is not used, as there is no unit_cost column")
    absent = [field for field in fields.DECAY if field not in values.stated]
    if len(absent) == 1:
        account.notice(f"there is no {absent[0]} column, so it is taken as 0")


def note_peak(values: Values, plant: Plant, instance: Instance, account: Account) -> None:
    """A machine may manage the mean demand, which is what is scheduled, but not the peak."""
    if not values.period_demand:
        return
    names = [name for name, _ in values.period_demand]
    demand = np.array([rates[plant.rows.max(axis=1)] for _, rates in values.period_demand])
    days_a_piece = np.where(instance.allowed, 1 / instance.production_rate, np.inf).min(axis=1)
    load = demand * days_a_piece
    has_no_choice = instance.allowed.sum(axis=1) == 1
    loads = {}
    for number, machine in enumerate(instance.machines):
        label = f"machine {machine!r}" if "machine" in values.table.fields else "the machine"
        loads[label] = load[:, has_no_choice & instance.allowed[:, number]].sum(axis=1)
    if not has_no_choice.all():
        loads["the machines together"] = load.sum(axis=1) / len(instance.machines)
    for machine, by_period in loads.items():
        if by_period.max() >= 1:
            account.notice(
                f"the peak period, {names[by_period.argmax()]}, would overload {machine} "
                f"({by_period.max():.0%} before setups); the schedule is for the mean demand, so "
                "that peak needs stock built ahead"
            )
