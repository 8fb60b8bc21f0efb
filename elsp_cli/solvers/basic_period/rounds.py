"""Rounds of annealing over basic-period plans, each from the best plan so far."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from elsp_cli.bounds.capacity import pooled_bound
from elsp_cli.jit.arrays import Ints, Records
from elsp_cli.jit.randomness import Stream, uniform
from elsp_cli.solvers.basic_period.annealing import LINE, Plan, Search, anneal
from elsp_cli.solvers.basic_period.pricing import best_period
from elsp_cli.solvers.basic_period.stacking import MAX_MULTIPLIER, MAX_PERIODS, SLOT, TOP
from elsp_cli.solvers.core.budget import Budget
from elsp_cli.solvers.core.candidates import lot_penalty
from elsp_cli.solvers.core.common_cycle import common_cycle

# Temperatures, as shares of one product's cost; rounds take turns among the reheats.
_HOT, _COLD, _REHEATS = 0.004, 0.0002, (1.0, 3.0, 0.4)
_ROUND_WORK = 4e4  # times the square of the number of products
# Every other round opens by wandering, at a fine of 1 to 100 times the least.
_WANDERING_SHARE, _LEAST_FINE = 0.4, 0.04


@dataclass(frozen=True)
class Rounds:
    """Each round draws its multipliers from the divisors of the next number in `cycles`.

    With a `fine`, periods may overrun; see `best_period`.
    """

    cycles: tuple[int, ...]
    max_lots: int
    random: Stream
    fine: float = 0.0

    def improve(self, table: Records, best: Plan, budget: Budget) -> Iterator[Plan]:
        """`best`, and then each round's result that improves on it."""
        yield best
        machines, products = table.shape
        # The fuller the machines, the more one misplaced lot costs, and the more heat it takes.
        spare = max(1 - table["load"].min(axis=0).sum() / machines, 0.05)
        scale = best.lines["score"].sum() / products / spare
        hot, cold = _HOT * scale / spare, _COLD * scale
        for turn, periods in enumerate(itertools.cycle(self.cycles)):
            if budget.over or products == 1:
                return
            search = self._search(table, best, periods)
            share = 1.0 if turn or self.fine else 0.5
            part = budget.piece(_ROUND_WORK * products**2 * math.sqrt(machines), share)
            if turn % 2 == 0:
                search.current.lines["score"] *= 1.5  # so that a dearer plan can take its place
                for _, work in (opening := part.part(0.1)).cooling(cold, cold):
                    opening.spend(anneal(search, cold, work, 1.0))
            elif not self.fine:
                self._wander(search, part.part(_WANDERING_SHARE), hot, cold)
            for heat, work in (rest := part.part(1.0)).cooling(hot * _REHEATS[turn % 3], cold):
                rest.spend(anneal(search, heat, work, 0.2 * min(1, machines / products) ** 1.5))
            if search.best.lines["score"].sum() < best.lines["score"].sum():
                yield (best := search.best)

    def _wander(self, search: Search, budget: Budget, hot: float, cold: float) -> None:
        """Anneal while periods may overrun, to cross the infeasible plans between two good ones."""
        best, (machines, products) = search.best, search.table.shape
        loose = search._replace(
            best=_copy_of(best),
            fine=_LEAST_FINE * 100 ** uniform(self.random),
        )
        for heat, work in budget.cooling(hot, cold):
            budget.spend(anneal(loose, heat, work, 0.2 * min(1, machines / products)))
        # A machine that still overruns accepts any move that fits, and can never be in the best.
        unfit = 2 * best.lines["score"].sum()
        for row, line, slots in zip(search.table, *search.current, strict=True):
            if count := line["count"]:
                cost, _, lots = best_period(
                    row, slots[:count], search.tops, math.inf, self.max_lots, 0.0
                )
                line["score"] = cost * lot_penalty(count, lots) if cost < unfit else unfit

    def _search(self, table: Records, start: Plan, periods: int) -> Search:
        return Search(
            table=table,
            assignment=assignment_of(start),
            current=_copy_of(start),
            best=_copy_of(start),
            trial=Plan(np.zeros(2, LINE), np.zeros((2, start.slots.shape[1]), SLOT)),
            tops=np.empty(MAX_PERIODS, TOP),
            ladder=np.array([k for k in range(1, MAX_MULTIPLIER + 1) if periods % k == 0]),
            max_lots=self.max_lots,
            fine=self.fine,
            random=self.random,
        )


def common_cycle_plan(table: Records, assignment: Ints) -> Plan:
    """A machine on which no cycle fits gets an infinite score."""
    machines, products = table.shape
    width = min(products, 4 * np.bincount(assignment).max() + 16)
    plan = Plan(np.zeros(machines, LINE), np.zeros((machines, width), SLOT))
    plan.slots["multiplier"] = 1
    for machine in range(machines):
        members = np.flatnonzero(assignment == machine)
        cost, cycle = common_cycle(table[machine][members])
        price = pooled_bound(table[machine][members], 1.0)[1]
        plan.lines[machine] = len(members), cycle or 1.0, price, cost
        plan.slots["product"][machine, : len(members)] = members
    return plan


def assignment_of(plan: Plan) -> Ints:
    assignment = np.empty(plan.lines["count"].sum(), np.int64)
    for machine, count in enumerate(plan.lines["count"]):
        assignment[plan.slots["product"][machine, :count]] = machine
    return assignment


def machine_plan(plan: Plan, machine: int) -> Plan:
    """One machine's part of a plan, with its products numbered from zero."""
    slots = plan.slots[machine : machine + 1, : plan.lines["count"][machine]].copy()
    slots["product"] = np.searchsorted(np.sort(slots["product"][0]), slots["product"])
    return Plan(plan.lines[machine : machine + 1], slots)


def _copy_of(plan: Plan) -> Plan:
    return Plan(plan.lines.copy(), plan.slots.copy())
