"""From each column's own unit to working days, and the account of it that the user is shown."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from elsp_cli.files.columns import fields
from elsp_cli.files.columns.calendar import CALENDAR_DAYS, IN_AN_HOUR, Calendar, option_needed
from elsp_cli.files.columns.remedies import Message, ReadingError, Setting, or_ignore
from elsp_cli.files.columns.units import ADJECTIVES, TIMES, Unit, parse_unit
from elsp_cli.files.columns.usual_headers import Column
from elsp_cli.jit.arrays import Floats
from elsp_cli.model.errors import InputError

_QUANTITIES = *fields.LOT_SIZES, *fields.STOCKS
_EXAMPLES = {
    **dict.fromkeys(fields.PER_TIME, "per day"),
    **dict.fromkeys(fields.DURATIONS, "hours"),
    **dict.fromkeys(_QUANTITIES, "days of cover"),
    "shelf_life": "days",
    "efficiency": "%",
    "hours_per_day": "per day",
}


def unit_of(column: Column) -> Unit:
    # A unit that the user gives overrules what the header's name implies, unless it is bare.
    name = () if column.unit_given and "per" in column.unit else column.name
    try:
        return parse_unit(column.field, column.unit, name)
    except InputError as error:
        example = _EXAMPLES.get(column.field, "each")
        times = [TIMES.get(word) or ADJECTIVES.get(word) for word in column.unit]
        if column.field in fields.PER_TIME and "per" in column.unit and any(times):
            example = f"per {[time for time in times if time][-1]}"
        if column.field == "production_rate" and "piece" in str(error):
            example = "seconds per piece"
        other: Message = ()
        if column.field == "holding_cost" and "percentage" in str(error):
            other = "; or give a unit_cost column and ", Setting("holding_rate")
        if column.field == "setup_cost" and "per hour" in str(error):
            other = "; or give ", Setting("setup_cost_per_hour")
        # Restated alone, "per 4 weeks" would be read as "per week".
        is_scaled = "may scale" in str(error) or "where a unit of time" in str(error)
        remedy = "convert its numbers first, and then" if is_scaled else "convert it, or"
        raise ReadingError(
            f"column {column.header!r} {error}; {remedy} state its true unit as in ",
            column.restated(example),
            *other,
            *or_ignore(column.field),
        ) from error


class Converter:
    """Converts to working days, and keeps track of the options that this takes."""

    def __init__(self, calendar: Calendar, holding_rate: float | None) -> None:
        self.calendar = calendar
        self.holding_rate = holding_rate
        self.options_used: set[str] = set()
        self.in_days = False

    def require(
        self, uses: Iterable[tuple[str, Unit, Sequence[str]]], also: Sequence[Message] = ()
    ) -> None:
        """Names every option that is still needed, so that the second attempt succeeds.

        Each use is what is converted, its unit, and the machines on which; "" is the plant.
        """
        needs: dict[str, list[str]] = {}
        for what, unit, machines in uses:
            self.in_days |= unit.time is not None
            if option := option_needed(unit.time, unit.calendar_time):
                self.options_used.add(option)
                by_hours = option == "hours_per_day"
                known = map(self.calendar.hours_on, machines) if by_hours else ()
                if not all(known) or not (by_hours or self.calendar.days_per_year):
                    needs.setdefault(option, []).append(what)
        asked: list[Message] = [
            (Setting(option), f", to convert {' and '.join(dict.fromkeys(users))} to days")
            for option, users in needs.items()
        ]
        if lines := [part for message in (*asked, *also) for part in ("\n  ", *message)]:
            raise ReadingError("reading this file needs", *lines)

    def days(self, unit: Unit, machines: Sequence[str]) -> Floats:
        """The working days in the unit of time, on each of the machines."""
        if unit.time and unit.calendar_time:
            days = CALENDAR_DAYS[unit.time] * (self.calendar.days_per_year or 365) / 365
            return np.full(len(machines), days)
        on_each = {name: self.calendar.days_in(unit.time, name) for name in set(machines)}
        return np.array([on_each[name] for name in machines])

    def convert(
        self,
        field: str,
        values: Floats,
        unit: Unit,
        machines: Sequence[str],
        known: Mapping[str, Floats],
    ) -> Floats:
        """`known` holds the converted rates, which turn a time into a quantity."""
        days = self.days(unit, machines)
        if unit.time_per_piece:
            return np.divide(1, values * days, out=values.copy(), where=values > 0)
        if field == "unit_cost":
            return values * (1 / days * (self.holding_rate or 1))
        if field in fields.PER_TIME:
            return values * (1 / days)
        if field in _QUANTITIES and unit.time:
            return values * days * known["production_rate" if unit.run_length else "demand_rate"]
        if field == "production_cost" and unit.time:
            return values / days / known["production_rate"]
        return values * days

    def explain(self, field: str, unit: Unit) -> str:
        time = unit.time
        if field in fields.WORKING_HOURS:
            return f"per {time}" if time else ""
        form = self._form(field, unit)
        if time is None:
            if field not in (*fields.PER_TIME, *fields.DURATIONS, "shelf_life"):
                return ""
            if self.in_days:
                day = "working day" if field == "shelf_life" else "day"
                return f"no unit given: TAKEN AS {form.format(day).upper()}"
            return form.format("time unit") + ", the same in every column"
        if unit.calendar_time:
            days = self.calendar.days_per_year
            return f"{form.format(f'calendar {time}')}, at {days:g} working days in 365"
        if time == "day":
            return form.format(time)
        if time in IN_AN_HOUR and field in fields.BY_MACHINE and self.calendar.hours_by_machine:
            return f"{form.format(time)}, at each machine's hours a day"
        return f"{form.format(time)}, at {self.calendar.describe(time)}"

    def _form(self, field: str, unit: Unit) -> str:
        if unit.time_per_piece:
            return "in {}s for each piece"
        if field == "unit_cost":
            return f"held at {100 * (self.holding_rate or 0):g}% a {{}}"
        if field in _QUANTITIES:
            return "in {}s of running" if unit.run_length else "in {}s of demand"
        return "per {}" if field in (*fields.PER_TIME, "production_cost") else "in {}s"
