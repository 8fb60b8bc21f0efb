"""Checks and prices a plan from its dates and quantities alone."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from elsp_cli.jit.arrays import Floats
from elsp_cli.model.errors import InvalidSchedule
from elsp_cli.model.features import Feature
from elsp_cli.planning.dated import MachinePlan, Plan
from elsp_cli.planning.plant import Plant
from elsp_cli.planning.replay.breaches import SECONDS_ALLOWED, Breach, ProductCheck
from elsp_cli.planning.replay.stock import Run, Stock
from elsp_cli.planning.replay.working_time import WorkingTime

COST_PARTS = "setup", "holding", "spoilage", "production"
_MOST_DAYS = 36_500


@dataclass(frozen=True)
class ProductOutcome:
    """`costs` are totals over the horizon, by part. `row` is its place in the instance."""

    row: int
    machine: str
    costs: dict[str, float]
    working: WorkingTime
    stock: Stock

    def stock_at(self, moments: Sequence[datetime]) -> Floats:
        return self.stock_after(self.working.elapsed(moments))

    def stock_after(self, calendar_days: Floats) -> Floats:
        return self.stock.at(self.working.worked_by(calendar_days))


@dataclass(frozen=True)
class MachineOutcome:
    """The working days of the horizon, and the shares of them spent running and setting up."""

    machine: str
    working_days: float
    production_share: float
    setup_share: float


@dataclass(frozen=True)
class PlanReplay:
    """Products are in the instance's order, machines in the plan's, and breaches in time order."""

    products: tuple[ProductOutcome, ...]
    machines: tuple[MachineOutcome, ...]
    breaches: tuple[Breach, ...]

    @property
    def costs(self) -> dict[str, float]:
        return {part: math.fsum(each.costs[part] for each in self.products) for part in COST_PARTS}

    @property
    def cost_per_day(self) -> float:
        days = {machine.machine: machine.working_days for machine in self.machines}
        return math.fsum(sum(each.costs.values()) / days[each.machine] for each in self.products)


def replay_plan(plant: Plant, plan: Plan) -> PlanReplay:
    """Lists shortages and broken limits. Raises InvalidSchedule for lots that cannot be run."""
    listed = sorted(name for machine in plan.machines for name in machine.products)
    if listed != sorted(plant.instance.products):
        raise InvalidSchedule("the plan must put each product on exactly one machine")
    products: list[ProductOutcome] = []
    machines, breaches = [], []
    for machine in plan.machines:
        outcome, own_products, own_breaches = _replay_machine(plant, plan, machine)
        machines.append(outcome)
        products += own_products
        breaches += own_breaches
    return PlanReplay(
        tuple(sorted(products, key=lambda product: product.row)),
        tuple(machines),
        tuple(sorted(breaches, key=lambda breach: breach.when)),
    )


def _replay_machine(
    plant: Plant, plan: Plan, machine: MachinePlan
) -> tuple[MachineOutcome, list[ProductOutcome], list[Breach]]:
    instance, lots = plant.instance, machine.lots
    column = instance.machines.index(machine.machine)
    rows = {name: instance.products.index(name) for name in machine.products}
    working = WorkingTime(plant, column, _days_to_lay_out(plant, plan, machine, column))
    horizon = working.worked_by(working.elapsed([plant.horizon.end])).item()
    setup_start, start, end = (
        working.worked_by(working.elapsed([getattr(lot, time) for lot in lots]))
        for time in ("setup_start", "start", "end")
    )
    setup_costs = _check_lots(plant, machine, rows, working, (setup_start, start, end))
    places: dict[str, list[int]] = {name: [] for name in rows}
    for place, lot in enumerate(lots):
        places[lot.product].append(place)

    products, breaches = [], []
    for name, row in rows.items():
        own = places[name]
        runs = [Run(start.item(place), end.item(place), lots[place].quantity) for place in own]
        demand, decay = instance.demand_rate.item(row), instance.deterioration_rate.item(row)
        stock = Stock(plan.opening_stock.item(row), runs, demand, decay, horizon)
        held = stock.area(horizon)
        made = sum(run.quantity * _share_before(horizon, run) for run in runs)
        costs = {
            "setup": math.fsum(setup_costs[place] for place in own),
            "holding": instance.holding_cost.item(row) * held,
            "spoilage": instance.deterioration_cost.item(row) * decay * held,
            "production": instance.production_cost.item(row, column) * made,
        }
        products.append(ProductOutcome(row, machine.machine, costs, working, stock))
        own_lots = [lots[place] for place in own]
        check = ProductCheck(plant, row, column, working, own_lots, runs, stock, horizon)
        breaches += check.breaches()
    setting_up, running = np.diff(np.minimum([setup_start, start, end], horizon), axis=0).sum(
        axis=1
    )
    outcome = MachineOutcome(machine.machine, horizon, running / horizon, setting_up / horizon)
    return outcome, products, breaches


def _days_to_lay_out(plant: Plant, plan: Plan, machine: MachinePlan, column: int) -> int:
    """Until the last unit that can expire has surely left."""
    instance, horizon = plant.instance, plant.horizon
    last = max([horizon.end, *(lot.end for lot in machine.lots)])
    most = dict(zip(instance.products, plan.opening_stock.tolist(), strict=True))
    for lot in machine.lots:
        if lot.product in most:
            most[lot.product] += lot.quantity
    cover = np.array(list(most.values())) / instance.demand_rate
    working_days = cover[np.isfinite(instance.shelf_life)].max(initial=0)
    weeks = working_days * plant.hours_per_day[column] / plant.weeks[column].hours
    to_sell = min(7 * (weeks + len(horizon.closed)), _MOST_DAYS)
    return math.ceil(max((last - horizon.start).days, to_sell)) + 14


def _share_before(time: float, run: Run) -> float:
    if run.end <= time:
        return 1.0
    return (time - run.start) / (run.end - run.start) if run.start < time else 0.0


def _check_lots(
    plant: Plant,
    machine: MachinePlan,
    rows: dict[str, int],
    working: WorkingTime,
    times: tuple[Floats, Floats, Floats],
) -> list[float]:
    """Returns each lot's setup cost. The first lot takes its product's own setup."""
    instance, costs = plant.instance, []
    column = instance.machines.index(machine.machine)
    matrices = instance.changeovers(column) if Feature.CHANGEOVERS in instance.features else None
    allowed = SECONDS_ALLOWED * working.days_a_second
    free_at, before = plant.horizon.start, None
    for lot, setup_start, start, end in zip(machine.lots, *map(list, times), strict=True):
        where = f"machine {machine.machine!r}, {lot.product!r} at {lot.start.isoformat()}"
        row = rows.get(lot.product)
        if row is None or not instance.allowed[row, column]:
            raise InvalidSchedule(f"{where}: this machine does not make it")
        setup, cost = instance.setup_time[row, column], instance.setup_cost[row, column]
        if matrices and before is not None:
            setup, cost = matrices.time[before, row], matrices.cost[before, row]
        run = lot.quantity / instance.production_rate[row, column]
        if not free_at <= lot.setup_start <= lot.start <= lot.end:
            raise InvalidSchedule(f"{where}: its times overlap, or are out of order")
        if setup == math.inf:
            raise InvalidSchedule(f"{where}: the changeover to it is forbidden")
        if start - setup_start < setup - allowed:
            raise InvalidSchedule(f"{where}: the shifts leave too little time for its setup")
        if not abs(end - start - run) <= allowed:
            raise InvalidSchedule(f"{where}: its quantity does not match its working time")
        costs.append(float(cost))
        free_at, before = lot.end, row
    return costs
