"""Planning again: what carries over from the previous plan, and what has changed since."""

import logging
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from elsp_cli.model.errors import InputError
from elsp_cli.planning.clock import Clock
from elsp_cli.planning.dated import Carried, DatedLot, Plan
from elsp_cli.planning.plant import DatedPlant

_DURATION = re.compile(r"(\d+(?:\.\d+)?) ?(|d|days?|w|wks?|weeks?|h|hours?)")
# A lot whose length is within this share of what the table gives is taken for this plant's.
_LIKE_THE_TABLE = 0.1
Lots = Mapping[str, Sequence[DatedLot]]
log = logging.getLogger(__name__)


class Change(NamedTuple):
    """The quantity in a product's lots that start in week 1 or 2 of the new plan."""

    week: int
    product: str
    before: float
    now: float


def compared_with_previous(plant: DatedPlant, plan: Plan) -> list[Change]:
    """Quantities of each product with a lot in either plan in the next two weeks."""
    before = _by_week(plant, (lot for each in plant.previous.values() for lot in each.lots))
    now = _by_week(plant, (lot for each in plan.machines for lot in each.lots))
    until = max((each.until for each in plant.previous.values() if each.until), default=None)
    return [
        Change(week, name, before[week, name], now[week, name])
        for week in (1, 2)
        if until and 7 * week - 7 < min(plant.horizon.elapsed(until), plant.horizon.days)
        for name in plant.instance.products
        if before[week, name] or now[week, name]
    ]


def _by_week(plant: DatedPlant, lots: Iterable[DatedLot]) -> Counter[tuple[int, str]]:
    totals = Counter[tuple[int, str]]()
    for lot in lots:
        totals[int(plant.horizon.elapsed(lot.start) // 7) + 1, lot.product] += lot.quantity  # type: ignore[assignment]
    return totals


def carried_over(
    plant: DatedPlant, lots: Lots, origin: str, end: datetime | None, frozen: str | float | None
) -> DatedPlant:
    """The plant with each machine's last product, unless that is given, and what carries over."""
    start = plant.horizon.start
    until = max((lot.end for own in lots.values() for lot in own), default=end or start)
    if max(until, end or until) < start:
        raise InputError(
            f"{origin}: it ends on {max(until, end or until):%Y-%m-%d}, before --start, so it does "
            "not say what the machines made last; give --last-product in its place"
        )
    _check_same_plant(plant, lots, origin)
    last_product, carried = dict(plant.last_product), {}
    for column, machine in enumerate(plant.instance.machines):
        begun = [lot for lot in lots[machine] if lot.setup_start < start]
        running, rest, later = [], [], lots[machine][len(begun) :]
        if begun and last_product.setdefault(machine, begun[-1].product) != begun[-1].product:
            if begun[-1].end > start:
                cause = f"machine {machine!r} is said to be set up for {last_product[machine]!r}"
                log.warning("%s: this lot is taken as not running, as %s", begun[-1].source, cause)
        elif begun and begun[-1].end > start:
            lot, left = _going_on(plant, column, begun[-1])
            running, rest = [lot], [replace(lot, quantity=left)]
        thaws = min(_frozen_until(plant, column, frozen), plant.horizon.end)
        kept = [lot for lot in later if lot.setup_start < thaws]
        fixed, supply = (*running, *kept), (*rest, *kept)
        carried[machine] = Carried(lots[machine], fixed, supply, later[len(kept) :], until, thaws)
    return replace(plant, last_product=last_product, previous=carried)


def _check_same_plant(plant: DatedPlant, lots: Lots, origin: str) -> None:
    """Other plants may use the same names, but their lots take other times."""
    instance, alike, unlike = plant.instance, set[str](), dict[str, str]()
    for column, machine in enumerate(instance.machines):
        for lot in (lot for lot in lots[machine] if lot.product not in alike):
            row, hours = plant.row_of[lot.product], plant.hours_per_day[column]
            taken = plant.weeks[column].hours_between(lot.start, lot.end)
            needed = lot.quantity / instance.production_rate[row, column] * hours
            if (
                instance.allowed[row, column]
                and abs(taken - needed) < _LIKE_THE_TABLE * needed + 0.02
            ):
                alike.add(lot.product)
            else:
                cause = f"{lot.product!r} takes {taken:.3g} hours there, and {needed:.3g} here"
                unlike.setdefault(lot.product, f"{lot.source}: {cause}")
    if len(causes := [unlike[name] for name in unlike if name not in alike]) > len(alike):
        raise InputError(
            f"{causes[0]}, and most products differ like that. So {origin} is a plan of another "
            "plant, or of other rates or shifts; give --last-product in its place"
        )


def _going_on(plant: DatedPlant, column: int, lot: DatedLot) -> tuple[DatedLot, float]:
    """A lot in progress, and what it has still to make. Only new downtime puts off its end."""
    clock = Clock(plant, column)
    rate = plant.instance.production_rate[plant.row_of[lot.product], column]
    start, end = clock.at_moments([lot.start, lot.end])
    # Where past downtime held it up, less was made than this says, and its end is right.
    hours = max(0.0, plant.weeks[column].hours_between(lot.start, plant.horizon.start))
    needs_until = start + lot.quantity / rate - hours / plant.hours_per_day[column]
    if (needs_until - end) * plant.hours_per_day[column] * 3600 > 2:
        lot, end = replace(lot, end=clock.moments([needs_until], "before")[0]), needs_until
    left = min(rate * end, lot.quantity) if lot.start < plant.horizon.start else lot.quantity
    return replace(lot, phase="running"), left


def _frozen_until(plant: DatedPlant, column: int, frozen: str | float | None) -> datetime:
    """Days are working days, as for `--cycle`. Weeks and hours are the calendar's."""
    parts = _DURATION.fullmatch(str(frozen or 0).strip().casefold())
    if parts is None:
        raise InputError(f"--frozen is {frozen!r}, but must be a time such as 1w, 3d or 48h")
    days = float(parts[1]) * {"w": 7, "h": 1 / 24}.get(parts[2][:1], 1)
    if days and parts[2][:1] in ("", "d"):
        clock = Clock(plant, column)
        within = np.minimum(days, clock.at(plant.horizon.days, "working"))
        days = clock.calendar_days(within, "before", "working").item()
    return plant.horizon.start + timedelta(seconds=round(86_400 * min(days, plant.horizon.days)))
