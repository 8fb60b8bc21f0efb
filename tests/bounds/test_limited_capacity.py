import itertools
import math

import numpy as np
import pytest
from scipy.optimize import minimize

from elsp_cli import Instance
from elsp_cli.bounds.capacity import bounds
from elsp_cli.bounds.limited_capacity import limited_bounds
from elsp_cli.model.replay import replay
from elsp_cli.model.schedule import Lot, MachineSchedule, Schedule
from tests import independent
from tests.instances import draw


@pytest.mark.parametrize("seed", range(3))
def test_limited_lots_at_a_binding_price_match_a_general_optimiser(seed):
    plain = draw(seed, 6, utilization=0.95)
    load, setup_time, setup_cost, holding = independent.factors(plain)
    common = setup_time.sum() / (1 - load.sum())
    shortest = common * np.array([2.5, 0, 0, 0, 0, 0])
    longest = common * np.array([np.inf, 0.8, 0.9, 1.2, np.inf, np.inf])
    instance = plain.replace(
        min_lot=shortest * plain.demand_rate, shelf_life=longest * (1 - load), setup_cost=1.0
    )
    setup_cost = np.ones(6)
    found = minimize(
        lambda lots: (setup_cost * lots / common + holding * common / lots / 2).sum(),
        np.ones(6),
        method="SLSQP",
        bounds=list(zip(common / longest + 1e-6, common / (shortest + 1e-3), strict=True)),
        constraints={"type": "ineq", "fun": lambda lots: setup_time @ (1 - lots)},
        options={"ftol": 1e-12, "maxiter": 500},
    )
    known = limited_bounds(instance)
    assert known.capacity_bound == pytest.approx(found.fun, rel=5e-5)
    assert known.capacity_bound > 1.5 * known.independent_cost


def test_a_fixed_cycle_takes_whole_numbers_of_lots():
    instance = draw(0, 3, utilization=0.4).replace(cycle=90.0)
    _, _, setup_cost, holding = independent.factors(instance)
    cheapest = min(
        (setup_cost * lots / 90 + holding * 90 / lots / 2).sum()
        for lots in map(np.array, itertools.product(range(1, 16), repeat=3))
    )
    assert limited_bounds(instance).capacity_bound == pytest.approx(cheapest, rel=1e-12)


@pytest.mark.parametrize("decay", [0.0, 0.003])
def test_limits_that_do_not_bind_leave_the_bound_of_unequal_machines(decay):
    plain = draw(2, 10, 3, 0.88, decay, unequal=True)
    limited = limited_bounds(plain.replace(max_cycle=1e6))
    assert limited.capacity_bound == pytest.approx(bounds(plain).capacity_bound, rel=1e-6)


def test_a_least_lot_that_outlasts_the_cycle_may_spoil_instead():
    instance = Instance(
        "a",
        demand_rate=10,
        production_rate=100,
        setup_time=0.5,
        setup_cost=40,
        holding_cost=0.1,
        deterioration_rate=0.05,
        min_lot=300,
        cycle=10,
    )
    schedule = Schedule([MachineSchedule("1", 10, [Lot("a", 0, 0.5, 3.5, 300)])])
    cost = replay(instance, schedule).cost
    assert limited_bounds(instance).capacity_bound == pytest.approx(cost, rel=1e-4)
    assert limited_bounds(instance.replace(deterioration_rate=0)).capacity_bound == math.inf
