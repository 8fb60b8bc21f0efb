"""Which instances need the searches of this package. Asking loads none of their code."""

from elsp_cli.model.features import CYCLE_LIMITS, LOT_LIMITS, Feature
from elsp_cli.model.instance import Instance
from elsp_cli.model.limits import production_cost_depends_on_machine

_CONSTRAINTS = LOT_LIMITS | CYCLE_LIMITS | {Feature.CHANGEOVERS}


def is_constrained(instance: Instance) -> bool:
    """Safety stock, and a production cost that is the same on all machines, only add a constant."""
    return bool(instance.features & _CONSTRAINTS) or production_cost_depends_on_machine(instance)
