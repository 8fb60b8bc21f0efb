import itertools
import math
import time

import numpy as np
import pytest

from elsp_cli import Instance, solve
from elsp_cli.jit.randomness import stream
from elsp_cli.solvers.best.plain.search import PlainSearches
from elsp_cli.solvers.core.budget import Budget
from elsp_cli.solvers.core.candidates import Shortlist
from elsp_cli.solvers.core.common_cycle import common_wheel
from elsp_cli.solvers.core.outcome import Outcome
from elsp_cli.solvers.core.scaled import ScaledInstance
from elsp_cli.solvers.interface import Context
from tests import independent
from tests.instances import draw, load
from tests.solvers.methods import SEARCHES, lot_counts, quickly, solved

TIE = 1 + 1e-4


@pytest.mark.parametrize("seed", range(8))
def test_ebp_search_finds_the_enumerated_optimum(seed):
    instance = draw(seed, 4, 1 + seed % 2, 0.5 + seed / 20, unequal=seed > 4)
    optimum = independent.best_assignment_cost(instance, independent.power_of_two_cost)
    found = solved(instance, "ebp-search", effort=1, policy="power-of-two").cost
    assert optimum * (1 - 1e-9) <= found <= optimum * TIE
    assert solved(instance, "ebp-search", effort=1).cost <= optimum * TIE


def test_a_bad_assignment_on_tight_machines_does_not_trap_the_search():
    instance = draw(31, 10, 4, 0.92, unequal=True)
    common_cycles = independent.best_assignment_cost(
        instance, lambda alone: quickly(alone, "cc").cost or math.inf
    )
    found = solved(instance, "ebp-search", effort=1).cost
    assert found <= common_cycles * TIE < 0.95 * solved(instance, "carreno").cost


@pytest.mark.parametrize("seed", range(4))
def test_best_matches_the_cheapest_short_sequence(seed):
    instance = draw(seed, 3, utilization=0.85, decay=0.002 * (seed == 3))
    optimum = independent.cheapest_sequence_cost(instance, 6)
    assert (
        optimum * (1 - 1e-6) <= solved(instance, "best", effort=1, max_lots=6).cost <= optimum * TIE
    )


def test_best_leaves_a_bad_assignment_for_the_enumerated_optimum():
    """It starts from the dearest rotations that fit, so only the reassignment can get it there."""
    scaled = ScaledInstance.of(draw(0, 5, 2, 0.6))
    starts = []
    for assignment in map(np.array, itertools.product(range(2), repeat=5)):
        shortlists = [Shortlist(), Shortlist()]
        for found, products, members in zip(
            shortlists, scaled.table, scaled.members(assignment), strict=True
        ):
            found.offer(common_wheel(products[members]) if len(members) else None)
        if all(found.undominated() for found in shortlists):
            starts.append(Outcome(scaled, assignment, shortlists, math.inf))
    worst = max(starts, key=lambda start: start.cost)
    searches = PlainSearches(worst, 4, stream(0, "best"))
    searches.improve(Budget(1e8, math.inf, Context()))
    outcome = searches.outcome()
    known = {}  # the machines are identical

    def cheapest(alone):
        if alone.products not in known:
            known[alone.products] = independent.cheapest_sequence_cost(alone, 4)
        return known[alone.products]

    optimum = independent.best_assignment_cost(scaled.instance, cheapest)
    assert optimum * (1 - 1e-6) <= outcome.cost * scaled.cost_unit <= optimum * TIE
    # The start's own assignment could not have done it.
    assert (outcome.assignment == outcome.assignment[0]).tolist() != (
        worst.assignment == worst.assignment[0]
    ).tolist()


# 32.0712 is the optimum under powers of two, which `ebp-exact` proves. The ceilings for `best`
# are a little below `best_cost` in benchmarks/instances/reference.csv.
@pytest.mark.parametrize(
    ("name", "method", "ceiling"),
    [
        ("bomberger", "best", 31.83),
        ("bomberger_22", "best", 16.993),
        ("bomberger_95", "best", 35.41),
        ("bomberger", "ebp-search", 32.07123),
    ],
)
def test_bombergers_costs(name, method, ceiling):
    assert solved(load(name), method, effort=1).cost <= ceiling


