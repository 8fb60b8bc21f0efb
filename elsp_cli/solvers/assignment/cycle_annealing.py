"""Assignments with cheaper common cycles than a given one, by annealing through overloads.

On tight machines no chain of feasible moves and swaps may lead from a bad assignment to a good one.
"""

import math

import numpy as np

from elsp_cli.jit.arrays import Ints, Records
from elsp_cli.jit.compiling import kernel
from elsp_cli.jit.randomness import Stream, allowance
from elsp_cli.model.lots import BARRED
from elsp_cli.solvers.assignment.moves import apply_exchange, draw_exchange, is_allowed, reverse
from elsp_cli.solvers.assignment.state import Loading, busy_share, exact_cost, new_loading
from elsp_cli.solvers.core.budget import Budget
from elsp_cli.solvers.core.economic_cycle import economic_cycle

_HOT, _COLD = 1.0, 0.01  # temperatures, as shares of one product's cost
_WIDEST_MARGIN = 0.15  # of spare time; it narrows with the temperature
_SWAP_CHANCE = 0.6
# A move's time in nanoseconds, at any size. `python -m benchmarks work` checks it.
_MOVE_WORK = 80
# An allowance, times the square of the number of products: 125 moves for each pair of them.
_ROUND_WORK = 1e4


def anneal_common_cycles(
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
        for temperature, work in part.cooling(_HOT, _COLD):
            _anneal(trial, temperature * scale, _WIDEST_MARGIN * temperature / _HOT, work, random)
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
    for _ in range(int(work / _MOVE_WORK) + 1):
        exchange = draw_exchange(loading.assignment, len(loading.table), _SWAP_CHANCE, random)
        if not is_allowed(loading.table, exchange):
            continue
        source, target = exchange.source, exchange.target
        before = _relaxed_cost(loading, source, margin) + _relaxed_cost(loading, target, margin)
        apply_exchange(loading, exchange)
        after = _relaxed_cost(loading, source, margin) + _relaxed_cost(loading, target, margin)
        if after > before + allowance(random, temperature):
            apply_exchange(loading, reverse(exchange))


@kernel
def _relaxed_cost(loading: Loading, machine: int, margin: float) -> float:
    """About the common cycle's cost; with less spare time than `margin` it rises in a line."""
    total = loading.totals[machine]
    if total.count == 0:
        return 0.0
    spare = 1 - busy_share(loading, machine)
    shortest = total.setup_time / max(spare, margin)
    cost, _ = economic_cycle(max(0.0, total.setup_cost), total.holding, shortest)
    return cost * max(1.0, 2 - spare / margin)
