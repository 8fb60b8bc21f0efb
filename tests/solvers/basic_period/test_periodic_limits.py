"""`ebp-search` under limits, against enumeration and the replay."""

import itertools
import math

import numpy as np
import pytest

from elsp_cli import Instance, solve
from tests import independent
from tests.instances import draw
from tests.solvers.methods import lot_counts

TIES = 1 + 3e-4


def search(instance, **options):
    return solve(instance, "ebp-search", options=options, tighten_bound=False)


def enumerated(instance):
    """The cheapest power-of-two schedule within the lot limits and the cycle, without decay."""
    load, setup_time, setup_cost, holding = independent.factors(instance)
    demand, cheapest = instance.demand_rate, math.inf
    for multipliers in map(np.array, itertools.product((1, 2, 4, 8, 16), repeat=len(load))):
        if multipliers.min() > 1:
            continue
        setups, stock = (setup_cost / multipliers).sum(), (holding * multipliers).sum()
        members = independent.period_members(multipliers)
        spare = (1 - members @ (load * multipliers)).clip(1e-30)
        low = (members @ setup_time / spare).max(axis=1).min()
        low = max(low, (instance.min_lot[:, 0] / demand / multipliers).max())
        high = (instance.max_lot[:, 0] / demand / multipliers).min()
        high = min(high, (instance.max_cycle or math.inf) / multipliers.max())
        periods = [min(max(math.sqrt(2 * setups / stock), low), high)]
        if instance.cycle:
            periods = instance.cycle / multipliers.max() / np.arange(1, 100)
        costs = [setups / b + stock * b / 2 for b in periods if low <= b <= high]
        cheapest = min([cheapest, *costs])
    return cheapest + (instance.production_cost[:, 0] * demand).sum()


def own_cycles(instance):
    """Kept near each other, so that some schedule can meet windows round them."""
    _, _, setup_cost, holding = independent.factors(instance)
    cycles = np.sqrt(2 * setup_cost / holding)
    return cycles.clip(np.median(cycles) / 2, np.median(cycles) * 2)


@pytest.mark.parametrize("cycle", [None, "cycle", "max_cycle"])
@pytest.mark.parametrize("seed", range(5))
def test_it_finds_the_enumerated_optimum(seed, cycle):
    plain, rng = draw(seed, 4, utilization=0.3), np.random.default_rng(seed)
    lots = own_cycles(plain) * plain.demand_rate * rng.uniform(0.5, 1.5, 4)
    instance = plain.replace(min_lot=0.5 * lots, max_lot=1.3 * lots)
    if cycle:
        instance = instance.replace(**{cycle: 1.3 * own_cycles(plain).max()})
    optimum, found = enumerated(instance), search(instance, policy="power-of-two")
    assert optimum < math.inf
    assert optimum * (1 - 1e-7) <= found.cost <= optimum * TIES
    assert search(instance).cost <= found.cost * (1 + 1e-9)


def batches(first, second):
    return Instance(
        "ab",
        demand_rate=10,
        production_rate=100,
        setup_time=0.1,
        setup_cost=50,
        holding_cost=0.1,
        min_lot=[first, second],
        max_lot=[first, second],
    )


def test_fixed_batches_need_no_common_cycle():
    result = search(batches(100, 150))
    assert lot_counts(result) == [5]
    assert result.cost == pytest.approx(50 / 10 + 50 / 15 + 0.9 * (10 + 15) / 2)


def test_it_says_when_it_finds_none():
    result = search(batches(100, 150), policy="power-of-two")
    assert result.status == "no_schedule"
    assert "keeps the limits" in result.message


def test_a_long_fixed_cycle_repeats_the_pattern_within_max_lots():
    instance = batches(1, 1).replace(max_lot=math.inf, cycle=105.0)  # each is best every 10.5
    assert lot_counts(search(instance)) == [20]
    assert lot_counts(search(instance, max_lots=6)) == [6]


@pytest.mark.parametrize("unit_costs", [[[9.0, 0.0]], [[0.0, 9.0]], [[0.0, 9.0], [9.0, 0.0]] * 3])
def test_production_costs_choose_the_machine(unit_costs):
    instance = draw(0, len(unit_costs), 2, 0.4).replace(production_cost=unit_costs)
    assert search(instance).replay.production_cost == 0


def test_safety_stock_only_adds_its_cost():
    plain = draw(0, 6, 2)
    extra = 500 * plain.holding_cost.sum()
    stocked = search(plain.replace(safety_stock=500.0), effort=0.2)
    assert stocked.cost == pytest.approx(search(plain, effort=0.2).cost + extra)


@pytest.mark.parametrize("seed", range(12))
def test_limits_that_a_known_schedule_keeps_are_met_again(seed):
    """They are drawn round an unconstrained answer, with machines and decay in turn."""
    plain = draw(seed, 9, 1 + seed % 3, 0.6, 0.002 * (seed % 2), unequal=seed > 5)
    known = search(plain, effort=0.2, max_lots=24, policy="power-of-two")
    products = known.replay.products
    quantities, peaks = np.array([(p.lots[0].quantity, p.stock.peak) for p in products]).T
    instance = plain.replace(
        min_lot=0.8 * quantities,
        max_lot=1.3 * quantities,
        max_stock=1.2 * peaks,
        shelf_life=1.2 * peaks / plain.demand_rate,
        max_cycle=1.1 * max(machine.cycle_time for machine in known.schedule.machines),
    )
    found = search(instance, effort=0.5)
    assert found.status == "ok", found.message
    assert found.cost <= known.cost * 1.01
