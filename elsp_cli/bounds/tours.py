"""Charging each lot a share of the changeovers, so that no tour is charged more than it takes.

Going from light to dark may cost 1, and back 9. Charges of 5 and 5 are then as safe as the least
setups, 1 and 9, and give a higher bound. docs/proofs.md has the proof.
"""

import math

import numpy as np

from elsp_cli.jit.arrays import Floats
from elsp_cli.jit.compiling import allocating_kernel, kernel


@allocating_kernel
def least_tours(changeover: Floats) -> Floats:
    """For every set, the least round trip that makes each member once (Held and Karp)."""
    count = len(changeover)
    tours = np.full(1 << count, math.inf)
    paths = np.full((1 << count, count), math.inf)  # from the set's first member to each other one
    for first in range(count):
        paths[1 << first, first] = 0.0
        for subset in range(1 << first, len(tours), 2 << first):
            for last in range(first, count):
                path = paths[subset, last]
                if path < math.inf:
                    tours[subset] = min(tours[subset], path + changeover[last, first])
                    for after in range(first + 1, count):
                        if not subset >> after & 1:
                            longer = subset | 1 << after
                            step = changeover[last, after]
                            paths[longer, after] = min(paths[longer, after], path + step)
    return tours


@kernel
def share_tours(subset: int, tours: Floats, weights: Floats, left: Floats, charges: Floats) -> None:
    """The members' charges rise in proportion to their weights, each until a tour of it is paid.

    `weights` has each set's total. `left` is room for what the stopped members leave of each tour.
    """
    rising, stopped, level = subset, 0, 0.0
    while rising:
        part, next_level, next_stopped = subset, math.inf, rising
        while part:
            left[part] = left[part] - level * weights[part & stopped] if stopped else tours[part]
            if part & rising and left[part] < next_level * weights[part & rising]:
                next_level, next_stopped = left[part] / weights[part & rising], part & rising
            part = (part - 1) & subset
        level, stopped = max(next_level, 0.0), next_stopped
        rising ^= stopped
        for product in range(len(charges)):
            if stopped >> product & 1:
                charges[product] = level * weights[1 << product]
