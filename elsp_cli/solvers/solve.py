"""Run one method on one instance, and let the replay judge what it returns."""

import math
import time
import traceback
from collections.abc import Callable, Mapping
from typing import Any

from elsp_cli.model.errors import InputError, InvalidSchedule
from elsp_cli.model.instance import Instance
from elsp_cli.model.replay import replay
from elsp_cli.model.result import Result, SimplerWheel, Status, is_above, percent_above
from elsp_cli.model.schedule import Schedule
from elsp_cli.model.yao_model import model_cost, model_independent_cost
from elsp_cli.solvers.diagnosis import cap_notice, unsupported_reason
from elsp_cli.solvers.full_machines import run_with_spare_time
from elsp_cli.solvers.interface import Context, NoSchedule, Solution, Solver, Unsupported
from elsp_cli.solvers.options import BudgetOptions
from elsp_cli.solvers.registry import get_solver, parse_options, time_limit
from elsp_cli.solvers.warm_up import prepare

# The most of a time limit that may go to the bounds.
_BOUND_SHARE = 0.4
# Fields of the result, as they become known.
_Fields = dict[str, Any]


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
    known: _Fields = {"method": solver.name, "seed": seed, "warnings": instance.warnings}
    try:
        prepare(solver, instance, chosen, tighten_bound)
    except Exception as error:
        return Result(**known, **_failure(error))
    began, limit = time.perf_counter(), time_limit(chosen)
    stopped = should_stop or Context.should_stop
    # Our own methods divide their time themselves; any other is told when it is up.
    ends = math.inf if isinstance(chosen, BudgetOptions) else began + limit
    context = Context(
        seed=seed,
        progress=progress or Context.progress,
        should_stop=lambda: stopped() or time.perf_counter() >= ends,
        began=began,
    )
    deadline = began + _BOUND_SHARE * limit

    def out_of_time() -> bool:
        return context.should_stop() or time.perf_counter() > deadline

    try:
        known |= _basic_bounds(instance, out_of_time)
        if reason := unsupported_reason(solver, instance):
            raise Unsupported(reason)
        if tighten_bound and solver.tightens_bound:
            known["lower_bound"] = max(
                known["lower_bound"], _strongest_bound(instance, out_of_time)
            )
        returned = run_with_spare_time(lambda given: solver.run(given, chosen, context), instance)
        known = _with_bounds_checked(known | _judged(instance, returned, offer_simpler))
    except Exception as error:
        known |= _failure(error)
    return Result(**known, seconds=time.perf_counter() - context.began)


class _Infeasible(Exception):
    """A bound has proved that no schedule exists."""


class _WrongBound(Exception):
    """A schedule that the replay accepts has disproved a bound."""


def _failure(error: Exception) -> _Fields:
    if isinstance(error, _WrongBound):
        withdrawn = dict.fromkeys(("independent_cost", "capacity_bound", "lower_bound"))
        return {"status": Status.ERROR, "message": str(error), **withdrawn}
    statuses = {
        _Infeasible: Status.INFEASIBLE,
        Unsupported: Status.UNSUPPORTED,
        NoSchedule: Status.NO_SCHEDULE,
    }
    for kind, status in statuses.items():
        if isinstance(error, kind):
            return {"status": status, "message": str(error)}
    if isinstance(error, InvalidSchedule):
        return {"status": Status.ERROR, "message": f"the replay rejected the schedule: {error}"}
    return {
        "status": Status.ERROR,
        "message": f"{type(error).__name__}: {error}",
        "traceback": "".join(traceback.format_exception(error)),
    }


def _basic_bounds(instance: Instance, out_of_time: Callable[[], bool]) -> _Fields:
    from elsp_cli.bounds.selection import basic_bounds  # late: importing numba takes half a second

    found = basic_bounds(instance, out_of_time)
    return {
        "independent_cost": found.independent_cost,
        "capacity_bound": _finite(found.capacity_bound, instance),
        "lower_bound": found.capacity_bound,
    }


def _strongest_bound(instance: Instance, out_of_time: Callable[[], bool]) -> float:
    from elsp_cli.bounds.selection import strongest_bound

    return _finite(strongest_bound(instance, out_of_time), instance)


def _finite(bound: float, instance: Instance) -> float:
    if bound == math.inf:
        from elsp_cli.bounds.infeasibility import infeasibility_reason

        raise _Infeasible(infeasibility_reason(instance))
    return bound


def _with_bounds_checked(known: _Fields) -> _Fields:
    cost = known["replay"].cost
    for name in "lower_bound", "class_bound":
        if is_above(known[name], cost):
            raise _WrongBound(
                f"internal error: the {name} of {known[name]:.8g} is above the cost of a valid "
                f"schedule, {cost:.8g}. Please report this, with the instance"
            )
    return known


def _judged(instance: Instance, returned: Schedule | Solution, offer_simpler: bool) -> _Fields:
    solution = returned if isinstance(returned, Solution) else Solution(returned)
    if not isinstance(solution.schedule, Schedule):
        kind = type(solution.schedule).__name__
        raise InvalidSchedule(f"the method returned {kind}, not a Schedule")
    played = replay(instance, solution.schedule)
    approximate, emi = played.cost, None
    if instance.deteriorates:
        approximate = model_cost(instance, played)
        emi = percent_above(approximate, model_independent_cost(instance))
    simpler = solution.simpler() if offer_simpler else ()
    return {
        "status": Status.OK,
        "schedule": solution.schedule,
        "replay": played,
        "model_cost": approximate,
        "emi_pct": emi,
        "class_bound": solution.class_bound,
        "metrics": solution.metrics,
        "simpler": tuple(
            SimplerWheel(options, schedule, replay(instance, schedule))
            for options, schedule in simpler
        ),
        "message": "; ".join(filter(None, (solution.note, cap_notice(instance)))),
    }
