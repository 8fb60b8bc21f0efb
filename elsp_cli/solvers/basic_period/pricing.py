"""The best basic period, and its cost, for given multipliers and offsets."""

import math
from typing import NamedTuple

from elsp_cli.jit.arrays import Records
from elsp_cli.jit.compiling import inlined_kernel, kernel
from elsp_cli.model.lots import area_slopes, stock_area
from elsp_cli.solvers.basic_period.stacking import MAX_PERIODS, count_periods, periodic_cost, stack
from elsp_cli.solvers.core.economic_cycle import economic_cycle


class Sums(NamedTuple):
    """Over a machine's products. Setups and lots are for the mean period, and holding is Σ k·H."""

    setup_cost: float
    setup_time: float
    holding: float
    load: float
    frequency: float
    decay: float


@kernel
def best_period(
    products: Records,
    slots: Records,
    tops: Records,
    limit: float,
    max_lots: int,
    overrun_penalty: float,
) -> tuple[float, float, float]:
    """The cost, the period and the number of lots; `slots` is left stacked at that period.

    The cost is infinite where no period fits, and as soon as it is known to pass `limit`.
    The number of lots is zero if nothing was stacked. With an `overrun_penalty`, periods may be
    overfull. That estimates a schedule whose lots vary, at an extra share of the cost of
    overrun_penalty × (overrun/period)².
    """
    sums = sum_slots(products, slots)
    if sums.load >= 1:
        return math.inf, 0.0, 0.0
    # No period is shorter than the one in which the mean load just fits.
    cost, period = ideal_period(products, slots, sums, sums.setup_time / (1 - sums.load))
    if not cost <= limit:
        return math.inf, 0.0, 0.0
    periods = count_periods(slots)
    lots = periods * sums.frequency
    if periods > MAX_PERIODS or lots > max_lots + 0.5:
        return math.inf, 0.0, 0.0
    # The height is convex in the period, so Newton's method reaches the nearest period that fits
    # from one side, and the cost rises at every step.
    direction = 0.0
    for _ in range(40):
        height, slope = stack(products, slots, period, tops)
        if height <= period * (1 + 1e-12):
            return cost, period, lots
        if overrun_penalty > 0:
            return cost * (1 + overrun_penalty * (height / period - 1) ** 2), period, lots
        if direction * (1 - slope) < 0 or (slope >= 1 and sums.decay == 0):
            break
        direction = 1 - slope
        period += (height - period) / direction
        cost = sums.setup_cost / period + sums.holding * period / 2
        if sums.decay > 0:
            cost = periodic_cost(products, slots, period)
        if not (period > 0 and cost <= limit):
            break
    return math.inf, 0.0, lots


@inlined_kernel
def sum_slots(products: Records, slots: Records) -> Sums:
    setup_cost = setup_time = holding = load = frequency = decay = 0.0
    for slot in slots:
        product, share = products[slot.product], 1 / slot.multiplier
        setup_cost += product.setup_cost * share
        setup_time += product.setup_time * share
        holding += product.holding * slot.multiplier
        load += product.load
        frequency += share
        decay += product.decay
    return Sums(setup_cost, setup_time, holding, load, frequency, decay)


@inlined_kernel
def ideal_period(
    products: Records, slots: Records, sums: Sums, shortest: float
) -> tuple[float, float]:
    """The cost and the cheapest period from `shortest` up, whether or not the lots fit it."""
    cost, period = economic_cycle(sums.setup_cost, sums.holding, shortest)
    if sums.decay > 0:
        period = _refine_for_decay(products, slots, period, shortest)
        cost = periodic_cost(products, slots, period)
    return cost, period


@kernel
def _refine_for_decay(products: Records, slots: Records, period: float, shortest: float) -> float:
    """The cheapest period balances setup cost against Σ H(L·A′ − A)/k, nearly a square law."""
    for _ in range(6):
        setups = rise = 0.0
        for slot in slots:
            product, span = products[slot.product], slot.multiplier * period
            growth = span * area_slopes(product, span)[0] - stock_area(product, span)
            setups += product.setup_cost / slot.multiplier
            rise += product.holding * growth / slot.multiplier
        previous, period = period, max(period * min(math.sqrt(setups / rise), 2.0), shortest)
        if abs(period - previous) < 1e-4 * period:
            break
    return period
