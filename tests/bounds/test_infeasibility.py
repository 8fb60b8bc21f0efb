import math

import numpy as np
import pytest

from elsp_cli import Instance, solve
from elsp_cli.bounds.infeasibility import infeasibility_reason
from elsp_cli.bounds.selection import basic_bounds, strongest_bound

NONE = math.inf
LINE = Instance(
    ["red", "blue", "white", "black"],
    demand_rate=[20, 10, 20, 10],
    production_rate=100,
    setup_time=0.5,
    setup_cost=100,
    holding_cost=0.05,
)
TWO_LINES = {"machines": ["Filler A", "Filler B"]}


def forbidding(*pairs):
    time = np.full((4, 4), math.nan)
    for pair in pairs:
        time[pair] = math.inf
    return {"changeover_time": time}


EVERY = slice(None)
LIGHT, DARK = slice(0, 2), slice(2, 4)
# For each conflict: what makes it, a change that just resolves it, and the words that name it.
CONFLICTS = {
    "nothing may precede": (
        forbidding((EVERY, 2)),
        {"machines": 2},
        ["no other product may precede 'white'"],
    ),
    "nothing may follow": (
        forbidding((1, EVERY)),
        forbidding((1, DARK)),
        ["no other product may follow 'blue'"],
    ),
    "no way back": (
        forbidding((DARK, LIGHT)),
        forbidding((2, LIGHT)),
        ["forbidden", "and back"],
    ),
    "more groups than machines": (
        forbidding((EVERY, 0), (EVERY, 1)) | {"machines": 2},
        {"machines": 3},
        ["'red' and 'blue'", "need 3 machines"],
    ),
    "apart on their only machine": (
        forbidding((DARK, 1), (0, 1)) | TWO_LINES | {"allowed": [[1, 0], [1, 0], [1, 1], [1, 1]]},
        forbidding((0, 1)),
        ["'red' and 'blue'", "'Filler A'"],
    ),
    "min_lot and max_stock": (
        {"min_lot": [200, 0, 0, 0], "max_stock": [159, NONE, NONE, NONE]},
        {"max_stock": [160, NONE, NONE, NONE]},
        ["'red'", "min_lot", "max_stock"],
    ),
    "min_lot and shelf_life": (
        {"min_lot": [0, 100, 0, 0], "shelf_life": [NONE, 8.9, NONE, NONE]},
        {"shelf_life": [NONE, 9, NONE, NONE]},
        ["'blue'", "min_lot", "shelf_life"],
    ),
    "min_lot and max_cycle": (
        {"min_lot": [0, 100, 0, 0], "max_cycle": 9.9},
        {"max_cycle": 10},
        ["'blue'", "min_lot", "max_cycle"],
    ),
    "safety_stock and shelf_life": (
        {"safety_stock": [0, 100, 0, 0], "shelf_life": [NONE, 9, NONE, NONE]},
        {"shelf_life": [NONE, 19, NONE, NONE]},
        ["'blue'", "safety_stock", "shelf_life"],
    ),
    "safety stock spoils too fast": (
        {"safety_stock": [0, 1000, 0, 0], "deterioration_rate": [0, 0.1, 0, 0]},
        {"safety_stock": [0, 10, 0, 0]},
        ["'blue'", "spoils of its safety_stock"],
    ),
    "no whole number of lots": (
        {"min_lot": [0, 110, 0, 0], "max_lot": [NONE, 140, NONE, NONE], "cycle": 30},
        {"cycle": 33},
        ["'blue'", "no whole number", "min_lot", "max_lot", "cycle of 30"],
    ),
    "a lot too short for its setup": (
        {"max_lot": [NONE, 5, NONE, NONE]},
        {"max_lot": [NONE, 50, NONE, NONE]},
        ["'blue'", "max_lot", "setup of 0.5"],
    ),
    "a run outlasts another's stock": (
        {"min_lot": [1000, 0, 0, 0], "shelf_life": [NONE, 10.9, NONE, NONE]},
        {"shelf_life": [NONE, 11, NONE, NONE]},
        ["'blue'", "shelf_life", "min_lot of 'red'", "at least 11"],
    ),
    "setups and the cycle": (
        {"max_cycle": 4.99},
        {"max_cycle": 5},
        ["setups do not fit", "max_cycle of 4.99", "40.08%", "40.00%"],
    ),
    "setups and lots on one line": (
        TWO_LINES | {"allowed": [[1, 1], [0, 1], [0, 1], [1, 1]], "max_lot": [NONE, 15, 20, NONE]},
        {"max_lot": [NONE, 30, 60, NONE]},
        ["machine 'Filler B'", "max_lot of 'white' and 'blue'"],
    ),
    "one line overloaded": (
        TWO_LINES | {"allowed": [[1, 0], [1, 1], [1, 0], [0, 1]], "demand_rate": [60, 5, 50, 5]},
        {"demand_rate": [60, 5, 30, 5]},
        ["machine 'Filler A'", "1.1", "'red' and 'white'"],
    ),
    "one line overloaded by decay": (
        TWO_LINES
        | {"allowed": [[1, 0], [1, 1], [1, 0], [0, 1]], "demand_rate": [50, 5, 45, 5]}
        | {"deterioration_rate": 0.2},
        {"deterioration_rate": 1e-4},
        ["machine 'Filler A'", "'red' and 'white'", "before spoilage"],
    ),
    "two lines of three overloaded": (
        {"machines": "ABC", "allowed": [[1, 1, 0]] * 3 + [[0, 0, 1]], "demand_rate": 70},
        {"demand_rate": 40},
        ["machines 'A' and 'B'", "1.05"],
    ),
    "the only line overloaded": (
        {"machines": ["Kiln"], "demand_rate": 30},
        {"demand_rate": 20},
        ["utilisation is 1.2 on 'Kiln'"],
    ),
}


@pytest.mark.parametrize("name", CONFLICTS)
def test_a_conflict_is_proved_for_every_method_and_named(name):
    conflict, remedy, words = CONFLICTS[name]
    result = solve(LINE.replace(**conflict), "cc")
    assert result.status == "infeasible"
    for word in words:
        assert word in result.message
    resolved = LINE.replace(**conflict | remedy)
    assert max(basic_bounds(resolved).capacity_bound, strongest_bound(resolved)) < math.inf


def test_changeovers_between_families_can_prove_infeasibility():
    """A round of both families takes 2·3 + 2·0.1 of setups, in the 40% of the time that is left."""
    families = LINE.replace(changeover_time=np.kron([[0.1, 3], [3, 0.1]], np.ones((2, 2))))
    assert strongest_bound(families.replace(max_cycle=15.5)) < math.inf
    short = families.replace(max_cycle=15.4)
    assert basic_bounds(short).capacity_bound < strongest_bound(short) == math.inf
    assert "max_cycle of 15.4" in infeasibility_reason(short)


def test_a_limit_passed_by_rounding_alone_proves_nothing():
    rounded = LINE.replace(min_lot=[200.001, 0, 0, 0], max_stock=[160, NONE, NONE, NONE], cycle=20)
    assert max(basic_bounds(rounded).capacity_bound, strongest_bound(rounded)) < math.inf
