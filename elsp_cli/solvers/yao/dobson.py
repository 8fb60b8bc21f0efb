"""Dobson's (1987) time-varying lot sizes, for one machine.

1. Each product's cycle in the capacity bound is rounded to a power of two times a basic period.
2. The lots are packed into those periods, which gives their order.
3. That sequence is timed, so that a product's lots may differ in size.
"""

import math

import numpy as np

from elsp_cli.bounds.capacity import pooled_bound
from elsp_cli.jit.arrays import Ints, Record, Records
from elsp_cli.jit.compiling import allocating_kernel, kernel
from elsp_cli.solvers.basic_period.stacking import SLOT, TOP, periodic_cost, stack
from elsp_cli.solvers.core.economic_cycle import economic_cycle
from elsp_cli.solvers.core.scaled import Wheel
from elsp_cli.solvers.sequences.timing.fixed_idle import wheel_with_idle
from elsp_cli.solvers.sequences.timing.interior_point import best_timing
from elsp_cli.solvers.yao.no_idle import cost_without_idle
from elsp_cli.solvers.yao.proc_ft import sort_for_packing

# Cycles are kept within these multiples of the common cycle, which bounds the number of lots.
_SHORTEST, _LONGEST = 1 / 16, 8.0
_MOST_PERIODS = round(_LONGEST / _SHORTEST)


class Dobson:
    """The `tvls` scheduler, for products without decay."""

    def __init__(self, idle: bool) -> None:
        self._idle = idle

    def bound(self, products: Records) -> float:
        """At most `cost`: the cost if Dobson's lots could all be evenly spaced."""
        return _bound(products, self._idle)

    def cost(self, products: Records) -> float:
        wheel = self.wheel(products)
        return wheel.cost if wheel else math.inf

    def quick_cost(self, products: Records) -> float:
        """The same as `cost` but for rounding."""
        cost, proved = _cost_by_short_cuts(products, self._idle)
        return cost if proved else self.cost(products)

    def wheel(self, products: Records) -> Wheel | None:
        sequence = dobson_sequence(products)
        if sequence is None:
            return None
        if self._idle:
            return best_timing(products, sequence)
        return wheel_with_idle(products, sequence, np.zeros(len(sequence)))


def dobson_sequence(products: Records) -> Ints | None:
    """The product of each lot in the cycle; None for an overloaded machine."""
    slots = np.empty(len(products), SLOT)
    return _in_order(slots) if _pack(products, slots) else None


def _pack(products: Records, slots: Records) -> bool:
    """Frequent products first, and long lots before short, each into the emptiest periods.

    False for an overloaded machine.
    """
    period = _choose_multipliers(products, pooled_bound(products, 1.0)[1], slots)
    if period == math.inf:
        return False
    sort_for_packing(products, slots, period, np.empty(len(products), np.float64))
    stack(products, slots, period, np.empty(_MOST_PERIODS, TOP))
    return True


# Only the genetic algorithm packs often enough to repay compiling this.
_pack_compiled = allocating_kernel(_pack)


@allocating_kernel
def _bound(products: Records, idle: bool) -> float:
    slots = np.empty(len(products), SLOT)
    period = _choose_multipliers(products, pooled_bound(products, 1.0)[1], slots)
    if period == math.inf:
        return math.inf
    return _evenly_spaced(products, slots)[0] if idle else periodic_cost(products, slots, period)


@allocating_kernel
def _cost_by_short_cuts(products: Records, idle: bool) -> tuple[float, bool]:
    """A cost, and whether it is proved to be that of the best timing.

    It is if evenly spaced lots fit, or if the machine may not idle or gains nothing by it.
    """
    slots = np.empty(len(products), SLOT)
    if not _pack_compiled(products, slots):
        return math.inf, True
    if idle:
        bound, period = _evenly_spaced(products, slots)
        if stack(products, slots, period, np.empty(_MOST_PERIODS, TOP))[0] <= period:
            return bound, True
    return cost_without_idle(products, _in_order(slots), idle)


@kernel
def _choose_multipliers(products: Records, price: float, slots: Records) -> float:
    """Fill in the slots, and return the basic period that they need with no idle time.

    That period is infinite for an overloaded machine.
    """
    fixed_cost = holding = load = 0.0
    for product in products:
        fixed_cost += product.setup_cost + price * product.setup_time
        holding += product.holding
        load += product.load
    if price == math.inf or load >= 1:
        return math.inf
    _, common = economic_cycle(fixed_cost, holding, 0.0)
    longest = 0.0
    for product in products:
        longest = max(longest, _own_cycle(product, price, common))
    periods, setup_time = 1, 0.0
    for index in range(len(products)):
        lots = _lots_in(longest, _own_cycle(products[index], price, common))
        periods = max(periods, lots)
        setup_time += lots * products[index].setup_time
    for index in range(len(products)):
        lots = _lots_in(longest, _own_cycle(products[index], price, common))
        slots[index].product, slots[index].multiplier = index, periods // lots
    return (setup_time / (1 - load) if setup_time > 0 else longest) / periods


@kernel
def _own_cycle(product: Record, price: float, common: float) -> float:
    cycle = math.sqrt(2 * (product.setup_cost + price * product.setup_time) / product.holding)
    return min(max(cycle, _SHORTEST * common), _LONGEST * common)


@kernel
def _lots_in(longest: float, cycle: float) -> int:
    """The power of two that is nearest, as a ratio, to `longest / cycle`."""
    return 1 << int(np.rint(math.log2(longest / cycle)))


@allocating_kernel
def _in_order(slots: Records) -> Ints:
    """Period by period, the products of sorted and stacked slots."""
    periods, lots = slots[len(slots) - 1].multiplier, 0
    for slot in slots:
        lots += periods // slot.multiplier
    sequence, lot = np.empty(lots, np.int64), 0
    for period in range(periods):
        for slot in slots:
            if period & (slot.multiplier - 1) == slot.offset:  # modulo a power of two
                sequence[lot] = slot.product
                lot += 1
    return sequence


@kernel
def _evenly_spaced(products: Records, slots: Records) -> tuple[float, float]:
    """The least cost of equal lots if only the mean period's work must fit, and that period."""
    setup_cost = setup_time = holding = load = 0.0
    for slot in slots:
        product = products[slot.product]
        setup_cost += product.setup_cost / slot.multiplier
        setup_time += product.setup_time / slot.multiplier
        holding += product.holding * slot.multiplier
        load += product.load
    return economic_cycle(setup_cost, holding, setup_time / (1 - load))
