"""Sequences of lots, and their timing when every idle time is given.

`times` holds each lot's start and then, last, the cycle T. A lot's span L is the time to its
product's next start.
"""

import math

import numpy as np

from elsp_cli.jit.arrays import Floats, Ints, Records
from elsp_cli.jit.compiling import allocating_kernel, kernel
from elsp_cli.model.lots import lot_cost, run_time
from elsp_cli.solvers.core.scaled import Wheel


@allocating_kernel
def successors(sequence: Ints, products: int) -> Ints:
    """For each lot, its product's next lot round the cycle."""
    following = np.empty(len(sequence), np.int64)
    upcoming = np.empty(products, np.int64)
    for _ in range(2):  # the first lap finds each product's first lot
        for lot in range(len(sequence) - 1, -1, -1):
            following[lot] = upcoming[sequence[lot]]
            upcoming[sequence[lot]] = lot
    return following


@kernel
def span_of(lot: int, following: Ints, times: Floats) -> float:
    wraps = following[lot] <= lot
    return times[following[lot]] - times[lot] + (times[len(following)] if wraps else 0.0)


@kernel
def sequence_cost(products: Records, sequence: Ints, following: Ints, times: Floats) -> float:
    total = 0.0
    for lot in range(len(sequence)):
        total += lot_cost(products[sequence[lot]], span_of(lot, following, times))
    return total / times[len(sequence)]


def wheel_with_idle(products: Records, sequence: Ints, idle: Floats) -> Wheel | None:
    """The one timeline with this idle time after each lot, if it has a positive cycle."""
    following = successors(sequence, len(products))
    cycle = (products["setup_time"][sequence].sum() + idle.sum()) / (1 - products["load"].sum())
    times = np.linspace(0, cycle, len(sequence) + 1)
    if not 0 < cycle < math.inf or not settle(
        products, sequence, following, idle, times, np.empty(len(sequence))
    ):
        return None
    cost = sequence_cost(products, sequence, following, times)
    return Wheel(cost, float(times[-1]), sequence, times[:-1])


@kernel
def settle(
    products: Records, sequence: Ints, following: Ints, idle: Floats, times: Floats, runs: Floats
) -> bool:
    """Alternate between run times from starts and starts from run times.

    Each round shrinks the error by the utilisation at worst, and by far more once the cycle is
    right, which without decay it is from the outset.
    """
    lots = len(sequence)
    for _ in range(20_000):
        for lot in range(lots):
            runs[lot] = run_time(products[sequence[lot]], span_of(lot, following, times))
        clock = change = 0.0
        for lot in range(lots):
            after = sequence[lot + 1] if lot + 1 < lots else sequence[0]
            clock += runs[lot] + idle[lot] + products[after].setup_time
            change = max(change, abs(clock - times[lot + 1]))
            times[lot + 1] = clock
        if not clock < 1e9:  # decay has outrun production
            break
        if change <= 1e-12 * clock:
            return True
    return False
