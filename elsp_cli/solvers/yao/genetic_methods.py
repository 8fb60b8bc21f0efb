"""The report's genetic methods: what each minimises, and which assignment it returns."""

import math
from collections.abc import Callable
from typing import cast

import numpy as np

from elsp_cli.jit.arrays import Floats, Ints, Records
from elsp_cli.model.instance import Instance
from elsp_cli.solvers.assignment.carreno import carreno_assignment
from elsp_cli.solvers.core.budget import Budget
from elsp_cli.solvers.core.common_cycle import CommonCycle
from elsp_cli.solvers.core.scaled import ScaledInstance
from elsp_cli.solvers.interface import Context, Solution
from elsp_cli.solvers.yao.declarations import (
    CarrenoGaOptions,
    DoubleGaOptions,
    EbpGaOptions,
    EvolutionOptions,
    GaEbpOptions,
    GaOptions,
    GaTvlsOptions,
)
from elsp_cli.solvers.yao.genetic_assignment import AssignmentGa, Objective
from elsp_cli.solvers.yao.genetic_multipliers import MultiplierGa
from elsp_cli.solvers.yao.methods import by_carreno, dobson, junction_search, scheduled
from elsp_cli.solvers.yao.schedulers import PrunedCost, Scheduler, SummedCost

# Work for the option `work`, in about milliseconds: breeding and scoring one child, and scheduling
# one product of a machine. Each is CPU time over its count, on the parallel basic-period study.
_CHILD_WORK, _PRODUCT_WORK = 0.02, 0.005
# Far above any cost in scaled units, and any sum of squared loads.
_OVER_CEILING = 1e12
# With so few products a machine, a generation may hold one assignment twice, with two identical
# machines exchanged. Rounding then ranks the two, so a cost that rounds otherwise changes results.
_FEW_PRODUCTS = 8


def ebp_ga(instance: Instance, options: EbpGaOptions, context: Context) -> Solution:
    scheduler = _multiplier_ga(instance, options, context, _stage_budgets(options, context, 1))
    return by_carreno(instance, scheduler)


def carreno_ga(instance: Instance, options: CarrenoGaOptions, context: Context) -> Solution:
    new_budget = _stage_budgets(options, context, len(instance.machines))
    scheduler = _multiplier_ga(instance, options, context, new_budget)
    return by_carreno(instance, scheduler, options.improve)


def double_ga(instance: Instance, options: DoubleGaOptions, context: Context) -> Solution:
    if (machines := len(instance.machines)) == 1:
        return ebp_ga(instance, options, context)
    assignments = 2 if options.carreno_start else 1
    new_budget = _stage_budgets(options, context, 1 + assignments * machines)
    search = _Search(instance, options, context, budget=new_budget())
    scheduler = _multiplier_ga(instance, options, context, new_budget)
    # Whether an assignment can be scheduled is judged without a search on each of its machines.
    return search.balance_then_schedule(scheduler, SummedCost(search.scaled, CommonCycle().cost))


def ga_two_stage(instance: Instance, options: GaEbpOptions, context: Context) -> Solution:
    search = _Search(instance, options, context, options.work)
    scheduler = junction_search(instance, options, context)
    return search.balance_then_schedule(scheduler, SummedCost(search.scaled, scheduler.cost))


def ga_one_stage(instance: Instance, options: GaEbpOptions, context: Context) -> Solution:
    search = _Search(instance, options, context, options.work)
    scheduler = junction_search(instance, options, context)

    def counted_cost(products: Records) -> float:
        search.budget.spend(_PRODUCT_WORK * len(products))
        return scheduler.cost(products)

    cost = SummedCost(search.scaled, counted_cost if options.work else scheduler.cost)
    return search.solution(search.best(cost, cost), scheduler)


