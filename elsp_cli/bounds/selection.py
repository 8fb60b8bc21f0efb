"""Which bounds apply to an instance. A bound of infinity proves that no schedule exists."""

from collections.abc import Callable

import numpy as np

from elsp_cli.bounds.capacity import Bounds, bounds
from elsp_cli.bounds.partition import partition_bound
from elsp_cli.model.features import Feature
from elsp_cli.model.instance import Instance


def basic_bounds(instance: Instance, should_stop: Callable[[], bool] = lambda: False) -> Bounds:
    """The independent solution and the capacity bound, which every solve reports."""
    return bounds(_with_least_setups(instance), should_stop)


def strongest_bound(instance: Instance, should_stop: Callable[[], bool] = lambda: False) -> float:
    """The best of the dearer bounds. It may be below the capacity bound, where none applies."""
    return partition_bound(_with_least_setups(instance), should_stop)


def _with_least_setups(instance: Instance) -> Instance:
    if Feature.CHANGEOVERS not in instance.features:
        return instance
    least = np.array(
        [np.min(instance.changeovers(machine), axis=1) for machine in range(len(instance.machines))]
    )
    return instance.replace(
        setup_time=least[:, 0].T,
        setup_cost=least[:, 1].T,
        changeover_time=None,
        changeover_cost=None,
    )
