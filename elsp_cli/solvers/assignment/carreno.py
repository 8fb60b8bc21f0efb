"""Our reading of Carreno's (1990) assignment heuristic."""

from collections.abc import Callable

import numpy as np

from elsp_cli.jit.arrays import Floats, Ints, Records
from elsp_cli.jit.compiling import kernel
from elsp_cli.jit.randomness import stream
from elsp_cli.model.instance import MAX_PRODUCTS
from elsp_cli.solvers.assignment.moves import NO_PRODUCT, Exchange, apply_exchange, reverse
from elsp_cli.solvers.assignment.repair import repair
from elsp_cli.solvers.assignment.state import Loading, estimated_cost, exact_cost, new_loading
from elsp_cli.solvers.interface import NoSchedule

_MAX_PASSES = 50


def carreno_assignment(
    table: Records,
    most_products: int = MAX_PRODUCTS,
    stop: Callable[[], bool] = lambda: False,
    improve: bool = True,
) -> Ints:
    """Assign by falling utilisation, then move and swap while the common-cycle cost falls.

    Without `improve` it is the balanced assignment alone, repaired if it overloads a machine.
    """
    machines, products = table.shape
    if machines == 1:
        return np.zeros(products, np.int64)
    loading = new_loading(table, balanced_assignment(table["load"]), most_products)
    moves = min(2000 * products, 200_000)
    if not repair(loading, 30, moves, stream("carreno")):
        raise NoSchedule("found no assignment under which every machine can keep up")
    if not improve:
        return loading.assignment
    costs = np.array([exact_cost(loading, machine) for machine in range(machines)])
    for _ in range(_MAX_PASSES):
        improved = False
        for product in range(products):
            if stop():
                return loading.assignment
            improved |= _improve(loading, product, costs)
        if not improved:
            break
    return loading.assignment


def balanced_assignment(loads: Floats) -> Ints:
    """By falling load, each product to the machine that is then least loaded. It may overload."""
    assignment = np.empty(loads.shape[1], np.int64)
    totals = np.zeros(len(loads))
    for product in np.argsort(-loads.min(axis=0), kind="stable"):
        machine = np.where(loads[:, product] < 1, totals + loads[:, product], np.inf).argmin()
        assignment[product] = machine
        totals[machine] += loads[machine, product]
    return assignment


@kernel
def _improve(loading: Loading, product: int, costs: Floats) -> bool:
    """Try the product on every other machine, then in exchange for every later product."""
    assignment, improved = loading.assignment, False
    for target in range(len(costs)):
        relocation = Exchange(product, NO_PRODUCT, assignment[product], target)
        improved |= _apply_if_cheaper(loading, relocation, costs)
    for partner in range(product + 1, len(assignment)):
        swap = Exchange(product, partner, assignment[product], assignment[partner])
        improved |= _apply_if_cheaper(loading, swap, costs)
    return improved


@kernel
def _apply_if_cheaper(loading: Loading, exchange: Exchange, costs: Floats) -> bool:
    source, target = exchange.source, exchange.target
    if source == target:
        return False
    before = estimated_cost(loading, source) + estimated_cost(loading, target)
    apply_exchange(loading, exchange)
    if estimated_cost(loading, source) + estimated_cost(loading, target) < before * (1 - 1e-9):
        source_cost, target_cost = exact_cost(loading, source), exact_cost(loading, target)
        if source_cost + target_cost < (costs[source] + costs[target]) * (1 - 1e-9):
            costs[source], costs[target] = source_cost, target_cost
            return True
    apply_exchange(loading, reverse(exchange))
    return False