def ga_dobson(instance: Instance, options: GaTvlsOptions, context: Context) -> Solution:
    scheduler = dobson(instance, options)
    search = _Search(instance, options, context)
    few = len(instance.products) <= _FEW_PRODUCTS * len(instance.machines)
    ties = few and instance.identical_machines
    cost = SummedCost(search.scaled, scheduler.cost if ties else scheduler.quick_cost)
    pruned = PrunedCost(cost, SummedCost(search.scaled, scheduler.bound))
    return search.solution(search.best(pruned if options.prune else cost, cost), scheduler)


def _multiplier_ga(
    instance: Instance, options: EbpGaOptions, context: Context, new_budget: Callable[[], Budget]
) -> MultiplierGa:
    return MultiplierGa(options, context.seed, instance.deteriorates, new_budget)


def _stage_budgets(options: EvolutionOptions, context: Context, runs: int) -> Callable[[], Budget]:
    """For several runs of the algorithm: each gets all the generations, and a share of the time."""
    one = Budget.of(options, options.generations, context)
    whole = Budget(one.work * runs, one.seconds, context)
    return lambda: Budget(one.work, one.seconds / runs, context, whole)


class _Search:
    """One run over assignments, for a number of generations, an amount of `work` or a `budget`."""

    def __init__(
        self,
        instance: Instance,
        options: GaOptions,
        context: Context,
        work: float | None = None,
        budget: Budget | None = None,
    ) -> None:
        self.scaled = ScaledInstance.of(instance)
        self.start = carreno_assignment(self.scaled.table) if options.carreno_start else None
        self.budget = budget or Budget.of(options, work or options.generations, context)
        if len(instance.machines) == 1:
            self.budget = self.budget.part(1.0, most_work=0)
        self._generation_work = _CHILD_WORK * options.population if work else 1
        self._algorithm = AssignmentGa(self.scaled.table, options, context.seed)
        self._ceiling = options.max_imbalance
        self._loads, self._products = self.scaled.table["load"], np.arange(len(instance.products))

    def loads(self, assignment: Ints) -> Floats:
        own = self._loads[assignment, self._products]
        return cast(Floats, np.bincount(assignment, own, len(self._loads)))

    def best(self, objective: Objective, cost: Objective) -> Ints:
        """The assignment with the least `objective`, of those met that have a finite `cost`."""
        ranked = self._algorithm.minimise(
            self.under_ceiling(objective), self.start, self.budget, self._generation_work
        )
        return next((genes for genes in ranked if cost(genes) < math.inf), ranked[0])

    def balance_then_schedule(self, scheduler: Scheduler, screen: Objective) -> Solution:
        """The best balanced assignment with a finite `screen`, unless Carreno's is cheaper."""
        assignment = self.best(lambda genes: float(np.square(self.loads(genes)).sum()), screen)
        if self.start is not None:
            cost = self.under_ceiling(SummedCost(self.scaled, scheduler.cost))
            assignment = min(self.start, assignment, key=cost)
        return self.solution(assignment, scheduler)

    def under_ceiling(self, objective: Objective) -> Objective:
        """Ranks assignments over `max_imbalance` last, by their imbalance alone."""
        if (ceiling := self._ceiling) is None:
            return objective

        def score(assignment: Ints) -> float:
            imbalance = self._imbalance(assignment)
            return _OVER_CEILING * (1 + imbalance) if imbalance > ceiling else objective(assignment)

        return score

    def solution(self, assignment: Ints, scheduler: Scheduler) -> Solution:
        note = ""
        if self._ceiling is not None and (reached := self._imbalance(assignment)) > self._ceiling:
            note = (
                f"found no assignment within max_imbalance {self._ceiling:g}, "
                f"and took the most even, at {reached:.3g}"
            )
        return scheduled(self.scaled, assignment, scheduler, note)

    def _imbalance(self, assignment: Ints) -> float:
        loads = self.loads(assignment).tolist()
        return max(loads) * len(loads) / math.fsum(loads) - 1
