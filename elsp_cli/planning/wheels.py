"""The wheel that a plan starts from: searched for, timed from a given order, or followed."""

import logging
import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from elsp_cli.jit.arrays import Floats
from elsp_cli.model.errors import InvalidSchedule
from elsp_cli.model.fields import FIELDS
from elsp_cli.model.instance import Instance
from elsp_cli.model.replay import Replay, replay
from elsp_cli.model.result import Result, Status
from elsp_cli.model.schedule import Schedule
from elsp_cli.planning.margins import economic_interval, instances_with_margins
from elsp_cli.planning.multiples import in_whole_lots, must_expire
from elsp_cli.planning.plant import DatedPlant
from elsp_cli.solvers.interface import NoSchedule

Solve = Callable[[Instance], Result]
Orders = Mapping[str, Sequence[str]]
# A slow mover's least lot lasts so many working days, and so many times the median product's lot.
_SLOW_DAYS, _SLOW_TIMES = 40, 3
_MOST_LOTS_TO_RETIME = 500
log = logging.getLogger(__name__)


class NoWheel(NoSchedule):
    def __init__(self, result: Result) -> None:
        super().__init__(result.message)
        self.result = result


class WholeWeeks(NamedTuple):
    """A cycle of so many weeks costs at most this share more than the wheel."""

    weeks: int
    extra_cost: float


@dataclass(frozen=True)
class PlanWheel:
    """`instance` is what it was made for: the products on the wheel, perhaps with margins."""

    instance: Instance
    schedule: Schedule
    replay: Replay

    @property
    def orders(self) -> Orders:
        return {t.machine: [lot.product for lot in t.lots] for t in self.schedule.machines}


def timing_of(orders: Orders) -> Solve:
    from elsp_cli.solvers.constrained.given_order import given_order_solver  # late: needs numba
    from elsp_cli.solvers.solve import solve

    return lambda instance: solve(instance, given_order_solver(orders), tighten_bound=False)


def find_wheel(
    plant: DatedPlant, solve: Solve, lines: Mapping[str, str], required: Collection[str] = ()
) -> PlanWheel:
    """With the widest margins that leave one. Products keep these `lines`. Raises NoWheel.

    Slow movers are left out, unless they are `required`.
    """
    instance, slow = _for_wheel(plant, lines, required)
    multiple = plant.lot_multiple[~np.isin(instance.products, slow)]
    for margined in instances_with_margins(plant, instance):
        result = solve(own := without(margined, slow))
        if result.status not in (Status.INFEASIBLE, Status.NO_SCHEDULE):
            break
    if result.replay:  # a lot must be at least one multiple
        smallest = np.array([min(lot.quantity for lot in p.lots) for p in result.replay.products])
        if (smallest < multiple * (1 - 1e-5)).any():
            other = solve(whole := in_whole_lots(own, multiple))
            own, result = (whole, other) if other.replay else (own, result)
    # Dated demand may be too much on average, yet its plan shows where and by how much.
    for load in (0.9, 0.6, 0.3) if plant.demand and not result.replay else ():
        share = load / max(without(instance, slow).utilization, 1)
        scaled = without(instance.replace(demand_rate=instance.demand_rate * share), slow)
        if (
            result.status in (Status.INFEASIBLE, Status.NO_SCHEDULE)
            and (other := solve(scaled)).replay
        ):
            log.warning(
                "No wheel meets the demand rate, so this one is for %.0f%% of it", 100 * share
            )
            own, result = scaled, other
    if result.schedule is None or result.replay is None:
        raise NoWheel(result)
    if result.message:
        log.warning("%s", result.message)
    return _on_plants_machines(own, result.schedule)


def in_order(plant: DatedPlant, orders: Orders) -> PlanWheel:
    required = {name for order in orders.values() for name in order}
    return find_wheel(plant, timing_of(orders), {}, required)


def given_wheel(plant: DatedPlant, schedule: Schedule) -> PlanWheel | None:
    """None if it is not valid for the plant."""
    made = {lot.product for timeline in schedule.machines for lot in timeline.lots}
    try:
        return _on_plants_machines(without(*_for_wheel(plant, {}, made)), schedule)
    except InvalidSchedule:
        return None


def has_margins(plant: DatedPlant, wheel: PlanWheel) -> bool:
    instance, slow = _for_wheel(plant, {}, wheel.instance.products)
    try:
        replay(without(next(instances_with_margins(plant, instance)), slow), wheel.schedule)
    except InvalidSchedule:
        return False
    return True


