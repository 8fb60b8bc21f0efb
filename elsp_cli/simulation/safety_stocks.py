"""The least safety stocks for a fill rate, and the wheel that is cheapest with them."""

import logging
from collections.abc import Mapping
from typing import Any

import numpy as np

from elsp_cli.files.columns.remedies import quoted
from elsp_cli.jit.arrays import Floats
from elsp_cli.model.instance import Instance
from elsp_cli.model.replay import replay
from elsp_cli.model.schedule import Schedule
from elsp_cli.simulation.inputs import Uncertain
from elsp_cli.simulation.machine import fill_margin, machine_runs, stuck_products
from elsp_cli.solvers.interface import Solver
from elsp_cli.solvers.solve import solve

# For each other wheel: how far safety stock raises a product's holding cost, which shortens its
# lots, and the room to leave at the lot limits, in standard deviations of a lot.
_TRIES = (0.3, 1.0), (0.7, 0.4)
_SEARCH_SHARE = 0.2  # of the first search's effort, for each
log = logging.getLogger(__name__)


class Fit:
    """A wheel's runs on the demands that its safety stocks are fitted to. Rough at first."""

    def __init__(self, uncertain: Uncertain, wheel: Schedule, fill_rate: float, seed: int) -> None:
        self.uncertain, self.wheel, self.fill_rate, self.seed = uncertain, wheel, fill_rate, seed
        self.stocks = np.zeros(len(uncertain.instance.products))
        self.runs = machine_runs(uncertain, wheel, self.stocks, (seed, "fit"))
        for run in self.runs:
            run.count_afresh(run.at_fill_rate(fill_rate)[0])
        self._lengthen(2 * fill_margin(fill_rate))

    def precise_stocks(self) -> Floats:
        self._lengthen(fill_margin(self.fill_rate))
        return self.stocks

    def rank(self) -> tuple[float, ...]:
        """A wheel whose stock never settles has no true cost, and loses to any other."""
        return *(len(stuck_products(self.runs, at)) for at in ("largest", "smallest")), self.cost

    def _lengthen(self, margin: float) -> None:
        self.cost = 0.0
        for run in self.runs:
            run.lengthen(margin)
            self.stocks[run.rows], cost = run.at_fill_rate(self.fill_rate)
            self.cost += cost


def least_safety_stocks(
    uncertain: Uncertain, wheel: Schedule, fill_rate: float, seed: int = 0
) -> Floats:
    """For each product, whatever safety stock the instance gives it."""
    fit = Fit(uncertain, wheel, fill_rate, seed)
    if stuck := stuck_products(fit.runs, "largest"):
        log.error("The lots of %s are at max_lot, so no safety stock is enough", quoted(stuck))
    return fit.precise_stocks()


def cheapest_fit(first: Fit, solver: Solver, options: Mapping[str, Any]) -> Fit:
    """Of the first wheel, and shorter ones from brief searches by the same method."""
    brief = dict(options)
    if brief.get("time_limit"):
        brief["time_limit"] = _SEARCH_SHARE * float(brief["time_limit"])
    elif "effort" in solver.options.model_fields:
        brief["effort"] = _SEARCH_SHARE * float(brief.get("effort") or 1)
    best = first
    for weight, room in _TRIES:
        instance = _for_shorter_lots(first, weight, room)
        found = solve(instance, solver, options=brief, seed=first.seed, tighten_bound=False)
        if found.schedule and found.schedule != best.wheel:
            other = Fit(first.uncertain, found.schedule, first.fill_rate, first.seed)
            best = min(best, other, key=Fit.rank)
        if best is first and not any(first.rank()[:2]):
            break  # still shorter lots would do no better
    return best


def _for_shorter_lots(first: Fit, weight: float, room: float) -> Instance:
    """Its limits are only tighter, so its wheels are valid for the plant."""
    uncertain, instance = first.uncertain, first.uncertain.instance
    played = replay(instance, first.wheel)
    cycle = {machine.machine: machine.cycle_time for machine in played.machines}
    interval = np.array([cycle[each.machine] / len(each.lots) for each in played.products])
    cycle_stock = np.array([each.stock.mean for each in played.products]) - instance.safety_stock
    least, most = uncertain.smallest, uncertain.largest
    spare = (room * uncertain.demand_sd * np.sqrt(interval))[:, None]
    spare = np.minimum(spare, (most - least) / 3)
    return instance.replace(
        holding_cost=instance.holding_cost
        * np.minimum(1 + first.stocks / cycle_stock, 4) ** weight,
        min_lot=np.where(least > 0, least + spare, 0.0),
        max_lot=most - spare,
    )
