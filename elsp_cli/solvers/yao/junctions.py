"""The report's junction-point search algorithm (JPSA), for one machine.

Leave capacity aside, and let the basic period fall. At each junction point one product's next
multiplier becomes its cheapest, and between two of them the cost is convex in the period. The
candidates are both ends of each such piece and its minimum. The answer is the cheapest one that
passes the feasibility test, or else the common cycle.
"""

import math

import numpy as np

from elsp_cli.jit.arrays import Floats, Ints, Records
from elsp_cli.jit.compiling import allocating_kernel, kernel
from elsp_cli.jit.randomness import Stream
from elsp_cli.model.lots import run_time
from elsp_cli.solvers.basic_period.stacking import (
    MAX_PERIODS,
    count_periods,
    periodic_cost,
)
from elsp_cli.solvers.core.economic_cycle import economic_cycle
from elsp_cli.solvers.options import MAX_LOTS
from elsp_cli.solvers.yao.proc_ft import find_offsets
from elsp_cli.solvers.yao.schedulers import BasicPeriodScheduler

# A product's holding factor in the cost that is minimised, its own best cycle, the place of its
# multiplier among those allowed, and the period at which it takes the next (zero if there is none).
_PROGRESS = np.dtype([("holding", "f8"), ("cycle", "f8"), ("place", "i8"), ("junction", "f8")])
# Below a junction point, `product` has this multiplier.
_JUNCTION = np.dtype([("product", "i8"), ("multiplier", "i8")])
_CANDIDATE = np.dtype([("cost", "f8"), ("period", "f8"), ("junctions_passed", "i8")])


class JunctionSearch(BasicPeriodScheduler):
    """The `ebp` scheduler. Its answer depends on the products and the seed alone."""

    candidates = "junction point"

    def _find_period(self, products: Records, common_cost: float, slots: Records) -> float:
        return _search_junctions(
            products,
            self._multipliers,
            self._yao_cost,
            self._gamma,
            common_cost,
            self._random.copy(),
            slots,
            self._tops,
        )


@allocating_kernel
def _search_junctions(
    products: Records,
    multipliers: Ints,
    yao_cost: bool,
    gamma: int,
    common_cost: float,
    random: Stream,
    slots: Records,
    tops: Records,
) -> float:
    """The period of the cheapest candidate that can be scheduled, into `slots`; else zero."""
    progress, load = np.empty(len(products), _PROGRESS), 0.0
    for index in range(len(products)):
        product, own = products[index], progress[index]
        own.holding = product.holding / (1 - product.load) if yao_cost else product.holding
        own.cycle, own.place = math.sqrt(2 * product.setup_cost / own.holding), 0
        load += product.load
    if len(products) == 1 or load >= 1:
        return 0.0
    junctions = np.empty(len(products) * (len(multipliers) - 1), _JUNCTION)
    candidates = np.empty(3 * len(junctions), _CANDIDATE)
    count = _list_candidates(
        products, multipliers, common_cost, progress, slots, junctions, candidates
    )
    durations = np.empty(len(products), np.float64)
    return _first_feasible(
        products, candidates[:count], junctions, gamma, random, slots, durations, tops
    )


@kernel
def _list_candidates(
    products: Records,
    multipliers: Ints,
    common_cost: float,
    progress: Records,
    slots: Records,
    junctions: Records,
    candidates: Records,
) -> int:
    """Pass the junction points from the longest period down, and count the candidates listed."""
    _reset(slots)
    setups = holding = 0.0
    for index in range(len(products)):
        setups += products[index].setup_cost
        holding += progress[index].holding
        progress[index].junction = _junction(progress[index].cycle, multipliers, 0)
    count, index = 0, _next_to_change(progress)
    for passed in range(len(junctions)):
        product, own, slot = products[index], progress[index], slots[index]
        longest = own.junction
        if longest == 0:
            break
        own.place += 1
        multiplier = multipliers[own.place]
        # Once a lot is twice the period, no later multiplier brings it back to fit.
        if product.setup_time + run_time(product, multiplier * longest) > 2 * longest:
            break
        setups += product.setup_cost * (1 / multiplier - 1 / slot.multiplier)
        holding += own.holding * (multiplier - slot.multiplier)
        slot.multiplier = multiplier
        junctions[passed].product, junctions[passed].multiplier = index, multiplier
        own.junction = _junction(own.cycle, multipliers, own.place)
        index = _next_to_change(progress)
        shortest, (_, cheapest) = progress[index].junction, economic_cycle(setups, holding, 0.0)
        for period in (longest, shortest, cheapest if shortest < cheapest < longest else 0.0):
            if period > 0 and _worth_testing(products, slots, period, common_cost):
                candidate = candidates[count]
                candidate.cost = setups / period + holding * period / 2
                candidate.period, candidate.junctions_passed = period, passed + 1
                count += 1
    return count


@kernel
def _junction(cycle: float, multipliers: Ints, place: int) -> float:
    """The period at which this multiplier and the next cost a product the same."""
    if place + 1 == len(multipliers):
        return 0.0
    return cycle * (1 / math.sqrt(multipliers[place] * multipliers[place + 1]))


@kernel
def _next_to_change(progress: Records) -> int:
    first = 0
    for index in range(len(progress)):
        if progress[index].junction > progress[first].junction:
            first = index
    return first


@kernel
def _worth_testing(products: Records, slots: Records, period: float, common_cost: float) -> bool:
    """False where the feasibility test must fail, or the common cycle would be cheaper."""
    mean_work = every_period = longest_other = lots_a_period = 0.0
    for slot in slots:
        product = products[slot.product]
        duration = product.setup_time + run_time(product, slot.multiplier * period)
        share = 1 / slot.multiplier
        mean_work += duration * share
        lots_a_period += share
        if slot.multiplier == 1:
            every_period += duration
        else:
            longest_other = max(longest_other, duration)
    if max(mean_work, every_period + longest_other) > period:
        return False
    periods = count_periods(slots)
    return (
        periods <= MAX_PERIODS
        and periods * lots_a_period <= MAX_LOTS
        and periodic_cost(products, slots, period) < common_cost
    )


@kernel
def _first_feasible(
    products: Records,
    candidates: Records,
    junctions: Records,
    gamma: int,
    random: Stream,
    slots: Records,
    durations: Floats,
    tops: Records,
) -> float:
    for _ in range(len(candidates)):
        cheapest = candidates[0]
        for candidate in candidates:
            if candidate.cost < cheapest.cost:
                cheapest = candidate
        _reset(slots)
        for junction in junctions[: cheapest.junctions_passed]:
            slots[junction.product].multiplier = junction.multiplier
        if find_offsets(products, slots, cheapest.period, gamma, random, durations, tops):
            return cheapest.period
        cheapest.cost = math.inf
    return 0.0


@kernel
def _reset(slots: Records) -> None:
    for index in range(len(slots)):
        slots[index].product, slots[index].multiplier = index, 1
