"""From the plant's files and the plan's settings to a plant on a calendar."""

import logging
import math
from collections.abc import Mapping
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np

from elsp_cli.files.columns.calendar import Calendar
from elsp_cli.files.columns.names import NameIndex
from elsp_cli.files.columns.remedies import Spelling, as_flag
from elsp_cli.files.options import Reading
from elsp_cli.files.reading import read_plant_data
from elsp_cli.model.errors import InputError
from elsp_cli.model.instance import Instance
from elsp_cli.model.plant import PlantData
from elsp_cli.planning.dates import horizon_end, parse_closed
from elsp_cli.planning.demand import due_moment
from elsp_cli.planning.plant import DatedPlant, Horizon
from elsp_cli.planning.previous import carried_over
from elsp_cli.planning.reading.plan_file import read_plan
from elsp_cli.planning.reading.settings import PlanSettings
from elsp_cli.planning.shifts import WorkingWeek, parse_shifts

DEFAULT_WEEKS = 8
log = logging.getLogger(__name__)


def read_plant(
    source: Any,
    reading: Reading,
    settings: PlanSettings,
    machines: int = 1,
    *,
    spelling: Spelling = as_flag,
    uncertain: bool = False,
) -> DatedPlant:
    """`machines` is their number where nothing else gives it."""
    previous = read_plan(Path(settings.previous), reading.decimal) if settings.previous else None
    machines = max(machines, previous.machine_count if previous else 1)
    start = settings.first_moment
    end = horizon_end(start, DEFAULT_WEEKS if settings.weeks is None else settings.weeks)
    horizon = Horizon(start, end, parse_closed(settings.texts("closed")))
    weeks = parse_shifts(settings.texts("shifts"))
    usual = weeks.get(None) or max(weeks.values(), key=lambda week: (week.days, week.hours))
    named = {name: week.hours_per_day for name, week in weeks.items() if name is not None}
    calendar = Calendar(usual.hours_per_day, 52 * usual.days, named)
    read = read_plant_data(
        source, reading, machines, spelling=spelling, shifts=calendar, uncertain=uncertain
    )
    days_a_week = usual.hours / (reading.hours_per_day or usual.hours_per_day)
    path = "The table" if hasattr(source, "columns") else source
    _warn_of_calendar(path, read, reading, usual)
    try:
        own_weeks = _weeks_by_machine(read.instance, weeks)
        no_multiples = np.zeros(len(read.instance.products))
        on_calendar: dict[str, Any] = {
            "instance": _per_plant_day(read, reading, own_weeks, days_a_week),
            "hours_per_day": tuple(week.hours / days_a_week for week in own_weeks),
            "lot_multiple": no_multiples if read.lot_multiple is None else read.lot_multiple,
            "demand": None if settings.mean_demand else read.demand,
            "downtime": settings.downtime(read),
        }
        plant = DatedPlant(
            **vars(read) | on_calendar,
            horizon=horizon,
            weeks=own_weeks,
            title="the table" if hasattr(source, "columns") else Path(source).name,
            last_product=settings.last_products(read),
            free_at=settings.free_times(read),
            soft_safety_stock=(settings.safety_stock or ("soft" if previous else "firm")) == "soft",
            unbroken=settings.unbroken,
        )
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    _tell_of_demand(plant, usual)
    if previous is None:
        return plant
    lots = previous.lots_for(plant)
    return carried_over(plant, lots, previous.origin, previous.end, settings.frozen)


def _tell_of_demand(plant: DatedPlant, week: WorkingWeek) -> None:
    horizon = plant.horizon
    days = {horizon.start.date() + timedelta(day) for day in range(round(horizon.days))}
    days = {day for day in days if any(shift.weekday == day.weekday() for shift in week.shifts)}
    if plant.demand:
        for first, end, _ in plant.demand.periods(horizon.start.date(), horizon.end.date()):
            days -= {day for day in days if first <= day < end}
        if days:
            log.warning(
                "The dated demand leaves out %d working day(s) from %s to %s; "
                "there the demand rate, or else the mean, holds",
                *(len(days), min(days), max(days)),
            )
    if closed := days & horizon.closed:
        log.warning(
            "--closed also stops the demand rate, on %d working day(s). "
            "If only the line stands, give those days with --down",
            len(closed),
        )
    if past := [order for order in plant.orders if due_moment(order, week) < horizon.start]:
        log.warning(
            "%d order(s) due before the start are taken as delivered. "
            "Take what is still owed off on_hand, which may be negative",
            len(past),
        )


def _weeks_by_machine(
    instance: Instance, weeks: Mapping[str | None, WorkingWeek]
) -> tuple[WorkingWeek, ...]:
    machines = NameIndex(instance.machines, "named in --shifts, but is not a machine")
    own = {machines.place(name): week for name, week in weeks.items() if name is not None}
    if len(own) < len(weeks.keys() - {None}):
        raise InputError("--shifts names one machine in two spellings")
    for column, name in enumerate(instance.machines):
        if column not in own and None not in weeks:
            raise InputError(f"machine {name!r} has no shifts; add --shifts '{name}=DAYS HOURS'")
    return tuple(own.get(column) or weeks[None] for column in range(len(instance.machines)))


def _per_plant_day(
    read: PlantData, reading: Reading, weeks: tuple[WorkingWeek, ...], days_a_week: float
) -> Instance:
    """A machine that works six days to the plant's five does 6/5 of its day in each of them."""
    instance, paces = read.instance, []
    for name, week, stated in zip(instance.machines, weeks, read.hours_per_day, strict=True):
        hours = stated or week.hours_per_day
        if hours != reading.hours_per_day and not math.isclose(
            hours, week.hours_per_day, rel_tol=0.01
        ):
            raise InputError(
                f"the table gives machine {name!r} {hours:g} hours a day, but its shifts have "
                f"{week.hours_per_day:.4g}; give it its own with --shifts '{name}=DAYS HOURS', "
                "or add --ignore hours_per_day"
            )
        paces.append(week.hours / hours / days_a_week)
    pace = np.array(paces)
    if np.allclose(pace, 1, rtol=1e-12, atol=0):
        return instance
    changeovers = instance.changeover_time
    return instance.replace(
        production_rate=instance.production_rate * pace,
        setup_time=instance.setup_time / pace,
        changeover_time=None if changeovers is None else changeovers / pace,
    )


def _warn_of_calendar(path: object, read: PlantData, reading: Reading, week: WorkingWeek) -> None:
    """A flag that changes the demand is logged as an error, so that it passes `--quiet`."""
    hours = reading.hours_per_day or week.hours_per_day
    if not read.in_days:
        log.info(
            "%s names no unit of time; it is taken as a working day of %.4g hours", path, hours
        )
    if not math.isclose(hours, week.hours_per_day, rel_tol=0.01):
        log.error(
            "--hours-per-day is %g, but the shifts have %.4g, so each day of shifts draws "
            "%.3g days of the table's demand",
            *(hours, week.hours_per_day, week.hours_per_day / hours),
        )
    if reading.days_per_year and not math.isclose(
        reading.days_per_year, 52 * week.days, rel_tol=0.1
    ):
        log.error(
            "--days-per-year is %g, but the shifts have %d, so a year of shifts draws "
            "%.3g years of the table's demand",
            *(reading.days_per_year, 52 * week.days, 52 * week.days / reading.days_per_year),
        )
