"""What each set of a few products may yet be found to cost on one machine.

A set is a number, whose bit p says whether it holds product p. The search goes ever deeper, and at
depth d a set may have had d searches. Its hope is its cost, less its doubt for each one left. So a
set that costs 100, with a doubt of 3 after one search, is hoped at 94 at depth 3.
"""

import math

import numpy as np

from elsp_cli.jit.arrays import Floats, Record, Records
from elsp_cli.jit.compiling import kernel

# `cost` is a guess until a search finds a wheel, and only `hope` includes `fixed_cost`. `depth`
# counts the `searches`, and futile ones as more. `own_error` is how far the cost is above the
# estimate; `error` sums that over similar sets, with weights that add up to `evidence`.
SET = np.dtype(
    [(name, "f8") for name in ("estimate", "fixed_cost", "cost", "doubt", "hope", "depth")]
    + [(name, "f8") for name in ("own_error", "error", "evidence")]
    + [("searches", "i8"), ("failed", "?")],
    align=True,
)
# The values below were set by trial on planted instances of 4 to 15 products.
#
# Doubts, as shares of an estimate, of a cost found, and of what that is above the estimate.
_ESTIMATE_DOUBT, _COST_DOUBT, _GAP_DOUBT = 0.04, 0.004, 0.2
# A set with no wheel is guessed to cost this share more than its estimate, and the root of its
# breach on top.
_FAILURE = 0.25
# A search that saves less than this share adds the second number to the depth.
_LEAST_SAVING, _FUTILE_DEPTH = 0.001, 0.3
# A set that is not searched yet takes on this share of the mean error of those that are. Each
# product by which two sets differ multiplies the weight by `_LIKENESS`, and an error of zero has
# the weight `_LEAST_EVIDENCE`. No error counts for more than `_MOST_ERROR`.
_INHERITED, _LIKENESS, _LEAST_EVIDENCE, _MOST_ERROR = 0.5, 0.3, 0.1, 0.4


def new_sets(estimates: Floats, fixed_costs: Floats | float) -> Records:
    sets = np.zeros(len(estimates), SET)
    sets["estimate"], sets["cost"], sets["fixed_cost"] = estimates, estimates, fixed_costs
    sets["doubt"] = np.where(estimates < math.inf, _ESTIMATE_DOUBT * estimates, 0.0)
    return sets


@kernel
def update_hopes(sets: Records, depth: float) -> None:
    for entry in sets:
        entry.hope = _hope(entry, depth)


@kernel
def record_search(sets: Records, made: int, cost: float, breach: float, depth: float) -> None:
    """`breach` is that of `WheelSearch`: zero with a wheel, and otherwise from 1 to 2."""
    entry = sets[made]
    had_wheel = entry.searches > 0 and not entry.failed
    is_futile = had_wheel and cost > entry.cost * (1 - _LEAST_SAVING)
    entry.searches, entry.failed = entry.searches + 1, breach > 0
    entry.depth += 1 + _FUTILE_DEPTH * is_futile
    entry.cost = entry.estimate * (1 + _FAILURE + math.sqrt(breach - 1)) if entry.failed else cost
    entry.doubt = _COST_DOUBT * entry.cost + _GAP_DOUBT * max(entry.cost - entry.estimate, 0.0)
    entry.hope = _hope(entry, depth)
    _share_error(sets, made, depth)


@kernel
def _hope(entry: Record, depth: float) -> float:
    searches_left = max(depth - entry.depth, 0.0)
    if entry.failed and searches_left == 0:
        return math.inf
    return entry.fixed_cost + entry.cost - entry.doubt * searches_left


@kernel
def _share_error(sets: Records, made: int, depth: float) -> None:
    searched = sets[made]
    error = min(searched.cost / searched.estimate - 1, _MOST_ERROR)
    change, searched.own_error = error - searched.own_error, error
    for other in range(1, len(sets)):
        entry = sets[other]
        if entry.searches > 0 or entry.estimate == math.inf:
            continue
        weight, different = 1.0, other ^ made
        while different:
            weight, different = weight * _LIKENESS, different & (different - 1)
        entry.error += weight * change
        entry.evidence += weight * (searched.searches == 1)
        mean_error = entry.error / (entry.evidence + _LEAST_EVIDENCE)
        entry.cost = entry.estimate * (1 + _INHERITED * mean_error)
        entry.hope = _hope(entry, depth)
