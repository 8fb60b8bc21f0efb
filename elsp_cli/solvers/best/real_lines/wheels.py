"""One line's wheel: candidates of many lengths, built from a good rotation and annealed."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from elsp_cli.jit.arrays import Ints
from elsp_cli.jit.randomness import Stream, uniform
from elsp_cli.solvers.best.real_lines.pool import Pool, completed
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
# Under windows and up to this many products, a pool of brief runs gets this much work for each, or
# this share if that is more. Successive halving then refines this many of its best.
_POOL_PRODUCTS, _POOL_WORK, _POOL_SHARE, _POOL_LEADERS = 12, 1e7, 0.6, 4
# The size of the table of wheels that were timed: a prime, as their keys are not well mixed.
_MOST_TIMED = 1021
# Lots × products² of another method's wheel, up to which timing it takes well under a second.
_MOST_TO_RETIME = 1e7


class LineWheelSearch(WheelSearch):
    """Each run goes on from the best candidates of the last."""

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
        return LineWheelSearch(self._line, self._order, max_lots, self._random)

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
        for leader in other._leaders:
            sequence = places[leader.wheel.sequence]
            sequence = completed(sequence[sequence >= 0], self.products, self._random)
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
            self._starts = Starts(line, self._order, self._max_lots)
            self._pool = Pool(self._starts, self.products, random)
            self._timed = np.zeros(_MOST_TIMED, np.int64)
        annealer = Annealer(line, self._starts, self._timed, self.found, random)
        if self.products <= _POOL_PRODUCTS and has_windows(line):
            work = max(_POOL_WORK * self.products, _POOL_SHARE * budget.size)
            self._pool.search(annealer, self._borrowed, budget.part(min(1.0, work / budget.size)))
            best = sorted(self._pool.candidates, key=_rank)[:_POOL_LEADERS]
            candidates = [replace(candidate, annealed=True) for candidate in best]
        else:
            candidates = self._leaders + self._new_candidates(annealer, budget)
        select = partial(_select, self._starts)
        if not budget.over:
            candidates = successive_halving(candidates, annealer.improve, select, budget)
        self._leaders = sorted(candidates, key=_rank)[:1]
        for leader in self._leaders:
            self._pool.add(leader)

    def _new_candidates(self, annealer: Annealer, budget: Budget) -> list[Candidate]:
        starts, random = self._starts, self._random
        wanted = math.sqrt(budget.size / (_START_WORK * self.products))
        # Each start is timed at least twice, and that should not take over a quarter of the work.
        affordable = budget.size / 8 / starts.timing_work(min(starts.most_lots, 3 * self.products))
        count = int(np.clip(min(max(wanted, 2), affordable), 1, _MOST_STARTS))
        lengths = [(place + uniform(random)) / max(count, 2) for place in range(count)]
        chosen = [starts.start(length, random) for length in lengths]
        chosen += [start for start in self._borrowed if len(start.sequence) <= starts.room(start)]
        self._borrowed.clear()
        return [annealer.new_candidate(start, budget) for start in chosen]


def _rank(candidate: Candidate) -> tuple[float, float]:
    return candidate.cost, candidate.breach


def _select(starts: Starts, candidates: list[Candidate], places: int) -> list[Candidate]:
    """The best, and doubled copies of the very best."""
    ranked = _distinct(sorted(candidates, key=_rank))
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
