"""From each column's own unit to days, and the account of it that the user is shown."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from elsp_cli.files.columns.calendar import CALENDAR_DAYS, Calendar
from elsp_cli.files.columns.fields import NAMES, PER_TIME
from elsp_cli.files.columns.headers import Column
from elsp_cli.files.columns.units import Unit, parse_unit
from elsp_cli.model.errors import InputError


@dataclass(frozen=True)
class Conversion:
    """A column's numbers times `factor` are in days."""

    unit: Unit
    factor: float
    explanation: str


def plan_conversions(
    columns: Mapping[str, Column], calendar: Calendar, holding_rate: float | None
) -> dict[str, Conversion]:
    """One for each column of numbers. `unit_cost` is converted to a holding cost."""
    units = {field: _unit(column) for field, column in columns.items() if field not in NAMES}
    if "unit_cost" in units:  # the holding rate is yearly
        units["unit_cost"] = replace(units["unit_cost"], time="year")
    times = {field: unit.time for field, unit in units.items()}
    _check_flags(columns, times, calendar, holding_rate)
    _check_unstated(columns, units)
    require_one_kind({columns[field].header: unit.measure for field, unit in units.items()})

    conversions = {}
    for field, time in times.items():
        days = calendar.days_in(time)
        factor, words = (days, "in {}s") if field == "setup_time" else (1 / days, "per {}")
        if field == "shelf_life" and time:
            factor, words = CALENDAR_DAYS[time] * (calendar.days_per_year or 365) / 365, "in {}s"
        explanation = words.format(time) if time else ""
        if field == "unit_cost" and holding_rate:
            factor *= holding_rate
            explanation = f"held at {100 * holding_rate:g}% a year"
        if time and time != "day":
            explanation += f", at {calendar.describe(time)}"
        elif not time and field in (*PER_TIME, "setup_time"):
            explanation = words.format("time unit") + ", the same in every column"
            if any(times.values()):
                explanation = f"no unit given: TAKEN AS {words.format('day').upper()}"
        conversions[field] = Conversion(units[field], factor, explanation)
    return conversions


def require_one_kind(kinds: Mapping[str, str | None]) -> None:
    """Refuse two currencies, or two measures of quantity, each keyed by where it stands."""
    places = {kind: place for place, kind in reversed(list(kinds.items())) if kind}
    if len(places) > 1:
        listed = " and ".join(f"{kind} in {place!r}" for kind, place in sorted(places.items()))
        raise InputError(f"mixed units: {listed}; convert them to one")


def override_hint(column: Column, unit: str) -> str:
    return f'--column "{column.field}={column.header} [{unit}]"'


def _unit(column: Column) -> Unit:
    try:
        return parse_unit(column.field, column.unit)
    except InputError as error:
        example = "per day" if column.field in PER_TIME else "each"
        hint = override_hint(column, "hours" if column.field == "setup_time" else example)
        raise InputError(
            f"column {column.header!r} {error}; convert it, or state its true unit as in {hint}"
        ) from error


def _check_flags(
    columns: Mapping[str, Column],
    times: Mapping[str, str | None],
    calendar: Calendar,
    holding_rate: float | None,
) -> None:
    """Names every flag that is still needed, so that the second attempt succeeds."""
    needs: dict[str, list[str]] = {}
    for field, time in times.items():
        if flag := calendar.missing_flag(time):
            what = "the yearly holding rate on " * (field == "unit_cost")
            needs.setdefault(flag, []).append(what + repr(columns[field].header))
    asked = [f"{flag}, to convert {' and '.join(users)} to days" for flag, users in needs.items()]
    if "unit_cost" in columns and holding_rate is None:
        asked.append(
            "--holding-rate, the yearly cost of stock as a share of its unit cost (such as 0.1), "
            "as there is no holding_cost column"
        )
    if asked:
        raise InputError("\n  ".join(["reading this file needs", *asked]))


def _check_unstated(columns: Mapping[str, Column], units: Mapping[str, Unit]) -> None:
    """Beside "Annual demand", a bare "Production rate" could be per year or per day."""
    rates = [field for field in PER_TIME if field in units]
    other = next((field for field in rates if units[field].time not in (None, "day")), None)
    if other is None:
        return
    for field in (*rates, "setup_time"):
        if units[field].time is None and columns[field].header != field:
            hint = override_hint(columns[field], "days" if field == "setup_time" else "per day")
            raise InputError(
                f"column {columns[field].header!r} has no unit of time, while "
                f"{columns[other].header!r} is per {units[other].time}; "
                f"put its unit in the header, or state it as in {hint}"
            )
