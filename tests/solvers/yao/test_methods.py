import math

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from elsp_cli import Instance
from elsp_cli.jit.randomness import stream
from elsp_cli.model.lots import product_table
from elsp_cli.solvers.basic_period.stacking import MAX_PERIODS, SLOT, TOP
from elsp_cli.solvers.yao.proc_ft import find_offsets
from tests import independent
from tests.instances import draw, load
from tests.solvers.methods import quickly, solved


@pytest.mark.parametrize(
    ("name", "method", "cost"),
    [
        ("bomberger", "cc", 41.1657),
        ("bomberger", "ebp", 32.0712),
        ("axsater_7_3", "cc", 133.4807),
        ("mallya", "tvls", 61.63),
    ],
)
def test_published_costs(name, method, cost):
    assert solved(load(name), method).cost == pytest.approx(cost, rel=1e-4)


@pytest.mark.parametrize("policy", ["power-of-two", "general-integer"])
@pytest.mark.parametrize("seed", range(12))
def test_ebp_spaces_lots_evenly_and_never_loses_to_cc(seed, policy):
    instance = draw(seed, 8, utilization=0.2 + seed / 20, decay=0.002 * (seed % 3 == 0))
    result = solved(instance, "ebp", policy=policy)
    assert result.cost <= solved(instance, "cc").cost * (1 + 1e-9)
    cycle = result.schedule.machines[0].cycle_time
    for product in result.replay.products:
        starts = [lot.start for lot in product.lots]
        assert np.diff([*starts, starts[0] + cycle]) == pytest.approx(cycle / len(starts))


def test_proc_ft_agrees_with_enumeration():
    rng, possible, found = np.random.default_rng(0), 0, 0
    for seed in range(150):
        instance, multipliers = draw(seed, 6, utilization=0.6), rng.choice([1, 2, 4], 6)
        rho, setup_time, *_ = independent.factors(instance)
        period = rng.uniform(1, 6)
        loads = independent.period_members(multipliers) @ (setup_time + rho * multipliers * period)
        fits = loads.max(axis=1).min() <= period
        slots, tops = np.zeros(6, SLOT), np.empty(MAX_PERIODS, TOP)
        slots["product"], slots["multiplier"] = range(6), multipliers
        products = product_table(instance)[0]
        verdict = find_offsets(products, slots, period, 5, stream(seed), np.empty(6), tops)
        assert verdict <= fits
        possible, found = possible + fits, found + verdict
    assert 30 < 0.97 * possible <= found < 120


def test_with_decay_a_cycle_can_be_too_long():
    instance = Instance(
        "ab",
        demand_rate=40,
        production_rate=100,
        setup_time=0.1,
        setup_cost=1e4,
        holding_cost=0.1,
        deterioration_rate=0.05,
    )

    def idle(cycle):
        return cycle - 0.2 - independent.lot_with_decay(instance, [0, 1], cycle)[0].sum()

    cycle = solved(instance, "cc").schedule.machines[0].cycle_time
    assert idle(cycle * 0.999) > 0 > idle(cycle * 1.001)


def test_cc_with_decay_matches_a_general_optimiser():
    instance = draw(0, 5, utilization=0.4, decay=0.01)
    found = minimize_scalar(
        lambda cycle: independent.lot_with_decay(instance, range(5), cycle)[1].sum() / cycle,
        bounds=(1, 100),
    )
    result = solved(instance, "cc")
    assert result.cost == pytest.approx(found.fun, rel=1e-8)
    unit = instance.holding_cost + instance.deterioration_rate * instance.deterioration_cost
    a, holding = instance.setup_cost[:, 0], instance.demand_rate * unit
    model = a.sum() / found.x + holding.sum() * found.x / 2
    assert result.model_cost == pytest.approx(model, rel=1e-5)
    assert result.emi_pct == pytest.approx(100 * (model / np.sqrt(2 * a * holding).sum() - 1), 1e-3)


def test_tvls_without_idle_time_has_none_and_costs_more():
    instance = draw(0, 10, utilization=0.55)
    busy = solved(instance, "tvls", idle=False)
    assert busy.replay.machines[0].idle_share < 1e-9
    assert busy.cost > solved(instance, "tvls").cost


def test_dobson_refuses_what_would_take_hours():
    result = quickly(draw(0, 1001), "tvls")
    assert result.status == "unsupported"
    assert "the limit is 1,000 a machine" in result.message


@pytest.mark.parametrize("crossover", ["two-point", "uniform"])
@pytest.mark.parametrize(("method", "scheduler"), [("ga-one-stage", "ebp"), ("ga-dobson", "tvls")])
@pytest.mark.parametrize("seed", range(3))
def test_cost_gas_find_the_enumerated_optimum(seed, method, scheduler, crossover):
    instance = draw(seed, 6, 2, 0.75, unequal=seed == 2)
    optimum = independent.best_assignment_cost(
        instance, lambda alone: quickly(alone, scheduler).cost or math.inf
    )
    found = solved(instance, method, effort=1, crossover=crossover)
    assert found.cost == pytest.approx(optimum, rel=1e-7)


@pytest.mark.parametrize("seed", range(6))
def test_two_stage_ga_takes_the_best_balance_unless_carreno_is_cheaper(seed):
    instance = draw(seed, 7, 2, 0.75)
    result = solved(instance, "ga-two-stage", effort=1)
    balance = sum(machine.production_share**2 for machine in result.replay.machines)
    best = independent.best_assignment_cost(instance, lambda alone: alone.utilization**2)
    fallback = solved(instance, "carreno-jpsa").cost
    assert balance == pytest.approx(best) or result.cost == pytest.approx(fallback)


@pytest.mark.parametrize(
    ("ga", "baseline"),
    [
        ("ga-two-stage", "carreno-jpsa"),
        ("ga-one-stage", "carreno-jpsa"),
        ("ga-dobson", "carreno-dobson"),
    ],
)
@pytest.mark.parametrize("seed", range(4))
def test_a_ga_is_never_dearer_than_carreno(seed, ga, baseline):
    instance = draw(seed, 15, 3, 0.85, unequal=seed > 1)
    assert solved(instance, ga, seed).cost <= solved(instance, baseline, seed).cost * (1 + 1e-9)
