"""One line's wheel: candidates of many lengths, built from a good rotation and annealed."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from elsp_cli.jit.arrays import Ints
from elsp_cli.jit.randomness import Stream, below, uniform
from elsp_cli.solvers.best.wheel_search import WheelSearch, successive_halving
from elsp_cli.solvers.constrained.annealer import Annealer, Candidate
from elsp_cli.solvers.constrained.given_order import cheapest_timing
from elsp_cli.solvers.constrained.rotation import cheapest_order, rotation_work, without_limits
from elsp_cli.solvers.constrained.starts import Start, Starts
from elsp_cli.solvers.core.budget import Budget
from elsp_cli.solvers.core.line import ScaledLine, TimedWheel, has_windows
from elsp_cli.solvers.sequences.timing.interior_point import time_on_line

# k starts need k² times this much work for each product.
_START_WORK, _MOST_STARTS = 2e5, 48
# The share of a stage's places that go to doubled copies of its best wheels.
_DOUBLED_SHARE = 0.25
# A machine that has no wheel yet claims this many times the work.
_URGENCY = 2
# Under windows, this share of the starts have frequencies that fit them, up to this many products.
# On larger lines the order of changeovers matters more, and the share falls with their square.
_FITTING_SHARE, _FITTING_PRODUCTS = 0.6, 8
# Under windows, long wheels take much work to mend. So a budget for only k starts charges each lot
# of the mean product this share of the cost over k, and reaches k over this much of all lengths.
_LENGTH_CHARGE, _FULL_REACH = 0.4, 12
# Lots × products² of another method's wheel, up to which timing it takes well under a second.
_MOST_TO_RETIME = 1e7


class LineWheelSearch(WheelSearch):
    """Each run adds new starts to the best candidate of the last."""

    def __init__(self, line: ScaledLine, order: Ints, max_lots: int, random: Stream) -> None:
        """`order` is a good rotation. It is timed at once, in case the search is cut short."""
        super().__init__(len(order))
        self._line, self._order, self._max_lots, self._random = line, order, max_lots, random
        self._leaders: list[Candidate] = []
        self._borrowed: list[Start] = []
        if self.products:
            self.found.offer(time_on_line(line, order, np.zeros(self.products, np.bool_))[0])

    @property
    def claim(self) -> float:
        return self.products**1.5 * (1 if self.cost < math.inf else _URGENCY)

    @property
    def breach(self) -> float:
        if self.cost == math.inf and self._leaders:
            return 2 - 1 / (1 + self._leaders[0].breach)
        return super().breach

    def capped(self, max_lots: int) -> "LineWheelSearch":
        search = LineWheelSearch(self._line, self._order, max_lots, self._random)
        search._has_run = self._has_run  # so that its order is not searched again
        return search

    def offer(self, sequence: Ints, timed: TimedWheel | None) -> None:
        """Another method's sequence, and that method's timing of it if it keeps the limits."""
        if len(sequence) * self.products**2 <= _MOST_TO_RETIME:
            timed = cheapest_timing(self._line, sequence) or timed
        self.found.offer(timed)

    def start_from(self, other: "LineWheelSearch", places: Ints) -> None:
        """The next run also starts from the best candidate for a similar set of products.

        `places` has each of that set's products' place in this one, or -1. So with the places
        0, -1, 1, the sequence 0 1 0 2 becomes 0 0 1. Products that it lacks go anywhere.
        """
        for leader in other._leaders[:1]:
            sequence = places[leader.wheel.sequence]
            sequence = sequence[sequence >= 0]
            for product in np.setdiff1d(np.arange(self.products), sequence):
                sequence = np.insert(sequence, below(self._random, len(sequence)), product)
            self._borrowed.append(leader.wheel._replace(sequence=sequence))

    def hardest_products(self) -> Ints:
        """Those whose limits the best attempt broke, the worst first."""
        return self._leaders[0].hardest if self._leaders else self._order[:0]

    def _search(self, budget: Budget) -> None:
        budget.spend(3e5)
        line, random = self._line, self._random
        if not self._has_run:
            # The best order under the limits may be a poor base for a wheel, or may not exist.
            share = budget.part(0.05, rotation_work(self.products))
            self._order = cheapest_order(without_limits(line), share, random, self._order)
        starts = Starts(line, self._order, self._max_lots)
        annealer = Annealer(line, starts, self._max_lots, self.found, random)
        wanted = math.sqrt(budget.size / (_START_WORK * self.products))
        # Each start is timed at least twice, and that should not take over a quarter of the work.
        affordable = budget.size / 8 / starts.timing_work(min(starts.most_lots, 3 * self.products))
        count = int(np.clip(min(max(wanted, 2), affordable), 1, _MOST_STARTS))
        chosen, reach = [], 1.0
        if has_windows(line):
            fitting = _FITTING_SHARE * min(1.0, _FITTING_PRODUCTS / self.products) ** 2
            chosen = starts.fitting(round(fitting * count), _LENGTH_CHARGE / wanted, random)
            count, reach = count - len(chosen), min(1.0, wanted / _FULL_REACH)
        for place in range(count):
            chosen.append(starts.start(reach * (place + uniform(random)) / max(count, 2), random))
        new = [annealer.new_candidate(start, budget) for start in chosen]
        while self._borrowed:
            start = self._borrowed.pop()
            if len(start.sequence) <= min(starts.most_lots, self._max_lots // start.repeats):
                new.append(replace(annealer.new_candidate(start, budget), annealed=True))
        select = partial(_select, starts)
        self._leaders = successive_halving(self._leaders + new, annealer.improve, select, budget)


def _select(starts: Starts, candidates: list[Candidate], places: int) -> list[Candidate]:
    """The best, and doubled copies of the very best."""
    ranked = _distinct(sorted(candidates, key=lambda candidate: (candidate.cost, candidate.breach)))
    doubles = [
        replace(candidate, wheel=wheel)
        for candidate in ranked[: int(_DOUBLED_SHARE * places + 0.5)]
        if (wheel := starts.doubled(candidate.wheel))
    ]
    return ranked[: places - len(doubles)] + doubles


def _distinct(candidates: list[Candidate]) -> list[Candidate]:
    """Without those that repeat the one before, as many starts end at the same wheel."""
    return [
        candidate
        for place, candidate in enumerate(candidates)
        if place == 0
        or candidate.cost == math.inf
        or len(candidate.wheel.sequence) != len(candidates[place - 1].wheel.sequence)
        or candidate.cost > candidates[place - 1].cost * (1 + 1e-7)
    ]
