"""Rounds of annealing over basic-period schedules, each from the best schedule so far."""

import functools
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from elsp_cli.jit.arrays import Ints, Records
from elsp_cli.jit.randomness import Stream, uniform
from elsp_cli.solvers.basic_period.annealing import anneal, price_machine
from elsp_cli.solvers.basic_period.limits import Limits
from elsp_cli.solvers.basic_period.stacking import MAX_MULTIPLIER, MAX_PERIODS, SLOT, TOP, stack
from elsp_cli.solvers.basic_period.state import MACHINE, Annealer, PeriodicSchedule
from elsp_cli.solvers.core.budget import Budget
from elsp_cli.solvers.core.candidates import lot_penalty

# Temperatures, as shares of one product's cost; rounds take turns among the reheats.
_HOT, _COLD, _REHEATS = 0.004, 0.0002, (1.0, 3.0, 0.4)
# An allowance, times the square of the number of products. On 60 draws of 8 to 20 products on one
# machine, rounds four times as long found schedules 0.4% dearer on average.
_ROUND_WORK = 1e4
# With less, the opening of a round would use it all, since work is done in steps.
_LEAST_ROUND_WORK = 6e5
# Even rounds open with this share of their work in rebuilds alone, to try other basic periods.
_REBUILDING_SHARE = 0.1
# Odd rounds first allow overfull periods, to cross the infeasible schedules between two good ones.
# The penalty for an overrun is drawn from this range.
_RELAXED_SHARE, _LEAST_PENALTY, _PENALTY_RANGE = 0.4, 0.15, 100
# Rounds that look for a first schedule within the limits take these penalties and temperatures in
# turn. The temperatures are shares of a machine's cost times the penalty.
_PENALTIES, _FIRST_HOTS, _FIRST_COLD = (30.0, 1000.0, 200.0), (0.15, 0.04, 0.4, 0.015), 0.0001


