"""Where the flow bound holds, and where it repays its time. This file loads no solver."""

import numpy as np

from elsp_cli.bounds import limited_capacity
from elsp_cli.model.features import Feature
from elsp_cli.model.instance import Instance

VALID_UNDER = limited_capacity.VALID_UNDER

# On non-identical machines: the allowed pairs of product and machine, and the matrices' entries.
_MOST_NODES, _MOST_ENTRIES = 2000, 2_000_000


def is_worthwhile(instance: Instance) -> bool:
    """Without changeovers it adds next to nothing to the other bounds."""
    if Feature.CHANGEOVERS not in instance.features:
        return False
    if instance.identical_machines:
        return True
    entries = len(instance.products) ** 2 * len(instance.machines)
    return int(np.count_nonzero(instance.allowed)) <= _MOST_NODES and entries <= _MOST_ENTRIES
