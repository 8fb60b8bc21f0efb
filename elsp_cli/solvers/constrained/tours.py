"""The cheapest tour through a cost matrix, by Carpaneto and Toth's (1980) branch and bound.

Its bound is the assignment problem, which is tight on irregular matrices: those that annealing
finds hardest. With families it is far too weak, and the search gives up at once.
"""

import heapq
import math

import numpy as np
from scipy.optimize import linear_sum_assignment

from elsp_cli.jit.arrays import Floats, Ints
from elsp_cli.solvers.core.budget import Budget

# The search is hopeless if the first bound is below this share of the known tour's cost.
_HOPELESS = 0.8
Arcs = tuple[tuple[int, int], ...]


def cheaper_tour(costs: Floats, known: Ints, budget: Budget) -> tuple[Ints, bool]:
    """The best order found, and whether it is proved cheapest. Infinity forbids an arc."""
    costs = costs.copy()
    np.fill_diagonal(costs, math.inf)
    best, ceiling = known, float(costs[np.roll(known, 1), known].sum())
    # Open nodes, the lowest bound first: the shortest subtour, and the arcs barred and required.
    nodes: list[tuple[float, Arcs, Arcs, Arcs]] = [(0.0, (), (), ())]
    while nodes and nodes[0][0] < ceiling * (1 - 1e-9):
        _, subtour, barred, required = heapq.heappop(nodes)
        free = tuple(arc for arc in subtour if arc not in required)
        # Child k bars the subtour's k-th free arc, and requires those before it.
        children = [(barred + free[k : k + 1], required + free[:k]) for k in range(len(free))]
        for child in children if subtour else [(barred, required)]:
            if budget.over:
                return best, False
            budget.spend(5e4 + 25 * costs.size)  # about nanoseconds, from 10 to 300 products
            bound, cycles = _assignment(costs, *child)
            if not subtour and bound < _HOPELESS * ceiling < math.inf:
                return best, False
            if bound < ceiling * (1 - 1e-9) and len(cycles) == 1:
                best, ceiling = np.array(cycles[0], np.int64), bound
            elif bound < ceiling:
                cycle = min(cycles, key=len)
                arcs = tuple(zip(cycle, cycle[1:] + cycle[:1], strict=True))
                heapq.heappush(nodes, (bound, arcs, *child))
    return best, True


def _assignment(costs: Floats, barred: Arcs, required: Arcs) -> tuple[float, list[list[int]]]:
    """The least cost of giving every product a successor, and the cycles that result."""
    allowed = costs.copy()
    for source, target in required:
        allowed[source] = math.inf
        allowed[source, target] = costs[source, target]
    for arc in barred:
        allowed[arc] = math.inf
    try:
        sources, targets = linear_sum_assignment(allowed)
    except ValueError:  # no assignment avoids the barred arcs
        return math.inf, []
    successors, cycles = dict(enumerate(targets.tolist())), []
    while successors:
        product, cycle = next(iter(successors)), []
        while product in successors:
            cycle.append(product)
            product = successors.pop(product)
        cycles.append(cycle)
    return float(allowed[sources, targets].sum()), cycles
