"""Compiling or loading kernels before the clock starts, by solving a small sample."""

import contextlib
import functools
import math
from collections.abc import Callable
from typing import Any

from elsp_cli.model.features import Feature
from elsp_cli.model.instance import Instance
from elsp_cli.model.limits import production_cost_depends_on_machine
from elsp_cli.solvers.interface import Context, NoSchedule, Options, Solver, Unsupported
from elsp_cli.solvers.options import BudgetOptions, is_nearly_full

Run = Callable[[Instance, Any, Context], object]
Step = Callable[[Instance], None]

# The fields that give the sample each feature. Each limit binds, but a rotation keeps them all.
_SAMPLE_FIELDS: dict[Feature, dict[str, Any]] = {
    Feature.PARALLEL_MACHINES: {"machines": 2, "demand_rate": [40.0, 30.0, 11.0, 25.0, 8.0]},
    Feature.DETERIORATION: {"deterioration_rate": 1e-4},
    Feature.CHANGEOVERS: {"changeover_cost": [[math.nan, 40.0, 10.0, 200.0, 90.0]] * 5},
    Feature.MIN_LOT: {"min_lot": [150.0, 0.0, 0.0, 0.0, 0.0]},
    Feature.MAX_LOT: {"max_lot": [2e3, 2e3, 2e3, 520.0, 2e3]},
    Feature.MAX_STOCK: {"max_stock": [800.0, 800.0, 800.0, 400.0, 800.0]},
    Feature.SHELF_LIFE: {"shelf_life": [40.0, 40.0, 40.0, 16.0, 40.0]},
    Feature.SAFETY_STOCK: {"safety_stock": 5.0},
    Feature.PRODUCTION_COST: {"production_cost": 0.1},
    Feature.CYCLE: {"cycle": 20.0},
    Feature.MAX_CYCLE: {"max_cycle": 60.0},
}


def prepare(solver: Solver, instance: Instance, options: Options, tighten_bound: bool) -> None:
    """Get ready all that `solve` will run, so that no solve's time includes compiling."""
    supported = not solver.lacks(instance.features)
    # The method goes first, since it may share the compiling with a second process.
    if supported and solver.warm_up:
        solver.warm_up(instance, options)
    _prepare_bounds(instance.features, supported and tighten_bound and solver.tightens_bound)


def run_on_sample(first: Step, run: Run, instance: Instance, options: Options) -> None:
    """The warm-up of every built-in method."""
    # Switches choose which code runs; numbers only say how long it runs.
    switches = tuple(item for item in vars(options).items() if isinstance(item[1], bool | str))
    costs_differ = production_cost_depends_on_machine(instance)
    is_full = isinstance(options, BudgetOptions) and is_nearly_full(instance)
    _run_once(first, run, instance.features, costs_differ, is_full, type(options), switches)


@functools.cache
def _run_once(
    first: Step,
    run: Run,
    features: frozenset[Feature],
    costs_differ: bool,
    is_full: bool,
    kind: type[Options],
    switches: tuple[tuple[str, object], ...],
) -> None:
    instance = sample(features)
    if costs_differ:
        instance = instance.replace(production_cost=[[0.1, 0.2]] * 5)
    if is_full:  # only then is the exact search compiled
        instance = instance.replace(production_rate=100 * instance.utilization / 0.95)
    brief = {"effort": 0.1} if "effort" in kind.model_fields else {}
    with contextlib.suppress(NoSchedule, Unsupported):
        first(instance)
        run(instance, kind.model_validate(dict(switches) | brief), Context())


@functools.cache
def _prepare_bounds(features: frozenset[Feature], strongest: bool) -> None:
    from elsp_cli.bounds import selection  # late: importing numba takes half a second

    selection.basic_bounds(sample(features))
    if strongest:
        selection.strongest_bound(sample(features))


@functools.cache
def sample(features: frozenset[Feature] = frozenset()) -> Instance:
    """Five products with just these features."""
    fields: dict[str, Any] = {
        "demand_rate": [20.0, 15.0, 11.0, 25.0, 8.0],
        "production_rate": 100.0,
        "setup_time": 0.2,
        "setup_cost": [5.0, 90.0, 20.0, 300.0, 45.0],
        "holding_cost": 0.05,
    }
    for feature in features:
        fields |= _SAMPLE_FIELDS[feature]
    return Instance("abcde", **fields)
