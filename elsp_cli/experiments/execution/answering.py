"""Inside a worker process: from a job to its answer."""

import functools
import math
import pickle
import time
from collections.abc import Callable
from dataclasses import replace

from elsp_cli.bounds.revision import BOUND_REVISION
from elsp_cli.bounds.selection import basic_bounds, strongest_bound
from elsp_cli.experiments.execution.jobs import Job, PortableMethod, method_versions
from elsp_cli.experiments.store.entries import schedule_fields, schedule_from
from elsp_cli.experiments.store.outcome import Answer, Outcome
from elsp_cli.jit.cache_folder import numba_cache_of
from elsp_cli.model.errors import InputError
from elsp_cli.model.features import Feature
from elsp_cli.model.instance import Instance
from elsp_cli.model.result import Result
from elsp_cli.solvers.interface import Options, Solver
from elsp_cli.solvers.registry import get_solver, parse_options, solver_origin
from elsp_cli.solvers.solve import solve
from elsp_cli.solvers.warm_up import prepare
from elsp_cli.support.printable import printable

_MESSAGE_LENGTH = 1000
# The schedule of a solve that took this long is stored, to spare `elsp show` the wait.
_SLOW_SECONDS = 1.0
_solvers: dict[str, Solver] = {}


def load(method: PortableMethod, on_warm_up: Callable[[bool], None]) -> dict[str, str]:
    """Returns the method's versions here. Raises InputError.

    `on_warm_up` is told True before a plug-in's own warm-up, and False after it.
    """
    if method.pickled is None:
        solver = get_solver(method.name)
        origin = solver_origin(solver)
    else:
        try:
            with numba_cache_of(method.source):
                solver, origin = pickle.loads(method.pickled), {}
        except Exception as error:
            raise InputError(f"the solver {method.name!r} failed to load: {error!r}") from error
    _solvers[method.name] = _watched(solver, method.source, on_warm_up) if method.source else solver
    return method_versions(method.name, solver.revision, origin)


def _watched(plugin: Solver, source: str, on_warm_up: Callable[[bool], None]) -> Solver:
    """A plug-in may define kernels as late as when it runs."""

    def warm_up(instance: Instance, options: Options) -> None:
        if plugin.warm_up:
            on_warm_up(True)
            try:
                with numba_cache_of(source):
                    plugin.warm_up(instance, options)
            finally:
                on_warm_up(False)

    return replace(plugin, run=numba_cache_of(source)(plugin.run), warm_up=warm_up)


def warm_up(job: Job, instance: Instance) -> None:
    """Compiles or loads what this job's features and options need."""
    if job.method is None:
        prepare(_needing_every_bound(), instance, Options(), tighten_bound=True)
    else:
        solver = _solvers[job.method.name]
        prepare(solver, instance, parse_options(solver, job.method.options), tighten_bound=False)


@functools.cache
def _needing_every_bound() -> Solver:
    return replace(get_solver("cc"), supports=set(Feature), tightens_bound=True, warm_up=None)


def answer(job: Job, instance: Instance) -> Answer:
    if job.method is None:
        return _bounds(instance)
    if job.stored and job.stored.schedule:
        return job.stored
    solver, options = _solvers[job.method.name], job.method.options
    result = solve(instance, solver, options=options, seed=job.seed, tighten_bound=False)
    keep = (
        job.keep_schedule
        or job.noises
        or result.seconds >= _SLOW_SECONDS
        or not job.method.repeatable
    )
    schedule = schedule_fields(result.schedule) if keep and result.schedule else None
    is_unchanged = job.stored and job.stored.outcome.cost == result.cost
    outcome = job.stored.outcome if job.stored and is_unchanged else _outcome(result, instance)
    return Answer(outcome, result.traceback, schedule)


def with_simulations(solved: Answer, job: Job, instance: Instance) -> Answer:
    """The job's seed is the same for every method, and so are the random demands."""
    from elsp_cli.simulation.simulate import simulate  # late, as few sweeps need it

    wheel, figures = schedule_from(solved.schedule or []), dict(solved.outcome.simulated or {})
    for noise in [each for each in job.noises if each.key not in figures]:
        sd = noise.demand_cv * instance.demand_rate
        try:
            found = simulate(
                instance, wheel, fill_rate=noise.fill_rate, demand_sd=sd, seed=job.seed
            )
            figures[noise.key] = [found.cost, found.safety_stock_cost, found.fill_rate]
            if found.unsettled:
                figures[noise.key] = "stock never settles, as when lots are at min_lot or max_lot"
        except InputError as declined:
            figures[noise.key] = str(declined)
    return solved._replace(outcome=solved.outcome._replace(simulated=figures))


def _bounds(instance: Instance) -> Answer:
    began = time.perf_counter()
    basic = basic_bounds(instance)
    if basic.capacity_bound == math.inf:
        return Answer(Outcome("infeasible"))
    proven = max(basic.capacity_bound, strongest_bound(instance))
    outcome = Outcome(
        "ok",
        seconds=time.perf_counter() - began,
        independent_cost=float(basic.independent_cost),
        lower_bound=float(basic.capacity_bound),
    )
    return Answer(outcome, proven_bound=float(proven) if proven < math.inf else None)


def _outcome(result: Result, instance: Instance) -> Outcome:
    working = (
        [each for each in result.schedule.machines if len(each.lots)] if result.schedule else []
    )
    return Outcome(
        status=result.status.value,
        message=one_line(result.message),
        seconds=round(result.seconds, 6),
        utilization=instance.utilization,
        cost=_plain(result.cost),
        model_cost=_plain(result.model_cost),
        independent_cost=_plain(result.independent_cost),
        lower_bound=_plain(result.capacity_bound),
        emi_pct=_plain(result.emi_pct),
        lots=sum(len(each.lots) for each in working) or None,
        cycle_time=max((float(each.cycle_time) for each in working), default=None),
        bound_revision=BOUND_REVISION,
        class_bound=_plain(result.class_bound),
        optimal_in_class=None if result.class_bound is None else bool(result.optimal_in_class),
        metrics=dict(result.metrics) or None,
    )


def _plain(figure: float | None) -> float | None:
    return None if figure is None or not math.isfinite(figure) else float(figure)


def one_line(message: str) -> str:
    return message and printable(" ".join(message.split()))[:_MESSAGE_LENGTH]
