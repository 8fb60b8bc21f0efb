"""`best`: the basic-period search, then other assignments, then a race on each machine."""

from elsp_cli.jit.randomness import stream
from elsp_cli.model.instance import Instance
from elsp_cli.solvers.basic_period.declarations import EbpSearchOptions
from elsp_cli.solvers.basic_period.search import periodic_work, search_basic_periods
from elsp_cli.solvers.best.machine_searches import Races, run_together
from elsp_cli.solvers.best.reassignment import regroup
from elsp_cli.solvers.core.budget import Budget
from elsp_cli.solvers.core.outcome import Outcome
from elsp_cli.solvers.core.scaled import ScaledInstance
from elsp_cli.solvers.core.size_limits import lot_limit
from elsp_cli.solvers.interface import Context, Solution
from elsp_cli.solvers.options import SearchOptions

# With several machines, the share of the work after the opening that goes to assignments.
_REGROUPING_SHARE = 0.7


def best(instance: Instance, options: SearchOptions, context: Context) -> Solution:
    scaled, products = ScaledInstance.of(instance), len(instance.products)
    work = 3.2 * periodic_work(instance) + 1.4e8 * min(1.0, (products / 10) ** 2)
    budget = Budget.of(options, work, context)
    # Given the very work of `ebp-search`, this stage finds what that method would.
    opening = budget.part(0.3)
    opening.work = Budget.of(options, periodic_work(instance), context).work
    outcome = search_basic_periods(scaled, EbpSearchOptions(**dict(options)), context.seed, opening)
    if not budget.over:
        max_lots = lot_limit(instance, options.max_lots)
        races = Races(scaled, outcome, max_lots, stream(context.seed, "best"))
        if len(instance.machines) > 1:
            regroup(races, budget.part(_REGROUPING_SHARE))
        while not budget.over and any(race.gap for race in races.current):
            run_together(races.current, budget.piece(3e8 * products))
        ceiling = outcome.cost
        outcome = Outcome(scaled, races.assignment, [race.found for race in races.current], ceiling)
    return outcome.solution(options)
