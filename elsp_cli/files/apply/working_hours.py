"""Each machine's hours a day, where the table gives them."""

from dataclasses import replace

import numpy as np

from elsp_cli.files.apply.values import Values
from elsp_cli.files.columns import fields
from elsp_cli.files.columns.calendar import Calendar
from elsp_cli.files.columns.remedies import Setting
from elsp_cli.jit.arrays import Floats


def calendar_of(values: Values) -> Calendar:
    """The converter's calendar, with the table's hours in place of its own."""
    given, table, account = values.converter.calendar, values.table, values.account
    field, hours = _hours_a_day(values)
    products, machines = table.names("product"), table.names("machine")
    first_rows: dict[str, int] = {}
    for place in np.flatnonzero(~np.isnan(hours)).tolist():
        entries = values.stated[field][0]
        first = first_rows.setdefault(machines[place], place)
        if not 0 < hours[place] <= 24:
            cause = f"gives {hours[place]:g} hours a day, but they must be above 0 and at most 24"
            raise entries.fault(place, products[place], cause)
        if not np.isclose(hours[place], hours[first]):
            whose = f"machine {machines[place]!r}" if machines[place] else "the one machine"
            cause = f"the hours differ from row {entries.rows[first]}, but both are those of "
            raise entries.fault(place, products[place], cause, whose)
    by_machine = {machine: float(hours[place]) for machine, place in first_rows.items()}
    if not by_machine:
        return given
    if len(set(by_machine.values())) == 1 and set(machines) <= {*by_machine, ""}:
        plant = next(iter(by_machine.values()))
        if given.hours_per_day not in (None, plant):
            account.notice(f"the table's {plant:g} hours a day replace ", Setting("hours_per_day"))
        return replace(given, hours_per_day=plant, hours_by_machine={})
    return replace(given, hours_by_machine={**given.hours_by_machine, **by_machine})


def _hours_a_day(values: Values) -> tuple[str, Floats]:
    """The field that gives them, and the hours in each row."""
    hours, shifts, length = map(values.converted, fields.WORKING_HOURS)
    stated = [field for field in fields.WORKING_HOURS if field in values.stated]
    if "hours_per_day" in stated:
        entries = values.stated["hours_per_day"][0]
        values.converter.require([(repr(entries.header), entries.unit, [""])])
        return "hours_per_day", hours
    if len(stated) == 1 and not values.has_rate_per_shift:
        entries = values.stated.pop(stated[0])[0]
        lacking = "hours_per_shift" if stated == ["shifts_per_day"] else "shifts_per_day"
        values.account.warn(
            f"column {entries.header!r} is not used, as it takes both the shifts a day and "
            "their length; give the other with ",
            Setting("defaults", "NUMBER", lacking),
            origin=entries.origin,
        )
    return "shifts_per_day", shifts * length
