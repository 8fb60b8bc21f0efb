"""`best` on a real line: rotations first, then other assignments, then each machine's wheel."""

import functools
import math
from collections.abc import Sequence

from elsp_cli.jit.randomness import stream
from elsp_cli.model.instance import Instance
from elsp_cli.model.schedule import Schedule
from elsp_cli.solvers.constrained.baseline import rotation_orders
from elsp_cli.solvers.constrained.plant import ScaledPlant
from elsp_cli.solvers.constrained.reassignment import MachineSearches, reassign, run_together
from elsp_cli.solvers.core.budget import Budget
from elsp_cli.solvers.core.choice import choose_solution
from elsp_cli.solvers.core.shorter import shorter_budget
from elsp_cli.solvers.core.size_limits import lot_limit
from elsp_cli.solvers.interface import Context, NoSchedule, Solution
from elsp_cli.solvers.options import SearchOptions

# Shares of what is left: for the rotations, under a time limit, and for trying other assignments.
_ROTATION_SHARE, _ASSIGNMENT_SHARE = 0.3, 0.5
# The share of the default work that a brief search does.
_BRIEF_SHARE = 0.4


def default_work(products: int) -> float:
    """About 1.5 s for 30 products, 6 s for 100, and half a minute for 300."""
    work = max(5e7 * products * max(1.0, (products / 60) ** 0.35), 8e8)
    return min(work * min(1.0, products / 8) ** 2, 4e10)


def best_on_real_lines(
    instance: Instance,
    options: SearchOptions,
    context: Context,
    known: Sequence[Schedule] = (),
    brief: bool = False,
) -> Solution:
    """Never dearer than the `known` orders of lots, where these can keep the limits."""
    plant, max_lots = ScaledPlant(instance), lot_limit(instance, options.max_lots)
    work = default_work(len(instance.products)) * (_BRIEF_SHARE if brief else 1.0)
    budget = Budget.of(options, work, context)
    # Whatever the effort, this stage has the work of `cc` and `carreno`, and finds what they would.
    orders = rotation_orders(
        plant, Budget(math.inf, _ROTATION_SHARE * budget.seconds, context), max_lots
    )
    searches = MachineSearches(plant, orders, max_lots, stream(context.seed, "best"))
    assignments = [searches.learn_from(schedule) for schedule in known]
    if len(instance.machines) > 1:
        reassign(searches, assignments, budget.part(_ASSIGNMENT_SHARE))
    while not budget.over:
        run_together(searches.present, budget.piece(4 * work))
    if options.time_limit is None:  # a machine that has no wheel yet gets as much work again
        unsolved = [search for search in searches.present if search.cost == math.inf]
        run_together(unsolved, Budget(budget.work, math.inf, context))
    _check_all_solved(searches, options)

    def search_shorter() -> None:
        share = shorter_budget(options, work, context)
        for place, search in enumerate(searches.present):
            search.run_shorter(share.part(1 / (len(searches.present) - place)))

    return choose_solution(
        [search.found for search in searches.present],
        functools.partial(plant.schedule, searches.members),
        options,
        fixed_cost=sum(map(plant.fixed_cost_of, range(len(orders)), searches.members)),
        search_shorter=search_shorter,
    )


def _check_all_solved(searches: MachineSearches, options: SearchOptions) -> None:
    instance = searches.plant.instance
    for machine, search in enumerate(searches.present):
        if search.cost == math.inf:
            members = searches.members[machine]
            where = f" on machine {instance.machines[machine]!r}" * (len(searches.present) > 1)
            names = [repr(instance.products[p]) for p in members[search.hardest_products()[:3]]]
            hardest = f"; the limits of {', '.join(names)} were hardest to keep" if names else ""
            more = "a higher max_lots or effort" if options.max_lots else "more effort"
            raise NoSchedule(
                f"found no wheel{where} that keeps every limit and changeover rule{hardest}. "
                f"None is proved impossible, and {more} may find one"
            )
