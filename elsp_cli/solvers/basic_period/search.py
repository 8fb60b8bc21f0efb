"""`ebp-search`: annealing over all machines together, then over each alone."""

import math

import numpy as np

from elsp_cli.jit.arrays import Records
from elsp_cli.jit.randomness import stream
from elsp_cli.model.instance import Instance
from elsp_cli.solvers.assignment.carreno import carreno_assignment
from elsp_cli.solvers.assignment.cycle_annealing import anneal_common_cycles
from elsp_cli.solvers.basic_period.declarations import EbpSearchOptions
from elsp_cli.solvers.basic_period.pricing import best_period
from elsp_cli.solvers.basic_period.rounds import Rounds
from elsp_cli.solvers.basic_period.stacking import MAX_PERIODS, TOP, periodic_wheel
from elsp_cli.solvers.basic_period.state import PeriodicSchedule, common_cycle_schedule
from elsp_cli.solvers.core.budget import Budget
from elsp_cli.solvers.core.candidates import TIE, Shortlist
from elsp_cli.solvers.core.common_cycle import common_cycle, common_wheel
from elsp_cli.solvers.core.outcome import Outcome
from elsp_cli.solvers.core.scaled import ScaledInstance, rounded
from elsp_cli.solvers.core.size_limits import lot_limit
from elsp_cli.solvers.interface import Context, NoSchedule, Solution

_PERIOD_COUNTS = {"power-of-two": (64,), "general-integer": (64, 96, 64, 240, 96, 64, 72, 840)}


def ebp_search(instance: Instance, options: EbpSearchOptions, context: Context) -> Solution:
    scaled = ScaledInstance.of(instance)
    budget = Budget.of(options, periodic_work(instance), context)
    return search_basic_periods(scaled, options, context.seed, budget).solution(options)


def periodic_work(instance: Instance) -> float:
    """The work at effort 1: an allowance of 10 ms a product, up to 10 s, and less below six.

    `python -m benchmarks cost_and_time` shows what more or less of it buys.
    """
    products = len(instance.products)
    return min(3e7 + 1e7 * products, 1e10) * min(1.0, (products / 6) ** 2)


def search_basic_periods(
    scaled: ScaledInstance, options: EbpSearchOptions, seed: int, budget: Budget
) -> Outcome:
    """Starts from Carreno's schedule, and is never dearer."""
    table, max_lots = rounded(scaled.table), lot_limit(scaled.instance, options.max_lots)
    rounds = Rounds(_PERIOD_COUNTS[options.policy], max_lots, stream(seed, "ebp-search"))
    assignment = carreno_assignment(scaled.table, max_lots, lambda: budget.cut_short)
    ceiling = sum(
        common_cycle(products[members])[0]
        for products, members in zip(scaled.table, scaled.members(assignment), strict=True)
    )
    if len(table) > 1:
        assignment = anneal_common_cycles(
            table, assignment, max_lots, budget.part(0.12), rounds.random
        )
    schedule = common_cycle_schedule(table, assignment)
    if ceiling + schedule.score == math.inf:
        raise NoSchedule("found no cycle that fits")
    if len(table) > 1:
        *_, schedule = rounds.improve(table, schedule, budget.part(0.8))
    assignment = schedule.assignment()
    outcome = Outcome(scaled, assignment, [Shortlist() for _ in table], ceiling)
    waiting = len(assignment)
    for machine, members in enumerate(scaled.members(assignment)):
        if len(members):
            share = budget.part(len(members) / waiting)
            found = rounds.improve(
                table[machine][members][None], schedule.of_machine(machine), share
            )
            _offer(
                list(found), scaled.table[machine][members], max_lots, outcome.shortlists[machine]
            )
            waiting -= len(members)
    return outcome


def _offer(
    schedules: list[PeriodicSchedule], products: Records, max_lots: int, found: Shortlist
) -> None:
    """Price the last schedule, and those that may tie with it, on the unrounded products."""
    found.offer(common_wheel(products))
    tops = np.empty(MAX_PERIODS, TOP)
    for schedule in schedules:
        if schedule.score <= schedules[-1].score * (1 + 2 * TIE):
            slots = schedule.slots[0]
            cost, period, _ = best_period(products, slots, tops, math.inf, max_lots, 0.0)
            found.offer(periodic_wheel(products, slots, period) if cost < math.inf else None)
