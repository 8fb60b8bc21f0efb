"""The cheapest rotation of one line: every product once a cycle, in the best order found."""

import math

import numpy as np

from elsp_cli.jit.arrays import Ints
from elsp_cli.jit.randomness import Stream
from elsp_cli.solvers.constrained.annealing.estimate import new_draft
from elsp_cli.solvers.constrained.annealing.loops import anneal_estimate, restart
from elsp_cli.solvers.constrained.annealing.proposals import ROTATION_MOVES
from elsp_cli.solvers.constrained.annealing.state import new_state
from elsp_cli.solvers.constrained.tours import cheaper_tour
from elsp_cli.solvers.core.budget import Budget
from elsp_cli.solvers.core.line import ScaledLine, setups_of

# Temperatures, as shares of one product's cost.
_HOT, _COLD = 0.18, 0.02
# One annealing run gets about this much work for each squared number of products.
_RUN_WORK = 6e3
# The estimate's penalty, as a multiple of the whole cost.
_PENALTY = 15.0


def rotation_work(products: int) -> float:
    """Enough to match CP-SAT's proved optimum on nearly all random lines of up to 30 products."""
    return min(1e5 * products**2 * min(1.0, products / 12), 3e6 * products + 4e7)


def without_limits(line: ScaledLine) -> ScaledLine:
    windows = np.zeros_like(line.windows)
    windows["longest"] = windows["longest_by_stock"] = math.inf
    return line._replace(windows=windows, shortest_cycle=0.0, longest_cycle=math.inf)


def rotation_cycles(line: ScaledLine) -> tuple[float, float]:
    """The shortest and the longest cycle in which one lot of each product keeps its limits."""
    return (
        max(line.shortest_cycle, float(line.windows["shortest"].max())),
        min(line.longest_cycle, float(line.windows["longest"].min())),
    )


def time_price(line: ScaledLine, order: Ints) -> float:
    """What a unit of setup time costs this rotation: nothing while there is time to spare."""
    steps = setups_of(line, order)
    setup_cost, setup_time = steps["cost"].sum(), steps["time"].sum()
    if setup_time == 0:
        return 0.0
    cycle = setup_time / max(1 - line.products["load"].sum(), 1e-9)
    price = (line.products["holding"].sum() * cycle**2 / 2 - setup_cost) / setup_time
    if cycle > 0.9 * rotation_cycles(line)[1]:
        price = max(price, setup_cost / setup_time)
    return float(max(price, 0.0))


def nearest_neighbour_order(line: ScaledLine) -> Ints:
    changeovers = line.changeovers
    price = time_price(line, np.arange(len(changeovers)))
    costs = changeovers["cost"] + price * changeovers["time"]
    costs += changeovers["forbidden"] * (2 * costs.max() + 1)
    order = np.zeros(len(costs), np.int64)
    for place in range(1, len(costs)):
        costs[:, order[place - 1]] = math.inf
        order[place] = costs[order[place - 1]].argmin()
    return order


def cheapest_order(
    line: ScaledLine, budget: Budget, random: Stream, start: Ints | None = None
) -> Ints:
    """Where no rotation keeps the limits, the order that comes nearest."""
    products = len(line.products)
    order = nearest_neighbour_order(line) if start is None else start
    setups = line.changeovers
    if products < 3 or (setups == setups[:1]).all():
        return order
    shortest, longest = rotation_cycles(line)
    free = without_limits(line)._replace(shortest_cycle=shortest, longest_cycle=longest)
    state = new_state(free, products, time_price(line, order), random)
    cost = restart(state, order, 0.0)
    state.pricing.terms["penalty"] = _PENALTY * cost
    best = new_draft(products, products)
    best.sequence[:], best.totals["cost"] = order, restart(state, order, 0.0)
    # Under a long fixed cycle most of the cost is stock, which no order changes.
    totals = state.present.totals[0]
    setups_cost = totals["setup_cost"] + state.summary["time_price"][0] * totals["setup_time"]
    unit = min(cost, 2 * setups_cost / totals["cycle"]) / products or cost / products

    def anneal() -> None:
        run = budget.piece(_RUN_WORK * products**2, most_share=0.4)
        for temperature, work in run.cooling(_HOT * unit, _COLD * unit):
            run.spend(
                anneal_estimate(state, ROTATION_MOVES, temperature, temperature, work, random, best)
            )

    anneal()
    price = time_price(line, best.sequence)
    costs = np.where(setups["forbidden"], math.inf, setups["cost"] + price * setups["time"])
    tour, proved = cheaper_tour(costs, best.sequence.copy(), budget.part(0.6))
    if (tour_cost := restart(state, tour, 0.0)) < best.totals["cost"][0]:
        best.sequence[:], best.totals["cost"] = tour, tour_cost
    # Where setup time has a price, the cost is not linear in the changeovers, and that is no proof.
    if not (proved and price == 0 == time_price(line, tour)):
        while budget.used < 0.95:
            anneal()
    return best.sequence
