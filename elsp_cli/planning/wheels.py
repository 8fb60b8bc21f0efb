"""The wheel that a plan starts from: searched for, timed from a given order, or followed."""

import logging
import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from elsp_cli.files.schedules.reading import StatedSchedule, loose_speller
from elsp_cli.jit.arrays import Floats
from elsp_cli.model.errors import InputError, InvalidSchedule
from elsp_cli.model.fields import FIELDS
from elsp_cli.model.instance import Instance
from elsp_cli.model.replay import Replay, replay
from elsp_cli.model.result import Result, Status
from elsp_cli.model.schedule import Schedule
from elsp_cli.planning.margins import economic_interval, with_margins
from elsp_cli.planning.multiples import in_whole_lots, must_expire
from elsp_cli.planning.plant import DatedPlant
from elsp_cli.solvers.interface import NoSchedule

Solve = Callable[[Instance], Result]
Orders = Mapping[str, Sequence[str]]
# A search for the wheel, each machine's order of lots, or a saved wheel.
WheelSource = Solve | Orders | StatedSchedule
_NONE_FOUND = Status.INFEASIBLE, Status.NO_SCHEDULE
# A slow mover's least lot lasts so many working days, and so many times the median product's lot.
_SLOW_DAYS, _SLOW_TIMES = 40, 3
_MOST_LOTS_TO_RETIME = 500
log = logging.getLogger(__name__)


class NoWheel(NoSchedule):
    def __init__(self, result: Result) -> None:
        super().__init__(result.message)
        self.result = result


class NotThisPlants(InputError):
    """A saved wheel whose order of lots cannot be run on this plant."""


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


def wheel_from(plant: DatedPlant, source: WheelSource) -> PlanWheel:
    if isinstance(source, StatedSchedule):
        return _saved_wheel(plant, source)
    if callable(source):
        return find_wheel(plant, source, plant.homes)
    return find_wheel(plant, _timing_of(source), {}, set().union(*source.values()))


def find_wheel(
    plant: DatedPlant, solve: Solve, lines: Mapping[str, str], required: Collection[str] = ()
) -> PlanWheel:
    """With the widest margins that leave one. Products keep these `lines`. Raises NoWheel.

    Slow movers are left out, unless they are `required`.
    """
    bare = _for_wheel(plant, lines, required)
    for size in 1, 0.5, 0.2, 0:
        result = solve(instance := with_margins(plant, bare, size) if size else bare)
        if result.status not in _NONE_FOUND or instance is bare:
            break
    if result.replay:  # a lot must be at least one multiple
        multiple = plant.lot_multiple[plant.rows_of(instance.products)]
        smallest = np.array([min(lot.quantity for lot in p.lots) for p in result.replay.products])
        if (smallest < multiple * (1 - 1e-5)).any():
            other = solve(whole := in_whole_lots(instance, multiple))
            instance, result = (whole, other) if other.replay else (instance, result)
    # Dated demand may be too much on average, yet its plan shows where and by how much.
    for load in (0.9, 0.6, 0.3) if plant.demand and result.status in _NONE_FOUND else ():
        share = load / max(bare.utilization, 1)
        instance = bare.replace(demand_rate=bare.demand_rate * share)
        if (other := solve(instance)).replay:
            log.warning(
                "No wheel meets the demand rate, so this one is for %.0f%% of it", 100 * share
            )
            result = other
            break
    if result.schedule is None:
        raise NoWheel(result)
    if result.message:
        log.warning("%s", result.message)
    schedule = _with_names_of(instance, result.schedule)
    return PlanWheel(instance, schedule, replay(instance, schedule))


def given_wheel(plant: DatedPlant, schedule: Schedule) -> PlanWheel | None:
    """None if it is not valid for the plant."""
    made = {lot.product for timeline in schedule.machines for lot in timeline.lots}
    return _if_valid(_for_wheel(plant, {}, made), schedule)


def _saved_wheel(plant: DatedPlant, stated: StatedSchedule) -> PlanWheel:
    """As it is, if it is valid and has the margins. Otherwise its order of lots is timed again."""
    instance, spelled = plant.instance, loose_speller(plant.instance.products)
    try:
        wheel = given_wheel(plant, stated.schedule_for(instance))
    except InvalidSchedule:
        wheel = None
    if wheel and _if_valid(with_margins(plant, wheel.instance), wheel.schedule):
        return wheel
    timelines = (wheel.schedule if wheel else _with_names_of(instance, stated.schedule)).machines
    orders = {each.machine: [spelled(lot.product) for lot in each.lots] for each in timelines}
    try:
        retimed = wheel_from(plant, orders)
    except NoWheel as failure:
        if wheel:
            return wheel
        if failure.result.status is Status.ERROR:
            raise
        raise NotThisPlants(str(failure)) from failure
    log.warning(
        "The given wheel %s, so its order of lots and its machines were kept, and it was timed "
        "again.",
        "has no margins for rounding" if wheel else "was made for other numbers or working hours",
    )
    return retimed


def _if_valid(instance: Instance, schedule: Schedule) -> PlanWheel | None:
    schedule = _with_names_of(instance, schedule)
    try:
        return PlanWheel(instance, schedule, replay(instance, schedule))
    except InvalidSchedule:
        return None


def _timing_of(orders: Orders) -> Solve:
    from elsp_cli.solvers.constrained.given_order import given_order_solver  # late: needs numba
    from elsp_cli.solvers.solve import solve

    return lambda instance: solve(instance, given_order_solver(orders), tighten_bound=False)


def in_whole_weeks(plant: DatedPlant, wheel: PlanWheel) -> WholeWeeks | None:
    """The cheaper of the two nearest such cycles, with the same order. None if it has one."""
    week = plant.weeks[0].hours / plant.hours_per_day[0]
    cycles, found = {t.machine: t.cycle_time / week for t in wheel.schedule.machines}, []
    longest = max(cycles.values())
    if wheel.instance.cycle or all(abs(c - round(c)) < 1e-6 < c for c in cycles.values()):
        return None
    for weeks in {max(1, math.floor(longest)), math.ceil(longest)}:
        orders = {
            t.machine: [lot.product for lot in t.lots] * max(1, round(weeks / cycles[t.machine]))
            for t in wheel.schedule.machines
        }
        is_short = sum(map(len, orders.values())) <= _MOST_LOTS_TO_RETIME
        if is_short and weeks * week <= (wheel.instance.max_cycle or math.inf):
            cost = _timing_of(orders)(wheel.instance.replace(cycle=weeks * week)).cost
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


def _for_wheel(plant: DatedPlant, lines: Mapping[str, str], required: Collection[str]) -> Instance:
    """The plant's instance on these lines, without the slow movers."""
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
    slow = [instance.products[row] for row in np.flatnonzero(is_slow)]
    return instance if is_slow.all() else without(instance, slow)


def _with_names_of(instance: Instance, schedule: Schedule) -> Schedule:
    """On identical machines a wheel may use any names. Those that the plant lacks are replaced."""
    names, busy = instance.machines, [each for each in schedule.machines if each.lots]
    used = {timeline.machine for timeline in busy}
    free = iter([name for name in names if name not in used and instance.identical_machines])
    return Schedule(
        [t if t.machine in names else replace(t, machine=next(free, t.machine)) for t in busy]
    )