@pytest.mark.parametrize("seed", range(12))
def test_best_is_never_dearer_than_its_seeds(seed):
    instance = draw(seed, 9, 1 + seed % 3, 0.3 + seed / 20, 0.002 * (seed % 4 == 0), seed % 2)
    cost = solved(instance, "best", seed).cost
    for method in "carreno", "ebp-search":
        assert cost <= solved(instance, method, seed).cost * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(12))
def test_general_integers_are_never_dearer_than_powers_of_two(seed):
    instance = draw(seed, 9, 1 + seed % 3, 0.9, 0.001 * (seed % 4 == 0))
    for each in instance, load("bomberger_99"):
        powers = solved(each, "ebp-search", seed, policy="power-of-two").cost
        assert solved(each, "ebp-search", seed).cost <= powers * (1 + 1e-9)


@pytest.mark.parametrize("method", SEARCHES)
def test_two_like_products_get_the_rotation(method):
    """Fifteen lots would save 0.006%, which is a tie."""
    instance = Instance(
        ["clay", "sand"],
        demand_rate=[30, 40],
        production_rate=200,
        setup_time=0.5,
        setup_cost=400,
        holding_cost=0.05,
    )
    assert lot_counts(solved(instance, method, effort=1)) == [2]


@pytest.mark.parametrize("method", SEARCHES)
@pytest.mark.parametrize("machines", [1, 3])
def test_each_simpler_wheel_comes_back_under_its_options(method, machines):
    instance = draw(4, 18, machines, 0.6)
    result = solve(instance, method, options={"effort": 0.15}, seed=3, offer_simpler=True)
    assert result.schedule == solved(instance, method, 3, effort=0.15).schedule
    assert 3 <= len(result.simpler) <= 5
    lots = [sum(lot_counts(wheel)) for wheel in (result, *result.simpler)]
    assert lots == sorted(set(lots), reverse=True)
    assert lots[-1] == 18
    for wheel in result.simpler:
        assert solve(instance, method, options=wheel.options, seed=3).schedule == wheel.schedule
        assert wheel.replay.cost <= result.cost * (1 + wheel.options["within"] / 100 + 1e-9)


@pytest.mark.parametrize("method", SEARCHES)
class TestBudgets:
    @pytest.mark.parametrize(("machines", "max_lots"), [(1, 12), (1, 17), (3, 4), (3, 9)])
    def test_max_lots_bounds_every_cycle(self, method, machines, max_lots):
        result = solved(draw(0, 12, machines), method, max_lots=max_lots)
        assert 12 / machines <= max(lot_counts(result)) <= max_lots

    def test_too_few_lots_are_explained(self, method):
        assert "at least 12 lots" in quickly(draw(0, 12), method, max_lots=11).message

    @pytest.mark.parametrize("checks", [0, 30, 300])
    def test_a_stop_returns_the_best_so_far(self, method, checks):
        asked, shares = itertools.count(), []
        result = solve(
            draw(0, 20, 3, unequal=True),
            method,
            options={"effort": 1e6},
            progress=shares.append,
            should_stop=lambda: next(asked) >= checks,
        )
        assert result.status == "ok"
        assert shares == sorted(shares)
        assert shares or checks < 300  # an early stop comes before any progress

    @pytest.mark.parametrize("machines", [1, 3])
    def test_a_time_limit_is_used_and_kept(self, method, machines, monkeypatch):
        instance, ticks = draw(0, 15, machines, 0.85), itertools.count()
        quickly(instance, method)
        now = time.perf_counter()
        monkeypatch.setattr(time, "perf_counter", lambda: now + next(ticks) * 5e-4)
        result = solve(instance, method, options={"time_limit": 1})
        assert result.status == "ok"
        assert 0.9 <= result.seconds <= 1.1  # on a clock that only counts its readings
