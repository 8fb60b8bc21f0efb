import math

import numpy as np
import pytest
from scipy.optimize import minimize

from elsp_cli import Instance, solve
from elsp_cli.model.features import Feature
from elsp_cli.solvers.constrained.given_order import cheapest_timing, given_order_solver
from elsp_cli.solvers.constrained.plant import ScaledPlant
from elsp_cli.solvers.sequences.timing.interior_point import optimise, time_on_line
from tests import independent
from tests.instances import draw, load
from tests.real_lines import real_line, simulated_cost, timed_cost

LIMITS = {Feature.MIN_LOT, Feature.MAX_LOT, Feature.MAX_STOCK, Feature.SHELF_LIFE}
SEQUENCE = np.array([0, 1, 2, 3, 1, 2, 3, 2])
# b runs for 4 days at least, and a's batch lasts 2.5, so a must build stock ahead.
BATCHES = Instance(
    "ab",
    demand_rate=[10, 40],
    production_rate=100,
    setup_time=0.1,
    setup_cost=10,
    holding_cost=0.1,
    max_lot=[25, math.inf],
    min_lot=[0, 400],
)


def timed(instance, sequence):
    plant = ScaledPlant(instance)
    line = plant.line(0, plant.products_named(instance.products))
    wheel, _ = time_on_line(line, sequence, np.zeros(len(instance.products), bool))
    return math.inf if wheel is None else wheel.cost * plant.cost_unit


def in_order(instance, names):
    return solve(instance, given_order_solver({"1": names}))


@pytest.mark.parametrize("cycle", [set(), {Feature.CYCLE}, {Feature.MAX_CYCLE}])
def test_timing_matches_a_general_solver(cycle):
    instances = [real_line(seed, {Feature.CHANGEOVERS, *LIMITS, *cycle}) for seed in range(8)]
    expected = [timed_cost(instance, SEQUENCE) for instance in instances]
    assert np.isfinite(expected).sum() >= 4
    assert [timed(instance, SEQUENCE) for instance in instances] == pytest.approx(
        expected, rel=1e-5
    )


@pytest.mark.parametrize("far_off", [1e6, 1e12, 1e30])
def test_timing_with_decay_and_a_limit_far_off_is_the_plain_timing(far_off):
    plain = draw(2, 4, utilization=0.8, decay=0.01)
    expected = independent.sequence_cost(plain, SEQUENCE)
    assert timed(plain.replace(max_stock=far_off), SEQUENCE) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("name", ["mallya", "bomberger", "bomberger_95", "bomberger_deteriorating"])
def test_timing_never_gives_up_on_a_sequence_that_is_under_the_ceiling(name):
    instance, rng = load(name).replace(max_stock=1e9), np.random.default_rng(0)
    products = len(instance.products)
    line, on_time = ScaledPlant(instance).line(0, np.arange(products)), np.zeros(products, bool)
    for _ in range(20):
        sequence = np.append(rng.permutation(products), rng.permutation(products)[:3])
        cost, scratch = time_on_line(line, sequence, on_time)[0].cost, np.empty(len(sequence))
        assert optimise(line, sequence, on_time, 1.001 * cost, scratch, scratch)[0] == cost


def test_batches_of_a_limited_size_run_in_a_row():
    instance = BATCHES
    assert timed(instance, np.array([0, 0, 0, 0, 1])) == math.inf
    for result in in_order(instance, "aaaab"), solve(instance, options={"effort": 0.3}):
        assert result.cost == pytest.approx(simulated_cost(instance, result.schedule), rel=1e-3)
    # One gap between batches holds b's run, and so is 4.45 days. The batch that covers it
    # starts 4.45 − 2.5 days early; the others start as stock runs out.
    waiting = 0.1 * 10 * (4.45 - 2.5) / 4
    expected = 50 / 10 + 0.9 * 2.5 / 2 + 2.4 * 10 / 2 + waiting
    assert in_order(instance, "aaaab").cost == pytest.approx(expected, rel=1e-6)


def least_cost_with_early_lots(instance, sequence):
    """By SLSQP over each lot's quantity and the idle time after it, from several starts."""
    lots, products = len(sequence), range(len(instance.products))
    demand, rate = instance.demand_rate, instance.production_rate[:, 0]
    makes = np.equal.outer(products, sequence)

    def stocks(x):
        """The durations of gaps and runs in turn, and each product's stock at their ends."""
        runs, gaps = x[:lots], instance.setup_time[sequence, 0] + x[lots : 2 * lots]
        durations = np.column_stack([gaps, runs]).ravel()
        made = np.stack([0 * makes, makes * runs * rate[:, None]], axis=2).reshape(len(makes), -1)
        changes = np.column_stack([x[2 * lots :] * demand, made - demand[:, None] * durations])
        return durations, changes.cumsum(axis=1)

    def cost(x):
        durations, stock = stocks(x)
        held = instance.holding_cost @ (stock[:, 1:] + stock[:, :-1]) @ durations / 2
        return (instance.setup_cost[sequence, 0].sum() + held) / durations.sum()

    rules = [
        {"type": "ineq", "fun": lambda x: stocks(x)[1].ravel()},
        {"type": "eq", "fun": lambda x: stocks(x)[1] @ np.r_[1, np.zeros(2 * lots - 1), -1]},
    ]
    runs = (limit[sequence, 0] / rate[sequence] for limit in (instance.min_lot, instance.max_lot))
    bounds = [*zip(*runs, strict=True), *[(0, None)] * (lots + len(products))]
    starts = np.random.default_rng(0).uniform(0, 1, (4, len(bounds)))
    found = [minimize(cost, x, method="SLSQP", bounds=bounds, constraints=rules) for x in starts]
    return min(result.fun for result in found if result.success)


@pytest.mark.parametrize("names", ["aaaaab", "aaaaaaab", "aaaabaaaaab"])
@pytest.mark.parametrize("least", [0, 15])
def test_lots_that_are_both_early_and_unequal_match_a_general_solver(names, least):
    instance = BATCHES.replace(min_lot=[least, 400])
    result = in_order(instance, names)
    sequence = np.array(["ab".index(name) for name in names])
    assert result.cost == pytest.approx(least_cost_with_early_lots(instance, sequence), rel=2e-3)


@pytest.mark.parametrize("limit", [{}, {"max_stock": [47, math.inf]}, {"shelf_life": [4.5, 99]}])
@pytest.mark.parametrize("decay", [1e-9, 0.002, 0.02])
def test_batches_that_decay_run_in_a_row(decay, limit):
    instance = BATCHES.replace(deterioration_rate=decay, deterioration_cost=2, **limit)
    result = in_order(instance, "aaaaab")
    assert result.cost == pytest.approx(simulated_cost(instance, result.schedule), rel=1e-3)
    plant = ScaledPlant(instance)
    wheel = cheapest_timing(plant.line(0, np.arange(2)), plant.products_named("aaaaab"))
    assert wheel.cost * plant.cost_unit == pytest.approx(result.cost, rel=1e-6)


@pytest.mark.parametrize(
    ("names", "status", "words"),
    [
        (["P1", "P2", "P3"], "unsupported", "leaves out 'P4'"),
        (["P1", "P2", "P3", "p4"], "unsupported", "did you mean 'P4'"),
        (["P1", "P2", "P4", "P3"], "no_schedule", "'P2' may not follow 'P1'"),
    ],
)
def test_an_order_that_cannot_be_run_says_why(names, status, words):
    times = np.full((4, 4), math.nan)
    times[0, 1] = math.inf
    result = in_order(draw(0, 4).replace(changeover_time=times), names)
    assert result.status == status
    assert words in result.message
