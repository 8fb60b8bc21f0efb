"""The cheapest timing of a given sequence, from scratch, with exact run times.

Minimise Σ lot cost / T subject to x[k+1] ≥ x[k] + run(L[k]) + s[k+1]. The problem is convex.
This is Mehrotra's interior-point method on Σ lot cost − c·T, with c reset to the current cost at
every step (Dinkelbach's iteration).
"""

import math
from typing import NamedTuple

import numpy as np

from elsp_cli.jit.arrays import Floats, Ints, Records
from elsp_cli.jit.compiling import allocating_kernel, kernel
from elsp_cli.model.lots import area_slopes, run_time, spoilage_time
from elsp_cli.solvers.core.scaled import Wheel
from elsp_cli.solvers.sequences.timing.envelope import (
    Envelope,
    add_outer,
    factorise,
    new_envelope,
    solve_factorised,
)
from elsp_cli.solvers.sequences.timing.fixed_idle import sequence_cost, span_of, successors

# The constraint after one lot. `idle` is its slack variable and `price` its multiplier;
# `miss` is how far the times are from leaving exactly that idle time.
GAP = np.dtype(
    [
        (name, "f8")
        for name in ("idle", "price", "miss", "run_slope", "target", "idle_step", "price_step")
    ]
)


class _Problem(NamedTuple):
    products: Records
    sequence: Ints
    following: Ints
    times: Floats
    gaps: Records


def best_timing(products: Records, sequence: Ints) -> Wheel | None:
    """None where the sequence cannot be timed."""
    return timing_and_gaps(products, sequence)[0]


def timing_and_gaps(products: Records, sequence: Ints) -> tuple[Wheel | None, Records]:
    """Also each lot's GAP record, with the idle time after it and the price of time there."""
    times, gaps = np.empty(len(sequence) + 1), np.empty(len(sequence), GAP)
    cost = _optimise(products, sequence, times, gaps)
    if cost == math.inf:
        return None, gaps
    return Wheel(cost, float(times[-1]), sequence, times[:-1]), gaps


@allocating_kernel
def _optimise(products: Records, sequence: Ints, times: Floats, gaps: Records) -> float:
    lots = len(sequence)
    problem = _Problem(products, sequence, successors(sequence, len(products)), times, gaps)
    first = np.empty(lots + 1, np.int64)
    _find_envelope(problem, first)
    matrix = new_envelope(first)
    gradient, step = np.empty(lots + 1, np.float64), np.empty(lots + 1, np.float64)
    if not _start(problem, step):
        return math.inf
    for _ in range(80):
        cost = sequence_cost(products, sequence, problem.following, times)
        if not (times[lots] > 0 and cost < math.inf):
            break
        worst_miss, duality_gap, imbalance = _linearise(problem, cost, matrix, gradient)
        scale = cost * times[lots]
        if worst_miss < 1e-11 * times[lots] and max(duality_gap, imbalance) < 1e-9 * scale:
            return cost
        factorise(matrix)
        for gap in gaps:
            gap.target = 0.0
        length = _direction(problem, matrix, gradient, step)
        centre = max((1 - length) ** 3 * duality_gap, 1e-10 * scale) / lots
        for gap in gaps:
            gap.target = centre - length * gap.idle_step * gap.price_step
        length = _direction(problem, matrix, gradient, step)
        length = min(length, 0.5 * times[lots] / abs(step[lots]))
        for index in range(lots + 1):
            times[index] += length * step[index]
        for gap in gaps:
            gap.idle += length * gap.idle_step
            gap.price += length * gap.price_step
    return math.inf


@kernel
def _constraint(problem: _Problem, lot: int) -> tuple[tuple, tuple]:
    """The places and weights of the gradient of the constraint after a lot."""
    lots, following = len(problem.sequence), problem.following[lot]
    slope = problem.gaps[lot].run_slope
    last = lot + 1 == lots
    on_cycle = (1.0 if last else 0.0) - (slope if following <= lot else 0.0)
    return (lot, 0 if last else lot + 1, following, lots), (slope - 1, 1.0, -slope, on_cycle)


@kernel
def _find_envelope(problem: _Problem, first: Ints) -> None:
    for row in range(len(first)):
        first[row] = row
    for lot in range(len(problem.sequence)):
        places = _constraint(problem, lot)[0]
        for place in places:
            first[place] = min(first[place], places[0], places[1], places[2])


