"""Sentences that tell the user why an instance has no schedule, or no finite optimum."""

import numpy as np

from elsp_cli.jit.arrays import Flags
from elsp_cli.model.instance import Instance
from elsp_cli.solvers.builtin import BUILTIN
from elsp_cli.solvers.interface import Solver


def unsupported_reason(solver: Solver, instance: Instance) -> str:
    """Empty where the method takes the instance."""
    several = len(instance.machines) > 1
    if several and not solver.parallel_machines:
        lack = f"schedules one machine, not {len(instance.machines)}"
    elif instance.deteriorates and not solver.deterioration:
        lack = "does not handle deteriorating products"
    else:
        return ""
    able = [
        other.name
        for other in reversed(BUILTIN)
        if other.parallel_machines >= several and other.deterioration >= instance.deteriorates
    ]
    return f"{solver.name} {lack}; use one of {', '.join(able)}"


def overload_reason(instance: Instance) -> str:
    """For an instance that is proved infeasible."""
    summary = f"utilisation is {instance.utilization:.4g}"
    least = instance.load.min(axis=1)
    if instance.utilization >= 1:
        return f"overloaded: {summary}, and must be below 1 to leave time for setups"
    if least.max() >= 1:
        name = instance.products[int(least.argmax())]
        return f"overloaded: {summary}, but {name!r} alone takes {least.max():.4g} of a machine"
    if instance.deteriorates:
        return (
            f"overloaded: {summary} before spoilage; "
            "no cycle leaves time both for setups and for replacing what decays"
        )
    return f"overloaded: {summary}, but every way of sharing out the products overloads a machine"


def cap_notice(instance: Instance) -> str:
    """Names the products for which ever longer, or ever shorter, cycles are always cheaper."""
    if instance.holding_cost.all() and instance.setup_cost.all():
        return ""
    spoils = (instance.deterioration_rate > 0) & (instance.deterioration_cost > 0)
    free_stock = (instance.holding_cost == 0) & ~spoils
    free_setup = ((instance.setup_cost == 0) & (instance.setup_time == 0)).any(axis=1)
    notices = [
        f"no finite best cycle for {_listed(instance, which)} ({why}), so it is capped"
        for which, why in ((free_stock, "nothing to pay for stock"), (free_setup, "free setups"))
        if which.any()
    ]
    return "; ".join(notices)


def _listed(instance: Instance, which: Flags) -> str:
    names = [repr(instance.products[index]) for index in np.flatnonzero(which)]
    return ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")
