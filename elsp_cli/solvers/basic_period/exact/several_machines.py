"""The search over assignments: always work on the one whose machines' bounds have the least sum.

A set of products is named by its bits. Its bound on a machine starts as the capacity bound, and
rises when that machine is searched. The least sum over all assignments is a bound at every moment.
"""

import math

import numpy as np

from elsp_cli.bounds.capacity import pooled_bound
from elsp_cli.bounds.partition import copy_subset
from elsp_cli.jit.arrays import Floats, Ints, Records
from elsp_cli.jit.compiling import kernel
from elsp_cli.solvers.basic_period.exact.branching import PRECISION
from elsp_cli.solvers.basic_period.exact.one_machine import MachineSearch
from elsp_cli.solvers.core.budget import Budget


class AssignmentSearch:
    """As `MachineSearch`, for tables with a row for each machine."""

    def __init__(self, table: Records, capped: Records, identical: bool, multipliers: Ints) -> None:
        self._table, self._capped, self._multipliers = table, capped, multipliers
        machines, products = table.shape
        # Identical machines share the first one's bounds and searches.
        self._rows = (
            np.zeros(min(machines, products), np.int64) if identical else np.arange(machines)
        )
        self._bounds = np.empty((self._rows[-1] + 1, 2**products))
        for row, bounds in enumerate(self._bounds):
            _capacity_bounds(table[row], np.empty_like(table[row]), bounds)
        self._searches: dict[tuple[int, int], MachineSearch] = {}
        self._finished: set[tuple[int, int]] = set()
        self._best: list[tuple[int, int]] = []
        self.cost, self.bound = math.inf, 0.0

    def search(self, budget: Budget, ceiling: float = math.inf) -> bool:
        """Go on until nothing cheaper than `cost` and `ceiling` is left; False if cut short."""
        least = np.empty((len(self._rows), self._bounds.shape[1]))
        sets = np.empty(len(self._rows), np.int64)
        while True:
            self.bound, steps = _cheapest_assignment(self._bounds, self._rows, least, sets)
            budget.spend(steps)
            if self.bound >= min(self.cost, ceiling) * (1 - 2 * PRECISION):
                return True
            parts = list(zip(self._rows.tolist(), sets.tolist(), strict=True))
            unfinished = [part for part in parts if part[1] and part not in self._finished]
            for part in unfinished:
                self._search_machine(*part, budget)
            cost = sum(self._searches[row, made].cost for row, made in parts if made)
            if cost < self.cost * (1 - PRECISION / 10):
                self.cost, self._best = cost, parts
            if budget.over or not unfinished:
                return not unfinished

    def machines(self) -> tuple[Ints, list[MachineSearch | None]]:
        """Each product's machine and each machine's search, in the best schedule found."""
        assignment = np.empty(self._table.shape[1], np.int64)
        searches: list[MachineSearch | None] = [None] * len(self._table)
        in_use = self._best
        if len(self._bounds) == 1:  # the first of identical machines gets the first product
            in_use = sorted(
                (part for part in in_use if part[1]), key=lambda part: part[1] & -part[1]
            )
        for machine, (row, made) in enumerate(in_use):
            if made:
                assignment[self._members(made)] = machine
                searches[machine] = self._searches[row, made]
        return assignment, searches

    def _search_machine(self, row: int, made: int, budget: Budget) -> None:
        if (row, made) not in self._searches:
            members = self._members(made)
            self._searches[row, made] = MachineSearch(
                self._table[row][members], self._capped[row][members], self._multipliers
            )
        machine = self._searches[row, made]
        if machine.search(budget):
            self._finished.add((row, made))
        self._bounds[row, made] = max(self._bounds[row, made], machine.bound)

    def _members(self, made: int) -> list[int]:
        return [product for product in range(self._table.shape[1]) if made >> product & 1]


def new_search(
    table: Records, capped: Records, identical: bool, multipliers: Ints
) -> MachineSearch | AssignmentSearch:
    if len(table) == 1:
        return MachineSearch(table[0], capped[0], multipliers)
    return AssignmentSearch(table, capped, identical, multipliers)


@kernel
def _capacity_bounds(products: Records, scratch: Records, bounds: Floats) -> None:
    bounds[0] = 0.0
    for made in range(1, len(bounds)):
        count = copy_subset(made, products, scratch)
        bounds[made] = pooled_bound(scratch[:count], 1.0)[0]


@kernel
def _cheapest_assignment(
    bounds: Floats, rows: Ints, least: Floats, sets: Ints
) -> tuple[float, float]:
    """Fill in each machine's set; return the sum of their bounds, and the steps taken.

    `least[machine, made]` is the least sum for a set shared among the machines up to that one.
    """
    everything, last = bounds.shape[1] - 1, len(rows) - 1
    steps = 0.0
    for made in range(everything + 1):
        least[0, made] = bounds[rows[0], made]
    for machine in range(1, last):
        for made in range(everything + 1):
            least[machine, made] = _best_part(bounds[rows[machine]], least[machine - 1], made)[0]
        steps += 3.0 ** math.log2(everything + 1)
    total, left = 0.0, everything
    for machine in range(last, 0, -1):
        sets[machine] = _best_part(bounds[rows[machine]], least[machine - 1], left)[1]
        total += bounds[rows[machine], sets[machine]]
        left ^= sets[machine]
    sets[0] = left
    return total + bounds[rows[0], left], steps + everything


@kernel
def _best_part(alone: Floats, others: Floats, made: int) -> tuple[float, int]:
    """The best way to split a set between one machine and the others: its sum, and the part."""
    least, best, part = others[made], 0, made
    while part:
        if alone[part] + others[made ^ part] < least:
            least, best = alone[part] + others[made ^ part], part
        part = (part - 1) & made
    return least, best
