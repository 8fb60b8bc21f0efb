"""Sentences that tell the user why a method declines an instance, or why no optimum is finite."""

import numpy as np

from elsp_cli.jit.arrays import Flags
from elsp_cli.model.features import CYCLE_LIMITS, Feature
from elsp_cli.model.instance import Instance
from elsp_cli.model.tolerances import SLIVER
from elsp_cli.solvers.builtin import BUILTIN
from elsp_cli.solvers.interface import Solver

_IN_WORDS = {
    Feature.DETERIORATION: "deteriorating products",
    Feature.CHANGEOVERS: "changeovers that depend on the sequence",
    Feature.CYCLE: "a fixed cycle",
}


def unsupported_reason(solver: Solver, instance: Instance) -> str:
    """Empty where the method takes the instance."""
    missing = solver.lacks(instance.features)
    if not missing:
        return ""
    lacks = []
    if Feature.PARALLEL_MACHINES in missing:
        missing.remove(Feature.PARALLEL_MACHINES)
        lacks.append(f"schedules one machine, not {len(instance.machines)}")
    if missing:
        names = [_IN_WORDS.get(feature, feature.value) for feature in missing]
        lacks.append(f"does not handle {' or '.join(names)}")
    able = [other.name for other in reversed(BUILTIN) if not other.lacks(instance.features)]
    advice = f"one of {', '.join(able)}" if len(able) > 1 else "".join(able)
    return f"{solver.name} {', and '.join(lacks)}; use {advice}"


def cap_notice(instance: Instance) -> str:
    """Names the products for which ever longer, or ever shorter, cycles are always cheaper."""
    changeovers = Feature.CHANGEOVERS in instance.features
    pays = instance.holding_cost.all() and (changeovers or instance.setup_cost.all())
    if pays and instance.load.max() <= 1 - 2 * SLIVER:
        return ""
    never_stops = instance.load.min(axis=1) > 1 - 2 * SLIVER  # and so holds no stock
    spoils = (instance.deterioration_rate > 0) & (instance.deterioration_cost > 0)
    free_stock = (instance.holding_cost == 0) & ~spoils | never_stops
    # A limit gives such a product a best cycle after all.
    free_stock &= np.isinf(instance.max_stock) & np.isinf(instance.shelf_life)
    free_stock &= np.isinf(instance.max_lot).all(axis=1) & instance.features.isdisjoint(
        CYCLE_LIMITS
    )
    free_setup = (instance.setup_cost == 0) & (instance.setup_time == 0) & (instance.min_lot == 0)
    free_setup = free_setup.any(axis=1) & (not changeovers)
    notices = [
        f"no finite best cycle for {_listed(instance, which)} ({why}), so it is capped"
        for which, why in ((free_stock, "nothing to pay for stock"), (free_setup, "free setups"))
        if which.any()
    ]
    return "; ".join(notices)


def _listed(instance: Instance, which: Flags) -> str:
    names = [repr(instance.products[index]) for index in np.flatnonzero(which)]
    return ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")
