"""`ebp-search`: rounds of annealing over all machines together, then over each alone."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from elsp_cli.model.arrays import Ints, Records
from elsp_cli.model.bounds import pooled_bound
from elsp_cli.model.instance import Instance
from elsp_cli.model.schedule import Schedule
from elsp_cli.solvers.assignment.carreno import carreno_assignment
from elsp_cli.solvers.basic_period.annealing import LINE, Plan, Search, anneal
from elsp_cli.solvers.basic_period.periods import MAX_PERIODS, SLOT, TOP, periodic_wheel
from elsp_cli.solvers.basic_period.pricing import best_period
from elsp_cli.solvers.budget import Budget
from elsp_cli.solvers.common_cycle import common_cycle, common_wheel
from elsp_cli.solvers.interface import Context, NoSchedule
from elsp_cli.solvers.layout import Layout
from elsp_cli.solvers.limits import lot_limit
from elsp_cli.solvers.options import EbpSearchOptions, Policy
from elsp_cli.solvers.randomness import stream
from elsp_cli.solvers.shop import Shop, rounded
from elsp_cli.solvers.shortlist import TIE, Shortlist

# Temperatures, as shares of one product's cost; rounds take turns among the reheats.
_HOT, _COLD, _REHEATS = 0.004, 0.0002, (1.0, 3.0, 0.4)
_ROUND_WORK = 4e4  # times the square of the number of products
# Each round draws its multipliers from the divisors of one of these numbers of periods.
_CYCLES = {"power-of-two": (64,), "general-integer": (64, 96, 64, 240, 96, 64, 72, 840)}


def ebp_search(instance: Instance, options: EbpSearchOptions, context: Context) -> Schedule:
    shop = Shop.of(instance)
    budget = Budget.of(options, periodic_work(instance), context)
    search = PeriodicSearch(shop, options.policy, options.max_lots, context.seed, budget)
    layout = search.run(budget)
    return shop.schedule(layout.assignment, layout.wheels(search.carreno_cost))


def periodic_work(instance: Instance) -> float:
    """The work at effort 1."""
    products = len(instance.products)
    return min(3e7 + 1e7 * products, 1e10) * min(1.0, (products / 6) ** 2)


class PeriodicSearch:
    """Starts from Carreno's assignment, whose improvement `budget` may cut short."""

    def __init__(
        self, shop: Shop, policy: Policy, max_lots: int | None, seed: int, budget: Budget
    ) -> None:
        self._shop, self._table = shop, rounded(shop.table)
        self._max_lots = lot_limit(shop.instance, max_lots)
        self._cycles = _CYCLES[policy]
        self._random = stream(seed, "ebp-search")
        self._tops = np.empty(MAX_PERIODS, TOP)
        assignment = carreno_assignment(shop.table, self._max_lots, lambda: budget.cut_short)
        self._start = self._common_cycles(assignment)
        self.carreno_cost = sum(
            common_cycle(products[members])[0]
            for products, members in zip(shop.table, shop.members(assignment), strict=True)
        )

    def run(self, budget: Budget) -> Layout:
        plan = self._start
        if len(self._table) > 1:
            *_, plan = self._rounds(self._table, plan, budget.part(0.8), 0.0)
        assignment, shortlists = self._assignment(plan), []
        waiting = len(assignment)
        for machine, members in enumerate(self._shop.members(assignment)):
            shortlists.append(Shortlist())
            if len(members):
                share = budget.part(len(members) / waiting)
                self._polish(machine, members, _alone(plan, machine), share, shortlists[-1])
                waiting -= len(members)
        return Layout(assignment, shortlists)

    def sketch(self, fine: float, budget: Budget) -> tuple[Ints, list[Ints]]:
        """An assignment, and sequences for it, from a search in which periods may overrun."""
        *_, plan = self._rounds(self._table, self._start, budget, fine)
        assignment, sequences = self._assignment(plan), []
        for machine, members in enumerate(self._shop.members(assignment)):
            products, (lines, slots) = self._table[machine][members], _alone(plan, machine)
            wheel = periodic_wheel(products, slots[0], lines["period"][0]) if len(members) else None
            sequences.append(wheel.sequence if wheel else members)
        return assignment, sequences

    def _polish(
        self, machine: int, members: Ints, start: Plan, budget: Budget, found: Shortlist
    ) -> None:
        products = self._shop.table[machine][members]
        found.offer(common_wheel(products))
        plans = list(self._rounds(self._table[machine][members][None], start, budget, 0.0))
        for lines, slots in plans:
            if lines["score"][0] <= plans[-1].lines["score"][0] * (1 + 2 * TIE):
                cost, period, _ = best_period(
                    products, slots[0], self._tops, math.inf, self._max_lots, 0.0
                )
                found.offer(periodic_wheel(products, slots[0], period) if cost < math.inf else None)

    def _common_cycles(self, assignment: Ints) -> Plan:
        machines, products = self._table.shape
        width = min(products, self._max_lots, 4 * np.bincount(assignment).max() + 16)
        plan = Plan(np.zeros(machines, LINE), np.zeros((machines, width), SLOT))
        plan.slots["multiplier"] = 1
        for machine, members in enumerate(self._shop.members(assignment)):
            cost, cycle = common_cycle(self._table[machine][members])
            if cost == math.inf:
                raise NoSchedule("found no cycle that fits")
            price = pooled_bound(self._table[machine][members], 1.0)[1]
            plan.lines[machine] = len(members), cycle or 1.0, price, cost
            plan.slots["product"][machine, : len(members)] = members
        return plan

    def _rounds(self, table: Records, best: Plan, budget: Budget, fine: float) -> Iterator[Plan]:
        """`best`, and then each round's result that improves on it."""
        yield best
        machines, products = table.shape
        # The fuller the machines, the more one misplaced lot costs, and the more heat it takes.
        spare = max(1 - table["load"].min(axis=0).sum() / machines, 0.05)
        scale = best.lines["score"].sum() / products / spare
        hot, cold = _HOT * scale / (0.5 if fine else spare), _COLD * scale
        trial = Plan(np.zeros(2, LINE), np.zeros((2, best.slots.shape[1]), SLOT))
        for turn, periods in enumerate(itertools.cycle(self._cycles[bool(fine) :])):
            if budget.over or products == 1:
                return
            search = Search(
                table=table,
                assignment=self._assignment(best),
                current=Plan(best.lines.copy(), best.slots.copy()),
                best=Plan(best.lines.copy(), best.slots.copy()),
                trial=trial,
                tops=self._tops,
                ladder=np.array([k for k in range(1, 65) if periods % k == 0]),
                max_lots=min(self._max_lots, 8 * products // machines + 24 if fine else math.inf),
                fine=fine,
                random=self._random,
            )
            work = _ROUND_WORK * products**2 * math.sqrt(machines)
            part = budget.piece(work, 1.0 if turn or fine else 0.5)
            if turn % 2 == 0:
                search.current.lines["score"] *= 1.5  # so that a dearer layout can take its place
                for _, work in (opening := part.part(0.1)).cooling(cold, cold):
                    opening.spend(anneal(search, cold, work, 1.0))
            for heat, work in (rest := part.part(1.0)).cooling(hot * _REHEATS[turn % 3], cold):
                rest.spend(anneal(search, heat, work, 0.2 * min(1, machines / products) ** 1.5))
            if search.best.lines["score"].sum() < best.lines["score"].sum():
                yield (best := search.best)

    @staticmethod
    def _assignment(plan: Plan) -> Ints:
        assignment = np.empty(plan.lines["count"].sum(), np.int64)
        for machine, count in enumerate(plan.lines["count"]):
            assignment[plan.slots["product"][machine, :count]] = machine
        return assignment


def _alone(plan: Plan, machine: int) -> Plan:
    """One machine's part of a plan, with its products numbered from zero."""
    slots = plan.slots[machine : machine + 1, : plan.lines["count"][machine]].copy()
    slots["product"] = np.searchsorted(np.sort(slots["product"][0]), slots["product"])
    return Plan(plan.lines[machine : machine + 1], slots)
