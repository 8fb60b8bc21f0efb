"""The two annealing loops: one on the estimate, and one on the exact timing of what it lets by."""

import math

import numpy as np

from elsp_cli.jit.arrays import Floats, Ints
from elsp_cli.jit.compiling import allocating_kernel, inlined_kernel, kernel
from elsp_cli.jit.randomness import Stream, allowance, below, uniform
from elsp_cli.solvers.constrained.annealing.estimate import (
    Draft,
    add_up,
    estimate,
    fit_decay,
    natural_cycle,
    price_evenly,
)
from elsp_cli.solvers.constrained.annealing.idle_time import shift_idle_time
from elsp_cli.solvers.constrained.annealing.proposals import Move, propose
from elsp_cli.solvers.constrained.annealing.respacing import respace
from elsp_cli.solvers.constrained.annealing.state import State, accept, add_up_pieces, join_pieces
from elsp_cli.solvers.core.candidates import lot_penalty
from elsp_cli.solvers.core.move_weights import draw_move
from elsp_cli.solvers.sequences.timing.interior_point import optimise

# Work in about nanoseconds, fitted to timings of 10 to 300 products: for drawing a move and sizing
# it up, and for each lot and each product of a sequence that is estimated or accepted.
_MOVE_WORK, _ESTIMATE_WORK, _ACCEPT_WORK = 90.0, 11.0, 6.0
# A trial gets this many shifts of idle time, if it is within this share of its excess of passing.
_IDLE_STEPS, _IDLE_GAIN = 3, 0.3
# One call falls from its hot to its cold temperature in this many steps.
_COOLING_STEPS = 8
# The multiplier of the rolling hash in `_wheel_key`.
_HASH_BASE = 1_000_003


@kernel
def restart(state: State, sequence: Ints, cycle: float) -> float:
    """Make a sequence the present one, and return its estimate."""
    state.trial.totals[0].lots = len(sequence)
    for lot in range(len(sequence)):
        state.trial.sequence[lot] = sequence[lot]
        state.trial.lots[lot].idle = 1.0
    for _ in range(2):  # decay is fitted to the spans, which the first round finds
        add_up(state.pricing, state.trial)
        natural = natural_cycle(state.pricing.terms[0], state.trial.totals[0])
        estimate(state.pricing, state.trial, cycle if cycle > 0 else natural, math.inf)
        accept(state)
        fit_decay(state.pricing, state.present)
    return state.present.totals[0].cost


@kernel
def force_counts(state: State, sequence: Ints, cycle: float, counts: Ints, random: Stream) -> None:
    """Make a sequence the present one, with these numbers of lots whatever they cost."""
    terms = state.pricing.terms[0]
    limited, terms.limited = terms.limited, False  # or the cycle would bend to the present counts
    restart(state, sequence, cycle)
    for direction in -1, 1:  # fewer lots first, to make room
        for product in range(len(counts)):
            changes = (counts[product] - state.present.uses[product].count) * direction > 0
            if changes and respace(state, product, counts[product], uniform(random)):
                add_up(state.pricing, state.trial)
                estimate(state.pricing, state.trial, cycle, math.inf)
                accept(state)
    terms.limited = limited


@kernel
def anneal_estimate(
    state: State, moves: Floats, hot: float, cold: float, work: float, random: Stream, best: Draft
) -> float:
    """Return the work done. `best` keeps the lowest estimate of a wheel that is not yet timed."""
    done, present = 0.0, state.present.totals[0]
    for step in range(_COOLING_STEPS):
        temperature = hot * (cold / hot) ** (step / (_COOLING_STEPS - 1))
        while done < work * (step + 1) / _COOLING_STEPS:
            ceiling = present.cost + allowance(random, temperature)
            passed, spent = _try_move(state, moves, ceiling, random)
            done += spent
            if passed:
                accept(state)
                done += _ACCEPT_WORK * (present.lots + len(state.present.uses))
                if present.cost < best.totals[0].cost * (1 - 1e-10):
                    key = present.key = _wheel_key(state, state.present)
                    if state.timed[key % len(state.timed)] != key:
                        _remember(state.present, best)
    return done


@allocating_kernel
def anneal_timing(
    state: State,
    moves: Floats,
    temperature: float,
    leniency: float,
    work: float,
    random: Stream,
    cost: float,
    best: Draft,
) -> tuple[float, float]:
    """Time each move whose estimate is within `leniency` of passing, and judge it by that.

    `cost` is the present sequence's true cost. Returns the new one, and the work done.
    """
    done, present, trial = 0.0, state.present.totals[0], state.trial.totals[0]
    scratch: Floats = np.empty(len(state.trial.sequence))
    while done < work:
        rise = allowance(random, temperature)
        passed, spent = _try_move(
            state, moves, present.cost + rise + allowance(random, leniency), random
        )
        done += spent
        if not passed or trial.even_cost - trial.breach > (cost + rise) * 1.01:
            continue
        if _wheel_key(state, state.trial) == _wheel_key(state, state.present):
            accept(state)
            continue
        products, sequence = len(state.trial.uses), state.trial.sequence[: trial.lots]
        ceiling = (cost + rise) * lot_penalty(products, float(present.lots))
        ceiling /= lot_penalty(products, float(trial.lots))
        timed, _, spent = optimise(
            state.pricing.line, sequence, state.trial.starts_early, ceiling, scratch, scratch
        )
        done += spent
        if timed < ceiling:
            accept(state)
            cost = timed
            if cost < best.totals[0].cost * (1 - 1e-8):
                _remember(state.present, best)
                best.totals[0].cost = cost
    return cost, done


