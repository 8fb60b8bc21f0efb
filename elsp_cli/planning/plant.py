"""All that a plan starts from: the table, the stock on hand and the calendar."""

import logging
import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path

import numpy as np

from elsp_cli.files.columns.calendar import Calendar
from elsp_cli.files.columns.names import NameIndex
from elsp_cli.files.options import Reading
from elsp_cli.files.reading import read_plant_data
from elsp_cli.jit.arrays import Floats
from elsp_cli.model.errors import InputError
from elsp_cli.model.features import Feature
from elsp_cli.model.instance import Instance
from elsp_cli.model.plant import PlantData
from elsp_cli.planning.multiples import check_multiples
from elsp_cli.planning.shifts import WorkingWeek

# Listed one by one, so that a new feature is declined until the planner and its replay know it.
_HONOURED = frozenset(
    {
        *(Feature.PARALLEL_MACHINES, Feature.DETERIORATION, Feature.CHANGEOVERS),
        *(Feature.MIN_LOT, Feature.MAX_LOT, Feature.MAX_STOCK, Feature.SHELF_LIFE),
        *(Feature.SAFETY_STOCK, Feature.PRODUCTION_COST, Feature.CYCLE, Feature.MAX_CYCLE),
    }
)
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Horizon:
    """Local times, from `start` up to `end`. No shift begins on a `closed` date."""

    start: datetime
    end: datetime
    closed: frozenset[date] = frozenset()


@dataclass(frozen=True)
class Plant:
    """The instance is in working days, each of `hours_per_day` on that machine's shifts.

    `weeks` and `hours_per_day` follow the instance's machines, and the rest its products.
    `shelf_life_days` is in calendar days; where it is None, the instance's shelf life counts, in
    working time. A `lot_multiple` of zero is none.
    """

    instance: Instance
    horizon: Horizon
    weeks: tuple[WorkingWeek, ...]
    hours_per_day: tuple[float, ...]
    lot_multiple: Floats
    on_hand: Floats | None
    shelf_life_days: Floats | None
    descriptions: tuple[str, ...]
    units: tuple[str, ...]

    def __post_init__(self) -> None:
        if unknown := self.instance.features - _HONOURED:
            raise InputError(f"a dated plan cannot honour {', '.join(sorted(unknown))}")
        check_multiples(self.instance, self.lot_multiple)


def read_plant(
    path: Path,
    reading: Reading,
    weeks: Mapping[str | None, WorkingWeek],
    horizon: Horizon,
    default_machines: int = 1,
) -> tuple[Plant, PlantData]:
    usual = weeks.get(None) or max(weeks.values(), key=lambda week: (week.days, week.hours))
    named = {name: week.hours_per_day for name, week in weeks.items() if name is not None}
    calendar = Calendar(usual.hours_per_day, 52 * usual.days, named)
    read = read_plant_data(path, reading, default_machines, shifts=calendar)
    days_a_week = usual.hours / (reading.hours_per_day or usual.hours_per_day)
    _warn_of_calendar(path, read, reading, usual)
    count = len(read.instance.products)
    try:
        own_weeks = _weeks_by_machine(read.instance, weeks)
        plant = Plant(
            _per_plant_day(read, reading, own_weeks, days_a_week),
            horizon,
            own_weeks,
            hours_per_day=tuple(week.hours / days_a_week for week in own_weeks),
            lot_multiple=np.zeros(count) if read.lot_multiple is None else read.lot_multiple,
            on_hand=read.on_hand,
            shelf_life_days=read.shelf_life_days,
            descriptions=read.descriptions or ("",) * count,
            units=read.units or ("",) * count,
        )
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    return plant, read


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


def _warn_of_calendar(path: Path, read: PlantData, reading: Reading, week: WorkingWeek) -> None:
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
