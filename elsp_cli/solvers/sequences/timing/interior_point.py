"""Mehrotra's interior-point method on the programme of `problem.py`.

With the factorisation of `envelope.py`, N lots of n products take O(N·n²).
"""

import math

import numpy as np

from elsp_cli.jit.arrays import Flags, Floats, Ints, Records
from elsp_cli.jit.compiling import allocating_kernel, kernel
from elsp_cli.model.lots import area_slopes, spoilage_time, stock_area
from elsp_cli.solvers.core.line import ScaledLine, TimedWheel, plain_line
from elsp_cli.solvers.sequences.timing.envelope import (
    Envelope,
    add_outer,
    factorise,
    new_envelope,
    solve_factorised,
)
from elsp_cli.solvers.sequences.timing.problem import (
    Problem,
    fit_early_lot,
    fit_run_slope,
    fit_waiting_costs,
    new_problem,
    places,
    spoiled_span,
    value_of,
    weights,
)

_MOST_STEPS = 70
# The cost of holding early lots is fitted anew in this many steps. Then the objective stays put.
_FITTING_STEPS = 10
# A sequence is taken to have no timing once its worst miss has not halved for this many steps.
_MOST_STALLED_STEPS = 12


def best_timing(products: Records, sequence: Ints) -> TimedWheel | None:
    """Without changeovers or limits. None where the machine cannot keep up."""
    starts, spans = np.empty(len(sequence)), np.empty(len(sequence))
    cost, cycle, _ = _optimise_plain(products, sequence, starts, spans)
    return TimedWheel(cost, cycle, sequence, starts, spans) if cost < math.inf else None


def time_on_line(
    line: ScaledLine, sequence: Ints, starts_early: Flags
) -> tuple[TimedWheel | None, float]:
    """The wheel, which is None where no timing keeps the limits, and the work done."""
    starts, spans = np.empty(len(sequence)), np.empty(len(sequence))
    cost, cycle, work = optimise(line, sequence, starts_early, math.inf, starts, spans)
    if cost == math.inf:
        return None, work
    return TimedWheel(cost, cycle, sequence.copy(), starts, spans), work


@allocating_kernel
def _optimise_plain(
    products: Records, sequence: Ints, starts: Floats, spans: Floats
) -> tuple[float, float, float]:
    starts_early = np.zeros(len(products), np.bool_)
    return optimise(plain_line(products), sequence, starts_early, math.inf, starts, spans)


@allocating_kernel
def optimise(
    line: ScaledLine,
    sequence: Ints,
    starts_early: Flags,
    ceiling: float,
    starts: Floats,
    spans: Floats,
) -> tuple[float, float, float]:
    """The cost, the cycle and the work. The cost is infinite once it seems to pass `ceiling`."""
    problem = new_problem(line, sequence, starts_early)
    variables, work = problem.variables, 1e3 + 60.0 * len(sequence)
    if len(problem.constraints) == 0:
        return math.inf, 0.0, work
    first = np.empty(len(variables), np.int64)
    step_work = _find_envelope(problem, first)
    matrix = new_envelope(first)
    gradient, step = np.empty(len(variables)), np.empty(len(variables))
    first_gap = _start_prices(problem)
    last_halved_miss, stalled_steps = math.inf, 0
    tolerance = min(1e-9, 2e-7 / len(sequence))  # the replay adds up the overlaps of all lots
    for number in range(_MOST_STEPS):
        work += step_work
        if number < _FITTING_STEPS:
            fit_waiting_costs(problem)
        cycle = variables[len(variables) - 1]
        cost, dual_cost, duality_gap, worst_miss, imbalance = _linearise(problem, matrix, gradient)
        if not (cost < math.inf and duality_gap < 1e9 * first_gap):
            break
        if worst_miss < tolerance * cycle and max(duality_gap, 1e-3 * imbalance) < 1e-9 * cost:
            return cost + _read_times(problem, starts, spans), cycle, work
        # While lots still overlap, they may have much further to move.
        if dual_cost - imbalance * (1 if worst_miss < 1e-6 * cycle else 30) > ceiling:
            break
        stalled_steps += 1
        if worst_miss < max(last_halved_miss / 2, 1e-6 * cycle):
            last_halved_miss, stalled_steps = worst_miss, 0
        if stalled_steps > _MOST_STALLED_STEPS:
            break
        factorise(matrix)
        _take_step(problem, matrix, gradient, step, duality_gap, cost)
    return math.inf, 0.0, work


