"""Simulated annealing over sequences, each priced by its exact timing."""

import math

import numpy as np

from elsp_cli.jit.arrays import Floats, Ints, Records
from elsp_cli.jit.compiling import kernel
from elsp_cli.jit.randomness import Stream, allowance
from elsp_cli.solvers.core.budget import Budget
from elsp_cli.solvers.core.candidates import TIE, lot_penalty
from elsp_cli.solvers.sequences.moves import propose
from elsp_cli.solvers.sequences.timing.active_set import (
    Timer,
    accept,
    new_timer,
    retime,
    time_from_scratch,
)
from elsp_cli.solvers.sequences.timing.interior_point import best_timing

# Temperatures, as shares of one lot's cost.
_HOT, _COLD = 0.02, 0.001
# An interior point leaves some idle time after every lot. Less than this share of a lot is none.
_NO_IDLE = 3e-5
# Nanoseconds to draw a move, besides copying the sequence. Each rank-one change then makes a pass
# over the unknowns for each change before it, and about 12 more, at 20 multiplications a
# nanosecond. `python -m benchmarks work` checks the sum against the clock.
_MOVE_WORK, _EXTRA_PASSES, _PASS_OVERHEAD, _PASS_SPEED = 50, 12, 30, 20


def start_up_work(lots: int) -> float:
    """Nanoseconds to invert the timing problem's matrix; `python -m benchmarks work` checks it."""
    return 4e5 + 2 * (lots + 6) ** 3


def anneal_sequence(
    products: Records,
    sequence: Ints,
    max_lots: int,
    budget: Budget,
    random: Stream,
) -> list[Ints]:
    """The cheapest sequence met and those that tie with it."""
    slots = min(max_lots, len(sequence) + 6 + len(sequence) // 12)
    timer = new_timer(products, slots)
    wheel = best_timing(products, sequence)
    if wheel is None:
        return []
    ends = wheel.starts + products["load"][sequence] * wheel.spans
    setups = np.append(wheel.starts, wheel.starts[0] + wheel.cycle)[1:]
    setups -= np.roll(products["setup_time"][sequence], -1)
    tight = setups - ends < _NO_IDLE * wheel.cycle / len(sequence)
    budget.spend(start_up_work(len(sequence)))
    if time_from_scratch(timer, sequence, tight, wheel.cost) == math.inf:
        return []
    costs, sequences = np.full(slots + 1, np.inf), np.zeros((slots + 1, slots), np.int64)
    budget, lot_cost = budget.part(1.0), wheel.cost / len(sequence)
    for temperature, work in budget.cooling(_HOT * lot_cost, _COLD * lot_cost):
        budget.spend(_anneal(timer, temperature, work, random, costs, sequences))
    tied = np.flatnonzero(costs < costs.min() * (1 + TIE))
    return [sequences[lots, :lots] for lots in tied]


@kernel
def _anneal(
    timer: Timer, temperature: float, work: float, random: Stream, costs: Floats, sequences: Ints
) -> float:
    """Return the work done. The cheapest sequence of each length is kept in `sequences`."""
    current, trial, products = timer.current.state[0], timer.trial.state[0], len(timer.products)
    done, size = 0.0, len(timer.inverse.solution)
    while done < work:
        done += _MOVE_WORK + size
        if not propose(timer, random):
            continue
        score = current.cost * lot_penalty(products, float(current.lots))
        limit = (score + allowance(random, temperature)) / lot_penalty(products, float(trial.lots))
        cost = retime(timer, limit)
        changes = timer.inverse.pending[0]
        passes = changes * (changes + _EXTRA_PASSES)
        done += trial.work + passes * (size + _PASS_OVERHEAD) / _PASS_SPEED
        if cost <= limit:
            accept(timer)
            done += trial.work
            if cost < costs[current.lots]:
                costs[current.lots] = cost
                for place in range(current.lots):
                    slot = timer.current.order[place]
                    sequences[current.lots, place] = timer.current.links[slot].product
    return done
