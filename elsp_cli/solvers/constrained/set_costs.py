"""What a wheel is likely to cost, for every set of a few products on one machine.

A set is a number, whose bit p says whether it holds product p.
"""

import math

import numpy as np

from elsp_cli.jit.arrays import Flags, Floats, Records
from elsp_cli.jit.compiling import allocating_kernel, kernel
from elsp_cli.model.lots import run_time, stock_area
from elsp_cli.solvers.constrained.frequencies import LOTS, STEP, sweep_frequencies
from elsp_cli.solvers.core.budget import Budget
from elsp_cli.solvers.core.line import ScaledLine

# Prices of setup time, as multiples of mean setup cost over mean setup time. A set that fills its
# machine at one price is estimated again at the next.
_PRICES = 0.0, 0.7, 6.0
# A forbidden changeover means a detour, as quick as can be but at this many times the dearest cost.
_DETOUR = 2.0
# Work in about nanoseconds: for a set that is looked at, and times its size squared if estimated.
_SET_WORK, _ESTIMATE_WORK = 300.0, 120.0


def set_costs(line: ScaledLine, max_lots: int, budget: Budget) -> Floats:
    """Infinite for a set that seems to have no wheel."""
    setups, size = line.changeovers, 2 ** len(line.products)
    forbidden, times = setups["forbidden"] > 0, setups["time"]
    others = np.where(forbidden | np.eye(len(times), dtype=bool), times.max(), times)
    times = np.where(forbidden, others.min(axis=1)[:, None] + others.min(axis=0), times)
    money = np.where(forbidden, _DETOUR * setups["cost"], setups["cost"])
    typical_price = (setups["cost"].sum() or 1.0) / (setups["time"].sum() or 1.0)
    costs, open_sets = np.full(size, math.inf), np.ones(size, np.bool_)
    costs[0], line = 0.0, line._replace(products=line.products.copy())
    _remove_decay(line)
    for price in typical_price * np.array(_PRICES):
        if open_sets.any() and not budget.cut_short:
            weights = money + price * times
            budget.spend(_estimate_sets(line, weights, times, price, max_lots, open_sets, costs))
    return costs


@kernel
def _remove_decay(line: ScaledLine) -> None:
    """Fit the load to the shortest lot, so as to rule out no set, and the stock to a usual one."""
    for index in range(len(line.products)):
        product, window = line.products[index], line.windows[index]
        if product.decay > 0 and product.load < 1:
            span = max(min(1.0, window.longest, 1 / product.decay), window.shortest)
            product.holding *= 2 * stock_area(product, span) / span**2
            if window.shortest > 0:
                product.load = run_time(product, window.shortest) / window.shortest


@allocating_kernel
def _estimate_sets(
    line: ScaledLine,
    weights: Floats,
    times: Floats,
    price: float,
    max_lots: int,
    open_sets: Flags,
    costs: Floats,
) -> float:
    """Lower the costs of the open sets, close those that had time to spare, and return the work."""
    products, work = len(line.products), _SET_WORK * len(costs)
    paths = np.empty((len(costs), products, 2))
    scratch, steps = np.empty(products, LOTS), np.empty(4 * products + 10, STEP)
    open_sets[0] = False
    for members in range(1, len(costs)):
        count, load = 0, 0.0
        for product in range(products):
            if members >> product & 1:
                scratch[count].product = product
                count, load = count + 1, load + line.products[product].load
        made = scratch[:count]
        if load >= 1 or count > max_lots:
            open_sets[members] = False
            continue
        weight, time = _cheapest_tour(weights, times, members, made, paths)
        if open_sets[members] and _share_setups(line, made, weight - price * time, time):
            swept = steps[: min(4 * count + 10, max_lots - count + 1)]
            best = swept[sweep_frequencies(line, made, price, swept)]
            costs[members], open_sets[members] = min(costs[members], best.cost), best.full
            work += _ESTIMATE_WORK * count**2
    return work


@kernel
def _cheapest_tour(
    weights: Floats, times: Floats, members: int, made: Records, paths: Floats
) -> tuple[float, float]:
    """Its weight and its time, by Held and Karp's (1962) recursion over rising sets.

    `paths[members, last]` holds both for the cheapest path from its first product to `last`.
    """
    first = made[0].product
    paths[members, first, 0], paths[members, first, 1] = 0.0 if len(made) == 1 else math.inf, 0.0
    tour = (weights[first, first], times[first, first]) if len(made) == 1 else (math.inf, 0.0)
    for lots in made[1:]:
        last, weight, time = lots.product, math.inf, 0.0
        rest = members ^ 1 << last
        for other in made:
            before = other.product
            if before != last and paths[rest, before, 0] + weights[before, last] < weight:
                weight = paths[rest, before, 0] + weights[before, last]
                time = paths[rest, before, 1] + times[before, last]
        paths[members, last, 0], paths[members, last, 1] = weight, time
        if weight + weights[last, first] < tour[0]:
            tour = weight + weights[last, first], time + times[last, first]
    return tour


@kernel
def _share_setups(line: ScaledLine, made: Records, cost: float, time: float) -> bool:
    """Each product gets the least changeover into it, and an equal share of the rest of the tour's.

    False if one has no way in or no way out.
    """
    for lots in made:
        lots.setup_time = lots.setup_cost = math.inf
        can_leave = False
        for other in made:
            if other.product != lots.product or len(made) == 1:
                can_leave |= not line.changeovers[lots.product, other.product].forbidden
                setup = line.changeovers[other.product, lots.product]
                if not setup.forbidden:
                    lots.setup_time = min(lots.setup_time, setup.time)
                    lots.setup_cost = min(lots.setup_cost, setup.cost)
        if not can_leave or lots.setup_time == math.inf:
            return False
        cost, time = cost - lots.setup_cost, time - lots.setup_time
    for lots in made:
        lots.setup_cost += max(cost, 0.0) / len(made)
        lots.setup_time += max(time, 0.0) / len(made)
    return True
