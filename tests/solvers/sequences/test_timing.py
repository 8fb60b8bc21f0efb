"""Timing from scratch against a general solver, and retiming against timing from scratch."""

import math

import numpy as np
import pytest

from elsp_cli.jit.randomness import stream
from elsp_cli.model.lots import product_table
from elsp_cli.solvers.core.scaled import ScaledInstance
from elsp_cli.solvers.sequences.moves import propose
from elsp_cli.solvers.sequences.timing.active_set import (
    accept,
    new_timer,
    retime,
    time_from_scratch,
)
from elsp_cli.solvers.sequences.timing.fixed_idle import wheel_with_idle
from elsp_cli.solvers.sequences.timing.interior_point import best_timing
from tests import independent
from tests.instances import draw


@pytest.mark.parametrize("decay", [0, 0.002])
@pytest.mark.parametrize("utilization", [0.3, 0.7, 0.9])
@pytest.mark.parametrize("seed", range(3))
def test_timing_from_scratch_matches_slsqp(seed, utilization, decay):
    instance, rng = draw(seed, 5, 1, utilization, decay), np.random.default_rng(seed)
    sequence = rng.permutation([*range(5), *rng.integers(5, size=5)])
    cost = best_timing(product_table(instance)[0], sequence).cost
    assert cost == pytest.approx(independent.sequence_cost(instance, sequence), rel=1e-7)


@pytest.mark.parametrize("products", [2, 5, 30])
def test_a_machine_with_hardly_any_spare_time_is_timed(products):
    table = ScaledInstance.of(draw(7, products, 1, 0.9999)).table[0]
    sequence = np.array([*range(products), 0])
    without_idle = wheel_with_idle(table, sequence, np.zeros(len(sequence)))
    assert best_timing(table, sequence).cost == pytest.approx(without_idle.cost, rel=1e-6)


@pytest.mark.parametrize("utilization", [0.3, 0.7, 0.9, 0.99])
def test_retiming_matches_timing_from_scratch_along_a_walk(utilization):
    products, random = ScaledInstance.of(draw(1, 8, 1, utilization)).table[0], stream(0)
    timer, sequence = new_timer(products, 30), np.tile(np.arange(8), 3)
    cost = time_from_scratch(timer, sequence, np.zeros(24, int), 1.0)
    accepted = missed = 0
    for _ in range(1500):
        if propose(timer, random):
            order, links, state = timer.trial
            exact = best_timing(products, links["product"][order[: state["lots"][0]]].astype(int))
            limit = cost * 1.003
            if (found := retime(timer, limit)) <= limit:
                assert found == pytest.approx(exact.cost, rel=1e-7)
                accept(timer)
                cost, accepted = found, accepted + 1
            else:
                assert found == math.inf or found == pytest.approx(exact.cost, rel=1e-7)
                missed += exact.cost < limit * (1 - 1e-7)
    assert accepted > 50
    assert missed <= accepted / 50
