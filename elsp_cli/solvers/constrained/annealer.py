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
    force_count,
    restart,
)
from elsp_cli.solvers.constrained.annealing.proposals import WHEEL_MOVES
from elsp_cli.solvers.constrained.annealing.state import State, new_state
from elsp_cli.solvers.constrained.starts import Start, Starts, counts_within_windows
from elsp_cli.solvers.core.budget import Budget
from elsp_cli.solvers.core.candidates import Shortlist
from elsp_cli.solvers.core.line import ScaledLine, TimedWheel, has_windows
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
# On a line of few products, windows leave only a few good wheels, with penalties between them.
# There each candidate draws a heat, a factor on its temperatures and its penalty alike. It is at
# most the first number up to the second number of products, and falls with their cube: to 1 at 14.
_MOST_HEAT, _HEAT_PRODUCTS = 8.0, 7
# There are far more long sequences than short ones, so annealing drifts toward them. One run may
# add only this share to the lots.
_GROWTH = 0.2
# Lots of a heavy product are long, so their sizes move the other lots' starts. With a chance of
# twice the heaviest load, the estimate fits runs to spans this many times. That misprices equal
# lots, whose runs do not follow their spans, so where those may occur the chance is at most this.
_RUN_PASSES, _MOST_FITTING_CHANCE = 5, 0.3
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
# present wheel, and its penalties are multiplied by `_EASING`. The estimate is poorest between
# narrow windows, so both are eased further by the square of the heat.
_LENIENCY, _ERROR_LENIENCY, _EASING = 0.1, 10.0, 0.1


@dataclass
class Candidate:
    """`cost` is exact, and infinite until a timing keeps the limits.

    Until then `breach` says how far it is from that, `hardest` lists the products at fault, and
    `strictness`, which scales the penalties, keeps rising.
    """

    wheel: Start
    strictness: float
    cost: float = math.inf
    breach: float = math.inf
    hardest: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    annealed: bool = False
    heat: float = 1.0


