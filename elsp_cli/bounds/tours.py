"""Charging each lot a share of the changeovers, so that no tour is charged more than it takes.

Going from light to dark may cost 1, and back 9. Charges of 5 and 5 are then as safe as the least
setups, 1 and 9, and give a higher bound. docs/proofs.md has the proof.
"""

import math
from collections.abc import Callable

import numpy as np

from elsp_cli.bounds.limited_capacity import limited_pooled_bound
from elsp_cli.bounds.lot_ranges import lot_tables
from elsp_cli.jit.arrays import Floats, Ints, Records
from elsp_cli.jit.compiling import allocating_kernel, kernel
from elsp_cli.model.instance import Instance

# The work grows as 3ⁿ for each distinct machine; this keeps it below half a second.
_MOST_STEPS = 1.5e7
_SETS_BETWEEN_STOPS = 1024


def raise_by_tours(instance: Instance, alone: Floats, should_stop: Callable[[], bool]) -> None:
    """`alone` has each distinct machine's bound for each set of products."""
    count = len(instance.products)
    if len(alone) * 3**count > _MOST_STEPS:
        return
    products, ranges, cycle = lot_tables(instance)
    members = np.arange(2**count)[:, None] >> np.arange(count) & 1
    for machine, bounds in enumerate(alone):
        times, costs = map(_least_tours, instance.changeovers(machine))
        # Products that share a cycle give the highest bound if charged as their stock costs.
        row, limits = products[machine], ranges[machine]
        weights = (members * (row["holding"] / (row["holding"].max() or 1.0) + 1e-9)).sum(axis=1)
        subsets = np.flatnonzero(bounds < math.inf)[1:]
        for first in range(0, len(subsets), _SETS_BETWEEN_STOPS):
            if should_stop():
                return
            some = subsets[first : first + _SETS_BETWEEN_STOPS]
            _raise_bounds(row, limits, cycle, times, costs, weights, some, bounds)


@allocating_kernel
def _raise_bounds(
    products: Records,
    ranges: Records,
    cycle: float,
    times: Floats,
    costs: Floats,
    weights: Floats,
    subsets: Ints,
    bounds: Floats,
) -> None:
    chosen, chosen_ranges, left = products.copy(), ranges.copy(), weights.copy()
    time, cost = np.empty(len(products)), np.empty(len(products))
    for subset in subsets:
        _share_tours(subset, times, weights, left, time)
        _share_tours(subset, costs, weights, left, cost)
        count = 0
        for index in range(len(products)):
            if subset >> index & 1:
                chosen[count], chosen_ranges[count] = products[index], ranges[index]
                chosen[count].setup_time, chosen[count].setup_cost = time[index], cost[index]
                count += 1
        bound, _ = limited_pooled_bound(chosen[:count], chosen_ranges[:count], cycle, 1.0)
        bounds[subset] = max(bounds[subset], bound)


@allocating_kernel
def _least_tours(changeover: Floats) -> Floats:
    """For every set, the least round trip that makes each member once (Held and Karp)."""
    count = len(changeover)
    tours = np.full(1 << count, math.inf)
    paths = np.full((1 << count, count), math.inf)  # from the set's first member to each other one
    for first in range(count):
        paths[1 << first, first] = 0.0
        for subset in range(1 << first, len(tours), 2 << first):
            for last in range(first, count):
                path = paths[subset, last]
                if path < math.inf:
                    tours[subset] = min(tours[subset], path + changeover[last, first])
                    for after in range(first + 1, count):
                        if not subset >> after & 1:
                            longer = subset | 1 << after
                            step = changeover[last, after]
                            paths[longer, after] = min(paths[longer, after], path + step)
    return tours


@kernel
def _share_tours(
    subset: int, tours: Floats, weights: Floats, left: Floats, charges: Floats
) -> None:
    """The members' charges rise in proportion to their weights, each until a tour of it is paid.

    `weights` has each set's total. `left` is room for what the stopped members leave of each tour.
    """
    rising, stopped, level = subset, 0, 0.0
    while rising:
        part, next_level, next_stopped = subset, math.inf, rising
        while part:
            left[part] = left[part] - level * weights[part & stopped] if stopped else tours[part]
            if part & rising and left[part] < next_level * weights[part & rising]:
                next_level, next_stopped = left[part] / weights[part & rising], part & rising
            part = (part - 1) & subset
        level, stopped = max(next_level, 0.0), next_stopped
        rising ^= stopped
        for product in range(len(charges)):
            if stopped >> product & 1:
                charges[product] = level * weights[1 << product]
