"""Running any method briefly."""

from elsp_cli import solve
from elsp_cli.solvers.builtin import BUILTIN
from elsp_cli.solvers.registry import get_solver

METHODS = [solver.name for solver in BUILTIN]
PARALLEL = [solver.name for solver in BUILTIN if solver.parallel_machines]
WITH_DECAY = [solver.name for solver in BUILTIN if solver.deterioration]
SEARCHES = ["ebp-search", "best"]


def quickly(instance, method, seed=0, **options):
    if "effort" in get_solver(method).options.model_fields:
        options = {"effort": 0.1, **options}
    return solve(instance, method, options=options, seed=seed)


def solved(instance, method, seed=0, **options):
    """A result that has passed the replay and respects its bounds."""
    result = quickly(instance, method, seed, **options)
    assert result.status == "ok", result.message
    assert result.independent_cost <= result.lower_bound <= result.cost * (1 + 1e-7)
    return result


def lot_counts(result):
    return [len(machine.lots) for machine in result.schedule.machines]
