import itertools
import math

import numpy as np
import pytest
from scipy.optimize import brentq

from elsp_cli import Instance, solve
from elsp_cli.model.features import Feature
from elsp_cli.solvers.constrained.plant import ScaledPlant
from tests.independent import factors
from tests.instances import draw, load
from tests.real_lines import all_sequences, generated_line, real_line, simulated_cost, timed_cost
from tests.solvers.methods import lot_counts, quickly, solved


def rotation_cost(instance, order):
    loads, _, _, holding = factors(instance)
    pairs = np.roll(order, 1), order, 0
    setup_cost = instance.changeover_cost[pairs].sum()
    shortest = instance.changeover_time[pairs].sum() / (1 - loads.sum())
    cycle = max(math.sqrt(2 * setup_cost / holding.sum()), shortest)
    return setup_cost / cycle + holding.sum() * cycle / 2


@pytest.mark.parametrize("setup_scale", [1, 8])  # with long setups, time decides and not money
@pytest.mark.parametrize("seed", range(3))
def test_cc_is_the_cheapest_of_all_rotations(seed, setup_scale):
    instance = real_line(seed, {Feature.CHANGEOVERS}, products=7)
    instance = instance.replace(changeover_time=instance.changeover_time * setup_scale)
    orders = ((0, *rest) for rest in itertools.permutations(range(1, 7)))
    cheapest = min(rotation_cost(instance, order) for order in orders)
    assert solved(instance, "cc").cost == pytest.approx(cheapest, rel=1e-7)


def test_cc_finds_a_cheap_rotation_hidden_among_forty_products():
    rng = np.random.default_rng(0)
    hidden, costs = rng.permutation(40), rng.uniform(101, 130, (40, 40))
    costs[np.roll(hidden, 1), hidden] = 100
    instance = draw(0, 40, utilization=0.4).replace(
        changeover_time=np.zeros((40, 40)), changeover_cost=costs
    )
    assert solved(instance, "cc").cost == pytest.approx(rotation_cost(instance, hidden), rel=1e-7)


@pytest.mark.parametrize(
    "features",
    [
        {Feature.CHANGEOVERS},
        {Feature.CHANGEOVERS, Feature.MAX_STOCK, Feature.SHELF_LIFE, Feature.CYCLE},
        {Feature.CHANGEOVERS, Feature.MIN_LOT, Feature.MAX_LOT},
    ],
)
def test_best_matches_enumeration(features):
    instance = real_line(2, features, products=3)
    cheapest = min(timed_cost(instance, sequence) for sequence in all_sequences(3, 5))
    result = solved(instance, "best", effort=1, max_lots=5)
    assert max(lot_counts(result)) <= 5
    assert result.cost <= cheapest * 1.0002 < math.inf


# Each ceiling is 1% above the mean cost over seeds, at default effort.
@pytest.mark.parametrize(
    ("machines", "keys", "ceiling"),
    [
        (1, {"changeover_kind": "families"}, 328.6),
        (1, {"changeover_kind": "shades", "cycle_factor": 3}, 218.2),
        (1, {"changeover_kind": "families", "limit_tightness": 0.2}, 368.8),
        (3, {"changeover_kind": "random"}, 367.5),
        (3, {"limit_tightness": 0.2}, 647.4),
    ],
)
def test_the_cost_of_24_products_has_a_ceiling(machines, keys, ceiling):
    assert solve(generated_line(24, machines, **keys), tighten_bound=False).cost <= ceiling


def test_a_wheel_is_found_where_no_rotation_keeps_the_limits():
    instance = real_line(0, {Feature.MIN_LOT, Feature.SHELF_LIFE}, tightness=0.5)
    refusal = quickly(instance, "cc")
    assert refusal.status == "no_schedule"
    assert "'P1' needs a cycle of at least" in refusal.message
    assert "'P4' allows at most" in refusal.message
    result = solved(instance, "best")
    assert result.cost == pytest.approx(simulated_cost(instance, result.schedule), rel=1e-3)


def test_a_product_that_must_come_between_all_others_is_made_that_often():
    times = np.full((4, 4), math.inf)
    times[0] = times[:, 0] = 0.1
    instance = draw(1, 4).replace(changeover_time=times)
    assert "forbidden changeover" in quickly(instance, "cc").message
    made = [lot.product for lot in solved(instance, "best").schedule.machines[0].lots]
    pairs = [{made[lot - 1], made[lot]} for lot in range(len(made))]
    assert made.count("P1") >= 3
    assert all("P1" in pair or len(pair) == 1 for pair in pairs)


@pytest.mark.parametrize("method", ["carreno", "best"])
def test_each_family_gets_a_machine_to_itself(method):
    family = np.array([0, 1, 2, 1, 0, 2, 2, 1, 0])
    instance = Instance(
        "abcdefghi",
        demand_rate=np.linspace(15, 25, 9),
        production_rate=100,
        setup_time=0.1,
        setup_cost=50,
        holding_cost=0.05,
        machines=3,
        changeover_cost=np.where(family[:, None] == family, 20, 900),
    )
    machines = [product.machine for product in solved(instance, method).replay.products]
    assert len(set(zip(machines, family, strict=True))) == len(set(machines)) == 3


