import itertools
import math
import time

import pytest

from elsp_cli import solve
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


@pytest.mark.parametrize("method", SEARCHES)
class TestBudgets:
    @pytest.mark.parametrize(("machines", "max_lots"), [(1, 12), (1, 17), (3, 4), (3, 9)])
    def test_max_lots_bounds_every_cycle(self, method, machines, max_lots):
        result = solved(draw(0, 12, machines), method, max_lots=max_lots)
        assert max(lot_counts(result)) <= max_lots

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

    @pytest.mark.parametrize("machines", [1, 3])
    def test_a_time_limit_is_used_and_kept(self, method, machines, monkeypatch):
        instance, ticks = draw(0, 15, machines, 0.85), itertools.count()
        quickly(instance, method)
        now = time.perf_counter()
        monkeypatch.setattr(time, "perf_counter", lambda: now + next(ticks) * 5e-4)
        result = solve(instance, method, options={"time_limit": 1})
        assert result.status == "ok"
        assert 0.9 <= result.seconds <= 1.1  # on a clock that only counts its readings
