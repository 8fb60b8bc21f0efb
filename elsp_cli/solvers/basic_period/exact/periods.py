"""The basic periods at which given multipliers are cheap enough, and given offsets fit.

The cost of one period and the load of the busiest period are both convex in the period's length,
with or without decay. So Newton's method reaches either limit from outside without passing it.
`slots` holds one slot for each product, in the products' order, and `tops` is working space
with an entry for each period of their cycle.
"""

import math

from elsp_cli.jit.arrays import Record, Records
from elsp_cli.jit.compiling import kernel
from elsp_cli.jit.randomness import Stream, allowance, below
from elsp_cli.model.lots import area_slopes, lot_cost, run_slope, run_time
from elsp_cli.solvers.basic_period.exact.packing import ROUNDING
from elsp_cli.solvers.basic_period.stacking import stack

NO_PERIOD = 0.0
_MOST_STEPS = 100
# The annealing of the order in which lots are stacked.
_MOST_SWAPS, _SWAP_TEMPERATURE = 3000, 0.02


@kernel
def period_cost(products: Records, slots: Records, period: float) -> tuple[float, float]:
    """The mean cost of one period, and its derivative."""
    cost = slope = 0.0
    for index in range(len(slots)):
        product, multiplier = products[index], slots[index].multiplier
        cost += lot_cost(product, multiplier * period) / multiplier
        slope += product.holding * area_slopes(product, multiplier * period)[0]
    return cost, slope


@kernel
def nearest_cheap_period(
    products: Records, slots: Records, period: float, limit: float, cutoff: float
) -> float:
    """Going from `period` to `limit`, the first period whose cost rate is within `cutoff`."""
    for _ in range(_MOST_STEPS):
        cost, slope = period_cost(products, slots, period)
        if cost <= cutoff * period * (1 + ROUNDING):
            break
        period = _newton_step(period, limit, cost - cutoff * period, slope - cutoff)
        if period == NO_PERIOD:
            break
    return period


@kernel
def cheapest_period(
    products: Records, slots: Records, tops: Records, shortest: float, longest: float
) -> tuple[float, float]:
    """The least cost per unit time of these offsets, infinite if they never fit, and its period."""
    low = _nearest_fitting_period(products, slots, tops, shortest, longest)
    high = _nearest_fitting_period(products, slots, tops, longest, shortest)
    if low == NO_PERIOD or high == NO_PERIOD:
        return math.inf, NO_PERIOD
    while high - low > ROUNDING * high:
        middle = (low + high) / 2
        cost, slope = period_cost(products, slots, middle)
        if slope * middle < cost:
            low = middle
        else:
            high = middle
    return period_cost(products, slots, low)[0] / low, low


@kernel
def _nearest_fitting_period(
    products: Records, slots: Records, tops: Records, period: float, limit: float
) -> float:
    for _ in range(_MOST_STEPS):
        load, slope = _peak_load(products, slots, tops, period)
        if load <= period * (1 + 2 * ROUNDING):
            return period
        period = _newton_step(period, limit, load - period, slope - 1)
        if period == NO_PERIOD:
            break
    return NO_PERIOD


@kernel
def _newton_step(period: float, limit: float, excess: float, slope: float) -> float:
    """NO_PERIOD where the tangent, and so the function, stays positive all the way to `limit`."""
    if excess + slope * (limit - period) > 0:
        return NO_PERIOD
    return period - excess / slope


@kernel
def _peak_load(
    products: Records, slots: Records, tops: Records, period: float
) -> tuple[float, float]:
    """The load of the busiest period, and its derivative."""
    for top in tops:
        top.height = top.slope = 0.0
    peak = peak_slope = 0.0
    for index in range(len(slots)):
        product, multiplier = products[index], slots[index].multiplier
        duration = product.setup_time + run_time(product, multiplier * period)
        slope = multiplier * run_slope(product, multiplier * period)
        for number in range(slots[index].offset, len(tops), multiplier):
            top = tops[number]
            top.height += duration
            top.slope += slope
            if top.height > peak:
                peak, peak_slope = top.height, top.slope
    return peak, peak_slope


@kernel
def find_positions(
    products: Records, slots: Records, tops: Records, period: float, random: Stream
) -> bool:
    """Look for an order in which the slots stack within the period, and leave them in it.

    Loads that fit do not promise one. Five lots of half a period, each of which meets only its
    two neighbours in a ring, fit every period, but cannot all keep to one half of it.
    """
    height = stack(products, slots, period, tops)[0]
    for _ in range(_MOST_SWAPS):
        if height <= period * (1 + 4 * ROUNDING):
            return True
        one, other = slots[below(random, len(slots))], slots[below(random, len(slots))]
        _swap(one, other)
        changed = stack(products, slots, period, tops)[0]
        if changed <= height + allowance(random, _SWAP_TEMPERATURE * period):
            height = changed
        else:
            _swap(one, other)
    return False


@kernel
def _swap(one: Record, other: Record) -> None:
    one.product, other.product = other.product, one.product
    one.multiplier, other.multiplier = other.multiplier, one.multiplier
    one.offset, other.offset = other.offset, one.offset
