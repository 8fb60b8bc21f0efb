"""Declaring a built-in method, whose code, and numba with it, is imported on first use."""

import contextlib
import functools
from collections.abc import Collection
from importlib import import_module
from typing import Any

from elsp_cli.model.features import Feature
from elsp_cli.model.instance import Instance
from elsp_cli.solvers.interface import Context, Options, Solver, Unsupported
from elsp_cli.solvers.warm_up import Run, Step, run_on_sample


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
    check_size: Step | None = None,
    solved_on_the_way: str | None = None,
) -> Solver:
    """`function` is the dotted name of the method's code, below `elsp_cli.solvers`.

    The method is warmed up by solving a small sample. `warm_up` names a function that gets the
    sample first, to reach the kernels that the method calls only on other instances.
    `check_size` raises Unsupported, and so spares the compiling for an instance that is declined.
    `solved_on_the_way` names a function that lists the other instances which a solve will meet.
    """
    run = functools.partial(_run, check_size, function)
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
        warm_up=functools.partial(
            _warm_up, check_size, solved_on_the_way, functools.partial(_call, warm_up), run
        ),
    )


def _run(
    check_size: Step | None, function: str, instance: Instance, options: Any, context: Context
) -> Any:
    if check_size:
        check_size(instance)
    return _call(function, instance, options, context)


def _warm_up(
    check_size: Step | None,
    solved_on_the_way: str | None,
    first: Step,
    run: Run,
    instance: Instance,
    options: Options,
) -> None:
    with contextlib.suppress(Unsupported):
        if check_size:
            check_size(instance)
        others = _call(solved_on_the_way, instance, options) if solved_on_the_way else ()
        for each in (instance, *others):
            run_on_sample(first, run, each, options)


def _call(function: str, *arguments: object) -> Any:
    return _imported(function)(*arguments)


@functools.cache
def _imported(function: str) -> Any:
    module, _, attribute = function.rpartition(".")
    return getattr(import_module(f"elsp_cli.solvers.{module}"), attribute)
