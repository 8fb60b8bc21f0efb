"""The genetic algorithm over one machine's multipliers, with the report's feasibility test.

Multipliers are tested at their cheapest basic period. If the test fails there, its last offsets
are kept, and the period moves to the nearest at which they fit. If there is none, they score
their cost times the busiest period's load as a share of the period: they breed, but are no answer.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from elsp_cli.bounds.capacity import pooled_bound
from elsp_cli.jit.arrays import Flags, Floats, Ints, Records
from elsp_cli.jit.compiling import kernel
from elsp_cli.jit.randomness import Stream, stream
from elsp_cli.solvers.basic_period.pricing import ideal_period, sum_slots
from elsp_cli.solvers.basic_period.stacking import MAX_PERIODS, count_periods, periodic_cost, stack
from elsp_cli.solvers.core.budget import Budget
from elsp_cli.solvers.options import MAX_LOTS
from elsp_cli.solvers.yao.declarations import EbpGaOptions
from elsp_cli.solvers.yao.genetic import GeneticAlgorithm
from elsp_cli.solvers.yao.proc_ft import find_offsets, sort_for_packing
from elsp_cli.solvers.yao.schedulers import BasicPeriodScheduler

_SCORE_AND_PERIOD = np.dtype([("score", "f8"), ("period", "f8")])
# Scores are remembered by a hash of the genes, each in the place that its hash gives.
_REMEMBERED, _PLACES = np.dtype([("hash", "u8"), ("score", "f8")]), 4093
_ROUNDING = 1e-11


class _Machine(NamedTuple):
    """`priced` are the products as the objective sees them. `best` describes `best_slots`."""

    products: Records
    priced: Records
    gamma: int
    random: Stream
    best: Records
    best_slots: Records
    slots: Records
    durations: Floats
    tops: Records
    remembered: Records


class MultiplierGa(BasicPeriodScheduler):
    """The `ebp-ga` scheduler. Each set of products is searched once, with a `new_budget`."""

    candidates = "set of multipliers"

    def __init__(
        self, options: EbpGaOptions, seed: int, deteriorates: bool, new_budget: Callable[[], Budget]
    ) -> None:
        super().__init__(options, seed, deteriorates)
        self._options, self._seed, self._new_budget = options, seed, new_budget
        self._searched: dict[bytes, _Machine] = {}

    def _find_period(self, products: Records, common_cost: float, slots: Records) -> float:
        if len(products) == 1 or products["load"].sum() >= 1:
            return 0.0
        if (key := products.tobytes()) not in self._searched:
            self._searched[key] = self._evolve(products, slots.copy())
        machine = self._searched[key]
        slots[:], period = machine.best_slots, machine.best["period"].item()
        # The margin keeps the common cycle itself, found again, from counting as cheaper.
        is_cheaper = period and periodic_cost(products, slots, period) < common_cost * (1 - 1e-9)
        return period if is_cheaper else 0.0

    def _evolve(self, products: Records, slots: Records) -> _Machine:
        priced = products.copy()
        if self._yao_cost:
            priced["holding"] /= 1 - priced["load"]
            priced["decay"] = 0.0
        machine = _Machine(
            products=products,
            priced=priced,
            gamma=self._gamma,
            random=self._random.copy(),
            best=np.array([(math.inf, 0.0)], _SCORE_AND_PERIOD),
            best_slots=slots,
            slots=slots.copy(),
            durations=np.empty(len(products)),
            tops=self._tops,
            remembered=np.zeros(_PLACES, _REMEMBERED),
        )
        allowed = _allowed_multipliers(priced, self._multipliers)
        algorithm = GeneticAlgorithm(allowed, self._options, stream(self._seed, "multipliers"))
        population = algorithm.random_population()
        population[0] = 1  # the common cycle
        scores = np.empty(len(population))

        def score(generation: Ints) -> Floats:
            _score_generation(machine, generation, scores)
            return scores

        algorithm.evolve(population, score, self._new_budget())
        return machine


def _allowed_multipliers(products: Records, multipliers: Ints) -> Flags:
    """For each product, the multipliers up to the first that spans its own best cycle.

    Best cycles are the capacity bound's. The period is the shortest at which some product still
    prefers a multiplier of 1, or the longest lot if that is longer. A lot whose run alone would
    fill a period is left out.
    """
    price = pooled_bound(products, 1.0)[1]
    fixed = products["setup_cost"] + (price if price < math.inf else 0) * products["setup_time"]
    cycles = np.sqrt(2 * fixed / products["holding"])
    lots = products["setup_time"] + products["load"] * cycles
    period = max(cycles.min() / math.sqrt(2), lots.max())
    allowed = np.zeros((len(products), multipliers[-1] + 1), bool)
    allowed[:, 1] = True
    previous_is_short = multipliers[:-1] * period < cycles[:, None] * (1 - 1e-9)
    run_fits = multipliers[1:] * products["load"][:, None] < 1 - 1e-9
    allowed[:, multipliers[1:]] = previous_is_short & run_fits
    return allowed


@kernel
def _score_generation(machine: _Machine, population: Ints, scores: Floats) -> None:
    slots, best = machine.slots, machine.best[0]
    for individual in range(len(population)):
        digest = np.uint64(1)
        for product in range(len(slots)):
            multiplier = population[individual, product]
            slots[product].product, slots[product].multiplier = product, multiplier
            digest = digest * np.uint64(0x9E3779B97F4A7C15) + np.uint64(multiplier)
        known = machine.remembered[digest % np.uint64(_PLACES)]
        if known.hash != digest:
            score, period = _score(machine)
            known.hash, known.score = digest, score
            if period > 0 and score < best.score * (1 - 1e-9):
                best.score, best.period = score, period
                for index in range(len(slots)):
                    machine.best_slots[index] = slots[index]
        scores[individual] = known.score


@kernel
def _score(machine: _Machine) -> tuple[float, float]:
    """The score of `machine.slots`, which are left stacked, and their period; zero if none fits."""
    products, priced, slots, tops = machine.products, machine.priced, machine.slots, machine.tops
    sums, periods = sum_slots(priced, slots), count_periods(slots)
    if periods > MAX_PERIODS or periods * sums.frequency > MAX_LOTS:
        return math.inf, 0.0
    cost, period = ideal_period(priced, slots, sums, sums.setup_time / (1 - sums.load))
    if cost < machine.best[0].score:
        find_offsets(
            products, slots, period, machine.gamma, machine.random, machine.durations, tops
        )
    else:  # these cannot be the answer, and are ranked by the test's initial schedule alone
        sort_for_packing(products, slots, period, machine.durations)
    height, slope = stack(products, slots, period, tops)
    if height <= period * (1 + _ROUNDING):
        return cost, period
    penalised_cost = cost * height / period
    # The height is convex in the period, so Newton's method reaches the nearest fit from one side.
    direction = 1 - slope
    for _ in range(40):
        period += (height - period) / (1 - slope)
        if not 0 < period < math.inf:
            break
        height, slope = stack(products, slots, period, tops)
        if height <= period * (1 + _ROUNDING):
            return periodic_cost(priced, slots, period), period
        if direction * (1 - slope) <= 0:
            break
    return penalised_cost, 0.0
