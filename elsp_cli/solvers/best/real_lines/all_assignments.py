"""Trying all assignments of a few products to two or three machines, the most promising first.

Every set of products has a hoped-for cost on every machine. It begins as an estimate, and nears the
cost found as the set is searched. The assignment with the lowest sum always gets the next search.
"""

import math

import numpy as np

from elsp_cli.jit.arrays import Floats, Records
from elsp_cli.jit.compiling import kernel
from elsp_cli.solvers.best.machine_searches import MachineSearches
from elsp_cli.solvers.best.real_lines.wheels import LineWheelSearch
from elsp_cli.solvers.constrained.plant import ScaledPlant
from elsp_cli.solvers.constrained.set_costs import set_costs
from elsp_cli.solvers.core.budget import Budget
from elsp_cli.solvers.core.scaled import Orders

MOST_PRODUCTS, MOST_MACHINES = 15, 3
# A set's first search has this much work for each product, and each later one this many times more.
_FIRST_WORK, _GROWTH = 7e5, 2.5
# Hopes begin this share below the estimate. Each search that ends with a wheel halves that, and
# leaves this share of what the cost found is above the estimate: 100, found to cost 110, is hoped
# at 97, 104.4, 107.6, ...
_OPTIMISM, _DOUBT = 0.03, 0.4
# A set with no wheel is hoped at this share more, and this times the root of its breach.
# Each further failure makes that `_GROWTH` times as much. Sets that contain it inherit a share.
_FAILURE, _BREACH_FAILURE, _INHERITED = 0.02, 0.4, 0.7
# An assignment whose sets were all searched k times counts as 2^k − 2 times this share dearer.
# A search counts twice if it saves less than the second share.
_DELAY, _LEAST_SAVING = 0.004, 0.001
# A search also starts from the wheels of this many sets that differ in at most this many products.
_NEIGHBOURS, _MOST_DIFFERENT = 2, 3
# The search stops once the best hope is this share above the incumbent.
_MARGIN = 0.07
# The last share of the work goes to sets that were searched before.
_DEEPENING_SHARE = 0.3
# Where this share of the searches find no wheel, the work may overrun by this many budgets.
_TIGHT, _MOST_OVERRUN = 0.2, 4.0
# The Python around one search, in nanoseconds.
_STEP_WORK = 1e6
# One set on one machine. `hope` includes the fixed cost, and `delay` is a factor on it.
# Of its `searches`, `successes` ended with a wheel, and `futile` ones saved next to nothing.
_FIELDS = "estimate", "first_hope", "hope", "delay", "searches", "successes", "futile"
SET = np.dtype([(name, "f8") for name in _FIELDS])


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
                self._tables.append(_new_table(costs, holds @ plant.fixed_costs[machine, members]))
        if len(orders) == 2:  # a third machine, which can make nothing
            self._tables.insert(0, _new_table(np.where(holds.any(axis=1), math.inf, 0.0), 0.0))
        self._holds, self._rests, self._failures = holds, np.zeros(len(holds)), [False]

    def search(self, budget: Budget, may_overrun: bool) -> None:
        """New sets first, and then only those that were searched before."""
        self._search(budget.part(1 - _DEEPENING_SHARE))
        overrun = _MOST_OVERRUN * self.tightness if may_overrun else 0.0
        self._search(budget.extra((1 - _DEEPENING_SHARE) * overrun))
        for table in self._tables if self._incumbent < math.inf else ():
            table["hope"][1:][table["searches"][1:] == 0] = math.inf
        self._search(budget.part(1.0))
        self._search(budget.extra(_DEEPENING_SHARE * overrun))

    @property
    def tightness(self) -> float:
        """From 0 to 1, by how often a search found no wheel."""
        failures = float(np.mean(self._failures)) if self._incumbent < math.inf else 1.0
        return min(1.0, failures / _TIGHT)

    @property
    def _incumbent(self) -> float:
        return sum(self._searches.current[machine].cost for machine in self._machines)

    def _search(self, budget: Budget) -> None:
        while not budget.over:
            budget.spend(_STEP_WORK + 4 * len(self._rests))
            first, second, third = self._tables
            hoped, sets = _most_promising(first, second, third, self._rests)
            if hoped >= self._incumbent * (1 + _MARGIN):
                return
            absent = len(sets) - len(self._machines)
            chosen = list(zip(self._tables[absent:], sets[absent:], self._machines, strict=True))
            proposal = {machine: self._members[self._holds[made]] for _, made, machine in chosen}
            table, made, machine = min(chosen, key=lambda each: self._turn(*each))
            self._start_from_neighbours(table, made, machine)
            self._search_set(table, made, self._search_of(made, machine), budget)
            self._searches.adopt_if_better(proposal)

    def _search_of(self, made: int, machine: int) -> LineWheelSearch:
        return self._searches.of(machine, self._members[self._holds[made]])

    def _turn(self, table: Records, made: int, machine: int) -> float:
        """The least searched set goes first; sooner if it has no wheel, as it may have none."""
        if not made:
            return math.inf
        return float(table["searches"][made] - 1.5 * (self._search_of(made, machine).breach > 0))

    def _start_from_neighbours(self, table: Records, made: int, machine: int) -> None:
        """Under tight limits wheels are rare, and one is likeliest near that of a similar set."""
        ranked = []
        for other in np.flatnonzero(table["searches"]).tolist():
            if made & other and 0 < (different := (made ^ other).bit_count()) <= _MOST_DIFFERENT:
                search = self._search_of(other, machine)
                above = search.found.cost - table["estimate"][other]
                ranked.append((search.breach, different, above, other))
        places = np.where(self._holds[made], np.cumsum(self._holds[made]) - 1, -1)
        for *_, other in sorted(ranked)[:_NEIGHBOURS]:
            neighbour = self._search_of(other, machine)
            self._search_of(made, machine).start_from(neighbour, places[self._holds[other]])

    def _search_set(
        self, table: Records, made: int, search: LineWheelSearch, budget: Budget
    ) -> None:
        entry, before = table[made], search.cost
        growth = _GROWTH ** entry["searches"]
        search.run(budget.part(1.0, _FIRST_WORK * search.products * growth))
        self._failures.append(search.breach > 0)
        entry["futile"] += entry["searches"] > 0 and search.cost > before * (1 - _LEAST_SAVING)
        entry["searches"] += 1
        entry["delay"] = 1 + _DELAY * (2 ** (entry["searches"] + entry["futile"]) - 2)
        if search.breach:
            rise = (_FAILURE + _BREACH_FAILURE * math.sqrt(search.breach - 1)) * growth
            hope = entry["first_hope"] + rise * entry["estimate"]
            # More products seldom make it easier.
            wider = np.flatnonzero(
                (np.arange(len(table)) & made == made) & (table["searches"] == 0)
            )
            raised = table["first_hope"][wider] + _INHERITED * rise * entry["estimate"]
            table["hope"][wider] = np.maximum(table["hope"][wider], raised)
        else:
            entry["successes"] += 1
            above = max(search.found.cost - entry["estimate"], 0.0)
            hope = search.cost - _DOUBT ** entry["successes"] * above
            hope -= _OPTIMISM / 2 ** entry["successes"] * search.found.cost
        self._rests -= max(entry["hope"] - hope, 0.0)
        entry["hope"] = hope


