"""Offsets and positions under general integers, against a list of every period."""

import itertools
import math

import numpy as np
import pytest

from elsp_cli.jit.randomness import stream
from elsp_cli.model.lots import PRODUCT
from elsp_cli.solvers.basic_period.exact.meetings import new_meetings, pack_any
from elsp_cli.solvers.basic_period.exact.packing import DOES_NOT_FIT, FITS, UNDECIDED
from elsp_cli.solvers.basic_period.exact.periods import find_positions
from elsp_cli.solvers.basic_period.stacking import MAX_PERIODS, SLOT, TOP

FAMILIES = [1, 2, 2, 3, 4, 4, 6, 6, 12], [2, 3, 3, 6, 9, 9, 18], [2, 5, 6, 10, 15], [2, 2, 4, 8, 64]


def peaks(multipliers, heights, offsets):
    """The busiest period's load, for each row of offsets."""
    runs = np.arange(math.lcm(*multipliers))[:, None, None] % multipliers == offsets
    return (runs @ heights).max(axis=0)


@pytest.mark.parametrize("seed", range(120))
def test_lots_fit_exactly_when_some_offsets_do(seed):
    rng = np.random.default_rng(seed)
    multipliers = rng.choice(FAMILIES[seed % 4], 8)
    while multipliers.prod() > 20_000:
        multipliers = multipliers[1:]
    count = len(multipliers)
    heights = rng.integers(1, 4 if seed % 3 else 1000, count) * np.sqrt(multipliers)
    every = np.array(list(itertools.product(*map(range, multipliers))))
    heights /= peaks(multipliers, heights, every).min()

    meetings, random = new_meetings(count), stream(seed)
    assert pack_any(meetings, multipliers, heights * (1 + 1e-9), 10**7, random)[0] == DOES_NOT_FIT
    assert pack_any(meetings, multipliers, heights, 10**7, random)[0] == FITS
    assert peaks(multipliers, heights, meetings.lots["offset"][None]) == pytest.approx(1)


def test_all_64_offsets_are_used():
    meetings = new_meetings(64)
    assert pack_any(meetings, np.full(64, 64), np.full(64, 0.9), 10**6, stream())[0] == FITS
    assert sorted(meetings.lots["offset"]) == list(range(64))


def test_running_out_of_steps_is_no_verdict():
    assert pack_any(new_meetings(9), np.full(9, 2), np.full(9, 0.21), 20, stream())[0] == UNDECIDED


@pytest.mark.parametrize(("lots", "has_positions"), [(4, True), (5, False)])
def test_an_odd_ring_of_half_periods_fits_the_loads_but_has_no_positions(lots, has_positions):
    # Each meets only the one before and the one after, and the fifth closes the ring.
    multipliers, offsets = [15, 14, 18, 21, 20], [6, 8, 8, 2, 11]
    products, slots = np.zeros(5, PRODUCT), np.zeros(5, SLOT)
    products["setup_time"] = 0.5
    slots["product"], slots["multiplier"], slots["offset"] = range(5), multipliers, offsets
    assert peaks(np.array(multipliers), products["setup_time"], np.array([offsets])) == 1
    tops, shuffled = np.empty(MAX_PERIODS, TOP), slots[[0, 3, 1, 2, 4][:lots]]
    assert find_positions(products, shuffled, tops, 1.0, stream()) == has_positions
