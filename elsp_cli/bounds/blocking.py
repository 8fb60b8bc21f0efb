"""One machine's capacity bound, plus the stock that long runs force other products to carry.

docs/proofs.md has the proof. It holds at any price of time and for any choice of blockers, for
one machine of a plain instance. The bounds over whole products call it for each machine.
"""

import math

from elsp_cli.bounds.capacity import pooled_bound
from elsp_cli.jit.arrays import Record, Records
from elsp_cli.jit.compiling import kernel
from elsp_cli.model.lots import best_cycle

_MOST_BLOCKERS = 8


@kernel
def machine_bound(products: Records) -> float:
    """With decay, this is the capacity bound alone."""
    value, price = pooled_bound(products, 1.0)
    for product in products:
        if product.decay > 0 or product.holding == 0 or value == math.inf:
            return value
    # Try the longest run as the only blocker, then the two longest, and so on.
    gain, shortest = 0.0, math.inf
    for _ in range(min(_MOST_BLOCKERS, len(products) - 1)):
        previous, shortest = shortest, 0.0
        for product in products:
            if shortest < _length(product, price) < previous:
                shortest = _length(product, price)
        total = 0.0
        for product in products:
            if _length(product, price) >= shortest:
                total += _least_excess(products, product, price, shortest)
        if total <= gain:
            break
        gain = total
    return value + gain


@kernel
def _length(product: Record, price: float) -> float:
    return product.setup_time + product.load * best_cycle(product, price)


@kernel
def _least_excess(products: Records, blocker: Record, price: float, shortest: float) -> float:
    """The least φ(L)/L, where φ(L) is the excess that a blocker's lot of span L causes.

    φ is convex and piecewise quadratic. Each step minimises the piece that it is on, and a step
    that stays put has found the true minimum.
    """
    cycle = span = best_cycle(blocker, price)
    for _ in range(len(products) + 2):
        square, linear = blocker.holding / 2, -blocker.holding * cycle
        constant = blocker.holding * cycle**2 / 2
        for victim in products:
            own = best_cycle(victim, price)
            if victim.setup_time + victim.load * own < shortest:
                room = max(0.0, own * (1 - victim.load) - victim.setup_time)
                beyond = blocker.setup_time - room
                if beyond + blocker.load * span > 0:
                    weight = victim.holding / (1 - victim.load) ** 2
                    square += weight * blocker.load**2 / 2
                    linear += weight * blocker.load * beyond
                    constant += weight * beyond**2 / 2
        previous, span = span, math.sqrt(constant / square)
        if span == previous:
            return max(0.0, 2 * math.sqrt(square * constant) + linear)
    return 0.0
