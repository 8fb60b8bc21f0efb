"""Declaring a built-in method, whose code, and numba with it, is imported on first use."""

import functools
from collections.abc import Collection
from importlib import import_module
from typing import Any

from elsp_cli.model.features import Feature
from elsp_cli.solvers.interface import Options, Solver
from elsp_cli.solvers.warm_up import run_on_sample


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
    warm_up: str = "warm_up_steps.common_cycle",
) -> Solver:
    """`function` is the dotted name of the method's code, below `elsp_cli.solvers`.

    The method is warmed up by solving a small sample. `warm_up` names a function that gets the
    sample first, to reach the kernels that the method calls only on other instances.
    """
    run = functools.partial(_call, function)
    return Solver(
        name=name,
        summary=summary,
        run=run,
        options=options,
        revision=revision,
        parallel_machines=Feature.PARALLEL_MACHINES in supports,
        deterioration=Feature.DETERIORATION in supports,
        supports=supports,
        tightens_bound=tightens_bound,
        baseline=baseline,
        warm_up=functools.partial(run_on_sample, functools.partial(_call, warm_up), run),
    )


def _call(function: str, *arguments: object) -> Any:
    return _imported(function)(*arguments)


@functools.cache
def _imported(function: str) -> Any:
    module, _, attribute = function.rpartition(".")
    return getattr(import_module(f"elsp_cli.solvers.{module}"), attribute)