def _new_table(estimates: Floats, fixed_costs: Floats | float) -> Records:
    table = np.zeros(len(estimates), SET)
    table["estimate"] = estimates
    table["hope"] = table["first_hope"] = estimates * (1 - _OPTIMISM) + fixed_costs
    table["delay"][0], table["delay"][1:] = math.inf, 1.0  # an idle machine has nothing to search
    return table


@kernel
def _most_promising(
    first: Records, second: Records, third: Records, rests: Floats
) -> tuple[float, tuple[int, int, int]]:
    """The least sum of three machines' hopes, times the least of their delays, and their sets.

    `rests` bounds the hopes of the other two from below, by the first one's set. It is updated.
    """
    least, sets = math.inf, (0, 0, 0)
    for made in range(len(first)):
        if first[made].hope + rests[made] >= least:
            continue
        left = part = len(first) - 1 - made
        rests[made] = math.inf
        while True:
            rest = second[part].hope + third[left - part].hope
            rests[made] = min(rests[made], rest)
            hope = first[made].hope + rest
            if hope < least:
                hope *= min(first[made].delay, second[part].delay, third[left - part].delay)
                if hope < least:
                    least, sets = hope, (made, part, left - part)
            if part == 0:
                break
            part = (part - 1) & left  # the next smaller subset
    return least, sets
