import math

import numpy as np
import pytest
from scipy.optimize import minimize, minimize_scalar

from elsp_cli import Instance, solve
from elsp_cli.bounds.capacity import bounds
from elsp_cli.bounds.partition import partition_bound
from tests import independent
from tests.instances import changed, draw, load, references


@pytest.mark.parametrize("row", references(), ids=lambda row: row["instance"])
def test_reference_values_to_six_digits(row):
    result = solve(load(row["instance"], int(row["machines"] or 1)), "carreno")
    ours = {
        "independent_cost": result.independent_cost,
        "lower_bound": result.capacity_bound,
        "cc_cost": result.cost,
    }
    for key, value in ours.items():
        if row[key]:
            assert value == pytest.approx(float(row[key]), rel=2e-7), key


@pytest.mark.parametrize("seed", range(4))
def test_unequal_machines_bound_matches_a_general_optimiser(seed):
    instance = draw(seed, 12, 2, 0.9, unequal=True)
    rho, s, a, holding = np.transpose([independent.factors(instance, j) for j in (0, 1)], (1, 2, 0))

    def loss(prices):
        prices = abs(prices)
        priced = np.sqrt(2 * (a + prices * s) * holding.clip(0)) + prices * rho
        return prices.sum() - np.where(instance.allowed, priced, np.inf).min(axis=1).sum()

    found = [50.0, 50.0]
    for _ in range(4):
        found = minimize(loss, found, method="Nelder-Mead", options={"fatol": 1e-10}).x
    assert bounds(instance).capacity_bound == pytest.approx(-loss(found), rel=1e-6)


def test_a_hurried_bound_is_weaker_but_valid():
    instance = draw(0, 12, 3, 0.9, unequal=True)
    hurried, full = bounds(instance, lambda: True), bounds(instance)
    assert full.independent_cost <= hurried.capacity_bound < full.capacity_bound


def test_independent_cost_with_decay_matches_the_textbook_formula():
    instance = draw(0, 10, decay=0.005)

    def least(product):
        return minimize_scalar(
            lambda span: independent.lot_with_decay(instance, product, span)[1] / span,
            bounds=(0.1, 500),
            method="bounded",
        ).fun

    assert bounds(instance).independent_cost == pytest.approx(sum(map(least, range(10))), rel=1e-8)


@pytest.mark.parametrize("seed", range(3))
def test_the_bound_with_decay_at_a_binding_price_matches_a_general_optimiser(seed):
    instance = draw(seed, 5, utilization=0.92, decay=0.002).replace(setup_cost=5.0)
    products = np.arange(5)

    def cost(logs):
        return (
            independent.lot_with_decay(instance, products, np.exp(logs))[1] / np.exp(logs)
        ).sum()

    def idle(logs):
        runs, _ = independent.lot_with_decay(instance, products, np.exp(logs))
        return 1 - ((instance.setup_time[:, 0] + runs) / np.exp(logs)).sum()

    found = minimize(
        cost,
        np.full(5, 3.0),
        bounds=[(0, 7)] * 5,
        method="SLSQP",
        constraints={"type": "ineq", "fun": idle},
        options={"ftol": 1e-11, "maxiter": 500},
    )
    known = bounds(instance)
    assert known.capacity_bound > 1.2 * known.independent_cost
    assert known.capacity_bound == pytest.approx(found.fun, rel=1e-6)


def blocked(seed):
    """One product with long runs, and two that would like to run often."""
    rng = np.random.default_rng(seed)
    return Instance(
        "abc",
        demand_rate=rng.uniform([35, 5, 5], [55, 20, 20]),
        production_rate=100,
        setup_time=rng.uniform(0, 0.3, 3),
        setup_cost=rng.uniform([100, 2, 2], [400, 20, 60]),
        holding_cost=rng.uniform(0.05, 0.2, 3),
    )


@pytest.mark.parametrize("seed", range(4))
def test_blocking_bound_gains_yet_stays_below_every_sequence(seed):
    instance = blocked(seed)
    bound = partition_bound(instance)
    assert bounds(instance).capacity_bound * 1.001 < bound
    assert bound <= independent.cheapest_sequence_cost(instance, 6)


@pytest.mark.parametrize("seed", range(30))
def test_blocking_bound_stays_below_long_searched_sequences(seed):
    instance = blocked(seed) if seed % 2 else draw(seed, 2 + seed % 3, utilization=0.85)
    result = solve(instance, options={"effort": 0.5})
    assert result.capacity_bound <= result.lower_bound <= result.cost * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(6))
def test_partition_bound_is_the_best_assignment_of_machine_bounds(seed):
    instance = draw(seed, 6, 2 + seed % 2, 0.8, decay=0.002 * (seed > 3), unequal=seed % 3 == 0)
    enumerated = independent.best_assignment_cost(instance, partition_bound)
    assert partition_bound(instance) == pytest.approx(enumerated, rel=1e-9)
    assert enumerated >= bounds(instance).capacity_bound * (1 - 1e-9)


def test_whole_products_can_prove_infeasibility():
    instance = changed(draw(0, 3, 2), demand_rate=60.0, production_rate=100.0)
    assert bounds(instance).capacity_bound < math.inf
    assert solve(instance, "best").status == "infeasible"
    assert solve(instance, "carreno").status == "no_schedule"
