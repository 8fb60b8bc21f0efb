"""The bound over whole products for a real line. docs/proofs.md has the proof."""

import math
from collections.abc import Callable

import numpy as np

from elsp_cli.bounds import limited_capacity
from elsp_cli.bounds.blocking import machine_bound
from elsp_cli.bounds.limited_capacity import limited_pooled_bound
from elsp_cli.bounds.lot_ranges import lot_tables
from elsp_cli.bounds.partition import cheapest_partition
from elsp_cli.jit.arrays import Floats, Records
from elsp_cli.jit.compiling import kernel
from elsp_cli.model.instance import Instance

VALID_UNDER = limited_capacity.VALID_UNDER

# A set's bound takes about this many steps of the partition; with decay, ten times as many.
_STEPS_A_SUBSET = 500
_MOST_PRODUCTS, _MOST_WITH_DECAY = 15, 11


def limited_partition_bound(
    instance: Instance, should_stop: Callable[[], bool] = lambda: False
) -> float:
    """Zero if the instance is too large or time runs out; infinite if no schedule exists."""
    most = _MOST_WITH_DECAY if instance.deteriorates else _MOST_PRODUCTS
    if len(instance.machines) > 1 and len(instance.products) > most:
        return 0.0
    products, ranges, cycle = lot_tables(instance)
    if len(instance.machines) == 1:
        return _one_machine_bound(products[0], ranges[0], cycle)

    def bound_subsets(machine: int, alone: Floats) -> None:
        time, cost = instance.changeovers(machine)
        row, limits = products[machine], ranges[machine]
        _bound_subsets(
            row, limits, cycle, time, cost, np.empty_like(row), np.empty_like(limits), alone
        )

    steps = _STEPS_A_SUBSET * (10 if instance.deteriorates else 1)
    return cheapest_partition(instance, bound_subsets, should_stop, steps)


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
