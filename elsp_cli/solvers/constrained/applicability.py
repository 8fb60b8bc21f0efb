"""Which instances need the searches of this package. Asking loads none of their code."""

from elsp_cli.model.features import YAO_FEATURES, Feature
from elsp_cli.model.instance import Instance
from elsp_cli.model.limits import production_cost_depends_on_machine

# What the plain searches honour. Safety stock only adds a constant to the cost.
PLAIN_FEATURES = YAO_FEATURES | {Feature.SAFETY_STOCK}


def is_constrained(instance: Instance) -> bool:
    """A production cost that is the same on all machines only adds a constant too."""
    others = instance.features - PLAIN_FEATURES - {Feature.PRODUCTION_COST}
    return bool(others) or production_cost_depends_on_machine(instance)
