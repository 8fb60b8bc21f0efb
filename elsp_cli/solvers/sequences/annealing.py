"""Simulated annealing over sequences, each priced by its exact timing."""

import math

import numpy as np

from elsp_cli.jit.arrays import Floats, Ints, Records
from elsp_cli.jit.compiling import kernel
from elsp_cli.jit.randomness import Stream, allowance
from elsp_cli.solvers.core.budget import Budget
from elsp_cli.solvers.core.candidates import TIE, lot_penalty
from elsp_cli.solvers.sequences.moves import propose
from elsp_cli.solvers.sequences.timing.active_set import Timer, accept, load, new_timer, retime
from elsp_cli.solvers.sequences.timing.interior_point import timing_and_gaps

# Temperatures, as shares of one lot's cost.
_HOT, _COLD = 0.02, 0.001


def start_up_work(lots: int) -> float:
    return 4e5 + 2 * (lots + 6) ** 3


def refine(
    products: Records,
    sequence: Ints,
    max_lots: int,
    budget: Budget,
    random: Stream,
) -> list[Ints]:
    """The cheapest sequence met and those that tie with it."""
    slots = min(max_lots, len(sequence) + 6 + len(sequence) // 12)
    timer = new_timer(products, slots)
    wheel, gaps = timing_and_gaps(products, sequence)
    if wheel is None:
        return []
    tight = gaps["idle"] * wheel.cost < gaps["price"] * wheel.cycle / len(sequence)
    budget.spend(start_up_work(len(sequence)))
    if load(timer, sequence, tight, wheel.cost) == math.inf:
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
        done += 50 + size
        if not propose(timer, random):
            continue
        score = current.cost * lot_penalty(products, float(current.lots))
        limit = (score + allowance(random, temperature)) / lot_penalty(products, float(trial.lots))
        cost = retime(timer, limit)
        changes = timer.inverse.pending[0]
        done += trial.work + changes * (changes + 12) * (size + 30) / 20
        if cost <= limit:
            accept(timer)
            done += trial.work
            if cost < costs[current.lots]:
                costs[current.lots] = cost
                for place in range(current.lots):
                    slot = timer.current.order[place]
                    sequences[current.lots, place] = timer.current.links[slot].product
    return done
