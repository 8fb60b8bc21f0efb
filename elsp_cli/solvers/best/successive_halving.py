"""The search for one machine's wheel: many starts, of which the better half go on each time."""

import math
from dataclasses import dataclass

import numpy as np

from elsp_cli.bounds.capacity import pooled_bound
from elsp_cli.jit.arrays import Floats, Ints, Records
from elsp_cli.jit.randomness import Stream
from elsp_cli.solvers.core.budget import Budget
from elsp_cli.solvers.core.candidates import TIE, Shortlist
from elsp_cli.solvers.core.common_cycle import common_wheel
from elsp_cli.solvers.core.decay_free import remove_decay
from elsp_cli.solvers.core.scaled import rounded
from elsp_cli.solvers.sequences.annealing import refine, start_up_work
from elsp_cli.solvers.sequences.frequencies import even_cycle, promising_frequencies
from elsp_cli.solvers.sequences.spacing import spaced_sequence
from elsp_cli.solvers.sequences.timing.fixed_idle import wheel_with_idle
from elsp_cli.solvers.sequences.timing.interior_point import best_timing
from elsp_cli.solvers.yao.dobson import dobson_sequence

# A race of k entrants needs k² times this much work for each product.
_ENTRANT_WORK = 4e5
# Spacing and refining share the work equally where products = this × the heaviest load.
_EVEN_SPLIT = 120
# Compiled code cannot be interrupted, so no single step may take longer than this.
_LONGEST_STEP = 3e8


def coarse(value: float, digits: int) -> float:
    """For comparing costs, so that rounding errors, which depend on the units, decide nothing."""
    return float(f"{value:.{digits - 1}e}")


@dataclass
class _Entrant:
    frequencies: Ints
    sequence: Ints | None = None
    cost: float = math.inf


class WheelRace:
    """`found` holds the wheels met so far; each `run` takes up where the last one left off."""

    def __init__(self, products: Records, max_lots: int, random: Stream) -> None:
        self._products, self._max_lots, self._random = products, max_lots, random
        self.found = Shortlist()
        self.found.offer(common := common_wheel(products) if len(products) else None)
        self._hopeless = (common is None and len(products) > 0) or len(products) > max_lots
        self._model = rounded(products)
        self.bound, self.price = pooled_bound(self._model, 1.0)
        self._cycles = np.empty(len(products))
        self._seeds: list[Ints] = []
        self._leader: list[_Entrant] = []
        self._searchable = common is not None and len(products) > 1 and self.price < math.inf
        if common is not None and self._searchable:
            longest = 2.0 ** math.ceil(math.log2(30 * common.cycle))
            self._constant = remove_decay(self._model, self.price, longest, self._cycles)
            self._searchable = self._model["load"].sum() < 1 and self._model["holding"].min() > 0

    @property
    def cost(self) -> float:
        return math.inf if self._hopeless else self.found.cost

    @property
    def tried(self) -> bool:
        return bool(self._leader) or self.gap == 0

    @property
    def gap(self) -> float:
        """The most that more search could save; zero once that is not worth looking for."""
        gap = self.found.cost - self.bound
        return gap if self._searchable and gap > 0.1 * TIE * self.bound else 0.0

    def seed(self, sequence: Ints) -> None:
        self._seeds.append(sequence)

    def run(self, budget: Budget) -> None:
        if self.gap == 0 or budget.over:
            budget.spend(1e3)
            return
        count = len(self._products)
        places = int(np.clip(math.sqrt(budget.size / (_ENTRANT_WORK * count)), 1, 24))
        entrants = self._entrants(places, budget)
        stages = math.ceil(math.log2(max(1, len(entrants)))) + 1
        for stage in range(stages):
            purse = budget.part(1 / (stages - stage))
            for place, entrant in enumerate(entrants):
                if self.gap > 0 and not purse.over:
                    self._train(entrant, purse.part(1 / (len(entrants) - place)))
            entrants.sort(key=lambda entrant: coarse(entrant.cost, 8))
            del entrants[(len(entrants) + 1) // 2 :]
        self._leader = entrants

    def _entrants(self, places: int, budget: Budget) -> list[_Entrant]:
        """The last winner, the best of the seeds, and new frequencies that could still win."""
        count = len(self._products)
        if (
            not self._leader
            and places > 1
            and (dobson := dobson_sequence(self._products)) is not None
        ):
            self.seed(dobson)
        seeded = []
        for sequence in self._seeds:
            if len(sequence) <= min(self._max_lots, 12 * count + 60) and not budget.cut_short:
                seeded.append(_Entrant(np.bincount(sequence)))
                self._time(seeded[-1], sequence, None, budget)
        self._seeds.clear()
        seeded += self._leader
        seeded.sort(key=lambda entrant: coarse(entrant.cost, 8))
        seeded = [entrant for entrant in seeded if entrant.cost < math.inf][: 1 + places // 4]
        budget.spend(5e5 + 5e3 * count)
        rows = promising_frequencies(self._model, self._cycles, self._max_lots)
        rows = rows[even_cycle(self._model, rows)[0] + self._constant < self.found.cost]
        fresh = np.tile(rows, (2, 1))[: places - min(len(seeded), places // 2)]
        return seeded + [_Entrant(frequencies) for frequencies in fresh]

    def _train(self, entrant: _Entrant, budget: Budget) -> None:
        """The rough model suits many small lots, and exact timing a few large ones."""
        count, lots = len(self._products), int(entrant.frequencies.sum())
        exact = start_up_work(lots) < min(budget.size / (2 + count / 5), _LONGEST_STEP)
        share = 1 / (1 + (_EVEN_SPLIT * self._model["load"].max() / count) ** 2) if exact else 1.0
        if entrant.sequence is None or share > 0.15:
            budget.spend(3e5 + 300 * lots)
            spaced = spaced_sequence(
                self._model, entrant.frequencies, budget.part(max(share, 0.1)), self._random
            )
            self._time(entrant, *spaced, budget)
        if exact and entrant.sequence is not None and not budget.over:
            for sequence in refine(
                self._model, entrant.sequence, self._max_lots, budget.part(1.0), self._random
            ):
                self._time(entrant, sequence, None, budget)

    def _time(self, entrant: _Entrant, sequence: Ints, idle: Floats | None, budget: Budget) -> None:
        """Time a sequence on the true products: at its best, or if that is too slow with `idle`."""
        work = len(sequence) * (4e3 + 6 * len(self._products) ** 2)
        if work < min(_LONGEST_STEP, max(budget.size / 2, 2e6)):
            wheel = best_timing(self._products, sequence)
        else:
            work = 1e3 * len(sequence)
            wheel = None if idle is None else wheel_with_idle(self._products, sequence, idle)
        budget.spend(work)
        self.found.offer(wheel)
        if wheel is not None and wheel.cost < entrant.cost * (1 - 1e-8):
            entrant.sequence, entrant.cost = sequence, wheel.cost
            entrant.frequencies = np.bincount(sequence)