@kernel
def _start(problem: _Problem, counts: Floats) -> bool:
    """Begin from equal lots and equal idle times. False if the machine is overloaded."""
    products, sequence, _, times, gaps = problem
    lots = len(sequence)
    for index in range(len(counts)):
        counts[index] = 0.0
    setup_cost = setup_time = holding = load = 0.0
    for index in sequence:
        counts[index] += 1
        setup_cost += products[index].setup_cost
        setup_time += products[index].setup_time
    for index in range(len(products)):
        holding += products[index].holding / counts[index]
        load += products[index].load
    if load >= 1:
        return False
    cycle = max(math.sqrt(2 * setup_cost / holding), 1.02 * setup_time / (1 - load))
    idle = (cycle * (1 - load) - setup_time) / lots
    times[0] = 0.0
    for lot in range(lots):
        run = products[sequence[lot]].load * cycle / counts[sequence[lot]]
        times[lot + 1] = times[lot] + run + idle + products[sequence[(lot + 1) % lots]].setup_time
        gaps[lot].idle = max(idle, 0.2 * (1 - load) * cycle / lots)
        gaps[lot].price = 0.1 * holding * cycle / (1 - load)
    return True


@kernel
def _linearise(
    problem: _Problem, cost: float, matrix: Envelope, gradient: Floats
) -> tuple[float, float, float]:
    """Fill in Newton's system; return the worst miss, the duality gap and the dual residual."""
    products, sequence, following, times, gaps = problem
    lots = len(sequence)
    for index in range(len(matrix.values)):
        matrix.values[index] = 0.0
    for index in range(lots):
        gradient[index] = 0.0
    gradient[lots] = -cost
    worst_miss = duality_gap = 0.0
    for lot in range(lots):
        product, gap = products[sequence[lot]], gaps[lot]
        span = span_of(lot, following, times)
        slope, bend = area_slopes(product, span)
        gap.run_slope = product.load + spoilage_time(product) * slope
        places, weights = _constraint(problem, lot)
        wraps = 1.0 if following[lot] <= lot else 0.0
        along_span = (-1.0, 0.0, 1.0, wraps)
        for term in range(4):
            gradient[places[term]] += (
                product.holding * slope * along_span[term] - gap.price * weights[term]
            )
        curvature = (product.holding + gap.price * spoilage_time(product)) * bend
        add_outer(matrix, places, along_span, curvature)
        add_outer(matrix, places, weights, gap.price / gap.idle)
        next_start = times[places[1]] + (times[lots] if lot + 1 == lots else 0.0)
        busy = run_time(product, span) + products[sequence[places[1]]].setup_time
        gap.miss = next_start - times[lot] - busy - gap.idle
        worst_miss = max(worst_miss, abs(gap.miss))
        duality_gap += gap.idle * gap.price
    matrix.values[0] = 2 * matrix.values[0] + 1  # shifting every start changes nothing: hold one
    imbalance = 0.0
    for entry in gradient:
        imbalance = max(imbalance, abs(entry))
    return worst_miss, duality_gap, 1e-3 * imbalance * times[lots]


@kernel
def _direction(problem: _Problem, matrix: Envelope, gradient: Floats, step: Floats) -> float:
    """Newton's step toward idle × price = target; return how much of it keeps both positive."""
    gaps = problem.gaps
    for index in range(len(step)):
        step[index] = -gradient[index]
    for lot in range(len(gaps)):
        gap = gaps[lot]
        places, weights = _constraint(problem, lot)
        push = (gap.target - gap.price * gap.miss) / gap.idle - gap.price
        for term in range(4):
            step[places[term]] += push * weights[term]
    solve_factorised(matrix, step)
    overshoot = 1.0
    for lot in range(len(gaps)):
        gap = gaps[lot]
        places, weights = _constraint(problem, lot)
        gap.idle_step = gap.miss
        for term in range(4):
            gap.idle_step += step[places[term]] * weights[term]
        gap.price_step = (gap.target - gap.price * gap.idle_step) / gap.idle - gap.price
        overshoot = max(
            overshoot, -gap.idle_step / gap.idle / 0.995, -gap.price_step / gap.price / 0.995
        )
    return 1 / overshoot