@kernel
def _wheel_key(state: State, draft: Draft) -> int:
    """The same wherever the wheel begins: the least of a rolling hash, which may overflow.

    It differs between fractions of a fixed cycle.
    """
    key, power = 0, 1
    for lot in range(draft.totals[0].lots):
        key, power = key * _HASH_BASE + draft.sequence[lot] + 1, power * _HASH_BASE
    least = key
    for lot in range(draft.totals[0].lots):
        key = key * _HASH_BASE + (draft.sequence[lot] + 1) * (1 - power)
        least = min(least, key)
    return least + int(state.pricing.line.shortest_cycle * 1e6)


@inlined_kernel
def _try_move(state: State, moves: Floats, ceiling: float, random: Stream) -> tuple[bool, float]:
    """Draw a move. Returns whether the trial's estimate is within `ceiling`, and the work done."""
    move, pricing = draw_move(moves, random), state.pricing
    present, trial = state.present.totals[0], state.trial.totals[0]
    products = len(state.present.uses)
    passes = 1 + 0.3 * pricing.terms[0].run_passes
    work = estimate_work = _ESTIMATE_WORK * (present.lots + products) * passes
    if move == Move.RESPACE_PRODUCT:
        product = below(random, products)
        count = state.present.uses[product].count + below(random, 3) - 1
        if not respace(state, product, count, uniform(random)):
            return False, _MOVE_WORK
        add_up(pricing, state.trial)
        cycle = _trial_cycle(state, move, random)
        work *= 1.6
    else:
        if not propose(state, move, random):
            return False, _MOVE_WORK
        add_up_pieces(state)
        cycle = _trial_cycle(state, move, random)
        price_evenly(pricing, trial, cycle)
        if trial.even_cost + _lasting_excess(state) > ceiling:
            return False, _MOVE_WORK
        join_pieces(state)
        add_up(pricing, state.trial)
    cost, idle_steps = math.inf, _IDLE_STEPS if pricing.terms[0].moves_idle else 0
    for step in range(idle_steps + 1):
        before, cost = cost, estimate(pricing, state.trial, cycle, ceiling)
        if cost == math.inf:
            return False, _MOVE_WORK + 0.3 * work
        is_far = cost - ceiling > _IDLE_GAIN * (cost - trial.even_cost)
        if is_far or step == idle_steps or (step > 0 and not ceiling < cost < before):
            break
        shift_idle_time(pricing, state.trial, 0.02 + 0.7 * uniform(random) ** 2)
        cycle, work = trial.cycle, work + 1.3 * estimate_work
    cost *= lot_penalty(products, float(trial.lots)) / lot_penalty(products, float(present.lots))
    return cost <= ceiling, _MOVE_WORK + work


@inlined_kernel
def _trial_cycle(state: State, move: int, random: Stream) -> float:
    present, trial, terms = state.present.totals[0], state.trial.totals[0], state.pricing.terms[0]
    if not terms.limited:
        unevenness = present.cost - present.even_cost
        holding = trial.holding + 2 * unevenness / present.cycle
        return math.sqrt(2 * trial.setup_cost / holding)
    if move == Move.RESIZE_CYCLE:
        return present.cycle * (1 + 0.1 * (2 * uniform(random) - 1) ** 3)
    if uniform(random) < 0.5:  # where windows hold the cycle back, it should not follow the costs
        return present.cycle
    return present.cycle * natural_cycle(terms, trial) / natural_cycle(terms, present)


@inlined_kernel
def _lasting_excess(state: State) -> float:
    """A guess at how much of the present cost of uneven spans the move cannot mend."""
    present, block = state.present.totals[0], state.pieces[0]
    excess = present.cost - present.even_cost
    moved = min(block.end - block.begin, present.lots - block.end + block.begin) + 1
    # The first piece is the block that moves, except after a drop, when it is all the rest.
    product = state.laps[block.end if state.summary[0].pieces == 1 else block.begin]
    mendable = state.present.uses[product].excess + 2 * excess * moved / present.lots
    return max(0.0, excess - mendable)


@kernel
def _remember(draft: Draft, best: Draft) -> None:
    best.totals[0] = draft.totals[0]
    for lot in range(draft.totals[0].lots):
        best.sequence[lot] = draft.sequence[lot]
    for product in range(len(draft.uses)):
        best.starts_early[product] = draft.starts_early[product]
