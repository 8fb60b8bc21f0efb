"""A full machine can be run if its setups take no time, but every method divides by spare time.

So a method gets a copy of such an instance that is faster by a billionth. The replay judges its
schedule on the true instance, where the difference is rounding.
"""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from elsp_cli.model.instance import Instance
from elsp_cli.model.limits import may_need_no_setup_time
from elsp_cli.model.tolerances import SLIVER, TOLERANCE
from elsp_cli.solvers.interface import NoSchedule

Found = TypeVar("Found")


def run_with_spare_time(run: Callable[[Instance], Found], instance: Instance) -> Found:
    """The copy is used at once if some machine must be full, and else only as a last resort."""
    if instance.changeover_time is None and instance.setup_time.all():
        return run(instance)
    instant = may_need_no_setup_time(instance)
    if instance.load.max(axis=1)[instant].sum() < 1 - SLIVER:
        return run(instance)
    least_load = np.maximum(instance.load.min(axis=1), instance.utilization)
    if least_load.max() < 1 - SLIVER:
        try:
            return run(instance)
        except NoSchedule:
            pass
    # An overload may be rounding too, as with three loads of 0.3333334.
    faster = np.where(instant, least_load.clip(1, 1 + TOLERANCE / 2) * (1 + SLIVER), 1.0)
    return run(instance.replace(production_rate=instance.production_rate * faster[:, None]))
