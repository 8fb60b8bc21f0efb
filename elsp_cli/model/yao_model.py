"""Yao's (2010) approximate cost of a deteriorating product: a/T + d(θξ + h)T/2.

It has no (1 − ρ) factor, so it does not turn into the ordinary model as θ falls to zero.
"""

import numpy as np

from elsp_cli.jit.arrays import Floats
from elsp_cli.model.instance import Instance
from elsp_cli.model.replay import Replay


def model_cost(instance: Instance, played: Replay) -> float:
    """The approximation, with T the time from each lot to its product's next."""
    total = played.setup_cost
    cycles = {machine.machine: machine.cycle_time for machine in played.machines}
    for product, holding in zip(played.products, _holding(instance), strict=True):
        cycle = cycles[product.machine]
        starts = [lot.start for lot in product.lots]
        total += holding * (np.diff([*starts, starts[0] + cycle]) ** 2).sum() / (2 * cycle)
    return float(total)


def model_independent_cost(instance: Instance) -> float:
    """The approximation's independent solution, which the report's EMI is measured against."""
    setup_cost = np.where(instance.allowed, instance.setup_cost, np.inf).min(axis=1)
    return float(np.sqrt(2 * setup_cost * _holding(instance)).sum())


def _holding(instance: Instance) -> Floats:
    spoilage = instance.deterioration_rate * instance.deterioration_cost
    return instance.demand_rate * (spoilage + instance.holding_cost)
