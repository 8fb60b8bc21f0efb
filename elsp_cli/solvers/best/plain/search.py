"""`best` on a plain instance: the basic-period search, and then the driver from its answer.

docs/developers/best.md gives the whole method in pseudocode.
"""

import math

import numpy as np

from elsp_cli.jit.arrays import Ints
from elsp_cli.jit.randomness import Stream, below, stream, uniform
from elsp_cli.model.instance import Instance
from elsp_cli.solvers.assignment.bound_annealing import Estimate, anneal_bound
from elsp_cli.solvers.basic_period.declarations import EbpSearchOptions
from elsp_cli.solvers.basic_period.rounds import Rounds
from elsp_cli.solvers.basic_period.search import periodic_work, search_basic_periods
from elsp_cli.solvers.basic_period.stacking import periodic_wheel
from elsp_cli.solvers.basic_period.state import common_cycle_schedule
from elsp_cli.solvers.best.machine_searches import MachineSearches
from elsp_cli.solvers.best.plain.wheels import PlainWheelSearch
from elsp_cli.solvers.core.budget import Budget
from elsp_cli.solvers.core.candidates import TIE
from elsp_cli.solvers.core.outcome import Outcome
from elsp_cli.solvers.core.scaled import Orders, ScaledInstance, assignment_of, rounded
from elsp_cli.solvers.core.shorter import shorter_budget
from elsp_cli.solvers.core.size_limits import lot_limit
from elsp_cli.solvers.interface import Context, Solution
from elsp_cli.solvers.options import SearchOptions

# Under a time limit, the share of it that the basic-period search may take.
_BASIC_PERIOD_SHARE = 0.3
# Allowances for a proposal's two annealers, times the square of the number of products.
_BOUND_WORK, _PERIODIC_WORK = 4e3, 2e4
# The Python around a proposal, in nanoseconds: once, and for each product and machine.
# `python -m benchmarks work` checks the whole stage against the clock.
_PROPOSAL_WORK, _PAIR_WORK = 5e5, 2e3
# How often basic periods refine a proposal.
_PERIODIC_CHANCE = 0.6


def best_if_plain(instance: Instance, options: SearchOptions, context: Context) -> Solution:
    scaled, work = ScaledInstance.of(instance), best_work(instance)
    budget = Budget.of(options, work, context)
    # Given the very work of `ebp-search`, this stage finds what that method would.
    first_stage = budget.part(_BASIC_PERIOD_SHARE)
    first_stage.work = Budget.of(options, periodic_work(instance), context).work
    periodic_options = EbpSearchOptions(**dict(options))
    start = search_basic_periods(scaled, periodic_options, context.seed, first_stage)
    max_lots = lot_limit(instance, options.max_lots)
    searches = PlainSearches(start, max_lots, stream(context.seed, "best"))
    searches.improve(budget)
    return searches.outcome(ceiling=start.cost).solution(
        options, lambda: searches.search_shorter(shorter_budget(options, work, context))
    )


def best_work(instance: Instance) -> float:
    """The work at effort 1: an allowance of about half a second for ten products, 3 s for 75.

    `python -m benchmarks cost_and_time` shows what more or less of it buys.
    """
    return 3.2 * periodic_work(instance) + 1.4e8 * min(1.0, (len(instance.products) / 10) ** 2)


class PlainSearches(MachineSearches[PlainWheelSearch]):
    def __init__(self, start: Outcome, max_lots: int, random: Stream) -> None:
        orders = dict(enumerate(start.scaled.members(start.assignment)))
        super().__init__(start.scaled, orders, max_lots, random)
        self._table = rounded(start.scaled.table)
        for search, found in zip(self.current, start.shortlists, strict=True):
            for wheel in found:
                search.found.offer(wheel)
                if wheel.cost <= found.cost * (1 + TIE):
                    search.add_start(wheel.sequence)

    def _new_search(self, machine: int, order: Ints) -> PlainWheelSearch:
        return PlainWheelSearch(self.scaled.table[machine][order], self.max_lots, self.random)

    def _proposal(self, orders: Orders, budget: Budget) -> Orders:
        """Annealing the bound can reach any assignment, but knows nothing of how cycles fit
        together. Basic periods that may overrun do know, so they often refine its result.
        """
        group, members = list(orders), np.sort(np.concatenate(list(orders.values())))
        random, machines, products = self.random, len(group), len(members)
        budget.spend(_PROPOSAL_WORK + _PAIR_WORK * products * machines)
        if products == 0:
            return orders
        table = np.ascontiguousarray(self._table[group][:, members])
        start = np.searchsorted(group, assignment_of(self.orders)[members])
        price = float(np.median([self.current[machine].price for machine in group]))
        estimate = Estimate(price, 0.01 * 10 ** uniform(random), self.max_lots)
        share = budget.part(0.5, _BOUND_WORK * products**2)
        rows = anneal_bound(table, start, estimate, share, random)
        schedule = common_cycle_schedule(table, rows)
        if schedule.score == math.inf or schedule.machines["count"].max() > self.max_lots:
            schedule = common_cycle_schedule(table, start)
        elif uniform(random) > _PERIODIC_CHANCE:
            return {machine: members[rows == row] for row, machine in enumerate(group)}
        rounds = Rounds(
            period_counts=((48, 64, 120)[below(random, 3)],),
            max_lots=min(self.max_lots, 8 * products // machines + 24),
            random=random,
            overrun_penalty=0.1 * 15 ** uniform(random),
        )
        share = budget.part(0.5, _PERIODIC_WORK * products**2)
        *_, schedule = rounds.improve(table, schedule, share)
        rows, proposal = schedule.assignment(), {}
        for row, machine in enumerate(group):
            proposal[machine] = members[rows == row]
            if len(proposal[machine]):
                slots, period = schedule.of_machine(row).slots[0], schedule.machines[row]["period"]
                wheel = periodic_wheel(table[row][rows == row], slots, period)
                self.of(machine, proposal[machine]).add_start(wheel.sequence)
        return proposal
