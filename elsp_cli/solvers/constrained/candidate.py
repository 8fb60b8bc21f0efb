"""One candidate wheel of a line's search: how it starts, and how it is annealed and timed."""

import math
from dataclasses import dataclass, field

import numpy as np

from elsp_cli.jit.arrays import Ints
from elsp_cli.jit.randomness import Stream, uniform
from elsp_cli.solvers.constrained.annealing.estimate import Draft, new_draft
from elsp_cli.solvers.constrained.annealing.loops import (
    anneal_estimate,
    anneal_timing,
    force_count,
    restart,
)
from elsp_cli.solvers.constrained.annealing.proposals import WHEEL_MOVES
from elsp_cli.solvers.constrained.annealing.state import State, new_state
from elsp_cli.solvers.constrained.line import Line, TimedWheel
from elsp_cli.solvers.constrained.rotation import time_price, without_limits
from elsp_cli.solvers.constrained.starts import (
    bridged,
    counts_within_windows,
    repeated_campaigns,
    setup_costs,
)
from elsp_cli.solvers.constrained.timing.interior_point import best_timing
from elsp_cli.solvers.core.budget import Budget
from elsp_cli.solvers.core.candidates import Shortlist

T = dict(
    hot=0.1,
    cold=0.004,
    rehot=0.05,
    ehot=0.01,
    ecold=0.001,
    len=0.03,
    eshare=0.3,
    cw=1e5,
    far=6.0,
    pen=20.0,
    keep=0.5,
    log=0,
    ex=300,
)
# Timing takes about this much work for each lot and squared number of products. It cannot be
# interrupted, so a wheel has no more lots than `_LONGEST_TIMING` pays for.
_TIMING_WORK, _LONGEST_TIMING = 3.0, 4e9


@dataclass
class Candidate:
    """A sequence that runs `repeats` times in the machine's cycle, to fill a long fixed one.

    `cost` is exact, and infinite until a timing keeps the limits. Until then `breach` says how far
    it is from that, `hardest` lists the products at fault, and `strictness`, which scales the
    penalties, keeps rising.
    """

    sequence: Ints
    cycle: float
    repeats: int
    strictness: float
    cost: float = math.inf
    breach: float = math.inf
    hardest: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    timing_work: float = 0.0
    annealed: bool = False


