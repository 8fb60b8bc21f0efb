"""Declaring a built-in method, whose code, and numba with it, is imported on first use."""

import functools
from collections.abc import Collection, Mapping
from importlib import import_module
from typing import Any

from elsp_cli.model.features import Feature
from elsp_cli.model.instance import Instance
from elsp_cli.model.schedule import Schedule
from elsp_cli.solvers.interface import Context, Options, Solution, Solver
from elsp_cli.solvers.warm_up import Run, run_on_samples


def builtin_method(
    name: str,
    summary: str,
    function: str,
    options: type[Options] = Options,
    *,
    revision: int = 1,
    supports: Collection[Feature] = (),
    tightens_bound: bool = False,
    baseline: bool = False,
    may_call: Mapping[str, Options] | None = None,
) -> Solver:
    """`function` is the dotted name of the method's code, below `elsp_cli.solvers`.

    `may_call` names other methods' code, with its options, that a small sample would not reach.
    """
    return Solver(
        name=name,
        summary=summary,
        run=_runner(function),
        options=options,
        revision=revision,
        parallel_machines=Feature.PARALLEL_MACHINES in supports,
        deterioration=Feature.DETERIORATION in supports,
        supports=supports,
        tightens_bound=tightens_bound,
        baseline=baseline,
        warm_up=functools.partial(_warm_up, function, may_call or {}),
    )


def run_by_name(
    function: str, instance: Instance, options: Any, context: Context
) -> Schedule | Solution:
    module, _, attribute = function.rpartition(".")
    method = getattr(import_module(f"elsp_cli.solvers.{module}"), attribute)
    return method(instance, options, context)


def _warm_up(
    function: str, may_call: Mapping[str, Options], instance: Instance, options: Options
) -> None:
    for name, chosen in {function: options, **may_call}.items():
        run_on_samples(_runner(name), instance, chosen)


@functools.cache
def _runner(function: str) -> Run:
    return functools.partial(run_by_name, function)
