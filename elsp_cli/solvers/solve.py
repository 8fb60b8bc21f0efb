"""Run one method on one instance, and let the replay judge what it returns."""

import math
import time
import traceback
from collections.abc import Callable, Mapping
from dataclasses import replace

from elsp_cli.model.errors import InputError, InvalidSchedule
from elsp_cli.model.instance import Instance
from elsp_cli.model.replay import replay
from elsp_cli.model.result import Result, SimplerWheel, Status, percent_above
from elsp_cli.model.schedule import Schedule
from elsp_cli.model.yao_model import model_cost, model_independent_cost
from elsp_cli.solvers.diagnosis import cap_notice, unsupported_reason
from elsp_cli.solvers.interface import Context, NoSchedule, Solution, Solver, Unsupported
from elsp_cli.solvers.options import BudgetOptions
from elsp_cli.solvers.registry import get_solver, parse_options
from elsp_cli.solvers.warm_up import prepare

# The most of a time limit that may go to the bounds.
_BOUND_SHARE = 0.4


def solve(
    instance: Instance,
    method: str | Solver = "best",
    *,
    options: Mapping[str, object] | None = None,
    seed: int = 0,
    tighten_bound: bool = True,
    progress: Callable[[float], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
    offer_simpler: bool = False,
) -> Result:
    """Solve an instance. A failure is a status and a message in the result, not an exception.

    Only an unknown method, a bad option or a negative seed raises, with InputError. With
    `tighten_bound`, a method that has `tightens_bound` also gets the strongest bound. With
    `offer_simpler`, the result lists the simpler wheels that the search met.
    """
    solver = method if isinstance(method, Solver) else get_solver(method)
    chosen = parse_options(solver, options or {})
    if seed < 0:
        raise InputError(f"the seed must not be negative, but is {seed}")
    result = Result(method=solver.name, status=Status.ERROR, seed=seed, warnings=instance.warnings)
    try:
        prepare(solver, instance, chosen, tighten_bound)
    except Exception as error:
        return _with_error(result, error)
    context = Context(
        seed=seed,
        progress=progress or Context.progress,
        should_stop=should_stop or Context.should_stop,
    )
    limit = chosen.time_limit if isinstance(chosen, BudgetOptions) else None
    deadline = context.began + _BOUND_SHARE * (limit or math.inf)

    def out_of_time() -> bool:
        return context.should_stop() or time.perf_counter() > deadline

    try:
        result = _with_basic_bounds(result, instance, out_of_time)
        if result.status is not Status.INFEASIBLE:
            if reason := unsupported_reason(solver, instance):
                raise Unsupported(reason)
            if tighten_bound and solver.tightens_bound:
                result = _with_strongest_bound(result, instance, out_of_time)
        if result.status is not Status.INFEASIBLE:
            solution = _as_solution(solver.run(instance, chosen, context))
            result = _with_solution(result, instance, solution, offer_simpler)
    except Unsupported as error:
        result = replace(result, status=Status.UNSUPPORTED, message=str(error))
    except NoSchedule as error:
        result = replace(result, status=Status.NO_SCHEDULE, message=str(error))
    except InvalidSchedule as error:
        result = replace(result, message=f"the replay rejected the schedule: {error}")
    except Exception as error:
        result = _with_error(result, error)
    return replace(result, seconds=time.perf_counter() - context.began)


def _with_error(result: Result, error: Exception) -> Result:
    return replace(
        result,
        message=f"{type(error).__name__}: {error}",
        traceback="".join(traceback.format_exception(error)),
    )


def _proved_infeasible(result: Result, instance: Instance) -> Result:
    from elsp_cli.bounds.infeasibility import infeasibility_reason

    return replace(result, status=Status.INFEASIBLE, message=infeasibility_reason(instance))


def _with_basic_bounds(
    result: Result, instance: Instance, out_of_time: Callable[[], bool]
) -> Result:
    from elsp_cli.bounds.selection import basic_bounds  # late: importing numba takes half a second

    known = basic_bounds(instance, out_of_time)
    if known.capacity_bound == math.inf:
        return _proved_infeasible(result, instance)
    return replace(
        result,
        independent_cost=known.independent_cost,
        capacity_bound=known.capacity_bound,
        lower_bound=known.capacity_bound,
    )


def _with_strongest_bound(
    result: Result, instance: Instance, out_of_time: Callable[[], bool]
) -> Result:
    from elsp_cli.bounds.selection import strongest_bound

    bound = strongest_bound(instance, out_of_time)
    if bound == math.inf:
        return _proved_infeasible(result, instance)
    return replace(result, lower_bound=max(bound, result.lower_bound or 0.0))


def _as_solution(returned: object) -> Solution:
    solution = returned if isinstance(returned, Solution) else Solution(returned)  # type: ignore[arg-type]
    if not isinstance(solution.schedule, Schedule):
        kind = type(solution.schedule).__name__
        raise InvalidSchedule(f"the method returned {kind}, not a Schedule")
    return solution


def _with_solution(
    result: Result, instance: Instance, solution: Solution, offer_simpler: bool
) -> Result:
    played = replay(instance, solution.schedule)
    approximate, emi = played.cost, None
    if instance.deteriorates:
        approximate = model_cost(instance, played)
        emi = percent_above(approximate, model_independent_cost(instance))
    simpler = solution.simpler() if offer_simpler else ()
    return replace(
        result,
        status=Status.OK,
        schedule=solution.schedule,
        replay=played,
        model_cost=approximate,
        emi_pct=emi,
        class_bound=solution.class_bound,
        simpler=tuple(
            SimplerWheel(options, schedule, replay(instance, schedule))
            for options, schedule in simpler
        ),
        message="; ".join(filter(None, (solution.note, cap_notice(instance)))),
    )
