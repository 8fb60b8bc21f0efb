"""Run one method on one instance, and let the replay judge what it returns."""

import functools
import math
import time
from collections.abc import Callable, Mapping
from dataclasses import replace

from elsp_cli.model.errors import InputError, InvalidSchedule
from elsp_cli.model.instance import Instance
from elsp_cli.model.replay import replay
from elsp_cli.model.result import Result, Status, percent_above
from elsp_cli.model.schedule import Schedule
from elsp_cli.model.yao_model import model_cost, model_independent_cost
from elsp_cli.solvers.builtin import BUILTIN
from elsp_cli.solvers.diagnosis import cap_notice, overload_reason, unsupported_reason
from elsp_cli.solvers.interface import Context, NoSchedule, Unsupported
from elsp_cli.solvers.registry import get_solver, parse_options

_SEARCHES = "best", "ebp-search"
# The most of a time limit that may go to the bounds.
_BOUND_SHARE = 0.4


def solve(
    instance: Instance,
    method: str = "best",
    *,
    options: Mapping[str, object] | None = None,
    seed: int = 0,
    tighten_bound: bool = True,
    progress: Callable[[float], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> Result:
    """Solve an instance. A failure is a status and a message in the result, not an exception.

    Only an unknown method, a bad option or a negative seed raises, with InputError. With
    `tighten_bound`, `best` and `ebp-search` also try to prove more than the capacity bound.
    """
    solver = get_solver(method)
    chosen = parse_options(solver, options or {})
    if seed < 0:
        raise InputError(f"the seed must not be negative, but is {seed}")
    prepare(method)
    context = Context(
        seed=seed,
        progress=progress or Context.progress,
        should_stop=should_stop or Context.should_stop,
    )
    result = Result(method=method, status=Status.ERROR, seed=seed)
    limit = getattr(chosen, "time_limit", None) if solver in BUILTIN else None
    deadline = context.began + _BOUND_SHARE * (limit or math.inf)

    def should_stop() -> bool:
        return context.should_stop() or time.perf_counter() > deadline

    try:
        result = _with_bounds(result, instance, should_stop)
        if result.status is not Status.INFEASIBLE:
            if reason := unsupported_reason(solver, instance):
                raise Unsupported(reason)
            if tighten_bound and method in _SEARCHES:
                result = _with_partition_bound(result, instance, should_stop)
        if result.status is not Status.INFEASIBLE:
            result = _with_schedule(result, instance, solver.run(instance, chosen, context))
    except Unsupported as error:
        result = replace(result, status=Status.UNSUPPORTED, message=str(error))
    except NoSchedule as error:
        result = replace(result, status=Status.NO_SCHEDULE, message=str(error))
    except InvalidSchedule as error:
        result = replace(result, message=f"the replay rejected the schedule: {error}")
    except Exception as error:
        result = replace(result, message=f"{type(error).__name__}: {error}")
    return replace(result, seconds=time.perf_counter() - context.began)


@functools.cache
def prepare(method: str) -> None:
    """Compile a method's kernels, or load them, so that no solve's time includes that."""
    solver = get_solver(method)
    blank = Result(method=method, status=Status.ERROR, seed=0)
    _with_bounds(blank, _sample(1), Context.should_stop)
    if method in _SEARCHES:
        for machines in 1, 2:
            _with_partition_bound(blank, _sample(machines), Context.should_stop)
    if solver in BUILTIN:
        # Any method may fall back on a common cycle, and `best` on Dobson's quick timing.
        for fallback in {"cc", "tvls" if method == "best" else "cc"} - {method}:
            prepare(fallback)
        # Between them, these runs reach every kernel that the method calls.
        fields = solver.options.model_fields
        for idle in (True, False)[: 1 + ("idle" in fields)]:
            given = {"effort": 0.1, "idle": idle}
            brief = parse_options(solver, {key: given[key] for key in given.keys() & fields})
            for machines in range(1, 2 + solver.parallel_machines):
                solver.run(_sample(machines), brief, Context())


def _sample(machines: int) -> Instance:
    return Instance(
        "abcde",
        demand_rate=[20.0 * machines, 15.0 * machines, 11.0, 25.0, 8.0],
        production_rate=100.0,
        setup_time=0.2,
        setup_cost=[5.0, 90.0, 20.0, 300.0, 45.0],
        holding_cost=0.05,
        machines=machines,
    )


def _with_bounds(result: Result, instance: Instance, should_stop: Callable[[], bool]) -> Result:
    from elsp_cli.bounds.capacity import bounds  # late: importing numba takes half a second

    known = bounds(instance, should_stop)
    if known.capacity_bound == math.inf:
        return replace(result, status=Status.INFEASIBLE, message=overload_reason(instance))
    return replace(
        result,
        independent_cost=known.independent_cost,
        capacity_bound=known.capacity_bound,
        lower_bound=known.capacity_bound,
    )


def _with_partition_bound(result: Result, instance: Instance, should_stop: Callable[[], bool]) -> Result:
    from elsp_cli.bounds.partition import partition_bound

    bound = partition_bound(instance, should_stop)
    if bound == math.inf:
        return replace(result, status=Status.INFEASIBLE, message=overload_reason(instance))
    return replace(result, lower_bound=max(bound, result.lower_bound or 0.0))


def _with_schedule(result: Result, instance: Instance, schedule: Schedule) -> Result:
    if not isinstance(schedule, Schedule):
        raise InvalidSchedule(f"the method returned {type(schedule).__name__}, not a Schedule")
    played = replay(instance, schedule)
    approximate, emi = played.cost, None
    if instance.deteriorates:
        approximate = model_cost(instance, played)
        emi = percent_above(approximate, model_independent_cost(instance))
    return replace(
        result,
        status=Status.OK,
        schedule=schedule,
        replay=played,
        model_cost=approximate,
        emi_pct=emi,
        message=cap_notice(instance),
    )