class Annealer:
    """The workspace for one line. Every wheel that it times is offered to `found`."""

    def __init__(
        self, line: ScaledLine, starts: Starts, max_lots: int, found: Shortlist, random: Stream
    ) -> None:
        self._line, self._starts, self._max_lots = line, starts, max_lots
        self._found, self._random, self._products = found, random, len(line.products)
        self._state = new_state(line, starts.most_lots, starts.time_price, random)

    def new_candidate(self, start: Start, budget: Budget) -> Candidate:
        """With each product's number of lots brought within its window."""
        budget.spend(2e5 + 3e3 * self._products)
        candidate = Candidate(start, _STRICTNESS * _STRICTER ** (2 * uniform(self._random) - 1))
        if has_windows(self._line):
            most_heat = max(1.0, _MOST_HEAT * min(1.0, _HEAT_PRODUCTS / self._products) ** 3)
            candidate.heat = most_heat ** math.sqrt(uniform(self._random))
            candidate.strictness *= candidate.heat
        counts = np.bincount(start.sequence)
        wanted = counts_within_windows(self._line, counts, start.cycle)
        if (wanted == counts).all():
            return candidate
        state = self._state_for(candidate)
        if self._products == 1:
            sequence = np.zeros(min(wanted[0], len(state.trial.sequence)), np.int64)
        else:
            state.pricing.terms["limited"] = False  # or the cycle would bend to the present counts
            restart(state, start.sequence, start.cycle)
            for product in np.argsort(wanted - counts, kind="stable"):
                if wanted[product] != counts[product]:
                    force_count(state, product, wanted[product], self._random)
            state.pricing.terms["limited"] = True
            sequence = _sequence(state.present)
        candidate.wheel = start._replace(sequence=sequence)
        return candidate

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
        chance = 2 * self._line.products["load"].max()
        if self._line.windows["may_start_early"].any():
            chance = min(chance, _MOST_FITTING_CHANCE)
        terms["run_passes"] = _RUN_PASSES if uniform(self._random) < chance else 0
        terms["leeway"] = (1.0 if moves_idle else 4.0) * uniform(self._random) ** 2

    def _anneal_estimate(self, candidate: Candidate, budget: Budget) -> None:
        state = self._state_for(candidate, _GROWTH)
        best = new_draft(self._products, self._starts.most_lots)
        self._vary_estimate(state)
        restart(state, candidate.wheel.sequence, candidate.wheel.cycle)
        unit = self._starts.typical_cost / len(candidate.wheel.sequence)
        hot, candidate.annealed = _REHEATED if candidate.annealed else _HOT, True
        best.totals["cost"], for_timing, timed = math.inf, 0.0, False
        cold = _COLD * unit * math.sqrt(candidate.heat)
        for temperature, work in budget.cooling(hot * unit * candidate.heat, cold):
            if temperature > 2 * cold:  # each step offers its own best, for variety
                best.totals["cost"] = math.inf
            budget.spend(anneal_estimate(state, WHEEL_MOVES, temperature, work, self._random, best))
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
            cycle, breaches = float(best.totals["cycle"][0]), state.present.uses["breach"]
            candidate.wheel = candidate.wheel._replace(sequence=_sequence(best), cycle=cycle)
            candidate.breach = best.totals["breach"][0] / state.pricing.terms["penalty"][0]
            candidate.hardest = np.argsort(-breaches)[: np.count_nonzero(breaches)]
        candidate.strictness = min(_STRICTER * candidate.strictness, _MOST_STRICTNESS)

    def _anneal_timing(self, candidate: Candidate, budget: Budget) -> None:
        state = self._state_for(candidate, _GROWTH)
        best = new_draft(self._products, self._starts.most_lots)
        state.pricing.terms["penalty"] *= _EASING / candidate.heat**2
        estimate = restart(state, candidate.wheel.sequence, candidate.wheel.cycle)
        cost = best.totals["cost"] = candidate.cost
        unit = self._starts.typical_cost / len(candidate.wheel.sequence)
        leniency = _LENIENCY * 10 ** uniform(self._random) * unit + _ERROR_LENIENCY * abs(
            estimate - cost
        )
        leniency *= candidate.heat**2
        hot = _EXACT_HOT * unit * candidate.heat
        for temperature, work in budget.cooling(hot, _EXACT_COLD * unit):
            cost, done = anneal_timing(
                state, WHEEL_MOVES, temperature, leniency, work, self._random, cost, best
            )
            budget.spend(done)
        if best.totals["lots"][0]:
            self._time(candidate, state, best, budget)

    def _time(self, candidate: Candidate, state: State, draft: Draft, budget: Budget) -> bool:
        """Returns whether the draft has a timing that keeps the limits."""
        line, sequence, repeats = state.pricing.line, _sequence(draft), candidate.wheel.repeats
        wheel, work = time_on_line(line, sequence, draft.equal_lots)
        if wheel is None and (line.windows["may_start_early"] & ~draft.equal_lots).any():
            budget.spend(work)
            wheel, work = time_on_line(line, sequence, line.windows["may_start_early"].copy())
        budget.spend(work + 3e4)
        if wheel is None:
            return False
        if len(sequence) * repeats <= self._max_lots:
            self._found.offer(_repeated(wheel, repeats))
        if wheel.cost < candidate.cost:
            candidate.wheel = Start(sequence, wheel.cycle, repeats)
            candidate.cost, candidate.breach = wheel.cost, 0.0
        return True


def _sequence(draft: Draft) -> Ints:
    return draft.sequence[: draft.totals["lots"][0]].copy()


def _repeated(wheel: TimedWheel, times: int) -> TimedWheel:
    starts = (wheel.starts + wheel.cycle * np.arange(times)[:, None]).ravel()
    sequence, spans = np.tile(wheel.sequence, times), np.tile(wheel.spans, times)
    return TimedWheel(wheel.cost, wheel.cycle * times, sequence, starts, spans)
