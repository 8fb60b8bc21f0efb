"""The options that give the other readings of the report's methods, and those that save time."""

import math

import numpy as np
import pytest

from elsp_cli import Instance, solve
from elsp_cli.model.lots import product_table
from elsp_cli.solvers.options import options_in_key
from elsp_cli.solvers.registry import get_solver
from elsp_cli.solvers.yao import dobson, genetic_methods
from elsp_cli.solvers.yao.junctions import JunctionSearch
from tests import independent
from tests.instances import draw, load
from tests.solvers.methods import quickly, solved

GAS = "ga-two-stage", "ga-one-stage", "ga-dobson"


def loads(result):
    return np.array([machine.production_share for machine in result.replay.machines])


@pytest.mark.parametrize("method", ["carreno", "carreno-jpsa", "carreno-dobson"])
def test_without_improving_each_product_goes_to_the_emptiest_machine(method):
    instance, totals = draw(0, 15, 3), np.zeros(3)
    for share in sorted(instance.load[:, 0], reverse=True):
        totals[totals.argmin()] += share
    assert loads(solved(instance, method, improve=False)) == pytest.approx(totals)
    assert loads(solved(instance, method)) != pytest.approx(totals)


@pytest.mark.parametrize("method", GAS)
@pytest.mark.parametrize("machines", [1, 3])
def test_a_random_start_never_uses_carrenos_assignment(method, machines, monkeypatch):
    monkeypatch.delattr(genetic_methods, "carreno_assignment")
    result = solved(draw(0, 12, machines, 0.85, unequal=True), method, carreno_start=False)
    assert len(result.replay.products) == 12


@pytest.mark.parametrize("seed", range(3))
def test_from_a_random_start_the_two_stage_ga_takes_the_best_balance(seed):
    instance = draw(seed, 7, 2, 0.75)
    best = independent.best_assignment_cost(instance, lambda alone: alone.utilization**2)
    result = solved(instance, "ga-two-stage", effort=1, carreno_start=False)
    assert (loads(result) ** 2).sum() == pytest.approx(best)


@pytest.mark.parametrize("method", GAS)
def test_a_ga_stopped_at_once_still_has_a_schedule(method):
    options = {"carreno_start": False}
    assert solve(draw(0, 9, 3), method, options=options, should_stop=lambda: True).status == "ok"


@pytest.mark.parametrize("carreno_start", [True, False])
@pytest.mark.parametrize("prune", [True, False])
@pytest.mark.parametrize("ceiling", [None, 0.1])
@pytest.mark.parametrize("idle", [True, False])
def test_ga_dobson_finds_the_enumerated_optimum_under_a_ceiling(
    idle, ceiling, prune, carreno_start
):
    instance = draw(1, 6, 2, 0.6)
    most = 0.6 * (1 + ceiling) if ceiling else 1

    def machine_cost(alone):
        return quickly(alone, "tvls", idle=idle).cost if alone.utilization <= most else math.inf

    options = {"idle": idle, "max_imbalance": ceiling, "carreno_start": carreno_start}
    found = solved(instance, "ga-dobson", effort=1, prune=prune, **options)
    assert found.cost == pytest.approx(independent.best_assignment_cost(instance, machine_cost))


@pytest.mark.parametrize("method", GAS)
def test_the_ceiling_holds_against_a_cheaper_uneven_start(method):
    instance = draw(0, 12, 3, 0.55)
    assert loads(solved(instance, method, effort=0.5)).max() > 0.55 * 1.1
    result = solved(instance, method, effort=0.5, max_imbalance=0.1)
    assert loads(result).max() <= 0.55 * 1.1
    assert "max_imbalance" not in result.message


@pytest.mark.parametrize("method", GAS)
def test_a_ceiling_that_cannot_be_met_is_named(method):
    rates = {"demand_rate": [60, 10, 10], "production_rate": 100, "holding_cost": 0.1}
    instance = Instance("abc", setup_time=0.1, setup_cost=50, machines=2, **rates)
    result = solved(instance, method, max_imbalance=0.1)
    assert sorted(loads(result)) == pytest.approx([0.2, 0.6])
    assert (
        "no assignment within max_imbalance 0.1, and took the most even, at 0.5" in result.message
    )


def test_counted_work_is_what_the_one_stage_ga_schedules(monkeypatch):
    instance, sizes, cost = draw(0, 40, 4), [], JunctionSearch.cost
    solved(instance, "ga-one-stage", carreno_start=False)  # the warm-up is not to be counted
    monkeypatch.setattr(
        JunctionSearch, "cost", lambda self, made: sizes.append(len(made)) or cost(self, made)
    )
    solved(instance, "ga-one-stage", effort=1, work=2, carreno_start=False)
    assert sum(sizes) in (400, 440)  # 0.005 a product, and the last assignment is finished


def test_the_two_stage_gas_generations_count_as_the_configs_say():
    instance = draw(0, 40, 4)

    def cost(**options):
        return solved(instance, "ga-two-stage", effort=1, carreno_start=False, **options).cost

    assert cost(work=35.99) == cost(generations=60) != cost(work=8.99) == cost(generations=15)


@pytest.mark.parametrize("idle", [True, False])
def test_dobsons_short_cuts_give_the_general_timings_cost(idle, monkeypatch):
    timed, timing = [], dobson.best_timing
    monkeypatch.setattr(dobson, "best_timing", lambda *both: timed.append(1) or timing(*both))
    scheduler, even, never_idle = dobson.Dobson(idle), 0, 0
    for seed in range(120):
        products = product_table(draw(seed, 3 + seed % 20, utilization=0.2 + seed / 160))[0]
        timed.clear()
        bound, cost = scheduler.bound(products), scheduler.quick_cost(products)
        if not timed:
            even, never_idle = (even + 1, never_idle) if cost == bound else (even, never_idle + 1)
        assert cost == pytest.approx(scheduler.cost(products), rel=1e-8)
        assert bound <= cost * (1 + 1e-9)
    assert never_idle > 10
    assert even > 10 or not idle


@pytest.mark.parametrize(
    ("name", "falls_back"), [("bomberger", False), ("bomberger_99", True), ("bomberger_22", False)]
)
def test_ebp_says_when_it_fell_back(name, falls_back):
    result = solved(load(name), "ebp")
    assert (result.cost == pytest.approx(solved(load(name), "cc").cost)) == falls_back
    assert result.message.startswith("fell back on the common cycle,") == falls_back


@pytest.mark.parametrize("method", ["carreno-jpsa", "ga-two-stage", "ga-one-stage"])
def test_the_machines_that_fell_back_are_named(method):
    instance = Instance(
        "abcde",
        demand_rate=10,
        production_rate=100,
        setup_time=0.1,
        setup_cost=[50, 50, 50, 800, 50],
        holding_cost=0.1,
        machines=["alike", "unlike", "alone"],
        allowed=np.eye(3)[[0, 0, 1, 1, 2]],
    )
    assert solved(instance, method).message.startswith("fell back on the common cycle on alike,")


@pytest.mark.parametrize("method", ["carreno", "carreno-jpsa", "carreno-dobson", *GAS])
def test_later_options_enter_a_stored_key_only_when_set(method):
    options = get_solver(method).options
    later = {"improve": False, "carreno_start": False, "max_imbalance": 0, "work": 1, "prune": True}
    own = {name: value for name, value in later.items() if name in options.model_fields}
    assert own
    assert options_in_key(options(**own)) == options_in_key(options()) | own
    assert not own.keys() & options_in_key(options()).keys()
