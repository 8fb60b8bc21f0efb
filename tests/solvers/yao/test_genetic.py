"""The genetic algorithm's operators, and the methods that run it over multipliers."""

import numpy as np
import pytest

from elsp_cli import Instance, solve
from elsp_cli.jit.randomness import stream
from elsp_cli.solvers.yao import genetic
from elsp_cli.solvers.yao.declarations import EvolutionOptions
from tests.instances import draw, load
from tests.solvers.methods import solved

POLICIES = "power-of-two", "general-integer"


def machines_of(result):
    return [product.machine for product in result.replay.products]


def test_parents_are_drawn_by_the_square_of_their_rank():
    population, scores, random = np.arange(3)[:, None], np.array([7.0, 900.0, 5.0]), stream()
    children = [genetic._cross(population, scores, False, 0.0, random) for _ in range(3000)]
    assert np.bincount(np.ravel(children)) / 9000 == pytest.approx(
        [4 / 14, 1 / 14, 9 / 14], abs=0.02
    )


@pytest.mark.parametrize(("is_uniform", "most_changes"), [(False, 2), (True, 5)])
def test_two_point_crossover_changes_parent_twice_at_most(is_uniform, most_changes):
    population = np.repeat(np.arange(400)[:, None], 6, axis=1)
    children = genetic._cross(population, np.zeros(400), is_uniform, 1.0, stream())
    assert (np.diff(children) != 0).sum(axis=1).max() == most_changes


def test_genes_take_all_their_allowed_values_and_no_others():
    allowed = np.array([[False, True, True], [True, False, False], [True, False, True]])
    algorithm = genetic.GeneticAlgorithm(allowed, EvolutionOptions(), stream())
    assert [set(genes) for genes in algorithm.random_population().T] == [{1, 2}, {0}, {0, 2}]


@pytest.mark.parametrize("decay", [0, 0.001])
def test_a_large_population_finds_the_proved_optimum_on_most_small_draws(decay):
    """On the others, a multiplier of the optimum lies outside its gene's range."""
    draws = [draw(seed, 5, 1, 0.5 + 0.05 * seed, decay) for seed in range(8)]
    ratios = np.array(
        [
            solved(each, "ebp-ga", population=500).cost / solved(each, "ebp-exact", effort=1).cost
            for each in draws
        ]
    )
    assert ratios.min() > 1 - 1e-6
    assert (ratios < 1 + 1e-6).sum() >= 6


@pytest.mark.parametrize("crossover", ["two-point", "uniform"])
def test_general_integers_reach_cycles_in_the_ratio_of_one_to_three(crossover):
    rates = {"demand_rate": 10, "production_rate": 100, "holding_cost": 0.1, "setup_time": 0.1}
    instance = Instance("ab", setup_cost=[50, 450], **rates)
    powers, integers = (
        solved(instance, "ebp-ga", policy=policy, crossover=crossover) for policy in POLICIES
    )
    assert integers.cost == pytest.approx(integers.independent_cost)
    assert powers.cost > 1.005 * integers.cost


def test_each_objective_is_the_one_minimised():
    instance = draw(1, 4, 1, 0.5, 0.001)
    true, report = (
        solved(instance, "ebp-ga", effort=1, objective=name) for name in ("true-cost", "report")
    )
    assert true.cost < report.cost
    assert report.model_cost < true.model_cost


def test_it_says_when_it_fell_back():
    rates = {"demand_rate": 10, "production_rate": 100, "holding_cost": 0.1, "setup_time": 0.1}
    alike = Instance("abc", setup_cost=[50, 55, 60], **rates)
    assert "no cheaper set of multipliers" in solved(alike, "ebp-ga").message
    assert solved(load("bomberger"), "ebp-ga", effort=1).message == ""


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("crossover", ["two-point", "uniform"])
def test_each_method_keeps_its_assignment_and_improves_on_the_last(policy, crossover):
    instance = draw(0, 18, 3, 0.7, 0.0005, unequal=True)
    options = {"policy": policy, "crossover": crossover, "effort": 0.3}
    carreno, single = solved(instance, "carreno"), solved(instance, "carreno-ga", **options)
    assert machines_of(single) == machines_of(carreno)
    assert solved(instance, "double-ga", **options).cost <= single.cost < carreno.cost
    double, two_stage = (
        solved(instance, method, carreno_start=False, **options)
        for method in ("double-ga", "ga-two-stage")
    )
    assert machines_of(double) == machines_of(two_stage)


@pytest.mark.parametrize("method", ["ebp-ga", "carreno-ga", "double-ga"])
def test_stopped_at_once_it_has_the_common_cycle(method):
    instance = draw(0, 9, 1 if method == "ebp-ga" else 3)
    stopped = solve(instance, method, should_stop=lambda: True)
    assert stopped.cost == pytest.approx(solved(instance, "carreno").cost)


def test_too_many_products_are_declined_with_the_limit():
    result = solve(draw(0, 201), "ebp-ga")
    assert result.status == "unsupported"
    assert "the limit is 200 a machine" in result.message
