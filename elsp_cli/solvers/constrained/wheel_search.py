"""The search for one line's wheel: annealing from many starts, by successive halving."""

import math
from dataclasses import replace

import numpy as np

from elsp_cli.jit.arrays import Ints
from elsp_cli.jit.randomness import Stream, uniform
from elsp_cli.solvers.constrained.annealer import Annealer, Candidate
from elsp_cli.solvers.constrained.given_order import cheapest_timing
from elsp_cli.solvers.constrained.rotation import cheapest_order, rotation_work, without_limits
from elsp_cli.solvers.constrained.starts import Starts
from elsp_cli.solvers.core.budget import Budget
from elsp_cli.solvers.core.candidates import Shortlist
from elsp_cli.solvers.core.line import ScaledLine, TimedWheel
from elsp_cli.solvers.sequences.timing.interior_point import time_on_line

# k starts need k² times this much work for each product.
_START_WORK, _MOST_STARTS = 2e5, 48
# The share of a stage's places that go to doubled copies of its best wheels.
_DOUBLED_SHARE = 0.25
# Simpler wheels are sought under this many caps on the lots.
_SHORTER_CAPS = 4
# Lots × products² of another method's wheel, up to which timing it takes well under a second.
_MOST_TO_RETIME = 1e7


class WheelSearch:
    """`found` holds the wheels met so far. Each `run` adds new starts to the best of the last."""

    def __init__(self, line: ScaledLine, order: Ints, max_lots: int, random: Stream) -> None:
        """`order` is a good rotation. It is timed at once, in case the search is cut short."""
        self.products = len(order)
        self.found = Shortlist()
        self.tried = self.products == 0
        self._line, self._order, self._max_lots, self._random = line, order, max_lots, random
        self._leaders: list[Candidate] = []
        if self.products:
            self.found.offer(time_on_line(line, order, np.zeros(self.products, np.bool_))[0])

    @property
    def cost(self) -> float:
        """Infinite until a wheel keeps the limits."""
        return self.found.cost if self.products == 0 or any(self.found) else math.inf

    @property
    def breach(self) -> float:
        """Zero with a wheel; otherwise from 1 to 2, by how far the best attempt is from one."""
        if self.cost < math.inf:
            return 0.0
        return 2 - 1 / (1 + min((leader.breach for leader in self._leaders), default=math.inf))

    def offer(self, sequence: Ints, timed: TimedWheel | None) -> None:
        """Another method's sequence, and that method's timing of it if it keeps the limits."""
        if len(sequence) * self.products**2 <= _MOST_TO_RETIME:
            timed = cheapest_timing(self._line, sequence) or timed
        self.found.offer(timed)

    def hardest_products(self) -> Ints:
        """Those whose limits the best attempt broke, the worst first."""
        return self._leaders[0].hardest if self._leaders else self._order[:0]

    def run(self, budget: Budget) -> None:
        budget.spend(3e5)
        if budget.over:
            return
        if not self.tried:
            # The best order under the limits may be a poor base for a wheel, or may not exist.
            share = budget.part(0.05, rotation_work(self.products))
            self._order = cheapest_order(
                without_limits(self._line), share, self._random, self._order
            )
        self.tried = True
        self._leaders = self._halve(self._max_lots, self._leaders, budget)

    def run_shorter(self, budget: Budget) -> None:
        """Add wheels with fewer lots than the cheapest one has."""
        if wheel := self.found.choice(math.inf):
            caps = np.geomspace(len(wheel.sequence), self.products, _SHORTER_CAPS + 2)[1:-1]
            caps = np.setdiff1d(np.rint(caps).astype(int), [len(wheel.sequence)])
            for place, cap in enumerate(caps):
                self._halve(int(cap), [], budget.part(1 / (len(caps) - place)))

    def _halve(self, max_lots: int, leaders: list[Candidate], budget: Budget) -> list[Candidate]:
        """Each stage has an equal share of the work, and passes on its better half."""
        if budget.over:
            return leaders
        starts = Starts(self._line, self._order, max_lots)
        annealer = Annealer(self._line, starts, max_lots, self.found, self._random)
        wanted = math.sqrt(budget.size / (_START_WORK * self.products))
        # Each start is timed at least twice, and that should not take over a quarter of the work.
        affordable = budget.size / 8 / starts.timing_work(min(starts.most_lots, 3 * self.products))
        count = int(np.clip(min(max(wanted, 2), affordable), 1, _MOST_STARTS))
        lengths = [(place + uniform(self._random)) / max(count, 2) for place in range(count)]
        candidates = leaders + [
            annealer.new_candidate(starts.start(length, self._random), budget) for length in lengths
        ]
        stages = max(1, math.ceil(math.log2(len(candidates))))
        for stage in range(stages):
            share = budget.part(1 / (stages - stage))
            for place, candidate in enumerate(candidates):
                if not share.over:
                    annealer.improve(candidate, share.part(1 / (len(candidates) - place)))
            candidates.sort(key=lambda candidate: (candidate.cost, candidate.breach))
            places = (len(candidates) + 1) // 2
            candidates = _distinct(candidates)[:places]
            doubles = [
                replace(candidate, wheel=wheel)
                for candidate in candidates[: int(_DOUBLED_SHARE * places + 0.5)]
                if stage + 1 < stages and (wheel := starts.doubled(candidate.wheel))
            ]
            candidates = candidates[: places - len(doubles)] + doubles
        return candidates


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
