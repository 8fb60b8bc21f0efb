"""The report's methods, each an assignment strategy times a single-machine scheduler."""

import math

import numpy as np

from elsp_cli.jit.arrays import Ints
from elsp_cli.model.instance import Instance
from elsp_cli.model.schedule import Schedule
from elsp_cli.solvers.assignment.carreno import carreno_assignment
from elsp_cli.solvers.core.budget import Budget
from elsp_cli.solvers.core.common_cycle import CommonCycle
from elsp_cli.solvers.core.scaled import ScaledInstance
from elsp_cli.solvers.core.size_limits import check_dobson_size
from elsp_cli.solvers.interface import Context, NoSchedule, Options
from elsp_cli.solvers.yao.declarations import (
    EbpOptions,
    GaEbpOptions,
    GaOptions,
    GaTvlsOptions,
    TvlsOptions,
)
from elsp_cli.solvers.yao.dobson import Dobson
from elsp_cli.solvers.yao.genetic import GeneticAlgorithm
from elsp_cli.solvers.yao.junctions import JunctionSearch
from elsp_cli.solvers.yao.schedulers import Scheduler, SummedCost, schedule_each


def carreno(instance: Instance, options: Options, context: Context) -> Schedule:
    """On one machine there is nothing to assign, and this is `cc`."""
    return _by_carreno(instance, CommonCycle())


def carreno_jpsa(instance: Instance, options: EbpOptions, context: Context) -> Schedule:
    """On one machine, `ebp`."""
    return _by_carreno(instance, JunctionSearch(options, context.seed, instance.deteriorates))


def carreno_dobson(instance: Instance, options: TvlsOptions, context: Context) -> Schedule:
    """On one machine, `tvls`."""
    return _by_carreno(instance, _dobson(instance, options))


def ga_one_stage(instance: Instance, options: GaEbpOptions, context: Context) -> Schedule:
    scheduler = JunctionSearch(options, context.seed, instance.deteriorates)
    return _by_cost_ga(instance, scheduler, options, context)


def ga_dobson(instance: Instance, options: GaTvlsOptions, context: Context) -> Schedule:
    return _by_cost_ga(instance, _dobson(instance, options), options, context)


def ga_two_stage(instance: Instance, options: GaEbpOptions, context: Context) -> Schedule:
    """The best balanced assignment that can be scheduled, unless Carreno's is cheaper."""
    scaled = ScaledInstance.of(instance)
    scheduler = JunctionSearch(options, context.seed, instance.deteriorates)
    cost = SummedCost(scaled, scheduler)
    loads, products = scaled.table["load"], np.arange(len(instance.products))

    def imbalance(assignment: Ints) -> float:
        return float((np.bincount(assignment, loads[assignment, products]) ** 2).sum())

    start = carreno_assignment(scaled.table)
    ranked = GeneticAlgorithm(scaled.table, options, context.seed).minimise(
        imbalance, start, _generations(scaled, options, context)
    )
    balanced = next((genes for genes in ranked if cost(genes) < math.inf), start)
    return schedule_each(scaled, min(start, balanced, key=cost), scheduler)


def _by_carreno(instance: Instance, scheduler: Scheduler) -> Schedule:
    scaled = ScaledInstance.of(instance)
    return schedule_each(scaled, carreno_assignment(scaled.table), scheduler)


def _by_cost_ga(
    instance: Instance, scheduler: Scheduler, options: GaOptions, context: Context
) -> Schedule:
    scaled = ScaledInstance.of(instance)
    ranked = GeneticAlgorithm(scaled.table, options, context.seed).minimise(
        SummedCost(scaled, scheduler),
        carreno_assignment(scaled.table),
        _generations(scaled, options, context),
    )
    return schedule_each(scaled, ranked[0], scheduler)


def _generations(scaled: ScaledInstance, options: GaOptions, context: Context) -> Budget:
    budget = Budget.of(options, options.generations, context)
    return budget if len(scaled.table) > 1 else budget.part(1.0, most_work=0)


def _dobson(instance: Instance, options: TvlsOptions) -> Dobson:
    if not options.idle and not instance.setup_time[instance.allowed].any():
        raise NoSchedule("with no setup times, only idle time can fill the cycle: set idle to true")
    if options.idle:
        check_dobson_size(instance)
    return Dobson(options.idle)
