"""The steps from a plant to a checked plan, which the commands and the library share."""

import contextlib
import logging
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from elsp_cli.jit.arrays import Ints
from elsp_cli.model.errors import InputError, InvalidSchedule
from elsp_cli.planning.clock import Clock
from elsp_cli.planning.dated import Carried, MachinePlan, Plan
from elsp_cli.planning.line import PlannedLine
from elsp_cli.planning.multiples import default_multiple, in_whole_lots
from elsp_cli.planning.planner import Steering, plan_line
from elsp_cli.planning.plant import DatedPlant
from elsp_cli.planning.replay.replay import replay_plan
from elsp_cli.planning.summary import CheckedPlan
from elsp_cli.planning.wheels import (
    NoWheel,
    PlanWheel,
    Solve,
    WheelSource,
    find_wheel,
    given_wheel,
    in_whole_weeks,
    wheel_from,
)

_ROUGH_EFFORT = 0.03
_WORTH_MOVING = 0.02  # of a machine's time
log = logging.getLogger(__name__)


def make_plan(
    plant: DatedPlant, source: WheelSource, steering: Steering, fill_rate: float | None = None
) -> CheckedPlan:
    """Raises NoWheel if no wheel is found."""
    steering = replace(steering, keeps_order=isinstance(source, Mapping))
    wheel, stocks = wheel_from(plant, source), dict[str, float]()
    if fill_rate is not None:
        plant, stocks = _with_safety_stocks(plant, wheel, fill_rate, steering.seed)
        # The wheel stays as good with any safety stock, unless that takes up room under a limit.
        has_limits = np.isfinite([plant.instance.max_stock, plant.instance.shelf_life]).any()
        same = None if has_limits else given_wheel(plant, wheel.schedule)
        wheel = same or wheel_from(plant, source)
    if callable(source) and not plant.previous:
        wheel = _balanced(plant, wheel, source)
    checked = plan_from_wheel(plant, wheel, steering)
    is_steady = any(machine.joins_wheel for machine in checked.plan.machines) or not plant.demand
    whole_weeks = in_whole_weeks(plant, wheel) if is_steady else None
    return replace(checked, whole_weeks=whole_weeks, safety_stocks=stocks)


def plan_from_wheel(plant: DatedPlant, wheel: PlanWheel, steering: Steering) -> CheckedPlan:
    columns = _machine_of_each_product(plant, wheel)
    machines, opening = [], np.zeros(len(columns))
    for column, machine in enumerate(plant.instance.machines):
        if len(rows := np.flatnonzero(columns == column)):
            line = PlannedLine(plant, column, rows, wheel.replay)
            planned, opening[rows] = plan_line(line, steering)
            machines.append(planned)
        elif fixed := plant.previous.get(machine, Carried()).fixed:
            machines.append(MachinePlan(machine, (), fixed))
    plan = Plan(tuple(machines), opening)
    try:
        return CheckedPlan(plant, plan, replay_plan(plant, plan), wheel)
    except InvalidSchedule as fault:
        kept = (lot for carried in plant.previous.values() for lot in carried.fixed)
        if not any(str(fault).startswith(f"{lot.source}:") for lot in kept):
            raise
        raise InputError(f"{fault}, so this lot cannot stay as it was; freeze less") from fault


def _balanced(plant: DatedPlant, wheel: PlanWheel, solve: Solve) -> PlanWheel:
    """A wheel knows no peak or downtime, and may fill one machine while another has time.

    If a rough plan from it has faults, a wheel with evener loads is tried.
    """
    instance, rough = plant.instance, Steering(effort=_ROUGH_EFFORT)
    if len(instance.machines) == 1 or not (plant.demand or plant.orders or plant.downtime):
        return wheel
    if (checked := plan_from_wheel(plant, wheel, rough)).ok:
        return wheel
    products = checked.replay.products
    columns, days = range(len(instance.machines)), plant.horizon.days
    drawn = np.array([each.stock.drawn_by(days) for each in products])
    available = np.array([Clock(plant, column).at(days) for column in columns]).clip(1e-9)
    loads = instance.load * (drawn / instance.demand_rate)[:, None] / available
    homes = np.array([instance.machines.index(each.machine) for each in products])
    before = homes.copy()
    while True:  # moves the product that most relieves the fullest machine
        totals = np.bincount(homes, loads[np.arange(len(homes)), homes], len(columns))
        rows = np.flatnonzero(homes == totals.argmax())
        after = np.maximum(totals.max() - loads[rows, totals.argmax(), None], totals + loads[rows])
        if not np.nanmin(after, initial=np.inf) < totals.max() - _WORTH_MOVING:
            break
        place, column = np.unravel_index(np.nanargmin(after), after.shape)
        homes[rows[place]] = column
    lines = {name: instance.machines[homes[row]] for name, row in plant.row_of.items()}
    with contextlib.suppress(NoWheel):
        other = find_wheel(plant, solve, lines) if (homes != before).any() else None
        if other:
            faults = plan_from_wheel(plant, other, rough).breaches
            return other if len(faults) < len(checked.breaches) else wheel
    return wheel


def _with_safety_stocks(
    plant: DatedPlant, wheel: PlanWheel, fill_rate: float, seed: int
) -> tuple[DatedPlant, dict[str, float]]:
    """Sets the safety stocks that the table leaves open, for the products on the wheel."""
    from elsp_cli.simulation.inputs import Uncertain
    from elsp_cli.simulation.safety_stocks import least_safety_stocks

    instance, is_given = plant.instance, plant.safety_stock_given
    spread = Uncertain(instance, plant.demand_sd, plant.lot_multiple).demand_sd
    rows = plant.rows_of(wheel.instance.products)
    uncertain = Uncertain(wheel.instance, spread[rows], plant.lot_multiple[rows])
    stocks, is_open = instance.safety_stock.copy(), ~is_given[rows]
    stocks[rows[is_open]] = least_safety_stocks(uncertain, wheel.schedule, fill_rate, seed)[is_open]
    step = default_multiple(stocks)
    stocks = np.where(is_given, stocks, np.round(step * np.ceil(stocks / step), 12))
    if not is_open.any():
        log.error("The table gives every safety stock, so --fill-rate sets none")
    found = {instance.products[row]: stocks.item(row) for row in rows[is_open]}
    return replace(plant, instance=instance.replace(safety_stock=stocks)), found


def _machine_of_each_product(plant: DatedPlant, wheel: PlanWheel) -> Ints:
    """A product off the wheel stays where it was, or goes to the least loaded machine."""
    instance = in_whole_lots(plant.instance, plant.lot_multiple)
    made_on = {each.product: each.machine for each in wheel.replay.products}
    loads = dict.fromkeys(instance.machines, 0.0)
    loads |= {each.machine: each.production_share for each in wheel.replay.machines}
    for row, name in enumerate(instance.products):
        if name not in made_on:
            makers = [m for m, may in zip(loads, instance.allowed[row], strict=True) if may]
            home = plant.homes.get(name, "")
            machine = home if home in makers else min(makers, key=loads.__getitem__)
            loads[machine] += instance.load[row, instance.machines.index(machine)]
            made_on[name] = machine
    return np.array([instance.machines.index(made_on[name]) for name in instance.products])
