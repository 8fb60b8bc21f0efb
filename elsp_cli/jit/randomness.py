"""A random stream that kernels can carry in a plain array: Steele, Lea and Flood's SplitMix64."""

import hashlib
import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from elsp_cli.jit.compiling import kernel

Stream: TypeAlias = NDArray[np.uint64]


def stream(*identity: object) -> Stream:
    """The stream that belongs to a seed and a purpose."""
    digest = hashlib.sha256(repr(identity).encode()).digest()
    return np.array([int.from_bytes(digest[:8], "little")], np.uint64)


@kernel
def uniform(state: Stream) -> float:
    """A number in [0, 1)."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = state[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53


@kernel
def below(state: Stream, limit: int) -> int:
    return int(uniform(state) * limit)


@kernel
def allowance(state: Stream, temperature: float) -> float:
    """How much worse a move may be. Drawn before the move is priced, so bounds can reject it."""
    return -temperature * math.log(1 - uniform(state))