@kernel
def _read_times(problem: Problem, starts: Floats, spans: Floats) -> float:
    """Returns the error of the objective, which has only a tangent to an early lot's cost."""
    variables, error = problem.variables, 0.0
    cycle = variables[len(variables) - 1]
    for lot in range(len(problem.sequence)):
        product, form = problem.products[problem.sequence[lot]], problem.spans[lot]
        starts[lot] = variables[form.start]
        spans[lot] = span = value_of(form, variables)
        if form.early_row:
            early = problem.constraints[form.early_row]
            earliness = value_of(early, variables)
            waiting = span * earliness
            if product.decay > 0:
                extra = spoiled_span(product.decay, span, earliness)
                spans[lot], waiting = span + extra, extra / product.decay
            growth = stock_area(product, spans[lot]) - stock_area(product, span)
            error += product.holding * (waiting / (1 - product.load) + growth) / cycle
            error -= early.charge * earliness + form.charge * (span - form.constant * cycle)
    return error


@kernel
def _find_envelope(problem: Problem, first: Ints) -> float:
    """Return the work of one step, in about nanoseconds, fitted to 10 to 1,000 lots."""
    for row in range(len(first)):
        first[row] = row
    for constraint in problem.constraints:
        earliest = min(constraint.start, constraint.next_start, constraint.next_due)
        for place in places(constraint, len(first) - 1):
            first[place] = min(first[place], earliest)
    work = 150.0 * len(problem.constraints)
    for row in range(len(first)):
        for column in range(first[row], row):
            work += 12 + 0.25 * (column - max(first[row], first[column]))
    return work


@kernel
def _start_prices(problem: Problem) -> float:
    """Every constraint starts with the same slack × price. Returns their sum."""
    lots, cycle = len(problem.sequence), problem.variables[len(problem.variables) - 1]
    spare, cost = 1.0, problem.setup_cost / cycle
    for product in problem.products:
        spare -= product.load
    for lot in range(lots):
        span = value_of(problem.spans[lot], problem.variables)
        cost += problem.products[problem.sequence[lot]].holding * span * span / (2 * cycle)
    for index in range(len(problem.constraints)):
        constraint = problem.constraints[index]
        constraint.slack = 0.3 * cycle / lots
        if index < lots:  # idle time is scarce on a full machine, however far the lots overlap now
            constraint.slack *= spare
        else:
            value = value_of(constraint, problem.variables) + constraint.constant
            constraint.slack = max(constraint.slack, abs(value))
        constraint.price = 0.03 * cost / lots / constraint.slack
    return 0.03 * cost / lots * len(problem.constraints)


@kernel
def _linearise(
    problem: Problem, matrix: Envelope, gradient: Floats
) -> tuple[float, float, float, float, float]:
    """Fill in Newton's system.

    Returns the cost, the Lagrangian, the duality gap, the worst miss and the dual residual.
    """
    variables, last = problem.variables, len(problem.variables) - 1
    for index in range(len(matrix.values)):
        matrix.values[index] = 0.0
    for index in range(len(gradient)):
        gradient[index] = 0.0
    for constraint in problem.constraints:
        constraint.miss = constraint.constant - constraint.slack
    cost = _add_lots(problem, matrix, gradient)
    relief = duality_gap = worst_miss = 0.0
    for constraint in problem.constraints:
        where, along = places(constraint, last), weights(constraint)
        constraint.miss += value_of(constraint, variables)
        for term in range(5):
            gradient[where[term]] += (constraint.charge - constraint.price) * along[term]
        add_outer(matrix, where, along, constraint.price / constraint.slack)
        cost += constraint.charge * (constraint.slack + constraint.miss)
        relief += constraint.price * (constraint.slack + constraint.miss)
        duality_gap += constraint.price * constraint.slack
        # A limit that is far off cannot be met to the same absolute precision, and need not be.
        worst_miss = max(worst_miss, abs(constraint.miss) - 1e-9 * constraint.slack)
    # Shifting every start changes nothing, so the first is held.
    matrix.values[0] = 2 * matrix.values[0] + cost / variables[last] ** 2
    if problem.fixed_cycle:  # a pivot of zero freezes its variable
        matrix.values[matrix.base[last] + last] = gradient[last] = 0.0
    # The Lagrangian bounds the cost from below only at its minimum. It could fall by about this
    # much more if each lot moved by a mean lot's length, and the whole wheel stretched by half.
    shifting = stretching = 0.0
    for index in range(len(gradient)):
        shifting += abs(gradient[index]) * variables[last] / last
        stretching += gradient[index] * variables[index] / 2
    return cost, cost - relief, duality_gap, worst_miss, shifting + abs(stretching)


