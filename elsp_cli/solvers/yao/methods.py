"""The report's methods for one machine, and Carreno's assignment with each of them."""

from elsp_cli.jit.arrays import Ints
from elsp_cli.model.instance import Instance
from elsp_cli.solvers.assignment.carreno import carreno_assignment
from elsp_cli.solvers.constrained.applicability import is_constrained
from elsp_cli.solvers.core.common_cycle import CommonCycle
from elsp_cli.solvers.core.scaled import ScaledInstance, Wheel
from elsp_cli.solvers.core.size_limits import check_dobson_size
from elsp_cli.solvers.interface import Context, NoSchedule, Options, Solution
from elsp_cli.solvers.yao.declarations import (
    CarrenoEbpOptions,
    CarrenoOptions,
    CarrenoTvlsOptions,
    EbpOptions,
    TvlsOptions,
)
from elsp_cli.solvers.yao.dobson import Dobson
from elsp_cli.solvers.yao.junctions import JunctionSearch
from elsp_cli.solvers.yao.schedulers import BasicPeriodScheduler, Scheduler, wheels_of

_DEFAULT_OPTIONS = CarrenoOptions()
_FELL_BACK = "fell back on the common cycle"


def cc(instance: Instance, options: Options, context: Context) -> Solution:
    return carreno(instance, _DEFAULT_OPTIONS, context)


def ebp(instance: Instance, options: EbpOptions, context: Context) -> Solution:
    return by_carreno(instance, junction_search(instance, options, context))


def tvls(instance: Instance, options: TvlsOptions, context: Context) -> Solution:
    return by_carreno(instance, dobson(instance, options))


def carreno(instance: Instance, options: CarrenoOptions, context: Context) -> Solution:
    if is_constrained(instance):
        from elsp_cli.solvers.constrained.baseline import cheapest_rotations

        return Solution(cheapest_rotations(instance, context, options.improve))
    return by_carreno(instance, CommonCycle(), options.improve)


def carreno_jpsa(instance: Instance, options: CarrenoEbpOptions, context: Context) -> Solution:
    return by_carreno(instance, junction_search(instance, options, context), options.improve)


def carreno_dobson(instance: Instance, options: CarrenoTvlsOptions, context: Context) -> Solution:
    return by_carreno(instance, dobson(instance, options), options.improve)


def junction_search(instance: Instance, options: EbpOptions, context: Context) -> JunctionSearch:
    return JunctionSearch(options, context.seed, instance.deteriorates)


def dobson(instance: Instance, options: TvlsOptions) -> Dobson:
    if not options.idle and not instance.setup_time[instance.allowed].any():
        raise NoSchedule("with no setup times, only idle time can fill the cycle: set idle to true")
    if options.idle:
        check_dobson_size(instance)
    return Dobson(options.idle)


def scheduled(
    scaled: ScaledInstance, assignment: Ints, scheduler: Scheduler, note: str = ""
) -> Solution:
    wheels = wheels_of(scaled, assignment, scheduler)
    fallback = _fallback_note(scaled, wheels, scheduler)
    return Solution(scaled.schedule(assignment, wheels), "; ".join(filter(None, (fallback, note))))


def by_carreno(instance: Instance, scheduler: Scheduler, improve: bool = True) -> Solution:
    """On one machine there is nothing to assign."""
    scaled = ScaledInstance.of(instance)
    return scheduled(scaled, carreno_assignment(scaled.table, improve=improve), scheduler)


def _fallback_note(scaled: ScaledInstance, wheels: list[Wheel | None], scheduler: Scheduler) -> str:
    """Names the machines that make several products, each only once in a cycle."""
    if not isinstance(scheduler, BasicPeriodScheduler):
        return ""
    machines = [
        machine
        for machine, wheel in zip(scaled.instance.machines, wheels, strict=True)
        if wheel and 1 < len(wheel.sequence) == len(set(wheel.sequence.tolist()))
    ]
    if not machines:
        return ""
    where = f" on {', '.join(machines)}" if len(wheels) > 1 else ""
    return f"{_FELL_BACK}{where}, as no cheaper {scheduler.candidates} could be scheduled"
