"""The search on a line of few products: many brief runs, most from a change to a good wheel.

Narrow windows leave few good wheels, far apart, which one long run seldom meets. The pool keeps
the best candidate for each choice of frequencies, so that it stays varied.
"""

import math

import numpy as np

from elsp_cli.jit.arrays import Ints
from elsp_cli.jit.randomness import Stream, below, uniform
from elsp_cli.solvers.constrained.annealer import Annealer, Candidate
from elsp_cli.solvers.constrained.starts import Start, Starts
from elsp_cli.solvers.core.budget import Budget

# The pool holds this many candidates. Until it has the second number, every run has a new start.
_SIZE, _LEAST_SIZE = 30, 3
# The share of later runs with a new start, and of new starts whose frequencies fit the windows.
_NEW_SHARE, _FITTING_SHARE = 0.2, 0.6
# The chances of each change to a wheel. The other wheels are annealed again as they are.
_JOIN, _CUT, _STRETCH = 0.15, 0.25, 0.3
# A stretched cycle is longer or shorter by up to this factor.
_MOST_STRETCH = 1.3
# Long wheels take more work. So each lot of the mean product counts as this share of the cost: for
# the order of the pool, and for that of new starts.
_LENGTH_CHARGE, _START_LENGTH_CHARGE = 0.01, 0.05
# The mean place of a wheel that is drawn, over the root of the pool's size.
_MEAN_PLACE = 0.6


class Pool:
    """It lasts from one search of its line to the next."""

    def __init__(self, starts: Starts, products: int, random: Stream) -> None:
        self._starts, self._products, self._random = starts, products, random
        self._fitting = starts.fitting(_START_LENGTH_CHARGE, random)
        self._by_frequencies: dict[bytes, Candidate] = {}

    @property
    def candidates(self) -> list[Candidate]:
        """The most promising first."""
        return list(self._by_frequencies.values())

    def search(self, annealer: Annealer, borrowed: list[Start], budget: Budget) -> None:
        """It begins with the wheels `borrowed` from similar lines, and takes them off that list."""
        while not budget.over:
            budget.spend(2e4)
            counts, is_new = None, False
            if borrowed:
                start = borrowed.pop()
            elif len(self._by_frequencies) < _LEAST_SIZE or uniform(self._random) < _NEW_SHARE:
                start, is_new = self._new_start(), True
            else:
                start, counts = self._changed(self._draw())
            if len(start.sequence) <= self._starts.room(start):
                candidate = annealer.new_candidate(start, budget, counts)
                candidate.annealed = not is_new
                annealer.anneal_briefly(candidate, budget)
                self.add(candidate)

    def add(self, candidate: Candidate) -> None:
        frequencies = np.bincount(candidate.wheel.sequence).tobytes()
        rival = self._by_frequencies.get(frequencies)
        if candidate.promise < (rival.promise if rival else math.inf):
            entries = (self._by_frequencies | {frequencies: candidate}).items()
            ranked = sorted(entries, key=lambda entry: self._score(entry[1]))
            self._by_frequencies = dict(ranked[:_SIZE])

    def _score(self, candidate: Candidate) -> float:
        mean_lots = len(candidate.wheel.sequence) / self._products
        return candidate.promise * (1 + _LENGTH_CHARGE * mean_lots)

    def _new_start(self) -> Start:
        if uniform(self._random) < _FITTING_SHARE and (start := next(self._fitting, None)):
            return start
        return self._starts.start(uniform(self._random) ** 1.5, self._random)

    def _draw(self) -> Start:
        ranked = self.candidates
        place = -math.log(1 - uniform(self._random)) * _MEAN_PLACE * math.sqrt(1 + len(ranked))
        return ranked[min(int(place), len(ranked) - 1)].wheel

    def _changed(self, start: Start) -> tuple[Start, Ints | None]:
        """With its numbers of lots, or None for those that fit the windows."""
        random, starts, sequence = self._random, self._starts, start.sequence
        choice, product = uniform(random), sequence[below(random, len(sequence))]
        if choice < _JOIN:
            other = self._draw()
            piece = self._piece(other.sequence, product, whole=uniform(random) < 0.5)
            joined = np.append(self._piece(sequence, product, whole=True), piece)
            cycle = start.cycle + other.cycle * len(piece) / len(other.sequence)
            return starts.at_cycle(joined, cycle), None
        if choice < _JOIN + _CUT:
            piece = self._piece(sequence, product, whole=False)
            cycle = start.cycle * len(piece) / len(sequence)
            return starts.at_cycle(completed(piece, self._products, random), cycle), None
        counts = np.bincount(sequence)
        if choice < _JOIN + _CUT + _STRETCH:  # and some product gets a lot more or fewer
            cycle = start.cycle * _MOST_STRETCH ** (2 * uniform(random) - 1)
            start, product = starts.at_cycle(sequence, cycle), below(random, self._products)
            counts = starts.counts_within_windows(counts, start.cycle)
            counts[product] = max(1, counts[product] + 2 * below(random, 2) - 1)
        return start, counts

    def _piece(self, sequence: Ints, product: int, whole: bool) -> Ints:
        """From one lot of the product up to another, or all the way round: of abac, ab or acab."""
        places = np.flatnonzero(sequence == product)
        first = below(self._random, len(places))
        last = first if whole else first + 1 + below(self._random, len(places) - 1)
        begin, end = places[first], places[last % len(places)]
        return sequence[begin:end] if begin < end else np.append(sequence[begin:], sequence[:end])


def completed(sequence: Ints, products: int, random: Stream) -> Ints:
    """With a lot, anywhere, of each product that it lacks."""
    lots = sequence.tolist()
    for product in sorted(set(range(products)) - set(lots)):
        lots.insert(below(random, len(lots)), product)
    return np.array(lots, np.int64)
