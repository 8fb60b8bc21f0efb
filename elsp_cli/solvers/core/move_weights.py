"""Drawing a move from a table of weights."""

from collections.abc import Mapping
from enum import IntEnum
from typing import TypeVar

import numpy as np

from elsp_cli.jit.arrays import Floats
from elsp_cli.jit.compiling import kernel
from elsp_cli.jit.randomness import Stream, uniform

Move = TypeVar("Move", bound=IntEnum)


def cumulative_chances(weights: Mapping[Move, int]) -> Floats:
    """What `draw_move` takes. The moves must be numbered from zero."""
    totals = np.cumsum([weights[move] for move in sorted(weights)])
    return totals / totals[-1]


@kernel
def draw_move(chances: Floats, random: Stream) -> int:
    draw, move = uniform(random), 0
    while draw >= chances[move]:
        move += 1
    return move
