"""`ebp-search`: annealing with powers of two, and from its result with general integers."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from elsp_cli.jit.arrays import Ints, Records
from elsp_cli.jit.randomness import Stream, stream
from elsp_cli.model.instance import Instance
from elsp_cli.model.lots import BARRED
from elsp_cli.solvers.assignment.carreno import balanced_assignment, carreno_assignment
from elsp_cli.solvers.assignment.cycle_annealing import anneal_common_cycles
from elsp_cli.solvers.basic_period.declarations import EbpSearchOptions
from elsp_cli.solvers.basic_period.exact.declarations import why_too_large
from elsp_cli.solvers.basic_period.exact_start import exact_start
from elsp_cli.solvers.basic_period.limits import filling_the_cycle, limits_of
from elsp_cli.solvers.basic_period.rounds import Rounds
from elsp_cli.solvers.basic_period.stacking import periodic_wheel
from elsp_cli.solvers.basic_period.state import PeriodicSchedule, common_cycle_schedule
from elsp_cli.solvers.core.budget import Budget
from elsp_cli.solvers.core.candidates import TIE, Shortlist
from elsp_cli.solvers.core.common_cycle import common_cycle, common_wheel
from elsp_cli.solvers.core.outcome import Outcome
from elsp_cli.solvers.core.scaled import ScaledInstance, rounded
from elsp_cli.solvers.core.shorter import shorter_budget, shorter_searches
from elsp_cli.solvers.core.size_limits import lot_limit
from elsp_cli.solvers.interface import Context, NoSchedule, Solution
from elsp_cli.solvers.options import is_nearly_full

# Each round draws its multipliers from the divisors of the next of these numbers.
_POWERS_OF_TWO, _INTEGERS, _SMALL_INTEGERS = (64,), (96, 240, 72, 96, 840), (12, 16, 60, 24)
# The share of the work that goes to powers of two. That policy stops there.
_POWERS_SHARE = 0.65
# With several machines: the share of a stage for common cycles, and then for all machines at once.
_COMMON_CYCLE_SHARE, _JOINT_SHARE = 0.12, 0.9
# The most that the exact start may take of the work for powers of two.
_EXACT_SHARE = 0.8


def ebp_search(instance: Instance, options: EbpSearchOptions, context: Context) -> Solution:
    scaled, work = ScaledInstance.of(instance), periodic_work(instance)
    budget = Budget.of(options, work, context)
    if options.policy == "power-of-two":
        budget.work *= _POWERS_SHARE
    outcome = search_basic_periods(scaled, options, context.seed, budget)
    return outcome.solution(options, partial(_search_shorter, outcome, options, work, context))


def periodic_work(instance: Instance) -> float:
    """The work at effort 1: an allowance of 10 ms a product, up to 10 s, and less below six.

    `python -m benchmarks cost_and_time` shows what more or less of it buys.
    """
    products = len(instance.products)
    return min(3e7 + 1e7 * products, 1e10) * min(1.0, (products / 6) ** 2)


def search_basic_periods(
    scaled: ScaledInstance, options: EbpSearchOptions, seed: int, budget: Budget
) -> Outcome:
    """Without limits, never dearer than Carreno's schedule.

    Under general integers the first stage is the very search that `ebp_search` makes under powers
    of two, with the same work and random numbers, and the answer is never dearer than that one's.
    """
    search = _Search(scaled, options, stream(seed, "ebp-search"))
    general = options.policy == "general-integer"
    first_stage = budget.part(_POWERS_SHARE if general else 1.0)
    schedule, ceiling = search.start(first_stage)
    if options.exact_start and is_nearly_full(scaled.instance):
        schedule = search.exact_start(schedule, first_stage.part(_EXACT_SHARE))
    outcome = search.stage(_POWERS_OF_TWO, schedule, ceiling, first_stage)
    if general and not budget.over:
        known = outcome.cost if outcome else math.inf
        better = search.stage(_INTEGERS, schedule, known, budget.part(1.0))
        if better and outcome:
            better.take_wheels_of(outcome)
        outcome = better if better and better.cost <= known * (1 + 1e-12) else outcome
    if outcome is None:
        raise NoSchedule("found no basic-period schedule that keeps the limits; best may find one")
    return outcome


def _search_shorter(
    outcome: Outcome, options: EbpSearchOptions, work: float, context: Context
) -> None:
    search = _Search(outcome.scaled, options, stream(context.seed, "shorter wheels"))
    period_counts = _POWERS_OF_TWO if options.policy == "power-of-two" else _SMALL_INTEGERS
    for machine, members, caps in shorter_searches(outcome, shorter_budget(options, work, context)):
        schedule = search.rotation(machine, members)
        for max_lots, budget in caps:
            rounds = replace(search.rounds, period_counts=period_counts, max_lots=max_lots)
            found = outcome.shortlists[machine]
            schedule = search.alone(rounds, machine, members, schedule, found, budget)


class _Search:
    """The annealing runs on rounded numbers, and its results are priced on the true ones."""

    def __init__(self, scaled: ScaledInstance, options: EbpSearchOptions, random: Stream) -> None:
        self._scaled, self._limits = scaled, limits_of(scaled)
        self._true_table = self._limits.usable(scaled.table) if self._limits else scaled.table
        self._table = rounded(self._true_table)
        self.rounds = Rounds(
            _POWERS_OF_TWO,
            lot_limit(scaled.instance, options.max_lots),
            random,
            limits=self._limits.rounded() if self._limits else None,
        )

    def start(self, budget: Budget) -> tuple[PeriodicSchedule, float]:
        """A rotation on each machine, which may break limits, and the cost not to exceed."""
        table, max_lots = self._table, self.rounds.max_lots
        if self._limits:
            for product in np.flatnonzero(table["load"].min(axis=0) >= BARRED):
                name = self._scaled.instance.products[product]
                raise NoSchedule(f"no equal, evenly spaced lots of {name!r} keep its limits")
        try:
            assignment = carreno_assignment(self._true_table, max_lots, lambda: budget.cut_short)
        except NoSchedule:
            if not self._limits:
                raise
            return common_cycle_schedule(table, balanced_assignment(table["load"])), math.inf
        ceiling = math.inf if self._limits else self._common_cycle_cost(assignment)
        if len(table) > 1:
            share = budget.part(_COMMON_CYCLE_SHARE)
            assignment = anneal_common_cycles(
                table, assignment, max_lots, share, self.rounds.random
            )
        schedule = common_cycle_schedule(table, assignment)
        if not self._limits and ceiling + schedule.score == math.inf:
            raise NoSchedule("found no cycle that fits")
        return schedule, ceiling

    def exact_start(self, schedule: PeriodicSchedule, budget: Budget) -> PeriodicSchedule:
        instance = self._scaled.instance
        if why_too_large(instance):
            return schedule
        return exact_start(self._table, instance.identical_machines, schedule, self.rounds, budget)

    def stage(
        self,
        period_counts: tuple[int, ...],
        schedule: PeriodicSchedule,
        ceiling: float,
        budget: Budget,
    ) -> Outcome | None:
        """Improve `schedule` in place: on all machines together, then on each alone.

        None if no schedule was found that keeps the limits.
        """
        rounds = replace(self.rounds, period_counts=period_counts)
        if len(self._table) > 1:
            if not rounds.make_feasible(self._table, schedule, budget):
                return None
            *_, best = rounds.improve(self._table, schedule, budget.part(_JOINT_SHARE))
            schedule.machines[:], schedule.slots[:] = best
        assignment = schedule.assignment()
        shortlists, waiting = [Shortlist() for _ in self._table], len(assignment)
        for machine, members in enumerate(self._scaled.members(assignment)):
            if len(members):
                start, share = schedule.of_machine(machine), budget.part(len(members) / waiting)
                best = self.alone(rounds, machine, members, start, shortlists[machine], share)
                schedule.set_machine(machine, members, best)
                if not shortlists[machine].undominated():
                    return None
                waiting -= len(members)
        return Outcome(self._scaled, assignment, shortlists, ceiling)

    def alone(
        self,
        rounds: Rounds,
        machine: int,
        members: Ints,
        schedule: PeriodicSchedule,
        found: Shortlist,
        budget: Budget,
    ) -> PeriodicSchedule:
        """Improve one machine's schedule, and offer its rotation and its best wheels to `found`."""
        table, products = self._table[machine][members][None], self._true_table[machine][members]
        true_limits = self._limits.of_machine(machine, members) if self._limits else None
        rounds = replace(rounds, limits=true_limits.rounded() if true_limits else None)
        met = []
        if rounds.make_feasible(table, schedule, budget):
            met = list(rounds.improve(table, schedule, budget))
            schedule = met[-1]
        offered = [each for each in met if each.score <= schedule.score * (1 + 2 * TIE)]
        if true_limits:
            offered.append(self.rotation(machine, members))
        else:
            found.offer(common_wheel(products))
        for each in offered:
            _offer(replace(rounds, limits=true_limits), products, each, found)
        return schedule

    def rotation(self, machine: int, members: Ints) -> PeriodicSchedule:
        return common_cycle_schedule(self._table[machine][members][None], np.zeros_like(members))

    def _common_cycle_cost(self, assignment: Ints) -> float:
        machines = zip(self._true_table, self._scaled.members(assignment), strict=True)
        cost = sum(common_cycle(products[members])[0] for products, members in machines)
        return cost + self._scaled.fixed_cost(assignment)


def _offer(
    rounds: Rounds,
    products: Records,
    schedule: PeriodicSchedule,
    found: Shortlist,
) -> None:
    priced = rounds.priced(products[None], schedule)
    if priced.score < math.inf:
        wheel = periodic_wheel(products, priced.slots[0], priced.machines["period"].item())
        found.offer(filling_the_cycle(wheel, rounds.limits))
