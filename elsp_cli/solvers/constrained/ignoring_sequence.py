"""What it costs to choose the order of lots as if setups did not depend on it."""

from collections.abc import Callable

import numpy as np

from elsp_cli.model.instance import Instance
from elsp_cli.model.schedule import Schedule
from elsp_cli.solvers.constrained.given_order import timed_orders


def ignoring_sequence(instance: Instance, method: Callable[[Instance], Schedule]) -> Schedule:
    """The order that a method finds under mean setups, timed at its best under the true ones."""
    found = method(with_mean_setups(instance))
    orders = {
        timeline.machine: [lot.product for lot in timeline.lots] for timeline in found.machines
    }
    return timed_orders(instance, orders)


def with_mean_setups(instance: Instance) -> Instance:
    """Each product's setup is the mean changeover into it, as a planner without a matrix has it."""
    times, costs = instance.setup_time.copy(), instance.setup_cost.copy()
    for machine, allowed in enumerate(instance.allowed.T):
        changeovers = instance.changeovers(machine)
        counted = np.isfinite(changeovers.time) & allowed[:, None]
        np.fill_diagonal(counted, False)
        ways = counted.sum(axis=0)
        for own, matrix in (times, changeovers.time), (costs, changeovers.cost):
            np.divide(matrix.sum(axis=0, where=counted), ways, out=own[:, machine], where=ways > 0)
    return instance.replace(
        setup_time=times, setup_cost=costs, changeover_time=None, changeover_cost=None
    )
