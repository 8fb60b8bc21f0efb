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
from elsp_cli.solvers.core.economic_cycle import economic_cycle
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
# `residual` is how far the times are from leaving exactly that idle time.
CONSTRAINT = np.dtype(
    [
        (name, "f8")
        for name in ("idle", "price", "residual", "run_slope", "target", "idle_step", "price_step")
    ]
)


class _Problem(NamedTuple):
    products: Records
    sequence: Ints
    following: Ints
    times: Floats
    constraints: Records


def best_timing(products: Records, sequence: Ints) -> Wheel | None:
    """None where the sequence cannot be timed."""
    return timing_and_constraints(products, sequence)[0]


def timing_and_constraints(products: Records, sequence: Ints) -> tuple[Wheel | None, Records]:
    """Also each lot's CONSTRAINT, with the idle time after it and the price of time there."""
    times, constraints = np.empty(len(sequence) + 1), np.empty(len(sequence), CONSTRAINT)
    cost = _optimise(products, sequence, times, constraints)
    if cost == math.inf:
        return None, constraints
    return Wheel(cost, float(times[-1]), sequence, times[:-1]), constraints


@allocating_kernel
def _optimise(products: Records, sequence: Ints, times: Floats, constraints: Records) -> float:
    lots = len(sequence)
    problem = _Problem(products, sequence, successors(sequence, len(products)), times, constraints)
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
        worst_residual, complementarity, dual_residual = _linearise(problem, cost, matrix, gradient)
        scale = cost * times[lots]
        if (
            worst_residual < 1e-11 * times[lots]
            and max(complementarity, dual_residual) < 1e-9 * scale
        ):
            return cost
        factorise(matrix)
        for constraint in constraints:
            constraint.target = 0.0
        length = _direction(problem, matrix, gradient, step)
        centre = max((1 - length) ** 3 * complementarity, 1e-10 * scale) / lots
        for constraint in constraints:
            constraint.target = centre - length * constraint.idle_step * constraint.price_step
        length = _direction(problem, matrix, gradient, step)
        length = min(length, 0.5 * times[lots] / abs(step[lots]))
        for index in range(lots + 1):
            times[index] += length * step[index]
        for constraint in constraints:
            constraint.idle += length * constraint.idle_step
            constraint.price += length * constraint.price_step
    return math.inf


@kernel
def _gradient_after(problem: _Problem, lot: int) -> tuple[tuple, tuple]:
    """The places and weights of the gradient of the constraint after a lot."""
    lots, following = len(problem.sequence), problem.following[lot]
    slope = problem.constraints[lot].run_slope
    last = lot + 1 == lots
    on_cycle = (1.0 if last else 0.0) - (slope if following <= lot else 0.0)
    return (lot, 0 if last else lot + 1, following, lots), (slope - 1, 1.0, -slope, on_cycle)


@kernel
def _find_envelope(problem: _Problem, first: Ints) -> None:
    for row in range(len(first)):
        first[row] = row
    for lot in range(len(problem.sequence)):
        places, _ = _gradient_after(problem, lot)
        for place in places:
            first[place] = min(first[place], min(places))


@kernel
def _start(problem: _Problem, counts: Floats) -> bool:
    """Begin from equal lots and equal idle times. False if the machine is overloaded."""
    products, sequence, _, times, constraints = problem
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
    _, cycle = economic_cycle(setup_cost, holding, 1.02 * setup_time / (1 - load))
    idle = (cycle * (1 - load) - setup_time) / lots
    times[0] = 0.0
    for lot in range(lots):
        run = products[sequence[lot]].load * cycle / counts[sequence[lot]]
        times[lot + 1] = times[lot] + run + idle + products[sequence[(lot + 1) % lots]].setup_time
        constraints[lot].idle = max(idle, 0.2 * (1 - load) * cycle / lots)
        constraints[lot].price = 0.1 * holding * cycle / (1 - load)
    return True


@kernel
def _linearise(
    problem: _Problem, cost: float, matrix: Envelope, gradient: Floats
) -> tuple[float, float, float]:
    """Fill in Newton's system; return the worst residual, Σ idle × price, and the dual one."""
    products, sequence, following, times, constraints = problem
    lots = len(sequence)
    for index in range(len(matrix.values)):
        matrix.values[index] = 0.0
    for index in range(lots):
        gradient[index] = 0.0
    gradient[lots] = -cost
    worst_residual = complementarity = 0.0
    for lot in range(lots):
        product, constraint = products[sequence[lot]], constraints[lot]
        span = span_of(lot, following, times)
        slope, bend = area_slopes(product, span)
        constraint.run_slope = product.load + spoilage_time(product) * slope
        places, weights = _gradient_after(problem, lot)
        wraps = 1.0 if following[lot] <= lot else 0.0
        along_span = (-1.0, 0.0, 1.0, wraps)
        for term in range(4):
            gradient[places[term]] += (
                product.holding * slope * along_span[term] - constraint.price * weights[term]
            )
        curvature = (product.holding + constraint.price * spoilage_time(product)) * bend
        add_outer(matrix, places, along_span, curvature)
        add_outer(matrix, places, weights, constraint.price / constraint.idle)
        after = lot + 1 if lot + 1 < lots else 0
        next_start = times[after] + (times[lots] if after == 0 else 0.0)
        busy = run_time(product, span) + products[sequence[after]].setup_time
        constraint.residual = next_start - times[lot] - busy - constraint.idle
        worst_residual = max(worst_residual, abs(constraint.residual))
        complementarity += constraint.idle * constraint.price
    matrix.values[0] = 2 * matrix.values[0] + 1  # shifting every start changes nothing: hold one
    dual_residual = 0.0
    for entry in gradient:
        dual_residual = max(dual_residual, abs(entry))
    return worst_residual, complementarity, 1e-3 * dual_residual * times[lots]


@kernel
def _direction(problem: _Problem, matrix: Envelope, gradient: Floats, step: Floats) -> float:
    """Newton's step toward idle × price = target; return how much of it keeps both positive."""
    constraints = problem.constraints
    for index in range(len(step)):
        step[index] = -gradient[index]
    for lot in range(len(constraints)):
        constraint = constraints[lot]
        places, weights = _gradient_after(problem, lot)
        coefficient = (
            constraint.target - constraint.price * constraint.residual
        ) / constraint.idle - constraint.price
        for term in range(4):
            step[places[term]] += coefficient * weights[term]
    solve_factorised(matrix, step)
    overshoot = 1.0
    for lot in range(len(constraints)):
        constraint = constraints[lot]
        places, weights = _gradient_after(problem, lot)
        constraint.idle_step = constraint.residual
        for term in range(4):
            constraint.idle_step += step[places[term]] * weights[term]
        constraint.price_step = (
            constraint.target - constraint.price * constraint.idle_step
        ) / constraint.idle - constraint.price
        overshoot = max(
            overshoot,
            -constraint.idle_step / constraint.idle / 0.995,
            -constraint.price_step / constraint.price / 0.995,
        )
    return 1 / overshoot
