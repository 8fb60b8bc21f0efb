"""One machine's wheel: candidates of many frequencies, improved by spacing and by annealing."""

import math
from dataclasses import dataclass

import numpy as np

from elsp_cli.bounds.capacity import pooled_bound
from elsp_cli.jit.arrays import Floats, Ints, Records
from elsp_cli.jit.randomness import Stream
from elsp_cli.solvers.best.wheel_search import WheelSearch, significant, successive_halving
from elsp_cli.solvers.core.budget import Budget
from elsp_cli.solvers.core.candidates import TIE
from elsp_cli.solvers.core.common_cycle import common_wheel
from elsp_cli.solvers.core.decay_free import remove_decay
from elsp_cli.solvers.core.scaled import Wheel, rounded
from elsp_cli.solvers.sequences.annealing import anneal_sequence, start_up_work
from elsp_cli.solvers.sequences.frequencies import even_cycle, promising_frequencies
from elsp_cli.solvers.sequences.spacing import spaced_sequence
from elsp_cli.solvers.sequences.timing.fixed_idle import wheel_with_idle
from elsp_cli.solvers.sequences.timing.interior_point import best_timing
from elsp_cli.solvers.yao.dobson import dobson_sequence

# An allowance: k candidates are started once there is k² times this much work for each product.
_CANDIDATE_WORK, _MOST_CANDIDATES = 4e5, 24
# Spacing and exact annealing share the work equally where products = this × the heaviest load.
_EVEN_SPLIT = 120
# Compiled code cannot be interrupted, so no single step may take longer than this.
_LONGEST_STEP = 3e8


# What the steps outside the annealers take, in nanoseconds. The forms follow their loops, and
# `python -m benchmarks work` checks each against the clock.
def frequencies_work(products: int) -> float:
    return 5e5 + 5e3 * products


def spacing_start_up_work(lots: int) -> float:
    return 3e5 + 300 * lots


def best_timing_work(lots: int, products: int) -> float:
    return lots * (4e3 + 6 * products**2)


def fixed_idle_work(lots: int) -> float:
    return 1e3 * lots


@dataclass
class _Candidate:
    """Each product's number of lots, and the best sequence reached from them, if any yet."""

    frequencies: Ints
    sequence: Ints | None = None
    cost: float = math.inf


class PlainWheelSearch(WheelSearch):
    """`bound` and `price` are the machine's capacity bound and its price of time. The annealers
    work on a model of the products, rounded and without decay. `found` is timed on the true ones.
    """

    def __init__(self, products: Records, max_lots: int, random: Stream) -> None:
        super().__init__(len(products))
        self._products, self._max_lots, self._random = products, max_lots, random
        common = common_wheel(products) if 0 < len(products) <= max_lots else None
        self.found.offer(common)
        self._model = rounded(products)
        self.bound, self.price = pooled_bound(self._model, 1.0)
        self._cycles = np.empty(len(products))
        self._starts: list[Ints] = []
        self._survivors: list[_Candidate] = []
        self._searchable = common is not None and len(products) > 1 and self.price < math.inf
        if common is not None and self._searchable:
            longest = 2.0 ** math.ceil(math.log2(30 * common.cycle))
            self._cost_left_out = remove_decay(self._model, self.price, longest, self._cycles)
            self._searchable = self._model["load"].sum() < 1 and self._model["holding"].min() > 0

    @property
    def claim(self) -> float:
        """The square root of the most that more search could save."""
        saving = self.found.cost - self.bound
        return math.sqrt(saving) if self._searchable and saving > 0.1 * TIE * self.bound else 0.0

    def capped(self, max_lots: int) -> "PlainWheelSearch":
        """It starts also from the best wheel so far that keeps the cap."""
        search = PlainWheelSearch(self._products, max_lots, self._random)
        kept = [wheel for wheel in self.found.undominated() if len(wheel.sequence) <= max_lots]
        search._starts = [wheel.sequence for wheel in kept[-1:]]
        return search

    def add_start(self, sequence: Ints) -> None:
        """A sequence for the next run to consider."""
        self._starts.append(sequence)

    def _search(self, budget: Budget) -> None:
        affordable = math.sqrt(budget.size / (_CANDIDATE_WORK * len(self._products)))
        candidates = self._candidates(int(np.clip(affordable, 1, _MOST_CANDIDATES)), budget)
        self._survivors = successive_halving(candidates, self._improve, _cheapest, budget)

    def _candidates(self, wanted: int, budget: Budget) -> list[_Candidate]:
        """The best of the given starts and the last survivor, then new frequencies."""
        count = len(self._products)
        if not self._survivors and wanted > 1:
            dobson = dobson_sequence(self._products)
            if dobson is not None:
                self.add_start(dobson)
        known = []
        for sequence in self._starts:
            if len(sequence) <= min(self._max_lots, 12 * count + 60) and not budget.cut_short:
                known.append(_Candidate(np.bincount(sequence)))
                self._time(known[-1], sequence, None, budget)
        self._starts.clear()
        known = [candidate for candidate in known + self._survivors if candidate.cost < math.inf]
        known = _cheapest(known, 1 + wanted // 4)
        budget.spend(frequencies_work(count))
        rows = promising_frequencies(self._model, self._cycles, self._max_lots)
        bounds, _ = even_cycle(self._model, rows)
        rows = rows[bounds + self._cost_left_out < self.found.cost]
        new = np.tile(rows, (2, 1))[: wanted - min(len(known), wanted // 2)]
        return known + [_Candidate(frequencies) for frequencies in new]

    def _improve(self, candidate: _Candidate, budget: Budget) -> None:
        """Spacing suits many small lots, and annealing with exact timing a few large ones."""
        if self.claim == 0:
            return
        count, lots = len(self._products), int(candidate.frequencies.sum())
        exact = start_up_work(lots) < min(budget.size / (2 + count / 5), _LONGEST_STEP)
        spacing_share = 1.0
        if exact:
            spacing_share = 1 / (1 + (_EVEN_SPLIT * self._model["load"].max() / count) ** 2)
        if candidate.sequence is None or spacing_share > 0.15:
            budget.spend(spacing_start_up_work(lots))
            share = budget.part(max(spacing_share, 0.1))
            sequence, idle = spaced_sequence(
                self._model, candidate.frequencies, share, self._random
            )
            self._time(candidate, sequence, idle, budget)
        if exact and candidate.sequence is not None and not budget.over:
            for sequence in anneal_sequence(
                self._model, candidate.sequence, self._max_lots, budget.part(1.0), self._random
            ):
                self._time(candidate, sequence, None, budget)

    def _time(
        self, candidate: _Candidate, sequence: Ints, idle: Floats | None, budget: Budget
    ) -> None:
        """Time a sequence on the true products: at its best, or if that is too slow with `idle`."""
        work = best_timing_work(len(sequence), len(self._products))
        if work < min(_LONGEST_STEP, max(budget.size / 2, 2e6)):
            wheel: Wheel | None = best_timing(self._products, sequence)
        else:
            work = fixed_idle_work(len(sequence))
            wheel = None if idle is None else wheel_with_idle(self._products, sequence, idle)
        budget.spend(work)
        self.found.offer(wheel)
        if wheel is not None and wheel.cost < candidate.cost * (1 - 1e-8):
            candidate.sequence, candidate.cost = sequence, wheel.cost
            candidate.frequencies = np.bincount(sequence)


def _cheapest(candidates: list[_Candidate], places: int) -> list[_Candidate]:
    return sorted(candidates, key=lambda candidate: significant(candidate.cost, 8))[:places]
