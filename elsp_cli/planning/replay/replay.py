"""Checks and prices a plan from its dates and quantities alone."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from elsp_cli.jit.arrays import Floats
from elsp_cli.model.errors import InvalidSchedule
from elsp_cli.model.features import Feature
from elsp_cli.planning.dated import DatedLot, MachinePlan, Plan
from elsp_cli.planning.demand import Demand, demands
from elsp_cli.planning.plant import DatedPlant
from elsp_cli.planning.replay.breaches import SECONDS_ALLOWED, Breach, StockCheck, lot_breaches
from elsp_cli.planning.replay.stock import Flows, Stock
from elsp_cli.planning.replay.working_time import WorkingTime

COST_PARTS = "setup", "holding", "spoilage", "production"
# Demand is laid out past the last lot, to see when its stock leaves, for so many days.
_FEWEST_DAYS_AFTER, _MOST_DAYS_AFTER = 120, 3650


@dataclass(frozen=True)
class ProductOutcome:
    """`costs` are totals over the horizon, by part. `row` is its place in the instance."""

    row: int
    machine: str
    costs: dict[str, float]
    working: WorkingTime
    demand: Demand
    stock: Stock

    def stock_at(self, moments: Sequence[datetime]) -> Floats:
        return self.stock.at(self.working.elapsed(moments))

    def runs_out(self, moment: datetime) -> datetime | None:
        """When the stock of this moment would be gone. None if not in the foreseeable future."""
        gone = self.stock.lasts_until(self.working.elapsed([moment]).clip(0)).item()
        return self.working.moment(gone) if gone < self.stock.times[-1] - 7 else None


@dataclass(frozen=True)
class MachineOutcome:
    """The working days of the horizon, and the shares of them spent running and setting up."""

    machine: str
    working: WorkingTime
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


@dataclass(frozen=True)
class _Run:
    """A lot's setup cost, and what it makes from the plan's start, in its machine's own time."""

    lot: DatedLot
    column: int
    setup_cost: float
    setup_start: float
    start: float
    end: float
    quantity: float


def replay_plan(plant: DatedPlant, plan: Plan) -> PlanReplay:
    """Lists shortages and broken limits. Raises InvalidSchedule for lots that cannot be run."""
    instance, days = plant.instance, _days_to_lay_out(plant, plan)
    listed = sorted(name for machine in plan.machines for name in machine.products)
    if listed != sorted(instance.products):
        raise InvalidSchedule("the plan must put each product on exactly one machine")
    columns = [instance.machines.index(machine.machine) for machine in plan.machines]
    times = {column: WorkingTime(plant, column, days) for column in columns}
    runs_of: dict[str, list[_Run]] = {name: [] for name in listed}
    products, machines, breaches = [], [], list[Breach]()
    for machine, (column, working) in zip(plan.machines, times.items(), strict=True):
        runs = _checked_runs(plant, machine, column, working)
        for run in runs:
            runs_of[run.lot.product].append(run)
        breaches += lot_breaches(plant, machine, working)
        end = np.array(plant.horizon.days)
        edges = np.reshape([(run.setup_start, run.start, run.end) for run in runs], (-1, 3))
        setting_up, running = np.diff(edges.clip(max=working.available_by(end))).sum(axis=0)
        worked = working.worked_by(end).item()
        shares = running / (worked or 1), setting_up / (worked or 1)
        machines.append(MachineOutcome(machine.machine, working, worked, *shares))
    for machine, (column, working) in zip(plan.machines, times.items(), strict=True):
        rows = [plant.row_of[name] for name in machine.products]
        for row, demand in zip(rows, demands(plant, rows, column, days), strict=True):
            runs, decay = runs_of[instance.products[row]], instance.deterioration_rate.item(row)
            stock = Stock(plan.opening_stock.item(row), _flows(working, demand, runs, times), decay)
            costs = _costs(plant, row, stock, runs, times)
            products.append(ProductOutcome(row, machine.machine, costs, working, demand, stock))
            breaches += StockCheck(plant, row, working, [r.lot for r in runs], stock).breaches()
    return PlanReplay(
        tuple(sorted(products, key=lambda product: product.row)),
        tuple(machines),
        tuple(sorted(breaches, key=lambda breach: breach.when)),
    )


def _days_to_lay_out(plant: DatedPlant, plan: Plan) -> int:
    instance, most = plant.instance, plan.opening_stock.copy()
    lots = [lot for machine in plan.machines for lot in machine.lots]
    for lot in lots:
        row = plant.row_of[lot.product]
        most[row] = max(most[row], lot.quantity + instance.safety_stock[row])
    working_days = np.append(
        most / instance.demand_rate, np.nan_to_num(instance.shelf_life, posinf=0)
    )
    weeks = working_days.max() * plant.hours_per_day[0] / plant.weeks[0].hours
    last = plant.horizon.elapsed(max([plant.horizon.end, *(lot.end for lot in lots)]))
    return math.ceil(last + min(_FEWEST_DAYS_AFTER + 10 * weeks, _MOST_DAYS_AFTER))


