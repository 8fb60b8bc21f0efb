"""Which instances need the searches of this package. Asking loads none of their code."""

import numpy as np

from elsp_cli.model.features import CYCLE_LIMITS, LOT_LIMITS, Feature
from elsp_cli.model.instance import Instance


def is_constrained(instance: Instance) -> bool:
    """Safety stock, and a production cost that is the same on all machines, only add a constant."""
    if instance.features & (LOT_LIMITS | CYCLE_LIMITS | {Feature.CHANGEOVERS}):
        return True
    if Feature.PRODUCTION_COST not in instance.features:
        return False
    costs = np.where(instance.allowed, instance.production_cost, np.nan)
    return bool((np.nanmin(costs, axis=1) < np.nanmax(costs, axis=1)).any())
