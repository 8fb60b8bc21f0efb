"""`ebp-exact`: a quick attempt at the proof, then `ebp-search` for a ceiling, then the rest."""

import math
from typing import NamedTuple

from elsp_cli.jit.arrays import Records
from elsp_cli.model.instance import Instance
from elsp_cli.model.lots import product_table
from elsp_cli.model.replay import replay
from elsp_cli.model.result import OPTIMALITY_TOLERANCE
from elsp_cli.model.schedule import Schedule
from elsp_cli.solvers.basic_period.declarations import EbpSearchOptions
from elsp_cli.solvers.basic_period.exact.branching import PRECISION
from elsp_cli.solvers.basic_period.exact.declarations import ExactOptions
from elsp_cli.solvers.basic_period.exact.several_machines import new_search
from elsp_cli.solvers.basic_period.search import ebp_search
from elsp_cli.solvers.basic_period.stacking import multipliers_under
from elsp_cli.solvers.core.budget import Budget
from elsp_cli.solvers.core.scaled import ScaledInstance
from elsp_cli.solvers.interface import Context, NoSchedule, Solution
from elsp_cli.solvers.options import Policy

# Work in about nanoseconds: at effort 1, and before the heuristic is called.
_DEFAULT_WORK, _FIRST_ATTEMPT_WORK = 4e10, 2e8
# With more products than this a proof is seldom quick, and the heuristic goes first.
_FIRST_ATTEMPT_PRODUCTS = 20
_ROUNDING = 1e-6


class _Found(NamedTuple):
    """The best schedule so far, a bound on its policy's class, and whether the search ended."""

    schedule: Schedule | None = None
    cost: float = math.inf
    bound: float = 0.0
    finished: bool = False


def ebp_exact(instance: Instance, options: ExactOptions, context: Context) -> Solution:
    budget, found = Budget.of(options, _DEFAULT_WORK, context), _Found()
    if options.policy == "general-integer":
        # With all the work, this is the very search that powers of two get, so it is never beaten.
        first = Budget(budget.work, budget.seconds / 2, context, budget)
        found = _search(instance, "power-of-two", found, first, context)
    schedule, cost, bound, finished = _search(instance, options.policy, found, budget, context)
    if schedule is None:
        raise NoSchedule(
            f"no {options.policy} basic-period schedule fits; try best"
            if bound == math.inf
            else f"found no {options.policy} basic-period schedule that fits"
        )
    if cost < bound < cost * (1 + _ROUNDING):  # any more is a fault, which `solve` reports
        bound = cost
    note = ""
    if cost > bound * (1 + OPTIMALITY_TOLERANCE):
        note = "not proved optimal in its class"
        note += "" if finished else ": the search stopped early, and more effort or time may help"
    return Solution(schedule, note, class_bound=bound)


def _search(
    instance: Instance, policy: Policy, known: _Found, budget: Budget, context: Context
) -> _Found:
    scaled = ScaledInstance.of(instance)
    search = new_search(
        _true_table(scaled), scaled.table, instance.identical_machines, multipliers_under(policy)
    )
    schedule, cost = known.schedule, known.cost
    is_small = len(instance.products) <= _FIRST_ATTEMPT_PRODUCTS
    finished = is_small and search.search(budget.part(0.2, _FIRST_ATTEMPT_WORK), cost)
    if not finished:
        annealed = _heuristic_schedule(instance, policy, budget, context)
        if annealed and (annealed_cost := replay(instance, annealed).cost) < cost:
            schedule, cost = annealed, annealed_cost
        finished = search.search(budget, cost)
    # A schedule from powers of two stays unless it is beaten by more than rounding.
    if search.cost < min(cost, known.cost * (1 - PRECISION)):
        assignment, machines = search.machines()
        wheels = [machine.wheel() if machine else None for machine in machines]
        schedule, cost = scaled.schedule(assignment, wheels), search.cost
    return _Found(schedule, cost, search.bound, finished)


def _true_table(scaled: ScaledInstance) -> Records:
    """In scaled time, but with no token costs, and with costs per unit of the user's time."""
    table = product_table(scaled.instance)
    table["setup_time"], table["decay"] = scaled.table["setup_time"], scaled.table["decay"]
    table["setup_cost"] /= scaled.time_unit
    table["holding"] *= scaled.time_unit
    return table


def _heuristic_schedule(
    instance: Instance, policy: Policy, budget: Budget, context: Context
) -> Schedule | None:
    """At its default effort, and within half of any time that is left."""
    seconds = budget.part(0.5).seconds
    options = EbpSearchOptions(
        policy=policy,
        effort=1.0,
        time_limit=max(seconds, 1e-3) if seconds < math.inf else None,
    )
    silent = Context(seed=context.seed, should_stop=context.should_stop)
    try:
        return ebp_search(instance, options, silent).schedule
    except NoSchedule:
        return None
