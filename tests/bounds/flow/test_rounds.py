import itertools
import math
from dataclasses import fields, replace

import numpy as np
import pytest
from scipy.optimize import minimize

from elsp_cli import Instance
from elsp_cli.bounds.flow import arcs, rounds
from elsp_cli.bounds.flow.certificate import certified_bound, proves_infeasible
from elsp_cli.bounds.flow.rounds import flow_bound
from elsp_cli.bounds.selection import basic_bounds
from tests import independent
from tests.bounds.planted import planted
from tests.instances import draw


def in_families(count, families, within=0.1, seed=0):
    rng = np.random.default_rng(seed)
    family = np.arange(count) % families
    dearness = np.where(np.eye(families), within, rng.uniform(0.8, 1.3, (families, families)))
    dearness = dearness[np.ix_(family, family)]
    return draw(seed, count).replace(
        setup_time=0.3,
        setup_cost=300,
        changeover_time=0.4 * dearness,
        changeover_cost=500 * dearness,
    )


def test_two_products_must_alternate():
    instance = draw(0, 2, utilization=0.5).replace(
        setup_cost=1e5, changeover_cost=[[0, 30], [700, 0]]
    )
    holding = independent.factors(instance)[3]
    assert flow_bound(instance) == pytest.approx(math.sqrt(2 * 730 * holding.sum()), rel=1e-5)


def test_forbidden_changeovers_that_leave_one_ring_give_its_rotation():
    ring = np.roll(np.eye(5), 1, axis=1) > 0
    instance = draw(1, 5, utilization=0.5).replace(
        setup_cost=1e5, changeover_cost=np.where(ring, 90, math.inf)
    )
    holding = independent.factors(instance)[3]
    assert flow_bound(instance) == pytest.approx(math.sqrt(2 * 450 * holding.sum()), rel=1e-5)


def flow_with_every_set(instance, lengths):
    """The relaxation by SLSQP, with each product's integral summed over a grid of lengths."""
    load, _, _, holding = independent.factors(instance)
    (time, cost), count = instance.changeovers(0), len(load)
    sets = np.array(list(itertools.product([0.0, 1.0], repeat=count))[1:-1])

    def parts(values):
        return values[: count**2].reshape(count, count) / 100, values[count**2 :]

    def total(values):
        flow, idle = parts(values)
        visits = np.einsum("si,ij,sj->s", 1 - sets, flow, sets)
        away = 1 - sets @ (load + idle) - np.einsum("si,ij,sj->s", sets, flow * time, sets)
        by_set = away[:, None] - visits[:, None] * lengths
        own = 1 - load[:, None] - flow.sum(axis=0)[:, None] * lengths
        beyond = np.maximum((sets.T[:, :, None] * by_set).max(axis=1), own).clip(0)
        return (flow * cost).sum() + holding / (1 - load) ** 2 @ np.trapezoid(beyond, lengths)

    def balance(values):
        flow, idle = parts(values)
        spare = 1 - load.sum() - idle.sum() - (flow * time).sum()
        return np.append(100 * (flow.sum(axis=0) - flow.sum(axis=1))[1:], spare)

    start = np.append(np.ones(count**2), np.full(count, 0.05))
    return minimize(
        total,
        start,
        method="SLSQP",
        bounds=[(0, None)] * len(start),
        constraints={"type": "eq", "fun": balance},
        options={"ftol": 1e-9, "maxiter": 150},
    ).fun


@pytest.mark.parametrize("seed", range(2))
def test_it_reaches_the_relaxation_with_every_set(seed):
    instance = in_families(4, 2, seed=seed)
    whole = flow_with_every_set(instance, np.linspace(0, 400, 1000))
    assert 0.997 * whole < flow_bound(instance) <= whole * 1.0001
    assert flow_bound(instance) > 1.2 * basic_bounds(instance).capacity_bound


@pytest.mark.parametrize("within", [0.0, 1e-9, 1e-4])
def test_free_changeovers_within_a_family_leave_the_cost_of_changing_family(within):
    free, cheap = in_families(9, 3, within), in_families(9, 3, 1e-3)
    assert 0.93 * flow_bound(cheap) < flow_bound(free) < flow_bound(cheap)


@pytest.mark.parametrize("changes", [{}, {"max_cycle": 25.0}, {"machines": 2}])
def test_a_few_arcs_give_the_bound_of_them_all(monkeypatch, changes):
    instance = in_families(24, 4).replace(**changes)
    with_all = flow_bound(instance)
    monkeypatch.setattr(arcs, "_FEW", 0)
    assert flow_bound(instance) == pytest.approx(with_all, rel=1e-3)


def test_units_do_not_matter():
    instance = in_families(8, 2)
    in_seconds_and_millions = instance.replace(
        demand_rate=instance.demand_rate / 86400,
        production_rate=instance.production_rate / 86400,
        setup_time=instance.setup_time * 86400,
        changeover_time=instance.changeover_time * 86400,
        holding_cost=instance.holding_cost / 86400e6,
        setup_cost=instance.setup_cost / 1e6,
        changeover_cost=instance.changeover_cost / 1e6,
    )
    assert flow_bound(in_seconds_and_millions) * 86400e6 == pytest.approx(
        flow_bound(instance), rel=1e-5
    )


def test_wrong_multipliers_give_no_wrong_bound(monkeypatch):
    rng, tried = np.random.default_rng(0), []

    def with_errors(network, contents, multipliers):
        for error in (1e-6, 1e-2, 1.0):
            wrong = replace(
                multipliers,
                **{
                    field.name: values * rng.lognormal(0, error, len(values))
                    + error * rng.random(len(values))
                    for field in fields(multipliers)
                    if (values := getattr(multipliers, field.name)).dtype == float
                },
            )
            tried.append(certified_bound(network, contents, wrong) * network.cost_unit)
            assert tried[-1] <= cost * (1 + 1e-6)
            assert not proves_infeasible(network, contents, wrong)
        return certified_bound(network, contents, multipliers)

    monkeypatch.setattr(rounds, "certified_bound", with_errors)
    for seed in range(200, 250):
        instance, cost = planted(seed)
        assert flow_bound(instance) <= cost * (1 + 1e-6)
    assert np.count_nonzero(np.array(tried) > 0) > 150


@pytest.mark.parametrize("calls", [0, 4, 20])
def test_stopping_early_leaves_a_weaker_bound(calls):
    instance, asked = in_families(12, 3), itertools.count()
    assert 0 <= flow_bound(instance, lambda: next(asked) >= calls) < flow_bound(instance)


def test_an_interrupt_inside_the_solver_is_not_lost():
    asked = itertools.count()

    def interrupt():
        if next(asked) == 3:
            raise KeyboardInterrupt
        return False

    with pytest.raises(KeyboardInterrupt):
        flow_bound(in_families(6, 2), interrupt)


def test_a_product_alone_pays_its_own_setup():
    alone = Instance(
        "ab",
        demand_rate=60,
        production_rate=100,
        setup_time=0.1,
        setup_cost=200,
        holding_cost=0.1,
        machines=2,
        changeover_cost=[[0, 900], [900, 0]],
    )
    assert flow_bound(alone) == pytest.approx(2 * math.sqrt(2 * 200 * 2.4), rel=1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_cycles_too_short_for_one_round_of_the_families_are_all_proved_infeasible(seed):
    instance = in_families(20, 4, seed=seed)
    least_setups = 4 * 0.4 * 0.8 + 16 * 0.4 * 0.1
    for share in np.linspace(0.5, 0.99, 8):
        short = instance.replace(max_cycle=share * least_setups / (1 - instance.utilization))
        assert flow_bound(short) == math.inf
