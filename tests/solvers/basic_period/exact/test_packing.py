import itertools

import numpy as np
import pytest

from elsp_cli.solvers.basic_period.exact.packing import (
    DOES_NOT_FIT,
    FITS,
    UNDECIDED,
    fill_offsets,
    new_packing,
    pack,
)
from elsp_cli.solvers.basic_period.stacking import SLOT


def peaks(multipliers, heights, offsets):
    """The busiest period's load, for each row of offsets."""
    runs = np.arange(multipliers.max())[:, None, None] % multipliers == offsets
    return (runs @ heights).max(axis=0)


@pytest.mark.parametrize("seed", range(60))
def test_lots_fit_exactly_when_some_offsets_do(seed):
    rng = np.random.default_rng(seed)
    levels = rng.choice([0, 1, 1, 2, 2, 2, 3, 4], 8)
    while levels.sum() > 15:
        levels[rng.integers(8)] //= 2
    multipliers = 2**levels
    heights = rng.integers(1, 4 if seed % 2 else 1000, 8) * np.sqrt(multipliers)
    every = np.array(list(itertools.product(*map(range, multipliers))))
    heights /= peaks(multipliers, heights, every).min()

    packing, slots = new_packing(8), np.zeros(8, SLOT)
    assert pack(packing, levels, heights * (1 + 1e-9), 10**6)[0] == DOES_NOT_FIT
    assert pack(packing, levels, heights, 10**6)[0] == FITS
    slots["multiplier"] = multipliers
    fill_offsets(packing.items, slots)
    assert (slots["offset"] < multipliers).all()
    assert peaks(multipliers, heights, slots["offset"][None]) == pytest.approx(1)


def test_running_out_of_steps_is_no_verdict():
    assert pack(new_packing(9), np.ones(9, np.int64), np.full(9, 0.21), 5)[0] == UNDECIDED
