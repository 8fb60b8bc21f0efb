"""The steps from files to a checked plan, which the commands and the library share."""

import contextlib
import logging
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from elsp_cli.files.columns.remedies import Spelling, as_flag
from elsp_cli.files.options import Reading
from elsp_cli.files.schedules.reading import StatedSchedule, loose_speller
from elsp_cli.jit.arrays import Ints
from elsp_cli.model.errors import InputError, InvalidSchedule
from elsp_cli.model.plant import PlantData
from elsp_cli.model.result import Status
from elsp_cli.planning import wheels
from elsp_cli.planning.clock import Clock
from elsp_cli.planning.dated import Carried, MachinePlan, Plan
from elsp_cli.planning.line import PlannedLine
from elsp_cli.planning.multiples import default_multiple, in_whole_lots
from elsp_cli.planning.planner import Steering, plan_line
from elsp_cli.planning.plant import DatedPlant
from elsp_cli.planning.previous import Previous, carried_over
from elsp_cli.planning.reading.plan_file import home_machines, read_plan
from elsp_cli.planning.reading.plant_file import read_plant
from elsp_cli.planning.reading.settings import PlanSettings
from elsp_cli.planning.replay.replay import replay_plan
from elsp_cli.planning.summary import CheckedPlan
from elsp_cli.planning.wheels import NoWheel, Orders, PlanWheel, Solve

_ROUGH_EFFORT = 0.03
_WORTH_MOVING = 0.02  # of a machine's time
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class PlanInput:
    """All that was read. `title` names the plant's file."""

    plant: DatedPlant
    data: PlantData
    previous: Previous
    title: str


def read_input(
    source: Any,
    reading: Reading,
    settings: PlanSettings,
    machines: int = 1,
    *,
    spelling: Spelling = as_flag,
    uncertain: bool = False,
) -> PlanInput:
    """`machines` is their number where nothing else gives it."""
    stated = read_plan(Path(settings.previous), reading.decimal) if settings.previous else None
    machines = max(machines, stated.machine_count if stated else 1)
    plant, data = read_plant(
        source, reading, settings, machines, spelling=spelling, uncertain=uncertain
    )
    previous = Previous()
    if stated:
        lots = stated.lots_for(plant)
        plant, previous = carried_over(plant, lots, stated.origin, stated.end, settings.frozen)
    title = "the table" if hasattr(source, "columns") else Path(source).name
    return PlanInput(plant, data, previous, title)


def make_plan(
    given: PlanInput,
    wheel_source: Solve | Orders | StatedSchedule,
    steering: Steering,
    fill_rate: float | None = None,
) -> CheckedPlan:
    """From a search for the wheel, each machine's order of lots, or a saved wheel.

    Raises NoWheel if none is found.
    """
    plant, previous = given.plant, given.previous
    steering = replace(steering, keeps_order=isinstance(wheel_source, Mapping))
    stocks: dict[str, float] = {}
    if fill_rate is None:
        wheel = _wheel(plant, previous, wheel_source)
    else:
        plant, wheel, stocks = _for_fill_rate(given, wheel_source, fill_rate, steering.seed)
    if callable(wheel_source) and not previous.lots:
        wheel = balanced(plant, wheel, wheel_source)
    checked = plan_from_wheel(plant, wheel, previous, steering)
    if isinstance(wheel_source, StatedSchedule):
        checked = _with_margins_if_better(checked, wheel, previous, steering)
    is_steady = any(machine.joins_wheel for machine in checked.plan.machines) or not plant.demand
    whole_weeks = wheels.in_whole_weeks(plant, checked.wheel or wheel) if is_steady else None
    return replace(checked, title=given.title, whole_weeks=whole_weeks, safety_stocks=stocks)


def plan_from_wheel(
    plant: DatedPlant, wheel: PlanWheel, previous: Previous, steering: Steering
) -> CheckedPlan:
    columns = _machine_of_each_product(plant, wheel, previous)
    supply = previous.supply(plant)
    machines, opening = [], np.zeros(len(columns))
    for column, machine in enumerate(plant.instance.machines):
        rows, carried = np.flatnonzero(columns == column), previous.carried.get(machine, Carried())
        if len(rows):
            line = PlannedLine(plant, column, rows, wheel.replay, carried, supply)
            planned, opening[rows] = plan_line(line, steering)
            machines.append(planned)
        elif carried.fixed:
            machines.append(MachinePlan(machine, (), carried.fixed))
    plan = Plan(tuple(machines), opening)
    try:
        played = replay_plan(plant, plan)
    except InvalidSchedule as fault:
        if not any(str(fault).startswith(f"{lot.source}:") for lot in supply):
            raise
        raise InputError(f"{fault}, so this lot cannot stay as it was; freeze less") from fault
    quantities = previous.quantities(plant, (lot for each in machines for lot in each.lots))
    return CheckedPlan(plant, plan, played, wheel=wheel, quantities=quantities)


