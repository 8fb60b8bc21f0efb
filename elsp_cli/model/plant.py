"""All that the files say about a plant: the instance, and what only plans and simulations use."""

from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import Literal, NamedTuple

from elsp_cli.jit.arrays import Flags, Floats
from elsp_cli.model.instance import Instance


class Period(NamedTuple):
    """The days from `first` up to but not including `end`, and each product's demand in them."""

    first: date
    end: date
    quantities: Floats


@dataclass(frozen=True)
class DatedDemand:
    """`quantities` is periods × products. `spans` hold each period's first and end, in order.

    They count days or months from the `anchor`. From the "calendar" they are days, as in
    `date.toordinal`. From "every year" they are months, so that (0, 3) is each first quarter.
    From the "plan's start", (7, 14) in days is its second week.
    """

    anchor: Literal["calendar", "every year", "plan's start"]
    step: Literal["day", "month"]
    spans: tuple[tuple[int, int], ...]
    quantities: Floats

    def periods(self, start: date, until: date) -> list[Period]:
        """Those that overlap the days from a plan's `start` to `until`. There may be gaps."""
        origins = [start]
        if self.anchor == "calendar":
            origins = [date.min]
        elif self.anchor == "every year":
            years = range(start.year - 1 - self.spans[-1][1] // 12, until.year + 1)
            origins = [date(year, 1, 1) for year in years]
        periods = (
            Period(self._after(origin, first), self._after(origin, end), quantities)
            for origin in origins
            for (first, end), quantities in zip(self.spans, self.quantities, strict=True)
        )
        return [period for period in periods if period.end > start and period.first <= until]

    def _after(self, origin: date, steps: int) -> date:
        if self.anchor == "calendar":
            return date.fromordinal(steps)
        return months_after(origin, steps) if self.step == "month" else origin + timedelta(steps)


def months_after(day: date, months: int) -> date:
    """A month after 31 January is 1 March, since February has no 31st."""
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    later = date(year, month + 1, 1) + timedelta(day.day - 1)
    return later if later.day == day.day else later.replace(day=1)


class Order(NamedTuple):
    """`due` is a `datetime` where the file gives a time of day."""

    product: str
    due: date
    quantity: float


class Downtime(NamedTuple):
    """`machine` is None for all. An end is a whole day, included, or else a `datetime`."""

    machine: str | None
    first: date
    last: date


class LineState(NamedTuple):
    """What a machine is set up for, and the day or the `datetime` at which it is free."""

    machine: str
    last_product: str | None
    free_at: date | None


@dataclass(frozen=True)
class PlantData:
    """Sequences follow `instance.products`, but `hours_per_day` follows `instance.machines`.

    Every name is spelt as in the instance, whose `warnings` say what was not read.
    """

    instance: Instance
    in_days: bool
    """False where the file names no unit of time."""
    descriptions: tuple[str, ...]
    """Empty text where there is none."""
    units: tuple[str, ...]
    """Units of measure, from their column or else from the demand's header."""
    safety_stock_given: Flags
    on_hand: Floats | None = None
    """None without the column. An empty cell is 0, and a negative one is a backlog."""
    lot_multiple: Floats | None = None
    """None without the column. 0 is no multiple."""
    demand_sd: Floats | None = None
    """Of the demand in one unit of the instance's time. NaN for an empty cell."""
    shelf_life_days: Floats | None = None
    """In calendar days, where shelf life was given with a unit. Infinity is no limit."""
    demand: DatedDemand | None = None
    orders: tuple[Order, ...] = ()
    downtime: tuple[Downtime, ...] = ()
    line_states: tuple[LineState, ...] = ()
    hours_per_day: tuple[float | None, ...] = ()
    """From the file, else the option, else the shifts: what rates and setups were converted at."""
    days_per_year: float | None = None
    paths: tuple[Path, ...] = ()
    """Every file that was read."""