@kernel
def _add_lots(problem: Problem, matrix: Envelope, gradient: Floats) -> float:
    """Add the derivatives of (setups + Σ H·A(L))/T, and of the run times that decay bends."""
    last = len(problem.variables) - 1
    cycle = problem.variables[last]
    total, cycle_bend, waiting = problem.setup_cost, 2 * problem.setup_cost, 0.0
    for lot in range(len(problem.sequence)):
        product, form = problem.products[problem.sequence[lot]], problem.spans[lot]
        span, where, along = value_of(form, problem.variables), places(form, last), weights(form)
        area, (slope, bend) = stock_area(product, span), area_slopes(product, span)
        total += product.holding * area
        waiting += form.charge * (span - form.constant * cycle)
        gradient[last] -= form.charge * form.constant
        for term in range(5):
            gradient[where[term]] += (product.holding * slope / cycle + form.charge) * along[term]
        # The Hessian of A(L)/T is one square and a rest in T alone, which is zero without decay.
        lean = min(slope / bend, 2 * area / slope) if slope > 0 else span
        tilted = 0.0, 0.0, form.on_due, form.on_next_due, form.on_cycle - lean / cycle
        add_outer(matrix, where, tilted, product.holding * bend / cycle)
        if form.early_row and product.decay > 0:
            fit_early_lot(problem, lot)
        elif product.decay > 0:
            apart, spoiling = problem.constraints[lot], spoilage_time(product)
            cycle_bend += product.holding * max(0.0, 2 * area - bend * lean**2)
            fit_run_slope(apart, form, product.load + spoiling * slope)
            apart.miss += spoiling * (slope * span - area)
            add_outer(matrix, where, along, apart.price * spoiling * bend)
    gradient[last] -= total / cycle**2
    matrix.values[matrix.base[last] + last] += cycle_bend / cycle**3
    return total / cycle + waiting


@kernel
def _take_step(
    problem: Problem,
    matrix: Envelope,
    gradient: Floats,
    step: Floats,
    duality_gap: float,
    cost: float,
) -> None:
    """Predict, correct and move."""
    constraints, variables, last = problem.constraints, problem.variables, len(step) - 1
    for constraint in constraints:
        constraint.target = 0.0
    length = _direction(problem, matrix, gradient, step)
    centre = max((1 - length) ** 3 * duality_gap, 1e-10 * cost) / len(constraints)
    for constraint in constraints:
        constraint.target = centre - length * constraint.slack_step * constraint.price_step
    length = _direction(problem, matrix, gradient, step)
    length = min(length, 0.5 * variables[last] / abs(step[last]))
    for index in range(len(step)):
        variables[index] += length * step[index]
    for constraint in constraints:
        constraint.slack += length * constraint.slack_step
        constraint.price += length * constraint.price_step


@kernel
def _direction(problem: Problem, matrix: Envelope, gradient: Floats, step: Floats) -> float:
    """Newton's step toward slack × price = target; return how much of it keeps both positive."""
    for index in range(len(step)):
        step[index] = -gradient[index]
    for row in problem.constraints:
        where, along = places(row, len(step) - 1), weights(row)
        push = (row.target - row.price * row.miss) / row.slack - row.price
        for term in range(5):
            step[where[term]] += push * along[term]
    solve_factorised(matrix, step)
    overshoot = 0.995
    for row in problem.constraints:
        row.slack_step = row.miss + value_of(row, step)
        row.price_step = (row.target - row.price * row.slack_step) / row.slack - row.price
        overshoot = max(overshoot, -row.slack_step / row.slack, -row.price_step / row.price)
    return 0.995 / overshoot
