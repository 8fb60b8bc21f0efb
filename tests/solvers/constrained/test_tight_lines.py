"""Several machines under tight limits."""

import itertools
import math

import numpy as np
import pytest

from elsp_cli import Instance, solve
from elsp_cli.model.features import Feature
from elsp_cli.solvers.constrained.plant import ScaledPlant
from elsp_cli.solvers.constrained.set_costs import set_costs
from elsp_cli.solvers.core.budget import Budget
from elsp_cli.solvers.interface import Context
from tests.real_lines import real_line, simulated_cost, timed_cost
from tests.tight_lines import in_other_unit, shuffled, tight_line


def briefly(instance, effort=0.15):
    return solve(instance, options={"effort": effort}, tighten_bound=False)


@pytest.mark.parametrize("seed", [4, 5, 6, 14, 16, 25, 31, 36])
def test_a_planted_line_is_solved_at_no_more_than_its_planted_cost(seed):
    instance, planted = tight_line(seed)
    result = briefly(instance)
    assert result.status == "ok", result.message
    assert result.cost == pytest.approx(simulated_cost(instance, result.schedule), rel=2e-3)
    assert result.cost <= planted


@pytest.mark.parametrize("seed", [6, 25, 28])
def test_units_and_the_order_of_rows_change_nothing(seed):
    instance, _ = tight_line(seed)
    other = shuffled(in_other_unit(instance, 24), seed)
    assert briefly(other).cost * 24 == pytest.approx(briefly(instance).cost, rel=1e-7)


def test_the_search_sees_the_same_numbers_in_any_unit_and_order_also_where_a_pair_is_barred():
    for seed in range(20):
        instance, _ = tight_line(seed)
        plants = ScaledPlant(instance), ScaledPlant(shuffled(in_other_unit(instance, 24), seed))
        for machine in range(len(instance.machines)):
            one, other = (plant.line(machine, np.arange(len(plant.rows))) for plant in plants)
            assert all(np.all(mine == its) for mine, its in zip(one, other, strict=True))


@pytest.mark.parametrize(("machines", "effort"), [(3, 0.15), (4, 1)])  # four go by smaller groups
def test_products_whose_lots_last_equally_long_share_a_machine(machines, effort):
    """Each lot must last 7, 9, 11 or 13 days to within 1%, and no two fit one short cycle."""
    days = np.random.default_rng(0).permutation(np.tile([7, 9, 11, 13][:machines], 4))
    demand = np.linspace(15, 24, len(days))
    instance = Instance(
        "abcdefghijklmnop"[: len(days)],
        demand_rate=demand,
        production_rate=100,
        setup_time=0.1,
        setup_cost=50,
        holding_cost=0.05,
        machines=machines,
        min_lot=demand * days,
        max_stock=demand * (1 - demand / 100) * days * 1.01,
    )
    homes = [product.machine for product in briefly(instance, effort=effort).replay.products]
    assert len(set(zip(homes, days, strict=True))) == machines


def test_the_estimate_of_a_set_is_its_cheapest_rotation_if_only_rotations_are_allowed():
    instance = real_line(1, {Feature.CHANGEOVERS}, products=5)
    plant = ScaledPlant(instance)
    costs = set_costs(plant.line(0, np.arange(5)), 5, Budget(math.inf, math.inf, Context()))
    orders = ((0, *rest) for rest in itertools.permutations(range(1, 5)))
    cheapest = min(timed_cost(instance, order) for order in orders)
    assert costs[-1] * plant.cost_unit == pytest.approx(cheapest, rel=1e-5)
