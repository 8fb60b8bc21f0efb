"""Improving one candidate wheel: annealing on the estimate, timing, and annealing on the timing.

The estimate prices a move in a microsecond, but only guesses at the idle times. The timing is
exact, and a hundred times slower. So the first does the bulk of the search, and the second checks
its results and, where the budget allows, refines them.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from elsp_cli.jit.arrays import Ints
from elsp_cli.jit.randomness import Stream, uniform
from elsp_cli.solvers.constrained.annealing.estimate import Draft, new_draft
from elsp_cli.solvers.constrained.annealing.loops import (
    anneal_estimate,
    anneal_timing,
    force_counts,
    restart,
)
from elsp_cli.solvers.constrained.annealing.proposals import WHEEL_MOVES
from elsp_cli.solvers.constrained.annealing.state import State, new_state
from elsp_cli.solvers.constrained.starts import Start, Starts
from elsp_cli.solvers.core.budget import Budget
from elsp_cli.solvers.core.candidates import Shortlist
from elsp_cli.solvers.core.line import ScaledLine, TimedWheel
from elsp_cli.solvers.sequences.timing.interior_point import time_on_line

# The values below were set by trial on generated lines of 4 to 28 products.
#
# Temperatures are shares of one lot's cost. At 0.2, in a wheel of 20 lots that costs 100, a move
# that adds 1 is accepted with a chance of 1/e. A new start must be able to lose its first order,
# and one annealed before should keep most of what it has. At the end only small rises pass.
_HOT, _REHEATED, _COLD = 0.2, 0.1, 0.01
# Annealing on the timing starts from a good wheel and makes few moves, so it stays cooler.
_EXACT_HOT, _EXACT_COLD = 0.03, 0.003
# A broken limit costs a penalty of about this many times one product's cost. Each candidate draws
# its own, up to `_STRICTER` times higher or lower, and multiplies it by that whenever its best
# estimate turns out to have no timing.
_STRICTNESS, _STRICTER, _MOST_STRICTNESS = 20.0, 3.0, 1e6
# A brief run has this much work for each lot. Windows leave only a few good wheels, with penalties
# between them, so it draws a heat up to the second number: a factor on its temperatures and its
# penalty alike.
_BRIEF_WORK, _MOST_HEAT = 2.5e4, 5.0
# The Python around such a run, and how much longer its tight wheels take than the loop counts.
_BRIEF_OVERHEAD, _BRIEF_SLOWNESS = 1e5, 1.4
# The estimate's usual error. A wheel this near the best is also timed with every lot free to start
# early, and an attempt with no timing is taken to cost this much more than its estimate.
_NEAR = 0.02
# There are far more long sequences than short ones, so annealing drifts toward them. One run may
# add only this share to the lots.
_GROWTH = 0.2
# Lots of a heavy product are long, so their sizes move the other lots' starts. With a chance of
# twice the heaviest load, the estimate fits runs to spans this many times.
_RUN_PASSES = 2
# The best estimate is not always the best wheel, or a wheel at all. So this share of the work on
# the estimate may go to timing other good sequences on the way.
_SAMPLING_SHARE = 0.3
# Annealing on the timing is skipped unless the budget pays for `_LEAST_TIMINGS` timings. Its share
# of the work is then the least one, plus 1 for every `_AMPLE_TIMINGS` for each lot, up to the most.
# A budget of 200 timings for 20 lots gives it 0.35 + 10/50.
_LEAST_TIMINGS, _AMPLE_TIMINGS = 60, 50
_LEAST_EXACT_SHARE, _MOST_EXACT_SHARE = 0.35, 0.85
# In that annealing the estimate only screens the moves, and should let the doubtful ones by. It
# forgives 1 to 10 times `_LENIENCY` of a lot's cost, plus `_ERROR_LENIENCY` times its error on the
# present wheel, and its penalties are multiplied by `_EASING`.
_LENIENCY, _ERROR_LENIENCY, _EASING = 0.1, 10.0, 0.1


@dataclass
class Candidate:
    """`cost` is exact, and infinite until a timing keeps the limits.

    Until then `breach` says how far it is from that, `hardest` lists the products at fault, and
    `strictness`, which scales the penalties, keeps rising. `promise` is the cost if there is one,
    and otherwise the estimate with the usual penalty.
    """

    wheel: Start
    strictness: float
    cost: float = math.inf
    breach: float = math.inf
    hardest: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    annealed: bool = False
    promise: float = math.inf


class Annealer:
    """The workspace for one line. Every wheel that it times is offered to `found`.

    `timed` is the table of those wheels, as `State` describes it.
    """

    def __init__(
        self, line: ScaledLine, starts: Starts, timed: Ints, found: Shortlist, random: Stream
    ) -> None:
        self._line, self._starts, self._max_lots = line, starts, starts.max_lots
        self._found, self._random, self._products = found, random, len(line.products)
        state = new_state(line, starts.most_lots, starts.time_price, random)
        self._state = state._replace(timed=timed)
        self._best = new_draft(self._products, starts.most_lots)
        self._may_start_early = line.windows["may_start_early"].copy()
        self._fitting_chance = 2 * float(line.products["load"].max())

    def new_candidate(self, start: Start, budget: Budget, counts: Ints | None = None) -> Candidate:
        """With these numbers of lots, or else with each product's brought within its window."""
        budget.spend(3e4 + 3e3 * self._products)
        candidate = Candidate(start, _STRICTNESS * _STRICTER ** (2 * uniform(self._random) - 1))
        present = np.bincount(start.sequence)
        if counts is None:
            counts = self._starts.counts_within_windows(present, start.cycle)
        if self._products == 1:
            sequence = np.zeros(min(counts[0], self._starts.room(start)), np.int64)
        elif (counts == present).all():
            return candidate
        else:
            state = self._state_for(candidate)
            force_counts(state, start.sequence, start.cycle, counts, self._random)
            sequence = _sequence(state.present)
        candidate.wheel = start._replace(sequence=sequence)
        return candidate

    def anneal_briefly(self, candidate: Candidate, budget: Budget) -> None:
        """From hot to cold in about a thousand moves, and one timing."""
        state, best = self._state_for(candidate, _GROWTH), self._best
        heat, lots = _MOST_HEAT ** math.sqrt(uniform(self._random)), len(candidate.wheel.sequence)
        state.pricing.terms["penalty"] *= heat
        self._vary_estimate(state)
        restart(state, candidate.wheel.sequence, candidate.wheel.cycle)
        best.totals["cost"], best.totals["lots"] = math.inf, 0
        unit = self._starts.typical_cost / lots
        hot = (_REHEATED if candidate.annealed else _HOT) * unit * heat
        cold, work = 2 * _COLD * unit * math.sqrt(heat), _BRIEF_WORK * lots
        done = anneal_estimate(state, WHEEL_MOVES, hot, cold, work, self._random, best)
        budget.spend(_BRIEF_OVERHEAD + _BRIEF_SLOWNESS * done)
        if best.totals["lots"][0] and not self._time(candidate, state, best, budget):
            self._keep_attempt(candidate, state, best)

    def improve(self, candidate: Candidate, budget: Budget) -> None:
        lots = len(candidate.wheel.sequence)
        timings = budget.size / self._starts.timing_work(lots)
        share = min(_LEAST_EXACT_SHARE + timings / lots / _AMPLE_TIMINGS, _MOST_EXACT_SHARE)
        if timings < _LEAST_TIMINGS:
            share = 0.0
        self._anneal_estimate(candidate, budget.part(1 - share))
        if share and candidate.cost < math.inf:
            self._anneal_timing(candidate, budget.part(1.0))
        elif share:
            self._anneal_estimate(candidate, budget.part(1.0))

    def _state_for(self, candidate: Candidate, growth: float = math.inf) -> State:
        """With room for the share `growth` more lots."""
        state, line, repeats = self._state, self._line, candidate.wheel.repeats
        penalty = candidate.strictness * self._starts.typical_cost / self._products
        state.pricing.terms["penalty"] = penalty
        if repeats > 1:
            cycle = line.shortest_cycle / repeats
            line = line._replace(shortest_cycle=cycle, longest_cycle=cycle)
        lots = len(candidate.wheel.sequence)
        room = max(lots, int(min(self._max_lots // repeats, (1 + growth) * lots + 4)))
        return state._replace(
            pricing=state.pricing._replace(line=line),
            trial=state.trial._replace(sequence=state.trial.sequence[:room]),
        )

    def _vary_estimate(self, state: State) -> None:
        """No one way to guess at the best idle times suits all lines, so each run draws its own."""
        terms, moves_idle = state.pricing.terms, uniform(self._random) < 0.5
        terms["moves_idle"] = moves_idle
        terms["run_passes"] = _RUN_PASSES if uniform(self._random) < self._fitting_chance else 0
        terms["leeway"] = (1.0 if moves_idle else 4.0) * uniform(self._random) ** 2

    def _anneal_estimate(self, candidate: Candidate, budget: Budget) -> None:
        state, best = self._state_for(candidate, _GROWTH), self._best
        best.totals["lots"] = 0
        self._vary_estimate(state)
        restart(state, candidate.wheel.sequence, candidate.wheel.cycle)
        unit = self._starts.typical_cost / len(candidate.wheel.sequence)
        hot, candidate.annealed = _REHEATED if candidate.annealed else _HOT, True
        best.totals["cost"], for_timing, timed = math.inf, 0.0, False
        cold = _COLD * unit
        for temperature, work in budget.cooling(hot * unit, cold):
            if temperature > 2 * cold:  # each step offers its own best, for variety
                best.totals["cost"] = math.inf
            budget.spend(
                anneal_estimate(
                    state, WHEEL_MOVES, temperature, temperature, work, self._random, best
                )
            )
            for_timing += _SAMPLING_SHARE * work
            needed = self._starts.timing_work(best.totals["lots"][0])
            if 0.4 < budget.used < 1 and 0 < needed < for_timing:
                for_timing -= needed
                timed |= self._time(candidate, state, best, budget)
        if best.totals["lots"][0] == 0:
            best = state.present
        if self._time(candidate, state, best, budget) or timed:
            return
        if candidate.cost == math.inf:
            self._keep_attempt(candidate, state, best)
        candidate.strictness = min(_STRICTER * candidate.strictness, _MOST_STRICTNESS)

    def _keep_attempt(self, candidate: Candidate, state: State, draft: Draft) -> None:
        """For a candidate that has no timing."""
        totals, breaches = draft.totals[0], state.present.uses["breach"]
        candidate.wheel = Start(_sequence(draft), float(totals["cycle"]), candidate.wheel.repeats)
        candidate.breach = totals["breach"] / state.pricing.terms["penalty"][0]
        candidate.hardest = np.argsort(-breaches)[: np.count_nonzero(breaches)]
        penalty = _STRICTNESS * self._starts.typical_cost / self._products * candidate.breach
        candidate.promise = (1 + _NEAR) * (totals["cost"] - totals["breach"]) + penalty

    def _anneal_timing(self, candidate: Candidate, budget: Budget) -> None:
        state, best = self._state_for(candidate, _GROWTH), self._best
        best.totals["lots"] = 0
        state.pricing.terms["penalty"] *= _EASING
        estimate = restart(state, candidate.wheel.sequence, candidate.wheel.cycle)
        cost = best.totals["cost"] = candidate.cost
        unit = self._starts.typical_cost / len(candidate.wheel.sequence)
        leniency = _LENIENCY * 10 ** uniform(self._random) * unit + _ERROR_LENIENCY * abs(
            estimate - cost
        )
        for temperature, work in budget.cooling(_EXACT_HOT * unit, _EXACT_COLD * unit):
            cost, done = anneal_timing(
                state, WHEEL_MOVES, temperature, leniency, work, self._random, cost, best
            )
            budget.spend(done)
        if best.totals["lots"][0]:
            self._time(candidate, state, best, budget)

    def _time(self, candidate: Candidate, state: State, draft: Draft, budget: Budget) -> bool:
        """Returns whether the draft has a timing that keeps the limits."""
        line, sequence, repeats = state.pricing.line, _sequence(draft), candidate.wheel.repeats
        state.timed[draft.totals["key"][0] % len(state.timed)] = draft.totals["key"][0]
        wheel, work = time_on_line(line, sequence, draft.starts_early)
        budget.spend(work + 3e4)
        doubtful = wheel is None or wheel.cost < (1 + _NEAR) * (self._found.cost or math.inf)
        if doubtful and (self._may_start_early & ~draft.starts_early).any():
            other, work = time_on_line(line, sequence, self._may_start_early)
            budget.spend(work)
            wheel = min(filter(None, (wheel, other)), key=lambda each: each.cost, default=None)
        if wheel is None:
            return False
        if len(sequence) * repeats <= self._max_lots:
            self._found.offer(_repeated(wheel, repeats))
        if wheel.cost < candidate.cost:
            candidate.wheel = Start(sequence, wheel.cycle, repeats)
            candidate.cost, candidate.promise, candidate.breach = wheel.cost, wheel.cost, 0.0
        return True


def _sequence(draft: Draft) -> Ints:
    return draft.sequence[: draft.totals["lots"][0]].copy()


def _repeated(wheel: TimedWheel, times: int) -> TimedWheel:
    if times == 1:
        return wheel
    starts = (wheel.starts + wheel.cycle * np.arange(times)[:, None]).ravel()
    sequence, spans = np.tile(wheel.sequence, times), np.tile(wheel.spans, times)
    return TimedWheel(wheel.cost, wheel.cycle * times, sequence, starts, spans)
