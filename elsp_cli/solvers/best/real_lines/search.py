"""`best` on a real line: each machine's rotation, and then the driver from those.

docs/developers/real-lines.md gives the whole method in pseudocode.
"""

import math
from collections.abc import Sequence

import numpy as np

from elsp_cli.jit.arrays import Ints
from elsp_cli.jit.randomness import Stream, below, stream, uniform
from elsp_cli.model.features import LOT_LIMITS
from elsp_cli.model.instance import Instance
from elsp_cli.model.schedule import Schedule
from elsp_cli.solvers.best.machine_searches import MachineSearches
from elsp_cli.solvers.best.real_lines.all_assignments import AllAssignments, are_few
from elsp_cli.solvers.best.real_lines.wheels import LineWheelSearch
from elsp_cli.solvers.best.wheel_search import share_budget
from elsp_cli.solvers.constrained.baseline import grouping_work, ranks, rotation_orders
from elsp_cli.solvers.constrained.grouping import HOT, annealed_assignment
from elsp_cli.solvers.constrained.plant import ScaledPlant
from elsp_cli.solvers.core.budget import Budget
from elsp_cli.solvers.core.scaled import Orders
from elsp_cli.solvers.core.shorter import shorter_budget
from elsp_cli.solvers.core.size_limits import lot_limit
from elsp_cli.solvers.interface import Context, NoSchedule, Solution
from elsp_cli.solvers.options import SearchOptions

# Under a time limit, the share of it that the rotations may take.
_ROTATION_SHARE = 0.3
# The share of the default work that a brief search does.
_BRIEF_SHARE = 0.4
# With more products a machine than this, wheels need more work, and assignments get this share.
_SMALL_LINE, _LARGE_LINES_SHARE = 12, 0.5
# Under limits on lots, a small group of a larger instance may get this much work for each product.
_GROUP_WORK = 1e7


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
    searches = LineSearches(plant, orders, max_lots, stream(context.seed, "best"))
    for schedule in known:
        searches.learn_from(schedule)
    if few := are_few(orders, budget):
        share = budget.part(searches.reassignment_share)
        may_overrun = bool(instance.features & LOT_LIMITS)
        AllAssignments(searches, plant, orders, share).search(share, may_overrun)
    if few and not searches.unsolved:
        searches.search_wheels(budget)
    else:
        searches.improve(budget)
    # A machine that has no wheel yet gets as much work again.
    share_budget(searches.unsolved, budget.extra(1))
    _check_all_solved(searches, options)
    return searches.outcome().solution(
        options, lambda: searches.search_shorter(shorter_budget(options, work, context))
    )


class LineSearches(MachineSearches[LineWheelSearch]):
    def __init__(self, plant: ScaledPlant, orders: Orders, max_lots: int, random: Stream) -> None:
        self.plant = plant
        if plant.table.shape[1] > _SMALL_LINE * len(orders):
            self.reassignment_share = _LARGE_LINES_SHARE
        super().__init__(plant, orders, max_lots, random)

    @property
    def unsolved(self) -> list[LineWheelSearch]:
        return [search for search in self.current if search.cost == math.inf]

    def learn_from(self, schedule: Schedule) -> None:
        """Keep another method's wheels, and its assignment too if that is better."""
        orders = {}
        for machine, (made, timed) in enumerate(self.plant.wheels_of(schedule)):
            orders[machine] = order = np.array(list(dict.fromkeys(made)), np.int64)
            if len(made):
                self.of(machine, order).offer(np.searchsorted(np.sort(order), made), timed)
        self.adopt_if_better(orders)

    def _new_search(self, machine: int, order: Ints) -> LineWheelSearch:
        line = self.plant.line(machine, np.sort(order))
        search = LineWheelSearch(line, ranks(order), self.max_lots, self.random)
        search.fixed_cost = float(self.plant.fixed_costs[machine, order].sum())
        return search

    def _proposal(self, orders: Orders, budget: Budget) -> Orders:
        random, products = self.random, sum(map(len, orders.values()))
        budget.spend(4e5)
        if products == 0:
            return orders
        if self.plant.instance.features & LOT_LIMITS:
            share = budget.part(0.5, _GROUP_WORK * products)
            if are_few(orders, share) and uniform(random) < 0.5:
                AllAssignments(self, self.plant, orders, share).search(share, may_overrun=False)
                return {machine: self.orders[machine] for machine in orders}
        share = budget.part(0.3, grouping_work(products) / 6)
        heat, own_cycles = HOT * 0.1 ** uniform(random), 0.3 + 0.7 * uniform(random)
        proposal = annealed_assignment(
            self.plant, orders, own_cycles, self.max_lots, heat, share, random
        )
        # The estimate has had its say on an assignment that was already tried: look next to it.
        for _ in range(4):
            if not all(self.of(*entry).tried for entry in proposal.items()):
                break
            proposal = self._with_random_move(proposal)
        return proposal

    def _with_random_move(self, orders: Orders) -> Orders:
        """One product goes to another machine, perhaps in exchange, unless that overloads one."""
        random, changed = self.random, dict(orders)
        busy = [machine for machine in orders if len(orders[machine])]
        source = busy[below(random, len(busy))]
        others = [machine for machine in orders if machine != source]
        target = others[below(random, len(others))]
        moves = [(source, target)]
        if len(orders[target]) and uniform(random) < 0.5:
            moves.append((target, source))
        for giver, taker in moves:
            product = orders[giver][below(random, len(orders[giver]))]
            changed[giver] = changed[giver][changed[giver] != product]
            changed[taker] = np.append(changed[taker], product)
        fits = all(
            self.plant.table["load"][machine, order].sum() < 1 and len(order) <= self.max_lots
            for machine, order in changed.items()
        )
        return changed if fits else orders


def _check_all_solved(searches: LineSearches, options: SearchOptions) -> None:
    plant = searches.plant
    for machine, search in enumerate(searches.current):
        if search.cost == math.inf:
            members = np.sort(searches.orders[machine])
            names = ", ".join(map(repr, plant.names(members[search.hardest_products()[:3]])))
            hardest = f"; the limits of {names} were hardest to keep" if names else ""
            more = "a higher max_lots or effort" if options.max_lots else "more effort"
            raise NoSchedule(
                f"found no wheel{plant.where(machine)} that keeps every limit and changeover "
                f"rule{hardest}. None is proved impossible, and {more} may find one"
            )
