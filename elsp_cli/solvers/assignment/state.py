"""Running sums of each machine's products, which price a move or a swap in constant time."""

import math
from typing import NamedTuple

import numpy as np

from elsp_cli.jit.arrays import Ints, Record, Records
from elsp_cli.jit.compiling import inlined_kernel, kernel
from elsp_cli.model.lots import PRODUCT, spoilage_time
from elsp_cli.solvers.core.common_cycle import common_cycle
from elsp_cli.solvers.core.economic_cycle import economic_cycle

TOTAL = np.dtype(
    [(name, "f8") for name in ("load", "setup_time", "setup_cost", "holding", "spoilage", "count")]
)


class Loading(NamedTuple):
    """An assignment being changed in place. A machine takes at most `most_products`."""

    table: Records
    assignment: Ints
    totals: Records
    scratch: Records
    most_products: int


def new_loading(table: Records, assignment: Ints, most_products: int) -> Loading:
    loading = Loading(
        table,
        assignment.copy(),
        np.zeros(len(table), TOTAL),
        np.empty(table.shape[1], PRODUCT),
        most_products,
    )
    _add_all(loading)
    return loading


@kernel
def _add_all(loading: Loading) -> None:
    for product, machine in enumerate(loading.assignment):
        _add(loading.totals[machine], loading.table[machine, product], 1.0)


@kernel
def _add(total: Record, product: Record, sign: float) -> None:
    total.load += sign * product.load
    total.setup_time += sign * product.setup_time
    total.setup_cost += sign * product.setup_cost
    total.holding += sign * product.holding
    total.spoilage += sign * spoilage_time(product)
    total.count += sign


@inlined_kernel
def transfer(loading: Loading, product: int, machine: int) -> None:
    source = loading.assignment[product]
    _add(loading.totals[source], loading.table[source, product], -1.0)
    _add(loading.totals[machine], loading.table[machine, product], 1.0)
    loading.assignment[product] = machine


@kernel
def busy_share(loading: Loading, machine: int) -> float:
    """The least share of the machine that a common cycle takes, to first order in the decay.

    Products past `most_products` count as overload.
    """
    total = loading.totals[machine]
    share = total.load + math.sqrt(max(0.0, 2 * total.setup_time * total.spoilage))
    surplus = total.count - loading.most_products
    return max(share, 1.0) + 0.1 * surplus if surplus > 0 else share


@inlined_kernel
def estimated_cost(loading: Loading, machine: int) -> float:
    """The common-cycle cost: exact without decay."""
    total = loading.totals[machine]
    if total.count == 0:
        return 0.0
    if busy_share(loading, machine) >= 1 - 1e-12:
        return math.inf
    spare = 1 - total.load
    root = math.sqrt(spare**2 - 2 * total.setup_time * total.spoilage)
    shortest = 2 * total.setup_time / (spare + root)
    # Rounding in the running sum can leave a setup cost just below zero.
    return economic_cycle(max(0.0, total.setup_cost), total.holding, shortest)[0]


@kernel
def exact_cost(loading: Loading, machine: int) -> float:
    if loading.totals[machine].count > loading.most_products:
        return math.inf
    count = 0
    for product in range(len(loading.assignment)):
        if loading.assignment[product] == machine:
            loading.scratch[count] = loading.table[machine, product]
            count += 1
    return common_cycle(loading.scratch[:count])[0]
