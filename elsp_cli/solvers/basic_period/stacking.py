"""Placing products in the periods of a basic-period schedule.

Loads that fit every period do not by themselves give evenly spaced lots. So products are stacked,
by rising multiplier, and each gets one fixed position: on top of the highest of its periods.
With powers of two this leaves no holes, and the stack's height is the peak load.
"""

import math

import numpy as np

from elsp_cli.jit.arrays import Floats, Ints, Records
from elsp_cli.jit.compiling import kernel
from elsp_cli.model.lots import lot_cost, run_slope, run_time
from elsp_cli.solvers.core.scaled import Wheel
from elsp_cli.solvers.options import Policy

# `product` runs in the periods congruent to `offset` modulo `multiplier`, from `position` on.
SLOT = np.dtype([("product", "i8"), ("multiplier", "i8"), ("offset", "i8"), ("position", "f8")])
# The top of the stack in one period, and its derivative with respect to B.
TOP = np.dtype([("height", "f8"), ("slope", "f8")])
MAX_MULTIPLIER, MAX_PERIODS = 64, 2520
ANY_OFFSET = -1


def multipliers_under(policy: Policy) -> Ints:
    if policy == "power-of-two":
        return 2 ** np.arange(MAX_MULTIPLIER.bit_length())
    return np.arange(1, MAX_MULTIPLIER + 1)


@kernel
def count_periods(slots: Records) -> int:
    """The multipliers' least common multiple, or some number above MAX_PERIODS."""
    periods, previous = 1, 1
    for slot in slots:
        if slot.multiplier != previous:
            previous = slot.multiplier
            periods = _common_multiple(periods, previous)
            if periods > MAX_PERIODS:
                break
    return periods


@kernel
def _common_multiple(periods: int, multiplier: int) -> int:
    multiple = periods
    while np.uint32(multiple) % np.uint32(multiplier):
        multiple += periods
    return multiple


@kernel
def stack(products: Records, slots: Records, period: float, tops: Records) -> tuple[float, float]:
    """Position slots sorted by multiplier; return the greatest height and its slope.

    A slot with ANY_OFFSET takes the lowest place. `tops` only ever spans the multipliers met so
    far, which makes the work O(products + periods) for powers of two.
    """
    periods, previous = 1, 1
    tops[0].height = tops[0].slope = 0.0
    peak = peak_slope = 0.0
    for slot in slots:
        multiplier = slot.multiplier
        if multiplier != previous:
            previous, known = multiplier, periods
            periods = _common_multiple(known, multiplier)
            for index in range(known, periods):
                tops[index].height = tops[index - known].height
                tops[index].slope = tops[index - known].slope
        if slot.offset == ANY_OFFSET:
            slot.offset = lowest_offset(tops, periods, multiplier)
        # Unsigned indices spare numba its test for negative ones at every access.
        first, step, end = np.uint64(slot.offset), np.uint64(multiplier), np.uint64(periods)
        highest = place = first
        while place < end:
            if tops[place].height > tops[highest].height:
                highest = place
            place += step
        product, span = products[slot.product], multiplier * period
        slot.position = tops[highest].height
        height = slot.position + product.setup_time + run_time(product, span)
        slope = tops[highest].slope + multiplier * run_slope(product, span)
        place = first
        while place < end:
            tops[place].height, tops[place].slope = height, slope
            place += step
        if height > peak:
            peak, peak_slope = height, slope
    return peak, peak_slope


@kernel
def lowest_offset(tops: Records, periods: int, multiplier: int) -> int:
    """The offset whose highest period is lowest. `multiplier` divides `periods`."""
    best, lowest = 0, math.inf
    for offset in range(multiplier):
        height, index = 0.0, offset
        while index < periods:
            height = max(height, tops[np.uint64(index)].height)
            index += multiplier
        if height < lowest - 1e-12:
            best, lowest = offset, height
    return best


@kernel
def periodic_cost(products: Records, slots: Records, period: float) -> float:
    total = 0.0
    for slot in slots:
        total += lot_cost(products[slot.product], slot.multiplier * period) / slot.multiplier
    return total / period


def periodic_wheel(products: Records, slots: Records, period: float) -> Wheel:
    """The timeline of slots that have been stacked at this period."""
    periods = count_periods(slots)
    repeats = periods // slots["multiplier"]
    lots = np.repeat(slots, repeats)
    turn = np.arange(len(lots)) - np.repeat(np.cumsum(repeats) - repeats, repeats)
    setup_starts: Floats = (lots["offset"] + turn * lots["multiplier"]) * period + lots["position"]
    order = np.argsort(setup_starts, kind="stable")
    sequence = lots["product"][order]
    return Wheel(
        periodic_cost(products, slots, period),
        periods * period,
        sequence,
        setup_starts[order] + products["setup_time"][sequence],
    )
