"""The best length of a cycle in which every lot grows in proportion to it: the one such formula."""

from typing import TypeVar

import numpy as np

from elsp_cli.jit.arrays import Floats
from elsp_cli.jit.compiling import kernel

Number = TypeVar("Number", float, Floats)


def economic_cycles(setup_cost: Number, holding: Number, shortest: Number) -> tuple[Number, Number]:
    """The least of setup_cost/T + holding·T/2 over T ≥ shortest, and that T.

    For the common cycle the arguments are Σa, ΣH and Σs/(1 − Σρ). They may be arrays.
    """
    cycle = np.maximum(np.sqrt(2 * setup_cost / holding), shortest)
    return setup_cost / cycle + holding * cycle / 2, cycle


# The same, for kernels to call.
economic_cycle = kernel(economic_cycles)
