"""Trying all assignments of a few products to two or three machines, the most promising first.

The assignment with the lowest sum of hopes (`hopes.py`) gets the next search. Once none can hope to
beat the incumbent, the search goes deeper, which lowers every hope.
"""

import math

import numpy as np

from elsp_cli.jit.arrays import Floats, Records
from elsp_cli.jit.compiling import kernel
from elsp_cli.solvers.best.machine_searches import MachineSearches
from elsp_cli.solvers.best.real_lines.hopes import new_sets, record_search, update_hopes
from elsp_cli.solvers.best.real_lines.wheels import LineWheelSearch
from elsp_cli.solvers.constrained.plant import ScaledPlant
from elsp_cli.solvers.constrained.set_costs import set_costs
from elsp_cli.solvers.core.budget import Budget
from elsp_cli.solvers.core.scaled import Orders

MOST_PRODUCTS, MOST_MACHINES = 15, 3
# A set's first search has this much work for each product, and each later one twice the last's.
_FIRST_WORK = 5e5
# The depth grows in these steps, until one assignment's searches would take this share of the work.
_DEPTH_STEP, _DEEPEST_SHARE = 0.5, 0.4
# An assignment must hope to save this share of the incumbent's cost. While that is poor, or there
# is none, it must also be within the second factor, to the power of the depth, of the lowest hope.
_LEAST_SAVING, _MOST_ABOVE_LOWEST = 0.002, 1.15
# A search also starts from the wheels of this many sets that differ in at most this many products.
_NEIGHBOURS, _MOST_DIFFERENT = 2, 3
# A search disappoints if it ends this share above its estimate, or with no wheel. The limits count
# as loose up to the first share of such searches, and as fully tight from the second.
_DISAPPOINTING, _LOOSE, _TIGHT = 0.08, 0.1, 0.4
# Under tight limits the work may overrun by this many budgets, of which a share goes to depth.
_MOST_OVERRUN, _DEEPER_SHARE = 12.0, 0.3
# In nanoseconds: the Python around one search; and choosing an assignment, plus this for each set.
_SEARCH_WORK, _CHOICE_WORK, _SET_WORK = 1e6, 1e5, 30.0


def are_few(orders: Orders, budget: Budget) -> bool:
    """Whether the budget pays for estimating every set of these products, and for much more."""
    products = sum(map(len, orders.values()))
    small = 1 < len(orders) <= MOST_MACHINES and 0 < products <= MOST_PRODUCTS
    return small and 2**products * 1e4 < budget.size


