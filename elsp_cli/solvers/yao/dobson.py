"""Dobson's (1987) time-varying lot sizes: frequencies, then a sequence, then its timing."""

import math

import numpy as np

from elsp_cli.bounds.capacity import pooled_bound
from elsp_cli.jit.arrays import Ints, Records
from elsp_cli.solvers.basic_period.stacking import ANY_OFFSET, SLOT, TOP, stack
from elsp_cli.solvers.core.scaled import Wheel
from elsp_cli.solvers.sequences.timing.fixed_idle import wheel_with_idle
from elsp_cli.solvers.sequences.timing.interior_point import best_timing

# Cycles are kept within these multiples of the common cycle, which bounds the number of lots.
_SHORTEST, _LONGEST = 1 / 16, 8.0


class Dobson:
    """The `tvls` scheduler."""

    def __init__(self, idle: bool) -> None:
        self._idle = idle

    def cost(self, products: Records) -> float:
        wheel = self.wheel(products)
        return wheel.cost if wheel else math.inf

    def wheel(self, products: Records) -> Wheel | None:
        sequence = dobson_sequence(products)
        if sequence is None:
            return None
        if self._idle:
            return best_timing(products, sequence)
        return wheel_with_idle(products, sequence, np.zeros(len(sequence)))


def dobson_sequence(products: Records) -> Ints | None:
    """None for an overloaded machine."""
    price = pooled_bound(products, 1.0)[1]
    spare = 1 - products["load"].sum()
    if price == math.inf or spare <= 0:
        return None
    fixed = products["setup_cost"] + price * products["setup_time"]
    common = math.sqrt(2 * fixed.sum() / products["holding"].sum())
    cycles = np.sqrt(2 * fixed / products["holding"]).clip(_SHORTEST * common, _LONGEST * common)
    frequencies = 2 ** np.rint(np.log2(cycles.max() / cycles)).astype(np.int64)
    bins = int(frequencies.max())
    # Dobson sizes the items from the cycle that these frequencies need with no idle time.
    cycle = (frequencies * products["setup_time"]).sum() / spare or cycles.max()
    heights = products["setup_time"] + products["load"] * cycle / frequencies
    order = np.lexsort((-heights, -frequencies))
    slots = np.empty(len(products), SLOT)
    slots["product"], slots["multiplier"] = order, bins // frequencies[order]
    slots["offset"] = ANY_OFFSET
    stack(products, slots, float(cycle / bins), np.empty(bins, TOP))
    in_bin = np.arange(bins)[:, None] % slots["multiplier"] == slots["offset"]
    return order[in_bin.nonzero()[1]]
