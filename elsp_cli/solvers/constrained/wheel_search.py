"""The search for one line's wheel: annealing from many starts, by successive halving."""

import math

import numpy as np

from elsp_cli.jit.arrays import Ints
from elsp_cli.jit.randomness import Stream, uniform
from elsp_cli.solvers.constrained.candidate import Annealer, Candidate, T
from elsp_cli.solvers.constrained.line import Line
from elsp_cli.solvers.constrained.rotation import cheapest_order, rotation_work, without_limits
from elsp_cli.solvers.constrained.timing.interior_point import best_timing
from elsp_cli.solvers.core.budget import Budget
from elsp_cli.solvers.core.candidates import Shortlist

_MOST_STARTS = 48
# Simpler wheels are sought under this many caps on the lots.
_SHORTER_CAPS = 4


class WheelSearch:
    """`found` holds the wheels met so far. Each `run` adds new starts to the best of the last."""

    def __init__(self, line: Line, order: Ints, max_lots: int, random: Stream) -> None:
        """`order` is a good rotation. It is timed at once, so that there may always be an answer."""
        self.products = len(order)
        self.found = Shortlist()
        self.tried = self.products == 0
        self._line, self._order, self._max_lots, self._random = line, order, max_lots, random
        self._leaders: list[Candidate] = []
        if self.products:
            self.found.offer(best_timing(line, order, np.zeros(self.products, np.bool_))[0])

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
            caps = np.unique(caps.astype(int))
            for place, cap in enumerate(caps):
                self._halve(int(cap), [], budget.part(1 / (len(caps) - place)))

    def _halve(self, max_lots: int, leaders: list[Candidate], budget: Budget) -> list[Candidate]:
        """Each stage has an equal share of the work, and passes on its better half."""
        annealer = Annealer(self._line, self._order, max_lots, self.found, self._random)
        starts = int(np.clip(math.sqrt(budget.size / (T["cw"] * self.products)), 2, _MOST_STARTS))
        starts = annealer.affordable_starts(starts, budget.size)
        lengths = [(start + uniform(self._random)) / starts for start in range(starts)]
        candidates = leaders + [annealer.start(length, budget) for length in lengths]
        stages = max(1, math.ceil(math.log2(len(candidates))))
        for stage in range(stages):
            share = budget.part(1 / (stages - stage))
            for place, candidate in enumerate(candidates):
                if not share.over:
                    annealer.improve(candidate, share.part(1 / (len(candidates) - place)))
            candidates.sort(key=lambda candidate: (candidate.cost, candidate.breach))
            if T["log"]:
                print(stage, " ".join(f"{len(c.sequence)}:{c.cost:.2f}" for c in candidates[:14]))
            del candidates[(len(candidates) + 1) // 2 :]
        return candidates
