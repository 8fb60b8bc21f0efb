"""The plain problem that is nearest to a real line, and whether it is near enough to be a guide."""

import math

import numpy as np

from elsp_cli.model.features import Feature
from elsp_cli.model.fields import FIELDS
from elsp_cli.model.instance import Instance
from elsp_cli.model.limits import production_cost_depends_on_machine, span_windows
from elsp_cli.solvers.constrained.applicability import PLAIN_FEATURES

# Changeovers hardly depend on the sequence if all are within this share of their product's mean.
_SPREAD = 0.1
# A cap on the cycle is loose if it is this many times the longest economic cycle.
_LOOSE_CYCLE = 10


def with_mean_setups(instance: Instance) -> Instance:
    """Each product's setup is the mean changeover into it, as a planner without a matrix has it."""
    if Feature.CHANGEOVERS not in instance.features:
        return instance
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


def plain_relaxation(instance: Instance) -> Instance:
    """Without any feature that the plain searches do not honour.

    One that is no column of `FIELDS` is a keyword of its own name, such as `max_cycle`.
    """
    instance = with_mean_setups(instance)
    neutral = {field.feature: {field.name: field.default} for field in FIELDS}
    changes: dict[str, float | None] = {}
    for feature in instance.features - PLAIN_FEATURES:
        changes |= neutral.get(feature, {feature.value: None})
    return instance.replace(**changes)


def is_nearly_plain(instance: Instance) -> bool:
    """The sequence hardly matters, and each product's economic cycle keeps its limits."""
    if Feature.CYCLE in instance.features or production_cost_depends_on_machine(instance):
        return False
    plain = with_mean_setups(instance)
    for machine in range(len(instance.machines) if plain is not instance else 0):
        means = plain.setup_time[:, machine], plain.setup_cost[:, machine]
        for matrix, mean in zip(instance.changeovers(machine), means, strict=True):
            far = abs(matrix - mean) > _SPREAD * mean
            if (far & ~np.eye(len(far), dtype=bool)).any():
                return False
    with np.errstate(all="ignore"):
        holding = (plain.holding_cost * plain.demand_rate)[:, None] * (1 - plain.load)
        cycles = np.sqrt(2 * plain.setup_cost / holding)
    usable, (shortest, longest) = plain.load < 1, span_windows(instance)
    longest = np.minimum(longest, (instance.max_cycle or math.inf) / _LOOSE_CYCLE)
    return bool(((cycles >= shortest.T) & (cycles <= longest.T))[usable].all())
