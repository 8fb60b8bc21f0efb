"""Assignments with cheaper common cycles than a given one, by annealing through overloads.

On tight machines no chain of feasible moves and swaps may lead from a bad assignment to a good one.
"""

import math

import numpy as np

from elsp_cli.jit.arrays import Ints, Records
from elsp_cli.jit.compiling import kernel
from elsp_cli.jit.randomness import Stream, allowance, below, uniform
from elsp_cli.model.lots import BARRED
from elsp_cli.solvers.assignment.state import (
    NO_PRODUCT,
    Loading,
    exact_cost,
    need,
    new_loading,
    reassign,
)
from elsp_cli.solvers.core.budget import Budget

_HOT, _COLD = 1.0, 0.01  # temperatures, as shares of one product's cost
_WIDEST_MARGIN = 0.15  # of spare time; it narrows with the temperature
_MOVE_WORK = 80
_ROUND_WORK = 1e4  # times the square of the number of products


def reshuffled(
    table: Records, start: Ints, most_products: int, budget: Budget, random: Stream
) -> Ints:
    """Never dearer than `start`."""
    machines, products = table.shape
    alone = np.sqrt(2 * table["setup_cost"] * table["holding"])
    alone += table["holding"] * table["setup_time"] * products / machines
    scale = float(np.where(table["load"] < BARRED, alone, math.inf).min(axis=0).mean())
    best = new_loading(table, start, most_products)
    while not budget.over:
        trial = new_loading(table, best.assignment, most_products)
        part = budget.piece(_ROUND_WORK * products**2)
        for heat, work in part.cooling(_HOT, _COLD):
            _anneal(trial, heat * scale, _WIDEST_MARGIN * heat / _HOT, work, random)
            part.spend(work)
        if _cost(trial) < _cost(best) * (1 - 1e-9):
            best = trial
    return best.assignment


def _cost(loading: Loading) -> float:
    return sum(exact_cost(loading, machine) for machine in range(len(loading.totals)))


@kernel
def _anneal(
    loading: Loading, temperature: float, margin: float, work: float, random: Stream
) -> None:
    table, assignment = loading.table, loading.assignment
    machines, products = table.shape
    for _ in range(int(work / _MOVE_WORK) + 1):
        product, target, partner = below(random, products), below(random, machines), NO_PRODUCT
        source = assignment[product]
        if uniform(random) < 0.6:
            partner = below(random, products)
            target = assignment[partner]
            if table[source, partner].load >= BARRED:
                continue
        if target == source or table[target, product].load >= BARRED:
            continue
        before = _eased_cost(loading, source, margin) + _eased_cost(loading, target, margin)
        reassign(loading, product, target)
        reassign(loading, partner, source)
        after = _eased_cost(loading, source, margin) + _eased_cost(loading, target, margin)
        if after > before + allowance(random, temperature):
            reassign(loading, product, source)
            reassign(loading, partner, target)


@kernel
def _eased_cost(loading: Loading, machine: int, margin: float) -> float:
    """About the common cycle's cost; with less spare time than `margin` it rises in a line."""
    total = loading.totals[machine]
    if total.count == 0:
        return 0.0
    spare = 1 - need(loading, machine)
    cycle = math.sqrt(max(0.0, 2 * total.setup_cost / total.holding))
    cycle = max(cycle, total.setup_time / max(spare, margin))
    return (total.setup_cost / cycle + total.holding * cycle / 2) * max(1.0, 2 - spare / margin)
