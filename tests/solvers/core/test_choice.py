import itertools
import math

import numpy as np
import pytest

from elsp_cli.solvers.core.candidates import Shortlist
from elsp_cli.solvers.core.choice import choose_solution
from elsp_cli.solvers.core.scaled import Wheel
from elsp_cli.solvers.options import SearchOptions


def shortlist(costs):
    found = Shortlist()
    for lots, cost in costs.items():
        found.offer(Wheel(cost, 1.0, np.zeros(lots, int), np.zeros(lots)))
    return found


def totals(wheels):
    busy = [wheel for wheel in wheels if wheel]
    return sum(len(wheel.sequence) for wheel in busy), sum(wheel.cost for wheel in busy)


@pytest.mark.parametrize(("ceiling", "lots"), [(math.inf, 10), (100.01, 20), (100.005, 40)])
def test_fewer_lots_win_each_tie_but_not_past_a_promised_cost(ceiling, lots):
    found = shortlist({40: 100.0, 20: 100.009, 10: 100.011, 5: 100.022})
    assert len(found.choice(ceiling).sequence) == lots


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("within", [0.5, 3, 10])
def test_within_gives_the_fewest_lots_of_any_combination(seed, within):
    rng = np.random.default_rng(seed)
    busy = [
        shortlist({lots: 100 + rng.uniform(50, 150) / lots for lots in rng.integers(3, 40, 6)})
        for _ in range(3)
    ]
    machines = [busy[0], Shortlist(), *busy[1:]]
    _, usual = choose_solution(machines, totals, SearchOptions()).schedule
    expected = min(
        (lots, cost)
        for lots, cost in map(totals, itertools.product(*busy))
        if cost + 50 <= (usual + 50) * (1 + within / 100)
    )
    chosen = choose_solution(machines, totals, SearchOptions(within=within), fixed_cost=50.0)
    assert chosen.schedule == pytest.approx(expected)


def test_shorter_wheels_are_searched_for_only_on_request_and_once():
    found, calls = shortlist({40: 100.0, 10: 120.0}), []

    def search_shorter():
        calls.append(found.offer(Wheel(101.234, 1.0, np.zeros(20, int), np.zeros(20))))

    solution = choose_solution([found], totals, SearchOptions(), search_shorter=search_shorter)
    assert calls == []
    expected = [({"within": 1.3}, (20, 101.234)), ({"within": 20.0}, (10, 120.0))]
    assert list(solution.simpler()) == list(solution.simpler()) == expected
    assert len(calls) == 1
