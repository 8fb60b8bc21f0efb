"""Sharing out a few machines' products anew, and keeping the result if its wheels are cheaper."""

import math

import numpy as np

from elsp_cli.jit.arrays import Ints
from elsp_cli.jit.randomness import Stream, below, uniform
from elsp_cli.model.errors import InvalidSchedule
from elsp_cli.model.replay import Replay, replay
from elsp_cli.model.schedule import Schedule
from elsp_cli.solvers.constrained.baseline import Orders, grouping_work, ranks
from elsp_cli.solvers.constrained.grouping import HOT, annealed_assignment
from elsp_cli.solvers.constrained.plant import ScaledPlant
from elsp_cli.solvers.constrained.wheel_search import WheelSearch
from elsp_cli.solvers.core.budget import Budget

# The budget pays for about this many brief searches of all machines.
_BRIEF_SEARCHES = 24
# An assignment this close to the present one gets a second search.
_CLOSE = 1.003
# The changeover matrices of the searches that are remembered may hold this many entries.
_MOST_REMEMBERED = 2e6


class MachineSearches:
    """One search for each set of products tried on a machine. `orders` is the best assignment."""

    def __init__(self, plant: ScaledPlant, orders: Orders, max_lots: int, random: Stream) -> None:
        self.plant, self.orders, self.max_lots, self.random = plant, orders, max_lots, random
        self._known: dict[tuple[int, bytes], WheelSearch] = {}
        self._entries = 0
        self.present = [self.of(machine, order) for machine, order in orders.items()]

    @property
    def members(self) -> list[Ints]:
        return [np.sort(order) for order in self.orders.values()]

    def of(self, machine: int, order: Ints) -> WheelSearch:
        members = np.sort(order)
        key = 0 if self.plant.instance.identical_machines else machine, members.tobytes()
        if key not in self._known:
            if self._entries > _MOST_REMEMBERED:
                self._known, self._entries = {}, 0
            self._entries += (len(members) + 30) ** 2
            line = self.plant.line(machine, members)
            self._known[key] = WheelSearch(line, ranks(order), self.max_lots, self.random)
        return self._known[key]

    def learn_from(self, schedule: Schedule) -> Orders:
        """Keep another method's wheels, and return its assignment."""
        instance, orders = self.plant.instance, {}
        row_of = {name: row for row, name in enumerate(instance.products)}
        try:
            played: Replay | None = replay(instance, schedule)
        except InvalidSchedule:  # it was made for a relaxed instance
            played = None
        for machine, timeline in enumerate(schedule.machines):
            made = np.array([row_of[lot.product] for lot in timeline.lots], np.int64)
            orders[machine] = order = np.array(list(dict.fromkeys(made)), np.int64)
            if len(made):
                timed = self.plant.wheel_of(machine, timeline, made, played) if played else None
                self.of(machine, order).offer(np.searchsorted(np.sort(order), made), timed)
        return orders

    def rank(self, orders: Orders, searches: list[WheelSearch]) -> tuple[float, float]:
        """How far these machines are from having wheels, and then their cost. Lower is better."""
        cost = sum(search.cost for search in searches)
        cost += sum(map(self.plant.fixed_cost_of, orders, orders.values()))
        return sum(search.breach for search in searches), cost


def run_together(searches: list[WheelSearch], budget: Budget) -> None:
    """Share the budget by the numbers of products."""
    claims = [search.products**1.5 for search in searches]
    for place, search in enumerate(searches):
        if claims[place]:
            search.run(budget.part(claims[place] / sum(claims[place:])))


def reassign(searches: MachineSearches, known: list[Orders], budget: Budget) -> None:
    random, (machines, products) = searches.random, searches.plant.products.shape
    brief = min(max(budget.size / (_BRIEF_SEARCHES * products), 3e5), 1e7)  # for each product
    run_together(searches.present, budget.part(0.5, brief * products))
    for orders in known:
        _try_assignment(searches, orders, brief, budget)
    turn = 0
    while not budget.over:
        everything = turn < 3 or uniform(random) < 0.3 / machines
        size = machines if everything else 3 if uniform(random) < 0.25 else 2
        orders = {machine: searches.orders[machine] for machine in _group(searches, size)}
        _try_assignment(searches, _proposal(searches, orders, budget), brief, budget)
        turn += 1


def _group(searches: MachineSearches, size: int) -> list[int]:
    """Machines drawn at random, but first those that have no wheel."""
    keys = [
        (search.cost < math.inf or uniform(searches.random) < 0.3, uniform(searches.random))
        for search in searches.present
    ]
    return sorted(sorted(range(len(keys)), key=keys.__getitem__)[:size])


def _proposal(searches: MachineSearches, orders: Orders, budget: Budget) -> Orders:
    random, products = searches.random, sum(map(len, orders.values()))
    budget.spend(4e5)
    if products == 0:
        return orders
    share = budget.part(0.3, grouping_work(products) / 6)
    heat = HOT * 0.1 ** uniform(random)
    proposal = annealed_assignment(
        searches.plant, orders, 0.3 + 0.7 * uniform(random), searches.max_lots, heat, share, random
    )
    # The estimate has had its say on an assignment that was already tried: look next to it.
    for _ in range(4):
        if not all(searches.of(*entry).tried for entry in proposal.items()):
            break
        proposal = _with_random_move(searches, proposal)
    return proposal


def _with_random_move(searches: MachineSearches, orders: Orders) -> Orders:
    """One product goes to another machine, perhaps in exchange, unless that overloads one."""
    random, changed = searches.random, dict(orders)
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
    loads = searches.plant.products["load"]
    fits = all(
        loads[machine, order].sum() < 1 and len(order) <= searches.max_lots
        for machine, order in changed.items()
    )
    return changed if fits else orders


def _try_assignment(
    searches: MachineSearches, orders: Orders, brief: float, budget: Budget
) -> None:
    present = [searches.present[machine] for machine in orders]
    proposed = [searches.of(machine, order) for machine, order in orders.items()]
    present_orders = {machine: searches.orders[machine] for machine in orders}
    untried = [search for search in proposed if not search.tried]
    run_together(untried, budget.part(1.0, brief * sum(search.products for search in untried)))
    (_, held), (_, cost) = searches.rank(present_orders, present), searches.rank(orders, proposed)
    if untried and held <= cost < held * _CLOSE:
        run_together(untried, budget.part(1.0, brief * sum(search.products for search in untried)))
    if searches.rank(orders, proposed) < searches.rank(present_orders, present):
        searches.orders |= orders
        for machine, search in zip(orders, proposed, strict=True):
            searches.present[machine] = search
