"""From each column's own unit to working days, and the account of it that the user is shown."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from elsp_cli.files.columns import fields
from elsp_cli.files.columns.calendar import CALENDAR_DAYS, IN_AN_HOUR, Calendar, option_needed
from elsp_cli.files.columns.remedies import Message, ReadingError, Setting
from elsp_cli.files.columns.units import TIMES, Unit, unit_form
from elsp_cli.files.columns.vocabulary import CLOSE, OPEN, words_of
from elsp_cli.jit.arrays import Floats

_QUANTITIES = *fields.LOT_SIZES, *fields.STOCKS
_DURATION = re.compile(r"\s*((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)(.*)", re.IGNORECASE)


def read_duration(option: str, given: float | str) -> tuple[float, Unit]:
    """20, 20d, 4w or "30 calendar days"."""
    if parts := _DURATION.fullmatch(str(given)):
        *words, last = ["", *(word for word in words_of(parts[2]) if word not in (OPEN, CLOSE))]
        is_understood = words[1:] in ([], ["working"], ["calendar"]) and (
            last in TIMES or not parts[2].strip()
        )
        if is_understood and 0 < float(parts[1]) < math.inf:
            return float(parts[1]), Unit(TIMES.get(last), calendar_time="calendar" in words)
    raise ReadingError(
        Setting(option),
        f" is {given!r}, but must be a number above zero, perhaps with a unit: 20, 20d, 4w or 1mo",
    )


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
        if field in fields.WORKING_HOURS:  # a week's hours are shared among its days
            return values / self.calendar.days_in(unit.time if field == "hours_per_day" else None)
        days = known["days_per_shift"] if unit.time == "shift" else self.days(unit, machines)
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
        if field in fields.WORKING_HOURS or time == "shift":
            return f"per {time}" if time else ""
        form = unit_form(field, unit)
        if field == "unit_cost":
            form = f"held at {100 * (self.holding_rate or 0):g}% a {{}}"
        elif not form.startswith("per"):
            form = f"in {form}"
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
