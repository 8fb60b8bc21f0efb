"""Compiling or loading kernels before the clock starts, by solving a small sample."""

import contextlib
import functools
import math
from collections.abc import Callable
from typing import Any

from elsp_cli.model.features import YAO_FEATURES, Feature
from elsp_cli.model.instance import Instance
from elsp_cli.solvers.interface import Context, NoSchedule, Options, Solver, Unsupported

Run = Callable[[Instance, Any, Context], object]


def prepare(solver: Solver, instance: Instance, options: Options, tighten_bound: bool) -> None:
    """Get ready all that `solve` will run, so that no solve's time includes compiling."""
    supported = not solver.lacks(instance.features)
    _prepare_bounds(instance.features, supported and tighten_bound and solver.tightens_bound)
    if supported and solver.warm_up:
        solver.warm_up(instance, options)


def run_on_samples(run: Run, instance: Instance, options: Options) -> None:
    """The warm-up of every built-in method."""
    # Switches choose which code runs; numbers only say how long it runs.
    brief: dict[str, object] = {
        name: value for name, value in options if isinstance(value, bool | str)
    }
    if "effort" in type(options).model_fields:
        brief["effort"] = 0.1
    _run_once(run, instance.features, type(options).model_validate(brief))


@functools.cache
def _run_once(run: Run, features: frozenset[Feature], options: Options) -> None:
    with contextlib.suppress(NoSchedule, Unsupported):
        run(sample(features), options, Context())


@functools.cache
def _prepare_bounds(features: frozenset[Feature], strongest: bool) -> None:
    from elsp_cli.bounds import selection  # late: importing numba takes half a second

    selection.basic_bounds(sample(features))
    if strongest:
        selection.strongest_bound(sample(features))


def sample(features: frozenset[Feature]) -> Instance:
    machines = 2 if Feature.PARALLEL_MACHINES in features else 1
    plain = Instance(
        "abcde",
        demand_rate=[20.0 * machines, 15.0 * machines, 11.0, 25.0, 8.0],
        production_rate=100.0,
        setup_time=0.2,
        setup_cost=[5.0, 90.0, 20.0, 300.0, 45.0],
        holding_cost=0.05,
        machines=machines,
    )
    if features <= YAO_FEATURES:
        return plain
    if Feature.CHANGEOVERS in features:
        plain = plain.replace(changeover_cost=[[math.nan, 40.0, 10.0, 200.0, 90.0]] * 5)
    return plain.replace(max_stock=400.0)
