"""The common cycle: every product once, in one cycle of the best length."""

import math

import numpy as np

from elsp_cli.jit.arrays import Floats, Records
from elsp_cli.jit.compiling import kernel
from elsp_cli.model.lots import (
    MAX_FADING,
    area_slopes,
    lot_cost,
    run_slope,
    run_time,
    stock_area,
)
from elsp_cli.solvers.core.economic_cycle import economic_cycle
from elsp_cli.solvers.core.scaled import Wheel


class CommonCycle:
    """The `cc` scheduler."""

    def cost(self, products: Records) -> float:
        return common_cycle(products)[0]

    def wheel(self, products: Records) -> Wheel | None:
        return common_wheel(products)


def common_wheel(products: Records) -> Wheel | None:
    cost, cycle = common_cycle(products)
    if cost == math.inf:
        return None
    starts = np.empty(len(products))
    _fill_starts(products, cycle, starts)
    return Wheel(cost, cycle, np.arange(len(products)), starts)


@kernel
def common_cycle(products: Records) -> tuple[float, float]:
    """The cost and the cycle; the cost is infinite where no cycle fits."""
    if len(products) == 0:
        return 0.0, 0.0
    setup_cost = holding = setup_time = load = decay = 0.0
    for product in products:
        setup_cost += product.setup_cost
        holding += product.holding
        setup_time += product.setup_time
        load += product.load
        decay = max(decay, product.decay)
    if load >= 1:
        return math.inf, 0.0
    shortest = setup_time / (1 - load)
    _, cycle = economic_cycle(setup_cost, holding, shortest)
    if decay > 0:
        cycle = _cycle_with_decay(products, shortest, cycle, decay)
        if cycle == math.inf:
            return math.inf, 0.0
    total = 0.0
    for product in products:
        total += lot_cost(product, cycle)
    return total / cycle, cycle


@kernel
def _cycle_with_decay(products: Records, shortest: float, guess: float, decay: float) -> float:
    """Run times are convex in the cycle, so the cycles that fit form an interval."""
    for _ in range(100):  # Newton's method climbs to the interval's lower end without passing it
        overrun, slope = _overrun(products, shortest)
        if overrun <= 1e-13 * shortest:
            break
        if slope >= 0:
            return math.inf
        shortest -= overrun / slope
    # Above that end, "fits and is still getting cheaper" holds up to the answer and not beyond.
    low, high = shortest, guess
    longest = max(1e3 * guess, min(MAX_FADING / decay, 1e6 * guess))
    while high < longest and _longer_is_better(products, high):
        low, high = high, 2 * high
    for _ in range(200):
        if high - low <= 1e-10 * high:
            break
        middle = (low + high) / 2
        if _longer_is_better(products, middle):
            low = middle
        else:
            high = middle
    return low if low > 0 else math.inf


@kernel
def _overrun(products: Records, cycle: float) -> tuple[float, float]:
    overrun, slope = -cycle, -1.0
    for product in products:
        overrun += product.setup_time + run_time(product, cycle)
        slope += run_slope(product, cycle)
    return overrun, slope


@kernel
def _longer_is_better(products: Records, cycle: float) -> bool:
    rise = 0.0
    for product in products:
        growth = cycle * area_slopes(product, cycle)[0] - stock_area(product, cycle)
        rise += product.holding * growth - product.setup_cost
    return rise < 0 and _overrun(products, cycle)[0] <= 0


@kernel
def _fill_starts(products: Records, cycle: float, starts: Floats) -> None:
    clock = 0.0
    for index in range(len(products)):
        starts[index] = clock + products[index].setup_time
        clock = starts[index] + run_time(products[index], cycle)