@pytest.mark.parametrize("method", ["carreno", "ebp-search", "best"])
def test_a_product_goes_where_it_is_far_cheaper_to_make(method):
    instance = draw(0, 4, 2, 0.3).replace(production_cost=[[0, 9], [9, 0], [9, 0], [0, 9]])
    machines = [product.machine for product in solved(instance, method).replay.products]
    assert machines == ["1", "2", "2", "1"]


def test_a_matrix_of_own_setups_is_the_plain_instance():
    plain = load("mallya")
    repeated = plain.replace(changeover_cost=np.tile(plain.setup_cost.T, (5, 1)))
    assert solved(repeated, "best").schedule == solved(plain, "best").schedule


def test_limits_that_are_far_off_cost_nothing():
    plain = load("bomberger_95")
    assert solved(plain.replace(shelf_life=1e5), "best").cost <= solved(plain, "best").cost * 1.0002


def test_a_long_fixed_cycle_is_filled_with_repeats():
    free = real_line(0, {Feature.CHANGEOVERS})
    short = solved(free, "best", effort=1)
    fixed = free.replace(cycle=short.schedule.machines[0].cycle_time * 37.3)
    assert solved(fixed, "best", effort=1).cost <= short.cost * 1.005


def test_each_simpler_wheel_is_given_by_its_options():
    instance = real_line(1, {Feature.CHANGEOVERS, Feature.PARALLEL_MACHINES}, products=9)
    result = solve(instance, options={"effort": 0.05}, offer_simpler=True)
    assert result.simpler
    for offer in result.simpler:
        assert solve(instance, options=offer.options).schedule == offer.schedule


def test_a_stopped_search_still_answers():
    instance = real_line(0, {Feature.CHANGEOVERS, Feature.PARALLEL_MACHINES}, products=9)
    assert solve(instance, should_stop=lambda: True).status == "ok"


def test_ignoring_the_sequence_is_priced_under_the_true_matrix():
    instance = real_line(0, {Feature.CHANGEOVERS}, products=8)
    ignoring = solved(instance, "best", ignore_sequence=True)
    assert ignoring.cost == pytest.approx(simulated_cost(instance, ignoring.schedule), rel=1e-3)
    assert ignoring.cost > 1.05 * solved(instance, "best").cost


@pytest.mark.parametrize("products", range(1, 9))
def test_a_rotation_has_no_simpler_wheel(products):
    instance = draw(0, products).replace(max_cycle=500)
    result = solve(instance, options={"effort": 0.05, "max_lots": products}, offer_simpler=True)
    assert (result.status, result.simpler) == ("ok", ()), result.message


def test_a_wheel_too_long_to_retime_is_kept_as_it_is(monkeypatch):
    monkeypatch.setattr("elsp_cli.solvers.best.real_lines.wheels._MOST_TO_RETIME", 0)
    features = {Feature.MIN_LOT, Feature.SHELF_LIFE, Feature.SAFETY_STOCK, Feature.DETERIORATION}
    instance = real_line(0, features, products=12)
    known = solved(instance, "ebp-search", effort=0.001).cost
    assert solved(instance, "best", effort=0.001).cost <= known * 1.0002


@pytest.mark.parametrize("method", ["cc", "best"])
def test_a_window_of_no_length_has_no_schedule(method):
    instance = draw(0, 3).replace(setup_time=0, demand_rate=10, safety_stock=20, shelf_life=2)
    assert quickly(instance, method).status in ("no_schedule", "infeasible")


def test_a_relaxed_wheel_that_passes_a_limit_by_a_rounding_error_is_not_kept():
    plain = load("mallya")
    peaks = np.array([product.stock.peak for product in solved(plain, "best").replay.products])
    plant = ScaledPlant(plain.replace(max_stock=peaks * (1 - 5e-6)))
    [(_, wheel)] = plant.wheels_of(solved(plain, "best").schedule)
    assert wheel is None


@pytest.mark.parametrize("method", ["ebp-search", "best"])
@pytest.mark.parametrize("limit", ["cycle", "max_cycle"])
def test_free_stock_is_made_once_in_a_set_cycle(method, limit):
    instance = draw(0, 2).replace(holding_cost=0, setup_time=0, setup_cost=10, **{limit: 5})
    assert solved(instance, method).cost == pytest.approx(2 * 10 / 5, rel=1e-6)


def test_free_stock_that_decays_gets_a_cycle_as_long_as_decay_allows():
    instance = draw(0, 2, utilization=0.5).replace(
        holding_cost=0, deterioration_cost=0, deterioration_rate=0.01
    )

    def spare_time(cycle):
        runs = np.log1p(instance.load * np.expm1(0.01 * cycle)) / 0.01
        return cycle - (runs + instance.setup_time).sum()

    rotation = instance.setup_cost.sum() / brentq(spare_time, 50, 1e4)
    assert solved(instance, "best").cost <= rotation * 1.001
