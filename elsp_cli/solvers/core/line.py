"""One machine with its products, their limits and their changeovers, as the kernels see it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from elsp_cli.jit.arrays import Floats, Ints, Record, Records
from elsp_cli.jit.compiling import allocating_kernel, inlined_kernel
from elsp_cli.solvers.core.scaled import Wheel

# The setup from one product to another. A forbidden one has `forbidden` 1, and a finite stand-in
# for its time and cost, so that a search can pass through it.
CHANGEOVER = np.dtype([("time", "f8"), ("cost", "f8"), ("forbidden", "f8")])
# How long a lot may last: by all limits, and by those on stock alone. `may_start_early` marks a
# product whose limits on quantity can make it worth starting a lot before stock has run out.
WINDOW = np.dtype(
    [("shortest", "f8"), ("longest", "f8"), ("longest_by_stock", "f8"), ("may_start_early", "?")],
    align=True,
)


class ScaledLine(NamedTuple):
    """PRODUCT and WINDOW records, a CHANGEOVER matrix from × to, and the limits on the cycle."""

    products: Records
    windows: Records
    changeovers: Records
    shortest_cycle: float
    longest_cycle: float


@dataclass(frozen=True, slots=True)
class TimedWheel(Wheel):
    """`spans` holds how long each lot's output lasts."""

    spans: Floats


def has_windows(line: ScaledLine) -> bool:
    return bool(line.windows["shortest"].any() or line.windows["longest"].min() < math.inf)


def setups_of(line: ScaledLine, sequence: Ints) -> Records:
    """The changeover into each lot."""
    return line.changeovers[sequence[np.arange(-1, len(sequence) - 1)], sequence]


@allocating_kernel
def plain_line(products: Records) -> ScaledLine:
    """For timing alone: it has no limits, and one row of changeovers stands for all."""
    windows, setups = np.zeros(len(products), WINDOW), np.zeros((1, len(products)), CHANGEOVER)
    for index in range(len(products)):
        windows[index].longest = math.inf
        setups[0, index].time = products[index].setup_time
        setups[0, index].cost = products[index].setup_cost
    return ScaledLine(products, windows, setups, 0.0, math.inf)


@inlined_kernel
def setup_between(line: ScaledLine, before: int, product: int) -> Record:
    return line.changeovers[min(before, len(line.changeovers) - 1), product]
