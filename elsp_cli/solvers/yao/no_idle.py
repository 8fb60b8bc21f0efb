"""The cost of a sequence on a machine that never stands idle, and whether idle time would lower it.

Without decay the cycle is known from the outset and run times are linear. That makes this several
times faster than the general timings in `sequences.timing`.
"""

import math

import numpy as np

from elsp_cli.jit.arrays import Floats, Ints, Records
from elsp_cli.jit.compiling import allocating_kernel, kernel
from elsp_cli.solvers.sequences.timing.fixed_idle import successors

# `following` is the product's next lot, and `lap` the cycle if that lot is in the next one, else
# zero. `span` is the time to that lot's start, and `price` the marginal cost of idling after this.
_LOT = np.dtype(
    [("following", "u8")]
    + [(name, "f8") for name in ("load", "holding", "next_setup", "lap", "start", "span", "price")]
)
_MOST_ROUNDS = 300


@allocating_kernel
def cost_without_idle(products: Records, sequence: Ints, may_idle: bool) -> tuple[float, bool]:
    """The cost, and whether it is proved to be the least that the sequence can have."""
    load = setup_time = total = 0.0
    for product in products:
        load += product.load
    for index in sequence:
        setup_time += products[index].setup_time
        total += products[index].setup_cost
    cycle, following = setup_time / (1 - load), successors(sequence, len(products))
    lots: Records = np.empty(len(sequence), _LOT)
    for index in range(len(lots)):
        lot, product = lots[index], products[sequence[index]]
        lot.following, lot.load, lot.holding = following[index], product.load, product.holding
        lot.next_setup = products[sequence[(index + 1) % len(lots)]].setup_time
        lot.lap = cycle if following[index] <= index else 0.0
        lot.start, lot.price = cycle * index / len(lots), 0.0
    if cycle == 0 or not _settle_spans(lots, cycle):
        return math.inf, False
    for lot in lots:
        total += lot.holding * lot.span**2 / 2
    rise = np.empty(len(lots), np.float64)
    return total / cycle, not may_idle or _all_idle_is_dear(lots, total / cycle, load, rise)


@kernel
def _settle_spans(lots: Records, cycle: float) -> bool:
    """Alternate between spans from starts and starts from spans, until they agree."""
    for _ in range(_MOST_ROUNDS):
        for lot in lots:
            lot.span = lots[lot.following].start + lot.lap - lot.start
        clock, settled = 0.0, True
        for lot in lots:
            if abs(clock - lot.start) > 1e-12 * cycle:
                settled = False
            lot.start = clock
            clock += lot.load * lot.span + lot.next_setup
        if settled:
            return True
    return False


@kernel
def _all_idle_is_dear(lots: Records, cost: float, load: float, rise: Floats) -> bool:
    """Whether every price is positive. Timing is a convex problem, so these times are then best.

    The prices solve the optimality conditions. A lot's span L has the marginal cost HL + ρ·price.
    The last price is the sum of that over each product's last lot, less `cost`. From one lot to
    the next, the price rises by the latter's marginal cost less that of its product's previous lot.
    Iterating these equations shrinks their error by the utilisation in each round.
    """
    for _ in range(_MOST_ROUNDS):
        price = -cost
        for index in range(len(lots)):
            rise[index] = 0.0
        for index, lot in enumerate(lots):
            marginal = lot.holding * lot.span + lot.load * lot.price
            rise[index] += marginal
            rise[lot.following] -= marginal
            if lot.lap > 0:
                price += marginal
        lowest, change = math.inf, 0.0
        for index in range(len(lots) - 1, -1, -1):
            lowest, change = min(lowest, price), max(change, abs(price - lots[index].price))
            lots[index].price = price
            price -= rise[index]
        if change < 0.1 * (1 - load) * abs(lowest):  # the error left cannot change the sign
            return lowest > 0
    return False