def _flows(
    working: WorkingTime, demand: Demand, runs: Sequence[_Run], lines: dict[int, WorkingTime]
) -> Flows:
    """An edited plan may make a product on several machines."""
    columns = {run.column for run in runs}
    ends = working.elapsed([time for run in runs for time in (run.lot.start, run.lot.end)])
    edges = [working.edges, demand.edges, demand.due, *(lines[each].edges for each in columns)]
    # A run may take less than a second, and then makes everything just after its start.
    ends[1::2] = np.maximum(ends[1::2], ends[::2] + 1e-7)
    times = np.unique(np.concatenate([ends, *edges]).clip(0, working.edges[-1]))
    made, ordered = np.zeros((2, len(times)))
    for column in columns:
        own = np.array([(r.start, r.end, r.quantity) for r in runs if r.column == column])
        own[:, 1] = np.maximum(own[:, 1], own[:, 0] + 1e-9)
        totals = np.repeat(np.append(0, own[:, 2].cumsum()), 2)[1:-1]
        made += np.interp(lines[column].available_by(times), own[:, :2].ravel(), totals)
    np.add.at(ordered, np.searchsorted(times, demand.due), demand.ordered)
    worked, drawn = np.diff(working.worked_by(times)), working.drawn_between(times, demand)
    return Flows(times, worked, np.diff(made), drawn, ordered[:-1])


def _costs(
    plant: DatedPlant, row: int, stock: Stock, runs: Sequence[_Run], lines: dict[int, WorkingTime]
) -> dict[str, float]:
    instance, held, making = plant.instance, stock.area(plant.horizon.days), 0.0
    for run in runs if Feature.PRODUCTION_COST in instance.features else ():
        horizon = lines[run.column].available_by(np.array(plant.horizon.days))
        made = np.interp(horizon, [run.start, run.end], [0, run.quantity]).item()
        making += instance.production_cost.item(row, run.column) * made
    spoiling = instance.deterioration_cost.item(row) * instance.deterioration_rate.item(row)
    return {
        "setup": math.fsum(r.setup_cost for r in runs if r.lot.setup_start < plant.horizon.end),
        "holding": instance.holding_cost.item(row) * held,
        "spoilage": spoiling * held,
        "production": making,
    }


def _checked_runs(
    plant: DatedPlant, machine: MachinePlan, column: int, working: WorkingTime
) -> list[_Run]:
    """Lots that began before the start are taken as they are, and their setups cost nothing."""
    instance, origin, runs = plant.instance, plant.horizon.start, []
    moments = [time for lot in machine.lots for time in (lot.setup_start, lot.start, lot.end)]
    # A spreadsheet may have dropped the seconds.
    seconds = SECONDS_ALLOWED + (0 if any(moment.second for moment in moments) else 59)
    allowed = seconds * working.days_a_second
    times = working.available_by(working.elapsed(moments)).reshape(-1, 3).tolist()
    free_at, last_end = plant.free_at.get(machine.machine, origin), datetime.min
    before = plant.row_of.get(plant.last_product.get(machine.machine, ""))
    for lot, (setup_start, start, end) in zip(machine.lots, times, strict=True):
        row, is_past = plant.row_of[lot.product], lot.setup_start < origin
        setup, cost = plant.setup(column, before, row)
        rate = instance.production_rate.item(row, column)
        faults = {
            "this machine does not make it": not instance.allowed[row, column],
            "its times are out of order": not lot.setup_start <= lot.start <= lot.end,
            "it overlaps the lot before": lot.setup_start < last_end,
        }
        if not is_past:
            faults |= {
                f"the machine is not free until {free_at.isoformat()}": lot.setup_start < free_at,
                "the changeover to it is forbidden": setup == math.inf,
                "the shifts leave too little time for its setup": start - setup_start
                < setup - allowed,
                f"its quantity does not match its working time, which makes "
                f"{rate * (end - start):,.6g}": abs(end - start - lot.quantity / rate) > allowed,
            }
        for fault in filter(faults.get, faults):
            where = f"machine {machine.machine!r}, {lot.product!r} at {lot.start.isoformat()}"
            raise InvalidSchedule(f"{lot.source}{lot.source and ': '}{where}: {fault}")
        if lot.end > origin:
            left = min(lot.quantity, rate * end) if lot.start < origin else lot.quantity
            runs.append(_Run(lot, column, 0 if is_past else cost, setup_start, start, end, left))
        last_end, before = lot.end, row
    return runs
