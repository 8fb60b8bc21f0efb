"""The bound over whole products for a real line. docs/proofs.md has the proof."""

import math
from collections.abc import Callable

import numpy as np

from elsp_cli.bounds import limited_capacity
from elsp_cli.bounds.blocking import machine_bound
from elsp_cli.bounds.limited_capacity import limited_pooled_bound
from elsp_cli.bounds.lot_ranges import lot_tables
from elsp_cli.bounds.partition import is_small
from elsp_cli.bounds.tours import raise_by_tours
from elsp_cli.jit.arrays import Floats, Records
from elsp_cli.jit.compiling import kernel
from elsp_cli.model.features import Feature
from elsp_cli.model.instance import Instance

VALID_UNDER = limited_capacity.VALID_UNDER

# A set's bound takes about this many steps of the partition; with decay, ten times as many.
_STEPS_A_SUBSET = 500


def one_machine_bound(instance: Instance) -> float:
    products, ranges, cycle = lot_tables(instance)
    return _one_machine_bound(products[0], ranges[0], cycle)


def bounds_of_sets(instance: Instance, should_stop: Callable[[], bool]) -> Floats | None:
    """The table for `cheapest_partition`; None if the instance is too large or time runs out."""
    if not is_small(instance, _STEPS_A_SUBSET * (10 if instance.deteriorates else 1)):
        return None
    products, ranges, cycle = lot_tables(instance)
    alone = np.empty((len(products), 2 ** len(instance.products)))
    for machine, (row, limits) in enumerate(zip(products, ranges, strict=True)):
        if should_stop():
            return None
        time, cost = instance.changeovers(machine)
        _bound_subsets(row, limits, cycle, time, cost, row.copy(), limits.copy(), alone[machine])
    if Feature.CHANGEOVERS in instance.features:
        raise_by_tours(instance, alone, should_stop)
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


@kernel
def _bound_subsets(
    products: Records,
    ranges: Records,
    cycle: float,
    time: Floats,
    cost: Floats,
    chosen: Records,
    chosen_ranges: Records,
    alone: Floats,
) -> None:
    """Each product gets the least setup that it can have after a member of the set."""
    alone[0] = 0.0
    for subset in range(1, len(alone)):
        count, reachable = 0, True
        for index in range(len(products)):
            if subset >> index & 1:
                chosen[count], chosen_ranges[count] = products[index], ranges[index]
                least_time, least_cost = math.inf, math.inf
                for before in range(len(products)):
                    if before != index and subset >> before & 1:
                        least_time = min(least_time, time[before, index])
                        least_cost = min(least_cost, cost[before, index])
                if least_time == math.inf and subset != 1 << index:
                    reachable = False
                chosen[count].setup_time = min(least_time, time[index, index])
                chosen[count].setup_cost = min(least_cost, cost[index, index])
                count += 1
        alone[subset] = math.inf
        if reachable:
            alone[subset] = _one_machine_bound(chosen[:count], chosen_ranges[:count], cycle)