def in_whole_weeks(plant: DatedPlant, wheel: PlanWheel) -> WholeWeeks | None:
    """The cheaper of the two nearest such cycles, with the same order. None if it has one."""
    week = plant.weeks[0].hours / plant.hours_per_day[0]
    cycles, found = {t.machine: t.cycle_time / week for t in wheel.schedule.machines}, []
    longest = max(cycles.values())
    if wheel.instance.cycle or all(abs(c - round(c)) < 1e-6 < c for c in cycles.values()):
        return None
    for weeks in {max(1, math.floor(longest)), math.ceil(longest)}:
        orders = {m: [*o] * max(1, round(weeks / cycles[m])) for m, o in wheel.orders.items()}
        is_short = sum(map(len, orders.values())) <= _MOST_LOTS_TO_RETIME
        if is_short and weeks * week <= (wheel.instance.max_cycle or math.inf):
            cost = timing_of(orders)(wheel.instance.replace(cycle=weeks * week)).cost
            found += [WholeWeeks(weeks, max(0.0, cost / wheel.replay.cost - 1))] if cost else []
    return min(found, key=lambda each: each.extra_cost, default=None)


def without(instance: Instance, products: Collection[str]) -> Instance:
    rows = np.flatnonzero(~np.isin(instance.products, [*products]))
    if len(rows) == len(instance.products):
        return instance
    changes: dict[str, Any] = {f.name: getattr(instance, f.name)[rows] for f in FIELDS}
    for name in "changeover_time", "changeover_cost":
        matrix = getattr(instance, name)
        changes[name] = None if matrix is None else matrix[np.ix_(rows, rows)]
    return Instance(
        [instance.products[row] for row in rows],
        family=[instance.family[row] for row in rows],
        allowed=instance.allowed[rows],
        **{
            name: getattr(instance, name) for name in ("machines", "cycle", "max_cycle", "warnings")
        },
        **changes,
    )


def least_lots(plant: DatedPlant) -> Floats:
    whole = in_whole_lots(plant.instance, plant.lot_multiple)
    return np.where(whole.allowed, whole.min_lot, np.inf).min(axis=1)


def _for_wheel(
    plant: DatedPlant, lines: Mapping[str, str], required: Collection[str]
) -> tuple[Instance, list[str]]:
    """The plant's instance on these lines, and the products that stay off the wheel."""
    instance, whole = plant.instance, in_whole_lots(plant.instance, plant.lot_multiple)
    # Where even the least lot would expire, the wheel ignores that, and the replay lists it.
    expires = must_expire(instance, plant.lot_multiple)
    lasts = least_lots(plant) / instance.demand_rate
    usual = np.quantile(np.maximum(economic_interval(instance), lasts), 0.5, method="lower")
    longest = min(
        max(_SLOW_DAYS, _SLOW_TIMES * usual), instance.cycle or instance.max_cycle or np.inf
    )
    is_slow = (expires | (lasts > longest * (1 + 1e-9))) & ~np.isin(instance.products, [*required])
    kept = np.array(
        [[lines.get(name, m) == m for m in instance.machines] for name in instance.products]
    )
    kept = np.where((kept & whole.allowed).any(axis=1, keepdims=True), kept, True)
    if expires.any() or not kept.all():
        life = np.where(expires, np.inf, instance.shelf_life)
        instance = instance.replace(shelf_life=life, allowed=instance.allowed & kept)
    return instance, [] if is_slow.all() else [
        instance.products[row] for row in np.flatnonzero(is_slow)
    ]


def _on_plants_machines(instance: Instance, schedule: Schedule) -> PlanWheel:
    """On identical machines a wheel may use any names. Those that the plant lacks are replaced."""
    replay(instance, schedule)
    schedule = with_names_of(instance, schedule)
    return PlanWheel(instance, schedule, replay(instance, schedule))


def with_names_of(instance: Instance, schedule: Schedule) -> Schedule:
    names, busy = instance.machines, [each for each in schedule.machines if each.lots]
    used = {timeline.machine for timeline in busy}
    free = iter([name for name in names if name not in used and instance.identical_machines])
    return Schedule(
        [t if t.machine in names else replace(t, machine=next(free, t.machine)) for t in busy]
    )