def _wheel(
    plant: DatedPlant, previous: Previous, source: Solve | Orders | StatedSchedule
) -> PlanWheel:
    if callable(source):
        return wheels.find_wheel(plant, source, home_machines(previous.lots))
    if isinstance(source, Mapping):
        return wheels.in_order(plant, source)
    instance, spelled = plant.instance, loose_speller(plant.instance.products)
    try:
        wheel = wheels.given_wheel(plant, source.schedule_for(instance))
    except InvalidSchedule:
        wheel = None
    if wheel:
        return wheel
    timelines = wheels.with_names_of(instance, source.schedule).machines
    orders = {each.machine: [spelled(lot.product) for lot in each.lots] for each in timelines}
    try:
        wheel = wheels.in_order(plant, orders)
    except NoWheel as failure:
        if failure.result.status is Status.ERROR:
            raise
        raise NotThisPlants(str(failure)) from failure
    log.warning(
        "The given wheel was made for other numbers or working hours, so its order of lots and "
        "its machines were kept, and it was timed again."
    )
    return wheel


def _with_margins_if_better(
    checked: CheckedPlan, wheel: PlanWheel, previous: Previous, steering: Steering
) -> CheckedPlan:
    """A saved wheel may touch limits that rounding would break, so that a plan has to leave it."""

    def rank(each: CheckedPlan) -> tuple[int, float]:
        lead_in = np.mean([lot["phase"] != "wheel" for lot in each.lots] or 0)
        return sum(map(each.is_fault, each.breaches)), round(float(lead_in))

    plant = checked.plant
    if rank(checked) == (0, 0) or plant.demand or wheels.has_margins(plant, wheel):
        return checked
    try:
        other = plan_from_wheel(plant, wheels.in_order(plant, wheel.orders), previous, steering)
    except NoWheel:
        return checked
    if rank(other) >= rank(checked):
        return checked
    log.warning(
        "The given wheel would break limits once it is rounded and dated, so its order of lots "
        "was kept and timed again, with margins."
    )
    return other


def balanced(plant: DatedPlant, wheel: PlanWheel, solve: Solve) -> PlanWheel:
    """A wheel knows no peak or downtime, and may fill one machine while another has time.

    If a rough plan from it has faults, a wheel with evener loads is tried.
    """
    instance, rough = plant.instance, Steering(effort=_ROUGH_EFFORT)
    if len(instance.machines) == 1 or not (plant.demand or plant.orders or plant.downtime):
        return wheel
    if (checked := plan_from_wheel(plant, wheel, Previous(), rough)).ok:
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
        other = wheels.find_wheel(plant, solve, lines) if (homes != before).any() else None
        if other:
            faults = plan_from_wheel(plant, other, Previous(), rough).breaches
            return other if len(faults) < len(checked.breaches) else wheel
    return wheel


def _for_fill_rate(
    given: PlanInput, source: Solve | Orders | StatedSchedule, fill_rate: float, seed: int
) -> tuple[DatedPlant, PlanWheel, dict[str, float]]:
    """Sets the safety stocks that the table leaves open, for the products on the wheel."""
    from elsp_cli.simulation.inputs import Uncertain
    from elsp_cli.simulation.safety_stocks import least_safety_stocks

    plant, instance, is_given = given.plant, given.plant.instance, given.data.safety_stock_given
    spread = Uncertain(instance, given.data.demand_sd, plant.lot_multiple).demand_sd
    wheel = _wheel(plant, given.previous, source)
    rows = np.array([plant.row_of[name] for name in wheel.instance.products])
    uncertain = Uncertain(wheel.instance, spread[rows], plant.lot_multiple[rows])
    stocks, is_open = instance.safety_stock.copy(), ~is_given[rows]
    stocks[rows[is_open]] = least_safety_stocks(uncertain, wheel.schedule, fill_rate, seed)[is_open]
    step = default_multiple(stocks)
    stocks = np.where(is_given, stocks, np.round(step * np.ceil(stocks / step), 12))
    if not is_open.any():
        log.error("The table gives every safety stock, so --fill-rate sets none")
    plant = replace(plant, instance=instance.replace(safety_stock=stocks))
    # The wheel stays as good with any safety stock, unless that takes up room under a limit.
    has_limits = np.isfinite([instance.max_stock, instance.shelf_life]).any()
    same = None if has_limits else wheels.given_wheel(plant, wheel.schedule)
    found = {instance.products[row]: stocks.item(row) for row in rows[is_open]}
    return plant, same or _wheel(plant, given.previous, source), found


def _machine_of_each_product(plant: DatedPlant, wheel: PlanWheel, previous: Previous) -> Ints:
    """A product off the wheel stays where it was, or goes to the least loaded machine."""
    instance = in_whole_lots(plant.instance, plant.lot_multiple)
    homes = home_machines(previous.lots)
    made_on = {each.product: each.machine for each in wheel.replay.products}
    loads = dict.fromkeys(instance.machines, 0.0)
    loads |= {each.machine: each.production_share for each in wheel.replay.machines}
    for row, name in enumerate(instance.products):
        if name not in made_on:
            makers = [m for m, may in zip(loads, instance.allowed[row], strict=True) if may]
            machine = (
                homes[name] if homes.get(name) in makers else min(makers, key=loads.__getitem__)
            )
            loads[machine] += instance.load[row, instance.machines.index(machine)]
            made_on[name] = machine
    return np.array([instance.machines.index(made_on[name]) for name in instance.products])


class NotThisPlants(InputError):
    """A saved wheel whose order of lots cannot be run on this plant."""