class Annealer:
    """The workspace for one line. Every wheel that it times is offered to `found`."""

    def __init__(
        self, line: Line, order: Ints, max_lots: int, found: Shortlist, random: Stream
    ) -> None:
        self._line, self._max_lots, self._found, self._random = line, max_lots, found, random
        self._products = products = len(order)
        self._time_price = time_price(without_limits(line), order)
        rotation = bridged(line, order)
        self._rotation = rotation if len(rotation) <= max_lots else order
        setups = setup_costs(line, self._rotation, self._time_price).sum()
        common_cycle = math.sqrt(2 * setups / line.products["holding"].sum())
        # Limits may force shorter spans than the costs would choose, and so dearer setups.
        spans = np.minimum(line.windows["longest"], min(common_cycle, line.longest_cycle))
        self._typical_span = float(1 / np.mean(1 / spans))
        self._typical_cost = 2 * setups / self._typical_span
        self._shortest = max(0.9 * self._typical_span, 1.02 * line.windows["shortest"].max())
        lots = products * max(12, 4 * self._shortest / self._typical_span) + 60
        affordable = max(_LONGEST_TIMING / (_TIMING_WORK * products**2), len(self._rotation))
        self._most_lots = int(min(max_lots, lots, affordable))
        self._state = new_state(line, self._most_lots, self._time_price, random)
        self._longest = self._typical_span * min(T["far"], self._most_lots / products / 0.8)

    def affordable_starts(self, wanted: int, work: float) -> int:
        """Timing the candidates may take a quarter of the work."""
        timing = 2 * _TIMING_WORK * min(self._most_lots, 3 * self._products) * self._products**2
        return int(np.clip(work / 4 / timing, 1, wanted))

    def start(self, length: float, budget: Budget) -> Candidate:
        """`length`, from 0 to 1, picks the cycle between the shortest and longest worth trying."""
        line, random, repeats = self._line, self._random, 1
        longest = max(
            self._longest, 1.8 * self._shortest if self._longest < 2 * self._shortest else 0
        )
        cycle = min(self._shortest * (longest / self._shortest) ** length, line.longest_cycle)
        if line.shortest_cycle:
            repeats = max(1, int(line.shortest_cycle / cycle))
            cycle = line.shortest_cycle / repeats
        if uniform(random) < T["keep"]:
            rounds = min(cycle / self._typical_span / 0.85, self._most_lots)
            sequence = np.tile(self._rotation, max(1, round(rounds)))
        else:
            sequence = repeated_campaigns(line, self._rotation, cycle, self._time_price, random)
        room = min(self._most_lots, self._max_lots // repeats)
        if len(sequence) > room:
            sequence = np.tile(self._rotation, max(1, int(0.8 * room / len(self._rotation))))
        strictness = T["pen"] * 3 ** (2 * uniform(random) - 1)
        candidate = Candidate(sequence, cycle, repeats, strictness)
        self._fit_counts(candidate)
        budget.spend(2e5 + 3e3 * self._products)
        return candidate

    def improve(self, candidate: Candidate, budget: Budget) -> None:
        """Anneal on the estimate, and then, if it is quick enough, on the exact timing."""
        exact = candidate.cost < math.inf and T["ex"] * candidate.timing_work < budget.size
        self._anneal(candidate, budget.part(1 - T["eshare"] if exact else 1.0))
        if exact:
            self._polish(candidate, budget.part(1.0))

    def _state_for(self, candidate: Candidate) -> State:
        state, line = self._state, self._line
        state.pricing.terms["penalty"] = candidate.strictness * self._typical_cost / self._products
        if candidate.repeats == 1:
            return state
        cycle = line.shortest_cycle / candidate.repeats
        line = line._replace(shortest_cycle=cycle, longest_cycle=cycle)
        room = max(len(candidate.sequence), self._max_lots // candidate.repeats)
        return state._replace(
            pricing=state.pricing._replace(line=line),
            trial=state.trial._replace(sequence=state.trial.sequence[:room]),
        )

    def _fit_counts(self, candidate: Candidate) -> None:
        counts = np.bincount(candidate.sequence)
        wanted = counts_within_windows(self._line, counts, candidate.cycle)
        if (wanted == counts).all():
            return
        state = self._state_for(candidate)
        if self._products == 1:
            candidate.sequence = np.zeros(min(wanted[0], len(state.trial.sequence)), np.int64)
            return
        state.pricing.terms["limited"] = False  # or the cycle would bend to the present counts
        restart(state, candidate.sequence, candidate.cycle)
        for product in np.argsort(wanted - counts, kind="stable"):
            if wanted[product] != counts[product]:
                force_count(state, product, wanted[product], self._random)
        state.pricing.terms["limited"] = True
        candidate.sequence = _sequence(state.present)

    def _anneal(self, candidate: Candidate, budget: Budget) -> None:
        state, best = self._state_for(candidate), new_draft(self._products, self._most_lots)
        restart(state, candidate.sequence, candidate.cycle)
        best.totals["cost"] = math.inf
        unit = self._typical_cost / len(candidate.sequence)
        hot = T["rehot"] if candidate.annealed else T["hot"]
        for temperature, work in budget.cooling(hot * unit, T["cold"] * unit):
            budget.spend(anneal_estimate(state, WHEEL_MOVES, temperature, work, self._random, best))
        candidate.annealed = True
        if best.totals["cost"][0] == math.inf:
            best = state.present
        if self._time(candidate, state.pricing.line, best, budget):
            return
        if candidate.cost == math.inf:
            candidate.sequence, candidate.cycle = _sequence(best), float(best.totals["cycle"][0])
            candidate.breach = best.totals["breach"][0] / state.pricing.terms["penalty"][0]
            breaches = state.present.uses["breach"]
            candidate.hardest = np.argsort(-breaches)[: np.count_nonzero(breaches)]
        candidate.strictness = min(3 * candidate.strictness, 1e6)

    def _polish(self, candidate: Candidate, budget: Budget) -> None:
        state, best = self._state_for(candidate), new_draft(self._products, self._most_lots)
        restart(state, candidate.sequence, candidate.cycle)
        cost = best.totals["cost"] = candidate.cost
        unit = self._typical_cost / len(candidate.sequence)
        for temperature, work in budget.cooling(T["ehot"] * unit, T["ecold"] * unit):
            cost, done = anneal_timing(
                state, WHEEL_MOVES, temperature, T["len"] * unit, work, self._random, cost, best
            )
            budget.spend(done)
        if best.totals["lots"][0]:
            self._time(candidate, state.pricing.line, best, budget)

    def _time(self, candidate: Candidate, line: Line, draft: Draft, budget: Budget) -> bool:
        """Returns whether the draft has a timing that keeps the limits."""
        sequence = _sequence(draft)
        wheel, work = best_timing(line, sequence, draft.equal_lots)
        if wheel is None and (line.windows["may_start_early"] > draft.equal_lots).any():
            budget.spend(work)
            wheel, work = best_timing(line, sequence, line.windows["may_start_early"].copy())
        budget.spend(work + 1e5)
        if wheel is None:
            return False
        if len(sequence) * candidate.repeats <= self._max_lots:
            self._found.offer(_repeated(wheel, candidate.repeats))
        if wheel.cost < candidate.cost:
            candidate.sequence, candidate.cycle = wheel.sequence, wheel.cycle
            candidate.cost, candidate.breach, candidate.timing_work = wheel.cost, 0.0, work
        return True


def _sequence(draft: Draft) -> Ints:
    return draft.sequence[: draft.totals["lots"][0]].copy()


def _repeated(wheel: TimedWheel, times: int) -> TimedWheel:
    starts = (wheel.starts + wheel.cycle * np.arange(times)[:, None]).ravel()
    sequence, spans = np.tile(wheel.sequence, times), np.tile(wheel.spans, times)
    return TimedWheel(wheel.cost, wheel.cycle * times, sequence, starts, spans)
