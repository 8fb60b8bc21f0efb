"""Lower bounds for the basic periods in one narrow interval, with offsets left out.

A lot's cost and duration are replaced by their tangents at the middle of the interval, which lie
below them. Divided by the period B they are linear in 1/B, so any sum of them is least at one of
the interval's two ends. Machine time is priced, as in the capacity bound, at several prices.
"""

import math
from typing import NamedTuple

import numpy as np

from elsp_cli.jit.arrays import Floats, Ints, Record, Records
from elsp_cli.jit.compiling import kernel
from elsp_cli.model.lots import area_slopes, lot_cost, run_slope, run_time
from elsp_cli.solvers.basic_period.exact.packing import ROUNDING

# An interval of basic periods, the least cost in it, and the price of time that gives that bound.
INTERVAL = np.dtype([(name, "f8") for name in ("shortest", "longest", "bound", "price")])
# The prices tried at every node, as multiples of the interval's own.
_PRICE_FACTORS = np.array([0.0, 0.35, 0.7, 1.0, 1.4, 2.8, 8.0, 1000.0])
PRICES, ENDS = len(_PRICE_FACTORS), 2
# The interval's price is sought between these multiples of its cost with time free.
_LEAST_PRICE, _GREATEST_PRICE = 0.02, 1e5


class Relaxation(NamedTuple):
    """Tables for one interval. A lot that is longer than the period has an infinite cost.

    multipliers[level]                 those that the policy allows, rising
    costs[product, level, end]         cost per unit time
    loads[product, level, end]         share of the machine's time
    heights[product, level]            the least share of a period that one lot takes
    priced[product, level, price, end] cost plus the price of the load
    rest[product, price, end]          the least priced cost of this and all later products, less
                                       the price of the whole machine
    """

    multipliers: Ints
    costs: Floats
    loads: Floats
    heights: Floats
    priced: Floats
    rest: Floats


def new_relaxation(products: int, multipliers: Ints) -> Relaxation:
    levels = len(multipliers)
    return Relaxation(
        multipliers=multipliers,
        costs=np.empty((products, levels, ENDS)),
        loads=np.empty((products, levels, ENDS)),
        heights=np.empty((products, levels)),
        priced=np.empty((products, levels, PRICES, ENDS)),
        rest=np.empty((products + 1, PRICES, ENDS)),
    )


@kernel
def lot_heights(product: Record, multiplier: int, low: float, high: float) -> tuple[float, float]:
    """A lot's share of the period, by its tangent, at both ends of an interval of periods."""
    span = multiplier * (low + high) / 2
    duration = product.setup_time + run_time(product, span)
    change = run_slope(product, span) * multiplier * (high - low) / 2
    return (duration - change) / low, (duration + change) / high


@kernel
def bound_intervals(
    products: Records, intervals: Records, relaxation: Relaxation, cutoff: float
) -> None:
    """Find each interval's price and bound. One that reaches `cutoff` is left at that."""
    for interval in intervals:
        _fill_lots(products, interval, relaxation)
        price = 0.0
        interval.bound, spare = _dual(relaxation, price)
        low, high = _LEAST_PRICE * abs(interval.bound), _GREATEST_PRICE * abs(interval.bound)
        if spare >= 0:
            high = low
        while high > 1.01 * low and interval.bound < cutoff:
            price = math.sqrt(low * high)
            bound, spare = _dual(relaxation, price)
            interval.bound = max(interval.bound, bound)
            if spare < 0:
                low = price
            else:
                high = price
        interval.price = high


@kernel
def relax(products: Records, interval: Record, relaxation: Relaxation) -> None:
    """Fill all the tables."""
    _fill_lots(products, interval, relaxation)
    multipliers, costs, loads, _, priced, rest = relaxation
    for index in range(PRICES):
        price = _PRICE_FACTORS[index] * interval.price
        for end in range(ENDS):
            total = rest[len(products), index, end] = -price * (1 + ROUNDING)
            for product in range(len(products) - 1, -1, -1):
                least = math.inf
                for level in range(len(multipliers)):
                    value = costs[product, level, end] + price * loads[product, level, end]
                    priced[product, level, index, end] = value
                    least = min(least, value)
                total += least
                rest[product, index, end] = total


@kernel
def _fill_lots(products: Records, interval: Record, relaxation: Relaxation) -> None:
    multipliers, costs, loads, heights, _, _ = relaxation
    low, high = interval.shortest, interval.longest
    for index in range(len(products)):
        product = products[index]
        for level in range(len(multipliers)):
            multiplier = multipliers[level]
            at_low, at_high = lot_heights(product, multiplier, low, high)
            heights[index, level] = min(at_low, at_high)
            loads[index, level, 0] = at_low / multiplier
            loads[index, level, 1] = at_high / multiplier
            span = multiplier * (low + high) / 2
            cost = lot_cost(product, span) / multiplier
            if heights[index, level] > 1 + ROUNDING:
                cost = math.inf
            change = product.holding * area_slopes(product, span)[0] * (high - low) / 2
            costs[index, level, 0] = (cost - change) / low
            costs[index, level, 1] = (cost + change) / high


@kernel
def _dual(relaxation: Relaxation, price: float) -> tuple[float, float]:
    """The bound at one price, and the share of time that its choice of levels leaves spare."""
    multipliers, costs, loads, _, _, _ = relaxation
    bound, bound_spare = math.inf, 0.0
    for end in range(ENDS):
        total, spare = -price * (1 + ROUNDING), 1.0
        for product in range(len(costs)):
            least, load = math.inf, 0.0
            for level in range(len(multipliers)):
                value = costs[product, level, end] + price * loads[product, level, end]
                if value < least:
                    least, load = value, loads[product, level, end]
            total += least
            spare -= load
        if total < bound:
            bound, bound_spare = total, spare
    return bound, bound_spare
