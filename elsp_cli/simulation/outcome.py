"""What a simulation finds, measured on other demands than any safety stock was fitted to."""

from dataclasses import dataclass
from itertools import compress

import numpy as np

from elsp_cli.files.columns.remedies import quoted
from elsp_cli.jit.arrays import Floats
from elsp_cli.model.result import Result
from elsp_cli.simulation.inputs import Uncertain
from elsp_cli.simulation.machine import (
    BATCHES,
    MachineRun,
    fill_margin,
    machine_runs,
    margin,
    stuck_products,
)

_CURVE = 0.9, 0.925, 0.95, 0.965, 0.98, 0.985, 0.99, 0.995, 0.998, 0.999
_STUCK = {
    "largest": "cannot grow past max_lot to make up a backlog, so no safety stock is enough",
    "smallest": "cannot shrink below min_lot to use up a surplus, so stock piles up",
}


@dataclass(frozen=True)
class SimulatedProduct:
    """`mean_stock` is on hand. The last two fields are shares of the time."""

    product: str
    machine: str
    safety_stock: float
    fill_rate: float
    fill_rate_low: float
    fill_rate_high: float
    mean_stock: float
    mean_stock_low: float
    mean_stock_high: float
    above_max_stock: float
    past_shelf_life: float


@dataclass(frozen=True)
class SimulatedMachine:
    """`mean_delay` is of a setup after its time in the wheel; None if it grows without end."""

    machine: str
    catches_up: bool
    mean_delay: float | None


@dataclass(frozen=True)
class Simulation:
    """Costs are per unit time, and fill rates are shares; `_low` to `_high` is a 95% interval.

    `fill_rate` is of all units demanded, and `wheel.cost` is what the wheel claims. `curve` gives
    the cost if each product held just enough for a fill rate. `lots` is the length of the run.
    The stock of the `unsettled` products drifts, so their figures depend on that length.
    """

    cost: float
    cost_low: float
    cost_high: float
    fill_rate: float
    fill_rate_low: float
    fill_rate_high: float
    target_fill_rate: float | None
    safety_stock_cost: float
    lots: int
    unsettled: tuple[str, ...]
    warnings: tuple[str, ...]
    products: tuple[SimulatedProduct, ...]
    machines: tuple[SimulatedMachine, ...]
    curve: tuple[tuple[float, float], ...]
    wheel: Result


def measured(
    uncertain: Uncertain, wheel: Result, safety_stocks: Floats, target: float | None, seed: int
) -> Simulation:
    assert wheel.schedule is not None and wheel.replay is not None
    instance, products = uncertain.instance, {}
    runs = machine_runs(uncertain, wheel.schedule, safety_stocks, (seed, "report"))
    erratic: list[str] = []
    costs, filled = np.zeros((2, BATCHES))
    for run in runs:
        run.lengthen(fill_margin(target))
        fill_rates = 1 - run.per("made_late", "made")
        stocks = run.per("stock") + safety_stocks[run.rows] + run.per("backlog")
        costs += run.costs(stocks).sum(axis=1) + (run.fitting_errors(target) if target else 0)
        filled += fill_rates @ instance.demand_rate[run.rows] / instance.demand_rate.sum()
        drawn = run.per("made").mean(axis=0) / instance.demand_rate[run.rows]
        erratic += compress(run.names, abs(drawn - 1) > 0.1)
        beyond = run.per("overfull").mean(axis=0), run.per("expired").mean(axis=0)
        for place, (row, name) in enumerate(zip(run.rows, run.names, strict=True)):
            products[name] = SimulatedProduct(
                *(name, run.timeline.machine, float(safety_stocks[row])),
                *_interval(fill_rates[:, place], most=1.0),
                *_interval(stocks[:, place]),
                *(float(shares[place]) for shares in beyond),
            )
    machines = tuple(map(_machine, runs, [each.idle_share for each in wheel.replay.machines]))
    unsettled = {cause: stuck_products(runs, limit) for limit, cause in _STUCK.items()}
    unsettled["did not average out to the demand"] = erratic
    warnings = [
        f"The lots of {quoted(names)} {cause}. The figures depend on the length of the run."
        for cause, names in unsettled.items()
        if names
    ]
    warnings += [
        f"Machine {each.machine!r} never catches up: with no idle time to spare, its lots fall "
        "ever further behind their times in the wheel. The figures allow for that."
        for each in machines
        if not each.catches_up
    ]
    return Simulation(
        *_interval(costs),
        *_interval(filled, most=1.0),
        target_fill_rate=target,
        safety_stock_cost=float(instance.holding_cost @ safety_stocks),
        lots=sum(run.lots for run in runs),
        unsettled=tuple(dict.fromkeys(name for names in unsettled.values() for name in names)),
        warnings=tuple(warnings),
        products=tuple(products[name] for name in instance.products),
        machines=machines,
        curve=tuple((rate, sum(run.at_fill_rate(rate)[1] for run in runs)) for rate in _CURVE),
        wheel=wheel,
    )


def _interval(batches: Floats, most: float = np.inf) -> tuple[float, float, float]:
    ends = batches.mean() + margin(batches) * np.array([0, -1, 1])
    mean, low, high = ends.clip(0, most).tolist()
    return mean, low, high


def _machine(run: MachineRun, idle_share: float) -> SimulatedMachine:
    """With no idle time the delay is a random walk, which may return to zero by chance."""
    delay = float(run.per("delay", "lots").mean())
    waits = idle_share > 1e-4 and run.per("on_time", "lots")[BATCHES // 2 :].any()
    catches_up = bool(waits or delay < 1e-3 * run.timeline.cycle_time)
    return SimulatedMachine(run.timeline.machine, catches_up, delay if catches_up else None)
