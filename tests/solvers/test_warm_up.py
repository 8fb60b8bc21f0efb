"""What a warm-up loads: all that the solve needs, and nothing for features that are absent."""

import multiprocessing
import sys

import numpy as np
import pytest

from elsp_cli import solve
from elsp_cli.model.features import Feature
from elsp_cli.solvers.registry import get_solver, parse_options
from elsp_cli.solvers.warm_up import prepare, sample
from tests.instances import draw

pytestmark = pytest.mark.end_to_end

MATRIX = np.random.default_rng(0).uniform(10, 400, (8, 8))
# Within a list the features are the same, and so one warm-up must serve for all.
PLAIN = [draw(0, 8), draw(0, 120), draw(1, 30, 1, 0.89), draw(0, 1)]
FULL = [draw(1, 30, 1, 0.95), draw(0, 8, 1, 0.99)]
PARALLEL = [draw(0, 9, 3, 0.9), draw(0, 9, 3, 0.7, unequal=True), draw(0, 60, 4)]
DECAYING = [draw(0, 9, 3, 0.7, 0.003, True)]
CHANGEOVERS = [draw(0, 8).replace(changeover_cost=MATRIX)]
LIMITED = [draw(0, 8, 2, 0.6).replace(shelf_life=[8] + [60] * 7, min_lot=3000, cycle=48)]
COSTED = [draw(0, 8, 2).replace(production_cost=MATRIX[:, :2] / 1e4)]
BUFFERED = [draw(0, 8).replace(safety_stock=10)]

CASES = {
    "best": ("best", {"effort": 0.1}, PLAIN),
    "best when nearly full": ("best", {"effort": 0.1}, FULL),
    "ebp-search when nearly full": ("ebp-search", {"effort": 0.3}, [draw(0, 9, 2, 0.96)]),
    "best in parallel": ("best", {"effort": 0.1}, PARALLEL),
    "best with decay": ("best", {"effort": 0.1}, DECAYING),
    "best with changeovers": ("best", {"effort": 0.5}, CHANGEOVERS),
    "best with limits": ("best", {"effort": 0.3}, LIMITED),
    "best with production costs": ("best", {"effort": 0.1}, COSTED),
    "best with safety stock": ("best", {"effort": 0.1}, BUFFERED),
    "carreno with production costs": ("carreno", {}, COSTED),
    "ebp": ("ebp", {}, PLAIN),
    "ebp-exact": ("ebp-exact", {"effort": 0.001}, PLAIN[::2]),
    "ebp-exact with integers": (
        "ebp-exact",
        {"effort": 0.001, "policy": "general-integer"},
        PLAIN[:1],
    ),
    "ebp-exact in parallel": ("ebp-exact", {"effort": 0.0001}, PARALLEL[:2]),
    "ebp-ga": ("ebp-ga", {"effort": 0.1}, PLAIN),
    "double-ga": ("double-ga", {"effort": 0.1}, PARALLEL),
    "ga-one-stage": ("ga-one-stage", {"effort": 0.1}, PARALLEL),
    "ga-dobson": ("ga-dobson", {"effort": 0.1}, PARALLEL),
    "carreno-dobson without idle time": ("carreno-dobson", {"idle": False}, PARALLEL),
}


def loaded_kernels():
    modules = [module for name, module in sys.modules.items() if name.startswith("elsp_cli.")]
    things = [thing for module in modules for thing in vars(module).values()]
    return {
        (thing.__module__, thing.__name__, signature)
        for thing in things
        if hasattr(thing, "py_func")
        for signature in map(str, thing.overloads)
    }


def early_and_late_kernels(case):
    method, options, instances = CASES[case]
    solver = get_solver(method)
    prepare(solver, instances[0], parse_options(solver, options), True)
    early = loaded_kernels()
    for instance in instances:
        result = solve(instance, method, options=options, offer_simpler=True)
        assert result.status == "ok", result.message
    return early, loaded_kernels() - early


@pytest.mark.parametrize("case", CASES)
def test_no_kernel_is_left_to_compile_inside_a_timed_solve(case):
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["numba", __name__])
    with context.Pool(1) as new_process:
        early, late = new_process.apply(early_and_late_kernels, [case])
    assert {kernel[:2] for kernel in late} == set()
    if CASES[case][2] is PLAIN:
        unneeded = "constrained", "limited", "flow", "assignment", "exact"
        assert not [kernel for kernel in early if any(word in kernel[0] for word in unneeded)]


@pytest.mark.parametrize("features", [*({feature} for feature in Feature), set(Feature)])
def test_the_sample_has_just_the_features_asked_for(features):
    assert sample(frozenset(features)).features == features
