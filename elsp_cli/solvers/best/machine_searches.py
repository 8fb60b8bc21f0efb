"""The driver of `best`: other assignments first, then each machine's wheel, then the choice.

A strategy is a subclass. It says how to search one machine, and which assignments to try.
"""

import math
from abc import ABC, abstractmethod
from typing import Generic, TypeVar

import numpy as np

from elsp_cli.jit.arrays import Ints
from elsp_cli.jit.randomness import Stream, uniform
from elsp_cli.solvers.best.wheel_search import WheelSearch, share_budget, significant
from elsp_cli.solvers.core.budget import Budget
from elsp_cli.solvers.core.outcome import Outcome
from elsp_cli.solvers.core.scaled import Orders, ScaledInstance, assignment_of
from elsp_cli.solvers.core.shorter import shorter_searches

# A proposal is judged by a brief search on its machines. The budget pays for about this many of
# those on all machines, with each product's work kept within the two limits.
_EVALUATIONS, _LEAST_WORK, _MOST_WORK = 25, 3e5, 2e7
# A proposal within this factor of the incumbent's cost is searched a second time.
_CLOSE = 1.002
# The most machines whose products are all shared out anew at once.
_LARGEST_GROUP = 8
# A larger budget is spent in several passes of this much work a product, each with new starts.
_PASS_WORK = 3e8
# The searches that are remembered may hold about this many numbers.
_MOST_REMEMBERED = 4e6

Search = TypeVar("Search", bound=WheelSearch)


class MachineSearches(ABC, Generic[Search]):
    """One search for each set of products that has been tried on a machine.

    `orders` is the best assignment so far, and `current` holds its machines' searches.
    """

    # With several machines, the share of the work that goes to assignments.
    reassignment_share = 0.7

    def __init__(
        self, scaled: ScaledInstance, orders: Orders, max_lots: int, random: Stream
    ) -> None:
        self.scaled, self.orders, self.max_lots, self.random = scaled, orders, max_lots, random
        self._known: dict[tuple[int, bytes], Search] = {}
        self._remembered = 0
        self.current = [self.of(machine, order) for machine, order in orders.items()]

    @abstractmethod
    def _new_search(self, machine: int, order: Ints) -> Search: ...

    @abstractmethod
    def _proposal(self, orders: Orders, budget: Budget) -> Orders:
        """Another way to share out the products of these machines."""

    def of(self, machine: int, order: Ints) -> Search:
        key = 0 if self.scaled.instance.identical_machines else machine, np.sort(order).tobytes()
        if key not in self._known:
            if self._remembered > _MOST_REMEMBERED:
                self._known, self._remembered = {}, 0
            self._remembered += (len(order) + 30) ** 2
            self._known[key] = self._new_search(machine, order)
        return self._known[key]

    def improve(self, budget: Budget) -> None:
        if len(self.current) > 1:
            self.reassign(budget.part(self.reassignment_share))
        self.search_wheels(budget)

    def search_wheels(self, budget: Budget) -> None:
        while not budget.over and self._can_improve:
            work = _PASS_WORK * self.scaled.table.shape[1]
            share_budget(self.current, budget.piece(work))

    def reassign(self, budget: Budget) -> None:
        """Share out the products of a few machines anew, again and again."""
        machines, products = self.scaled.table.shape
        work = min(max(budget.size / (_EVALUATIONS * products), _LEAST_WORK), _MOST_WORK)
        share_budget(self.current, budget.part(0.5, work * products))
        turn = 0
        while not budget.over and self._can_improve:
            all_machines = turn < 2 or uniform(self.random) < 0.5 / machines
            if all_machines and machines <= _LARGEST_GROUP:
                size = machines
            else:
                size = 3 if uniform(self.random) < 0.3 else 2
            orders = {machine: self.orders[machine] for machine in self._draw_group(size)}
            self._try_proposal(self._proposal(orders, budget), work, budget)
            turn += 1

    def adopt_if_better(self, orders: Orders) -> None:
        """Better is nearer to having a wheel on every machine, or else cheaper."""
        proposed = [self.of(machine, order) for machine, order in orders.items()]
        if _rank(proposed) < _rank([self.current[machine] for machine in orders]):
            self.orders |= orders
            for machine, search in zip(orders, proposed, strict=True):
                self.current[machine] = search

    def outcome(self, ceiling: float = math.inf) -> Outcome:
        shortlists = [search.found for search in self.current]
        return Outcome(self.scaled, assignment_of(self.orders), shortlists, ceiling)

    def search_shorter(self, budget: Budget) -> None:
        """Add wheels with fewer lots than the cheapest ones have."""
        for machine, members, caps in shorter_searches(self.outcome(), budget):
            for max_lots, share in caps:
                if max_lots > len(members):  # the rotation is on the shortlist, if there is one
                    search = self.current[machine].capped(max_lots)
                    search.run(share)
                    for wheel in search.found:
                        self.current[machine].found.offer(wheel)

    @property
    def _can_improve(self) -> bool:
        return any(search.claim > 0 for search in self.current)

    def _draw_group(self, size: int) -> list[int]:
        """Machines drawn at random, the more likely the greater their claims."""
        weights = np.array([significant(search.claim**2, 2) for search in self.current])
        weights += weights.mean() / 2
        keys = [-math.log(1 - uniform(self.random)) / weight for weight in weights]
        return sorted(np.argsort(keys, kind="stable")[:size].tolist())

    def _try_proposal(self, orders: Orders, product_work: float, budget: Budget) -> None:
        incumbent = [self.current[machine] for machine in orders]
        proposed = [self.of(machine, order) for machine, order in orders.items()]
        hopeless = any(search.claim == 0 and search.cost == math.inf for search in proposed)
        if hopeless or sum(search.bound for search in proposed) > _cost(incumbent):
            return
        untried = [search for search in proposed if not search.tried]
        if not untried and set(proposed) == set(incumbent):
            return
        for searches in untried, proposed:
            work = product_work * sum(search.products for search in searches)
            share_budget(searches, budget.part(1.0, work))
            if not _cost(incumbent) <= _cost(proposed) < _cost(incumbent) * _CLOSE:
                break
        self.adopt_if_better(orders)


def _cost(searches: list[Search]) -> float:
    return significant(sum(search.cost for search in searches), 8)


def _rank(searches: list[Search]) -> tuple[float, float]:
    return sum(search.breach for search in searches), _cost(searches)
