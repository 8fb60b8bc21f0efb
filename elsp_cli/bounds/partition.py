"""The best way to share out whole products among machines, by each machine's own bound."""

import math
from collections.abc import Callable

import numpy as np

from elsp_cli.bounds.blocking import machine_bound
from elsp_cli.jit.arrays import Floats, Records
from elsp_cli.jit.compiling import kernel
from elsp_cli.model.features import YAO_FEATURES
from elsp_cli.model.instance import Instance
from elsp_cli.model.lots import product_table

VALID_UNDER = YAO_FEATURES

# The work grows as 3ⁿ; these keep it near a tenth of a second.
_MOST_PRODUCTS, _MOST_WITH_DECAY, _MOST_STEPS = 15, 11, 6e7


def partition_bound(instance: Instance, should_stop: Callable[[], bool] = lambda: False) -> float:
    """Zero if the instance is too large or time runs out; infinite if no schedule exists."""
    table = product_table(instance)
    machines, products = table.shape
    if machines == 1:
        return machine_bound(table[0])

    def bound_subsets(machine: int, alone: Floats) -> None:
        _bound_subsets(table[machine], np.empty_like(table[machine]), alone)

    most = _MOST_WITH_DECAY if instance.deteriorates else _MOST_PRODUCTS
    return cheapest_partition(instance, bound_subsets, should_stop) if products <= most else 0.0


def cheapest_partition(
    instance: Instance,
    bound_subsets: Callable[[int, Floats], None],
    should_stop: Callable[[], bool],
    steps_a_subset: int = 300,
) -> float:
    """`bound_subsets` fills in a machine's bound for each set of products, named by its bits."""
    products, machines = instance.allowed.shape
    if instance.identical_machines:
        machines = min(machines, products)
    if machines * max(3**products, steps_a_subset * 2**products) > _MOST_STEPS:
        return 0.0
    alone = np.empty(2**products)
    shared = np.full(2**products, math.inf)
    shared[0] = 0.0
    for machine in range(machines):
        if should_stop():
            return 0.0
        if machine == 0 or not instance.identical_machines:
            bound_subsets(machine, alone)
        _add_machine(alone, shared, len(shared) - 1 if machine == machines - 1 else 1)
    return float(shared[-1])


@kernel
def _bound_subsets(products: Records, scratch: Records, alone: Floats) -> None:
    alone[0] = 0.0
    for subset in range(1, len(alone)):
        alone[subset] = machine_bound(scratch[: copy_subset(subset, products, scratch)])


@kernel
def copy_subset(subset: int, products: Records, scratch: Records) -> int:
    """Copy the products whose bits are set to the front of `scratch`, and return their number."""
    count = 0
    for index in range(len(products)):
        if subset >> index & 1:
            scratch[count] = products[index]
            count += 1
    return count


@kernel
def _add_machine(alone: Floats, shared: Floats, first_needed: int) -> None:
    """Going down, each set reads only smaller sets, which do not have the new machine yet."""
    for subset in range(len(shared) - 1, first_needed - 1, -1):
        part, least = subset, shared[subset]
        while part:
            least = min(least, alone[part] + shared[subset ^ part])
            part = (part - 1) & subset
        shared[subset] = least
