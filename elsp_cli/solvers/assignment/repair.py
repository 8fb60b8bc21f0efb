"""Turn an assignment that overloads some machine into one where a common cycle fits on each."""

import math

from elsp_cli.jit.compiling import kernel
from elsp_cli.jit.randomness import Stream, allowance
from elsp_cli.model.lots import BARRED
from elsp_cli.solvers.assignment.moves import apply_exchange, draw_exchange, reverse
from elsp_cli.solvers.assignment.state import Loading, busy_share, exact_cost

_SWAP_CHANCE = 0.5
# The busy shares that rounds aim at in turn. Aiming below a full machine leaves room for setups;
# aiming at it finds the tightest fits.
_AIMS = 0.9, 0.9999, 0.98
_HOT = 0.02


@kernel
def repair(loading: Loading, rounds: int, moves: int, random: Stream) -> bool:
    """Anneal the overload, stopping as soon as everything fits. The first round only descends."""
    if _fits(loading):
        return True
    for attempt in range(rounds):
        aim = _AIMS[attempt % len(_AIMS)]
        for move in range(moves):
            exchange = draw_exchange(loading.assignment, len(loading.table), _SWAP_CHANCE, random)
            source, target = exchange.source, exchange.target
            # A barred partner is priced as an overload. Skipping it would shift the random draws,
            # and with them the stored results of Carreno's methods and the GAs.
            if target == source or loading.table[target, exchange.product].load >= BARRED:
                continue
            before = _overload(loading, source, aim) + _overload(loading, target, aim)
            apply_exchange(loading, exchange)
            after = _overload(loading, source, aim) + _overload(loading, target, aim)
            temperature = 0.0 if attempt == 0 else _HOT * (1 - move / moves) ** 3
            if after > before + allowance(random, temperature):
                apply_exchange(loading, reverse(exchange))
            elif after < before and _fits(loading):
                return True
    return False


@kernel
def _overload(loading: Loading, machine: int, aim: float) -> float:
    share = busy_share(loading, machine)
    return max(0.0, share - aim) ** 2 + max(0.0, share - 0.9999)


@kernel
def _fits(loading: Loading) -> bool:
    """The quick estimate goes first, on all machines, with a margin for its error."""
    for machine in range(len(loading.totals)):
        if busy_share(loading, machine) >= 1.02:
            return False
    for machine in range(len(loading.totals)):  # noqa: SIM110 (numba has no generator expressions)
        if exact_cost(loading, machine) == math.inf:
            return False
    return True
