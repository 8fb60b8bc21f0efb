"""The bound over whole products for a real line. docs/proofs.md has the proof."""

import math
from collections.abc import Callable

import numpy as np

from elsp_cli.bounds import limited_capacity
from elsp_cli.bounds.blocking import machine_bound
from elsp_cli.bounds.families import families_in, family_bound
from elsp_cli.bounds.limited_capacity import limited_pooled_bound
from elsp_cli.bounds.lot_ranges import lot_tables
from elsp_cli.bounds.partition import is_small
from elsp_cli.bounds.tours import least_tours, share_tours
from elsp_cli.jit.arrays import Flags, Floats, Records
from elsp_cli.jit.compiling import allocating_kernel, kernel
from elsp_cli.model.features import Feature
from elsp_cli.model.instance import Instance

VALID_UNDER = limited_capacity.VALID_UNDER

# A set's bound takes about this many steps of the partition; with decay, ten times as many.
_STEPS_A_SUBSET = 500
# Sharing tours takes 3ⁿ steps for each distinct machine; so many take about half a second.
_MOST_TOUR_STEPS = 1.5e7
_SETS_BETWEEN_STOPS = 1024


def one_machine_bound(instance: Instance) -> float:
    products, ranges, cycle = lot_tables(instance)
    return _one_machine_bound(products[0], ranges[0], cycle)


def bounds_of_sets(instance: Instance, should_stop: Callable[[], bool]) -> Floats | None:
    """The table for `cheapest_partition`; None if the instance is too large or time runs out."""
    if not is_small(instance, _STEPS_A_SUBSET * (10 if instance.deteriorates else 1)):
        return None
    (products, ranges, cycle), count = lot_tables(instance), len(instance.products)
    alone = np.zeros((len(products), 2**count))
    for machine, bounds in enumerate(alone):
        row, matrices = products[machine], instance.changeovers(machine)
        tours, families = np.zeros((3, 0)), np.zeros((0, count), dtype=bool)
        if Feature.CHANGEOVERS in instance.features and len(alone) * 3**count <= _MOST_TOUR_STEPS:
            # Products that share a cycle give the highest bound if charged as their stock costs.
            weight = row["holding"] / (row["holding"].max() or 1.0) + 1e-9
            members = np.arange(2**count)[:, None] >> np.arange(count) & 1
            tours = np.array([*map(least_tours, matrices), (members * weight).sum(axis=1)])
            families = families if instance.deteriorates else families_in(matrices)
        for first in range(1, len(bounds), _SETS_BETWEEN_STOPS):
            if should_stop():
                return None
            some = bounds[first : first + _SETS_BETWEEN_STOPS]
            _bound_subsets(row, ranges[machine], cycle, *matrices, tours, families, first, some)
    return alone


@kernel
def _one_machine_bound(products: Records, ranges: Records, cycle: float) -> float:
    limited, _ = limited_pooled_bound(products, ranges, cycle, 1.0)
    unlimited = machine_bound(products)
    if unlimited == math.inf:  # `limited` decides that, with a margin for rounding
        return limited
    for limits in ranges:
        unlimited += limits.fixed_cost
    return max(limited, unlimited)


@allocating_kernel
def _bound_subsets(
    products: Records,
    ranges: Records,
    cycle: float,
    time: Floats,
    cost: Floats,
    tours: Floats,
    families: Flags,
    first: int,
    bounds: Floats,
) -> None:
    """For the sets from `first` on. `tours` has each set's least time and cost, and its weight."""
    chosen, limits, inside = products.copy(), ranges.copy(), np.empty(len(products), np.bool_)
    members, own_time, own_cost = np.empty(len(products), np.int64), time.copy(), cost.copy()
    left, times, costs = np.empty(tours.shape[1]), np.empty(len(products)), np.empty(len(products))
    for subset in range(first, first + len(bounds)):
        count, fixed_cost, reachable = 0, 0.0, True
        for index in range(len(products)):
            if subset >> index & 1:
                members[count], chosen[count], limits[count] = index, products[index], ranges[index]
                count, fixed_cost = count + 1, fixed_cost + ranges[index].fixed_cost
        for after in range(count):
            least_time, least_cost = math.inf, math.inf
            for before in range(count):
                own_time[before, after] = time[members[before], members[after]]
                own_cost[before, after] = cost[members[before], members[after]]
                if before != after:
                    least_time = min(least_time, own_time[before, after])
                    least_cost = min(least_cost, own_cost[before, after])
            reachable &= least_time < math.inf or count == 1
            chosen[after].setup_time = min(least_time, own_time[after, after])
            chosen[after].setup_cost = min(least_cost, own_cost[after, after])
        own, own_limits = chosen[:count], limits[:count]
        bound = _one_machine_bound(own, own_limits, cycle) if reachable else math.inf
        if bound < math.inf and len(left):
            size = bound - fixed_cost
            for family in families:
                for place in range(count):
                    inside[place] = family[members[place]]
                bound = max(bound, fixed_cost + family_bound(own, inside, own_time, own_cost, size))
            share_tours(subset, tours[0], tours[2], left, times)
            share_tours(subset, tours[1], tours[2], left, costs)
            for place in range(count):
                own[place].setup_time = times[members[place]]
                own[place].setup_cost = costs[members[place]]
            bound = max(bound, limited_pooled_bound(own, own_limits, cycle, 1.0)[0])
        bounds[subset - first] = bound
