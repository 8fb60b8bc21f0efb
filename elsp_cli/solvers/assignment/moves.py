"""The two moves between machines: relocate a product, or swap two. Every search uses these."""

from typing import Any, NamedTuple

import numpy as np

from elsp_cli.jit.arrays import Ints, Records
from elsp_cli.jit.compiling import inlined_kernel, kernel
from elsp_cli.jit.randomness import Stream, below, uniform
from elsp_cli.model.lots import BARRED
from elsp_cli.solvers.assignment.state import Loading, transfer

# A NumPy integer, since numba would compile a second copy of each callee for a literal.
NO_PRODUCT: Any = np.int64(-1)


class Exchange(NamedTuple):
    """`product` goes from `source` to `target`, and `partner`, unless NO_PRODUCT, the other way."""

    product: int
    partner: int
    source: int
    target: int


@inlined_kernel
def draw_exchange(assignment: Ints, machines: int, swap_chance: float, random: Stream) -> Exchange:
    product, target = below(random, len(assignment)), below(random, machines)
    if uniform(random) < swap_chance:
        partner = below(random, len(assignment))
        return Exchange(product, partner, assignment[product], assignment[partner])
    return Exchange(product, NO_PRODUCT, assignment[product], target)


@inlined_kernel
def is_allowed(table: Records, exchange: Exchange) -> bool:
    """Whether the machines differ, and each may make the product that it receives."""
    product, partner, source, target = exchange
    if source == target or table[target, product].load >= BARRED:
        return False
    return partner == NO_PRODUCT or table[source, partner].load < BARRED


@inlined_kernel
def apply_exchange(loading: Loading, exchange: Exchange) -> None:
    transfer(loading, exchange.product, exchange.target)
    if exchange.partner != NO_PRODUCT:
        transfer(loading, exchange.partner, exchange.source)


@kernel
def reverse(exchange: Exchange) -> Exchange:
    """The exchange that undoes this one."""
    return Exchange(exchange.product, exchange.partner, exchange.target, exchange.source)
