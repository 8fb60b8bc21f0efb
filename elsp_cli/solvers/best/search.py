"""`best`: the basic-period search, then other assignments, then sequences on each machine.

docs/developers/best.md gives the whole method in pseudocode.
"""

from functools import partial

from elsp_cli.jit.randomness import stream
from elsp_cli.model.instance import Instance
from elsp_cli.solvers.basic_period.declarations import EbpSearchOptions
from elsp_cli.solvers.basic_period.search import periodic_work, search_basic_periods
from elsp_cli.solvers.best.machine_searches import MachineSearches, share_budget
from elsp_cli.solvers.best.reassignment import reassign_products
from elsp_cli.solvers.best.successive_halving import WheelSearch
from elsp_cli.solvers.core.budget import Budget
from elsp_cli.solvers.core.outcome import Outcome
from elsp_cli.solvers.core.scaled import ScaledInstance
from elsp_cli.solvers.core.shorter import shorter_budget, shorter_searches
from elsp_cli.solvers.core.size_limits import lot_limit
from elsp_cli.solvers.interface import Context, Solution
from elsp_cli.solvers.options import SearchOptions

# Under a time limit, the share of it that the basic-period search may take.
_BASIC_PERIOD_SHARE = 0.3
# With several machines, the share of the work after that search that goes to assignments.
_REASSIGNMENT_SHARE = 0.7
# A larger budget is spent in several passes of this much work a product, each with new starts.
_PASS_WORK = 3e8


def best(instance: Instance, options: SearchOptions, context: Context) -> Solution:
    scaled = ScaledInstance.of(instance)
    budget = Budget.of(options, best_work(instance), context)
    # Given the very work of `ebp-search`, this stage finds what that method would.
    first_stage = budget.part(_BASIC_PERIOD_SHARE)
    first_stage.work = Budget.of(options, periodic_work(instance), context).work
    periodic_options = EbpSearchOptions(**dict(options))
    outcome = search_basic_periods(scaled, periodic_options, context.seed, first_stage)
    if not budget.over:
        max_lots = lot_limit(instance, options.max_lots)
        outcome = improve_sequences(outcome, max_lots, context.seed, budget)
    return outcome.solution(options, partial(_search_shorter, outcome, options, context))


def best_work(instance: Instance) -> float:
    """The work at effort 1: an allowance of about half a second for ten products, 3 s for 75.

    `python -m benchmarks cost_and_time` shows what more or less of it buys.
    """
    return 3.2 * periodic_work(instance) + 1.4e8 * min(1.0, (len(instance.products) / 10) ** 2)


def improve_sequences(start: Outcome, max_lots: int, seed: int, budget: Budget) -> Outcome:
    """Search assignments and time-varying sequences. The answer is never dearer than `start`'s."""
    searches = MachineSearches(start, max_lots, stream(seed, "best"))
    if len(searches.current) > 1:
        reassign_products(searches, budget.part(_REASSIGNMENT_SHARE))
    while not budget.over and searches.can_improve:
        share_budget(searches.current, budget.piece(_PASS_WORK * len(start.assignment)))
    shortlists = [search.found for search in searches.current]
    return Outcome(start.scaled, searches.assignment, shortlists, ceiling=start.cost)


def _search_shorter(outcome: Outcome, options: SearchOptions, context: Context) -> None:
    """Under each cap, start also from the best wheel so far that keeps it."""
    scaled, random = outcome.scaled, stream(context.seed, "shorter wheels")
    whole = shorter_budget(options, best_work(scaled.instance), context)
    for machine, members, caps in shorter_searches(outcome, whole):
        found = outcome.shortlists[machine]
        for max_lots, budget in caps:
            if max_lots > len(members):  # the rotation is on every shortlist already
                search = WheelSearch(scaled.table[machine][members], max_lots, random)
                kept = [wheel for wheel in found.undominated() if len(wheel.sequence) <= max_lots]
                search.add_start(kept[-1].sequence)
                search.run(budget)
                for wheel in search.found:
                    found.offer(wheel)
