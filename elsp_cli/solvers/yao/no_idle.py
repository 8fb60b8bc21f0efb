"""The cost of a sequence on a machine that never stands idle, and whether idle time would lower it.

For products without decay. This is several times faster than the general timing.
"""

import math

import numpy as np

from elsp_cli.jit.arrays import Floats, Ints, Records
from elsp_cli.jit.compiling import allocating_kernel, kernel
from elsp_cli.solvers.sequences.timing.fixed_idle import (
    sequence_cost,
    settle,
    span_of,
    successors,
)

_MOST_ROUNDS = 300


@allocating_kernel
def cost_without_idle(products: Records, sequence: Ints, may_idle: bool) -> tuple[float, bool]:
    """The cost, and whether the machine may idle and that is not proved to be of no use."""
    lots, load, setup_time = len(sequence), 0.0, 0.0
    for product in products:
        load += product.load
    for index in sequence:
        setup_time += products[index].setup_time
    if setup_time == 0:
        return math.inf, may_idle
    following, times = successors(sequence, len(products)), np.empty(lots + 1, np.float64)
    for lot in range(lots + 1):
        times[lot] = lot * setup_time / (1 - load) / lots
    prices, work = np.zeros(lots, np.float64), np.empty(lots, np.float64)
    if not settle(products, sequence, following, np.zeros(lots, np.float64), times, work):
        return math.inf, may_idle
    cost = sequence_cost(products, sequence, following, times)
    if not may_idle:
        return cost, False
    return cost, not _all_idle_is_dear(
        products, sequence, following, times, cost, load, prices, work
    )


@kernel
def _all_idle_is_dear(
    products: Records,
    sequence: Ints,
    following: Ints,
    times: Floats,
    cost: float,
    load: float,
    prices: Floats,
    rise: Floats,
) -> bool:
    """Whether the price of idle time is positive after every lot. Timing is a convex problem, so
    these times are then the best.

    The prices solve the optimality conditions. A lot's span L has the marginal cost HL + ρ·price.
    The last price is the sum of that over each product's last lot, less `cost`. From one lot to
    the next, the price rises by the latter's marginal cost less that of its product's previous lot.
    Iterating these equations shrinks their error by the utilisation in each round.
    """
    lots = len(sequence)
    for _ in range(_MOST_ROUNDS):
        price = -cost
        for lot in range(lots):
            rise[lot] = 0.0
        for lot in range(lots):
            product = products[sequence[lot]]
            marginal = product.holding * span_of(lot, following, times) + product.load * prices[lot]
            rise[lot] += marginal
            rise[following[lot]] -= marginal
            if following[lot] <= lot:
                price += marginal
        lowest, change = math.inf, 0.0
        for lot in range(lots - 1, -1, -1):
            lowest, change = min(lowest, price), max(change, abs(price - prices[lot]))
            prices[lot] = price
            price -= rise[lot]
        if change < 0.1 * (1 - load) * abs(lowest):  # the error left cannot change the sign
            return lowest > 0
    return False