class AllAssignments:
    """The sets of some machines' products. A better assignment is adopted once it is found."""

    def __init__(
        self,
        searches: MachineSearches[LineWheelSearch],
        plant: ScaledPlant,
        orders: Orders,
        budget: Budget,
    ) -> None:
        self._searches, self._machines = searches, list(orders)
        self._members = members = np.sort(np.concatenate(list(orders.values())))
        holds = (np.arange(2 ** len(members))[:, None] >> np.arange(len(members))) % 2 == 1
        self._tables: list[Records] = []
        for machine in orders:
            if self._tables and plant.instance.identical_machines:
                self._tables.append(self._tables[0])
            else:
                costs = set_costs(plant.line(machine, members), searches.max_lots, budget)
                self._tables.append(new_sets(costs, holds @ plant.fixed_costs[machine, members]))
        if len(orders) == 2:  # a third machine, which can make nothing
            self._tables.insert(0, new_sets(np.where(holds.any(axis=1), math.inf, 0.0), 0.0))
        self._holds, self._sizes, self._rests = holds, holds.sum(axis=1), np.empty(len(holds))
        self._depth, self._disappointments = 1.0, [False]
        self._update_hopes()
        self._lowest_hope = self._most_promising()[0]

    def search(self, budget: Budget, may_overrun: bool) -> None:
        """It ends early if the assignments worth searching are few."""
        self._search(budget, budget.size)
        if may_overrun and (overrun := _MOST_OVERRUN * self._tightness):
            self._search(budget.extra(overrun), budget.size * (1 + _DEEPER_SHARE * overrun))

    @property
    def _tightness(self) -> float:
        """From 0 to 1."""
        share = float(np.mean(self._disappointments)) if self._incumbent < math.inf else 1.0
        return min(max((share - _LOOSE) / (_TIGHT - _LOOSE), 0.0), 1.0)

    @property
    def _incumbent(self) -> float:
        return sum(self._searches.current[machine].cost for machine in self._machines)

    def _search(self, budget: Budget, work: float) -> None:
        deepest = math.log2(max(1.0, _DEEPEST_SHARE * work / (_FIRST_WORK * len(self._members))))
        while not budget.over and self._lowest_hope < math.inf:
            budget.spend(_CHOICE_WORK + _SET_WORK * len(self._rests))
            (hope, sets), incumbent = self._most_promising(), self._incumbent
            if hope < min(
                incumbent * (1 - _LEAST_SAVING), self._lowest_hope * _MOST_ABOVE_LOWEST**self._depth
            ):
                self._search_assignment(sets, budget)
            elif self._depth < deepest or incumbent == math.inf:
                self._depth += _DEPTH_STEP
                self._update_hopes()
            else:
                return

    def _update_hopes(self) -> None:
        self._rests[:] = -math.inf
        for table in self._tables:
            update_hopes(table, self._depth)

    def _most_promising(self) -> tuple[float, tuple[int, int, int]]:
        first, second, third = (table["hope"].copy() for table in self._tables)
        return _cheapest_partition(first, second, third, self._rests)

    def _search_of(self, made: int, machine: int) -> LineWheelSearch:
        return self._searches.of(machine, self._members[self._holds[made]])

    def _search_assignment(self, sets: tuple[int, int, int], budget: Budget) -> None:
        """Search the set that hopes to save the most for the work.

        While the assignment is likely to win, its unsearched sets follow at once. Otherwise, among
        many near ties, the work could end before any assignment has all its wheels.
        """
        absent = len(sets) - len(self._machines)
        chosen = list(zip(self._tables[absent:], sets[absent:], self._machines, strict=True))
        table, made, machine = max(chosen, key=lambda each: self._urgency(*each[:2]))
        self._search_set(table, made, machine, budget)
        for table, made, machine in chosen:
            likely = sum(its["cost"][own] + its["fixed_cost"][own] for its, own, _ in chosen)
            is_likely = likely < self._incumbent * (1 - _LEAST_SAVING) < math.inf
            if made and not table["searches"][made] and is_likely and not budget.over:
                self._search_set(table, made, machine, budget)
        self._searches.adopt_if_better(
            {machine: self._members[self._holds[made]] for _, made, machine in chosen}
        )

    def _urgency(self, table: Records, made: int) -> float:
        entry = table[made]
        saving = entry["doubt"] * (self._depth - entry["depth"]) if made else -math.inf
        return float(saving / 2.0 ** entry["searches"])

    def _search_set(self, table: Records, made: int, machine: int, budget: Budget) -> None:
        budget.spend(_SEARCH_WORK)
        entry, search = table[made], self._search_of(made, machine)
        places = np.where(self._holds[made], np.cumsum(self._holds[made]) - 1, -1)
        for other in self._neighbours(table, made):
            search.start_from(self._search_of(other, machine), places[self._holds[other]])
        search.run(budget.part(1.0, _FIRST_WORK * search.products * 2.0 ** entry["searches"]))
        hope = entry["hope"]
        record_search(table, made, search.found.cost, search.breach, self._depth)
        self._rests -= max(hope - entry["hope"], 0.0)
        self._disappointments.append(entry["own_error"] > _DISAPPOINTING)

    def _neighbours(self, table: Records, made: int) -> list[int]:
        """Under tight limits wheels are rare, and one is likeliest near that of a similar set."""
        others = np.flatnonzero(table["searches"])
        different, known = self._sizes[others ^ made], table[others]
        is_near = (others & made > 0) & (different > 0) & (different <= _MOST_DIFFERENT)
        ranked = np.lexsort((known["cost"] - known["estimate"], different, known["failed"]))
        return list(others[ranked[is_near[ranked]][:_NEIGHBOURS]])


@kernel
def _cheapest_partition(
    first: Floats, second: Floats, third: Floats, rests: Floats
) -> tuple[float, tuple[int, int, int]]:
    """The least sum of three machines' hopes, and their sets.

    `rests` remembers the least hopes of the other two, by the first one's set, to skip most sets.
    It may miss a hope that has fallen since, until the next depth.
    """
    least, sets = math.inf, (0, 0, 0)
    for made in range(len(first)):
        if first[made] == math.inf or first[made] + rests[made] >= least:
            continue
        left = part = len(first) - 1 - made
        rests[made] = math.inf
        while True:
            rest = second[part] + third[left - part]
            rests[made] = min(rests[made], rest)
            if first[made] + rest < least:
                least, sets = first[made] + rest, (made, part, left - part)
            if part == 0:
                break
            part = (part - 1) & left  # the next smaller subset
    return least, sets
