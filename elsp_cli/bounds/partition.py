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
    if len(table) == 1:
        return machine_bound(table[0])
    if not is_small(instance, steps_a_subset=300):
        return 0.0
    alone = np.empty((1 if instance.identical_machines else len(table), 2 ** table.shape[1]))
    for products, bounds in zip(table, alone, strict=False):
        if should_stop():
            return 0.0
        _bound_subsets(products, np.empty_like(products), bounds)
    return cheapest_partition(alone, len(table))[0]


def is_small(instance: Instance, steps_a_subset: int) -> bool:
    """Whether every set of products can be bounded, if each takes so many steps."""
    products, machines = instance.allowed.shape
    if products > (_MOST_WITH_DECAY if instance.deteriorates else _MOST_PRODUCTS):
        return False
    if instance.identical_machines:
        machines = min(machines, products)
    return bool(machines * max(3**products, steps_a_subset * 2**products) <= _MOST_STEPS)


def cheapest_partition(alone: Floats, machines: int) -> tuple[float, list[tuple[int, int]]]:
    """The least sum of the machines' bounds, and the entries of `alone` that make it up.

    `alone` has a row for each distinct machine, with its bound for each set, named by its bits.
    """
    every = np.arange(alone.shape[1])
    left = int(every[-1])
    rows = list(range(machines)) if len(alone) > 1 else [0] * min(machines, left.bit_length())
    # Each set's least sum on no machine, on the first, on the first two, and so on.
    shared = [np.where(every == 0, 0.0, math.inf), alone[rows[0]]]
    for place in range(1, len(rows)):
        shared.append(shared[-1].copy())
        _add_machine(alone[rows[place]], shared[-1], left if place == len(rows) - 1 else 1)
    chosen = []
    for place, row in reversed(list(enumerate(rows))):
        parts = every[every & left == every]
        part = int(parts[(alone[row, parts] + shared[place][left ^ parts]).argmin()])
        chosen.append((row, part))
        left ^= part
    return float(shared[-1][-1]), chosen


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
