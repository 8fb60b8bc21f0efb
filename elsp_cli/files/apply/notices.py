"""The account of the columns that were read, and notices about the table as a whole."""

import numpy as np

from elsp_cli.files.apply.assembly import Pairs
from elsp_cli.files.apply.table import Entries
from elsp_cli.files.apply.values import Values
from elsp_cli.files.columns import fields
from elsp_cli.files.columns.calendar import option_needed
from elsp_cli.files.columns.remedies import Setting, quoted
from elsp_cli.model.instance import MAX_MACHINES, Instance

_EFFECTS = {
    **dict.fromkeys(fields.RATE_FACTORS, "multiplies the production rate"),
    "scrap": "taken off the production rate",
    **dict.fromkeys(("cleanup_time", "cleanup_cost"), "added to every setup"),
    "on_hand": "for dated plans only",
    "lot_multiple": "for dated plans and simulations only",
    "demand_sd": "for simulations only",
}


def account_for_columns(values: Values) -> None:
    table, account = values.table, values.account

    def tell(entries: Entries, *notes: str | None, plain: bool = False) -> None:
        source = quoted([header for _, header in entries.parts] or [entries.header], MAX_MACHINES)
        if entries.is_default:
            source = entries.header
        elif entries.origin != table.origin:
            source += f" in {entries.origin.removeprefix(f'{account.origin}, ')}"
        how = "; ".join(filter(None, notes))
        account.read_as(entries.field, f"= {source}: {how}" if how else f"= {source}", plain)

    for field in fields.NAMES:
        if entries := table.fields.get(field):
            tell(entries, plain=entries.header == field)
    if by_period := values.by_period:
        use = "their mean is the demand_rate" if "demand" in values.stated else "for dated plans"
        how = f"{len(by_period.names)} period(s), {by_period.names[0]} to {by_period.names[-1]}"
        length = values.converter.explain("demand", by_period.column.unit)
        tell(by_period.column, how, None if by_period.are_quantities else length, use)
    for field in fields.NUMBERS:
        for entries in values.stated.get(field, ()):
            how = values.converter.explain(field, entries.unit)
            is_plain = entries.header == field and not entries.unit.time
            tell(entries, how, _EFFECTS.get(field), plain=is_plain)


def note_unused_options(values: Values) -> None:
    mapping, account = values.mapping, values.account
    for option in "hours_per_day", "days_per_year":
        if getattr(mapping, option) and option not in values.converter.options_used:
            account.notice(Setting(option), " is not used, as no header has a unit that needs it")
    has_hours = not values.stated.keys().isdisjoint(fields.WORKING_HOURS)
    if has_hours and "hours_per_day" not in values.converter.options_used:
        account.notice("the machines' hours change nothing, as no rate or setup is by the hour")
    if mapping.holding_rate is not None and "unit_cost" not in values.stated:
        account.notice(Setting("holding_rate"), " is not used, as there is no unit_cost column")
    absent = [field for field in fields.DECAY if field not in values.stated]
    if len(absent) == 1:
        account.notice(f"there is no {absent[0]} column, so it is taken as 0")


def note_peak(values: Values, pairs: Pairs, instance: Instance) -> None:
    """A machine may manage the mean demand, which is what is scheduled, but not the peak."""
    by_period, converter = values.by_period, values.converter
    if not by_period or (
        option_needed(by_period.column.unit.time) and not converter.calendar.days_per_year
    ):
        return
    names, demand = by_period.names, by_period.rates(converter)[:, pairs.rows.max(axis=1)]
    days_a_piece = np.where(instance.allowed, 1 / instance.production_rate, np.inf).min(axis=1)
    load = demand * days_a_piece
    has_no_choice = instance.allowed.sum(axis=1) == 1
    loads = {}
    for number, machine in enumerate(instance.machines):
        label = f"machine {machine!r}" if "machine" in values.table.fields else "the machine"
        loads[label] = load[:, has_no_choice & instance.allowed[:, number]].sum(axis=1)
    if not has_no_choice.all():
        loads["the machines together"] = load.sum(axis=1) / len(instance.machines)
    for machine, shares in loads.items():
        if shares.max() >= 1:
            values.account.notice(
                f"the peak period, {names[shares.argmax()]}, would overload {machine} "
                f"({shares.max():.0%} before setups); the wheel is for the mean demand, so "
                "that peak needs stock built ahead"
            )