@dataclass(frozen=True)
class Rounds:
    """Each round draws its multipliers from the divisors of the next number in `period_counts`.

    With an `overrun_penalty`, periods may be overfull throughout; see `pricing.best_period`.
    """

    period_counts: tuple[int, ...]
    max_lots: int
    random: Stream
    overrun_penalty: float = 0.0
    limits: Limits | None = None

    def improve(
        self, table: Records, best: PeriodicSchedule, budget: Budget
    ) -> Iterator[PeriodicSchedule]:
        """`best`, and then each round's result that improves on it."""
        yield best
        machines, products = table.shape
        # The fuller the machines, the more one misplaced lot costs, and the more heat it takes.
        spare = max(1 - table["load"].min(axis=0).sum() / machines, 0.05)
        scale = best.score / products / spare
        hot, cold = _HOT * scale / spare, _COLD * scale
        rebuild_chance = 0.2 * min(1, machines / products) ** 1.5
        # Without limits, a lone product already is on its cheapest machine.
        nothing_to_choose = products == 1 and (machines == 1 or self.limits is None)
        for turn, periods in enumerate(itertools.cycle(self.period_counts)):
            if budget.over or nothing_to_choose:
                return
            annealer = self.annealer(table, best, periods)
            # The first round leaves work for a second, which may allow overruns.
            most_share = 0.5 if turn == 0 and self.overrun_penalty == 0 else 1.0
            part = budget.piece(_round_work(products, machines), most_share)
            if turn % 2 == 0:
                annealer.current.machines["score"] *= 1.5  # so that a dearer one can take its place
                _cool(annealer, part.part(_REBUILDING_SHARE), cold, cold, rebuild_chance=1.0)
            elif self.overrun_penalty == 0:
                self._anneal_with_overruns(annealer, part.part(_RELAXED_SHARE), hot, cold)
            reheat = _REHEATS[turn % len(_REHEATS)]
            _cool(annealer, part.part(1.0), hot * reheat, cold, rebuild_chance)
            if annealer.best.score < best.score:
                yield (best := annealer.best)

    def make_feasible(self, table: Records, schedule: PeriodicSchedule, budget: Budget) -> bool:
        """Anneal `schedule`, in place, until it keeps the limits; false if the budget ends."""
        if self.limits is None:
            return True
        machines, products = table.shape
        turns = map(itertools.cycle, (self.period_counts, _PENALTIES, _FIRST_HOTS))
        settings = zip(*turns, strict=False)
        while (priced := self.priced(table, schedule)).score == math.inf:
            if budget.over:
                return False
            periods, penalty, hot = next(settings)
            relaxed = replace(self, overrun_penalty=penalty)
            annealer = relaxed.annealer(table, relaxed.priced(table, schedule), periods)
            # With a vanishing penalty, the score is the cost alone.
            cost = replace(self, overrun_penalty=1e-9).priced(table, schedule).score
            scale = penalty * cost / machines
            part = budget.piece(_round_work(products, 1) / 2, most_share=0.5)
            _cool(annealer, part, hot * scale, _FIRST_COLD * scale, rebuild_chance=0.2)
            schedule.machines[:], schedule.slots[:] = annealer.best
        schedule.machines[:], schedule.slots[:] = priced
        return True

    def priced(self, table: Records, schedule: PeriodicSchedule) -> PeriodicSchedule:
        """A copy with each machine at its best period, or with an infinite score if it has none."""
        schedule, tops = schedule.copy(), np.empty(MAX_PERIODS, TOP)
        for machine, summary in enumerate(schedule.machines):
            if count := summary["count"]:
                products, slots = table[machine], schedule.slots[machine, :count]
                cost, period, lots = price_machine(
                    products,
                    slots,
                    tops,
                    math.inf,
                    self.max_lots,
                    self.overrun_penalty,
                    self.limits,
                    machine,
                )
                summary["score"] = cost
                if cost < math.inf:
                    stack(products, slots, period, tops)
                    summary["score"], summary["period"] = cost * lot_penalty(count, lots), period
        return schedule

    def annealer(self, table: Records, start: PeriodicSchedule, periods: int) -> Annealer:
        return Annealer(
            table=table,
            assignment=start.assignment(),
            current=start.copy(),
            best=start.copy(),
            trial=PeriodicSchedule(np.zeros(2, MACHINE), np.zeros((2, start.slots.shape[1]), SLOT)),
            tops=np.empty(MAX_PERIODS, TOP),
            multipliers=_multipliers(periods),
            max_lots=self.max_lots,
            overrun_penalty=self.overrun_penalty,
            random=self.random,
            limits=self.limits,
        )

    def _anneal_with_overruns(
        self, annealer: Annealer, budget: Budget, hot: float, cold: float
    ) -> None:
        """Changes the current schedule, but not the best."""
        machines, products = annealer.table.shape
        relaxed = annealer._replace(
            best=annealer.best.copy(),
            overrun_penalty=_LEAST_PENALTY * _PENALTY_RANGE ** uniform(self.random),
        )
        _cool(relaxed, budget, hot, cold, 0.2 * min(1, machines / products))
        # A machine that still overruns accepts any move that fits, and can never be in the best.
        scores = self.priced(annealer.table, annealer.current).machines["score"]
        annealer.current.machines["score"] = np.minimum(scores, 2 * annealer.best.score)


@functools.cache
def _multipliers(periods: int) -> Ints:
    return np.array([k for k in range(1, MAX_MULTIPLIER + 1) if periods % k == 0])


def _round_work(products: int, machines: int) -> float:
    return max(_ROUND_WORK * products**2 * math.sqrt(machines), _LEAST_ROUND_WORK)


def _cool(
    annealer: Annealer, budget: Budget, hot: float, cold: float, rebuild_chance: float
) -> None:
    for temperature, work in budget.cooling(hot, cold):
        budget.spend(anneal(annealer, temperature, work, rebuild_chance))
