"""Turn an assignment that overloads some machine into one where a common cycle fits on each."""

import math

from elsp_cli.jit.compiling import kernel
from elsp_cli.jit.randomness import Stream, allowance, below, uniform
from elsp_cli.model.lots import BARRED
from elsp_cli.solvers.assignment.state import NO_PRODUCT, Loading, exact_cost, need, reassign


@kernel
def repair(loading: Loading, rounds: int, moves: int, random: Stream) -> bool:
    """Anneal the overload with moves and swaps, stopping as soon as everything fits."""
    table, assignment = loading.table, loading.assignment
    machines, products = table.shape
    if _fits(loading):
        return True
    for attempt in range(rounds):
        # Aiming below a full machine leaves room for setups; aiming at it finds the tightest fits.
        aim = (0.9, 0.9999, 0.98)[attempt % 3]
        for move in range(moves):
            product, target = below(random, products), below(random, machines)
            source, partner = assignment[product], NO_PRODUCT
            if uniform(random) < 0.5:
                partner = below(random, products)
                target = assignment[partner]
            if target == source or table[target, product].load >= BARRED:
                continue
            before = _overload(loading, source, aim) + _overload(loading, target, aim)
            reassign(loading, product, target)
            reassign(loading, partner, source)
            after = _overload(loading, source, aim) + _overload(loading, target, aim)
            temperature = 0.0 if attempt == 0 else 0.02 * (1 - move / moves) ** 3
            if after > before + allowance(random, temperature):
                reassign(loading, product, source)
                reassign(loading, partner, target)
            elif after < before and _fits(loading):
                return True
    return False


@kernel
def _overload(loading: Loading, machine: int, aim: float) -> float:
    share = need(loading, machine)
    return max(0.0, share - aim) ** 2 + max(0.0, share - 0.9999)


@kernel
def _fits(loading: Loading) -> bool:
    fitting = 0
    for machine in range(len(loading.totals)):
        fitting += need(loading, machine) < 1.02  # the margin covers the estimate's error
    for machine in range(len(loading.totals)):
        if fitting < len(loading.totals) or exact_cost(loading, machine) == math.inf:
            return False
    return True
