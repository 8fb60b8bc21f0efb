"""The timing of a sequence as a convex programme: its variables and its constraints.

The variables are each lot's start, then a phase for each product with equal lots, and last the
cycle T. A product is timed in one of two ways:

- Each lot starts as stock runs out, and its span is the time to the product's next start.
- Its f lots are equal, each with a span of T/f. Lot j is due at phase + j·T/f and may start
  earlier, at the cost of holding it meanwhile. This lets batches of a limited size run in a row.
  Under decay an early lot is larger, by what spoils meanwhile.
"""

import math
from typing import NamedTuple

import numpy as np

from elsp_cli.jit.arrays import Flags, Floats, Ints, Record, Records
from elsp_cli.jit.compiling import allocating_kernel, inlined_kernel, kernel
from elsp_cli.model.lots import run_slope, run_time
from elsp_cli.solvers.core.economic_cycle import economic_cycle
from elsp_cli.solvers.core.line import ScaledLine, setup_between
from elsp_cli.solvers.sequences.timing.fixed_idle import successors

# A linear form in three variables and T. For a constraint, the form plus `constant` may not be
# negative, and the objective gains `charge` times that; `miss` is how far it is from `slack`, and
# `price` is its multiplier. A lot's span uses the form alone, and if the lot may start early and
# decays, `early_row` is the place of the first of its three constraints.
FORM = np.dtype(
    [(name, "i8") for name in ("first", "second", "third", "early_row")]
    + [(name, "f8") for name in ("on_first", "on_second", "on_third", "on_cycle", "constant")]
    + [(name, "f8") for name in ("charge", "slack", "price", "miss")]
    + [(name, "f8") for name in ("target", "slack_step", "price_step")]
)


class Problem(NamedTuple):
    """Constraint k, for each lot k, keeps the next lot's setup clear of its run."""

    products: Records
    sequence: Ints
    spans: Records
    constraints: Records
    variables: Floats
    setup_cost: float
    fixed_cycle: bool


@inlined_kernel
def places(form: Record, cycle_place: int) -> tuple[int, int, int, int]:
    return form.first, form.second, form.third, cycle_place


@inlined_kernel
def weights(form: Record) -> tuple[float, float, float, float]:
    return form.on_first, form.on_second, form.on_third, form.on_cycle


@inlined_kernel
def value_of(form: Record, variables: Floats) -> float:
    return (
        form.on_first * variables[form.first]
        + form.on_second * variables[form.second]
        + form.on_third * variables[form.third]
        + form.on_cycle * variables[len(variables) - 1]
    )


@allocating_kernel
def new_problem(line: ScaledLine, sequence: Ints, equal_lots: Flags) -> Problem:
    """It starts from equal lots and even idle time, and has no constraints if it has no timing."""
    lots, products = len(sequence), len(line.products)
    counts = np.zeros(products, np.int64)
    for product in sequence:
        counts[product] += 1
    phases, size = np.zeros(products, np.int64), lots  # each phase's place, or 0 for none
    for product in range(products):
        if equal_lots[product] and counts[product] > 1:
            phases[product], size = size, size + 1
    spans, constraints = np.zeros(lots, FORM), np.zeros(4 * lots + 2, FORM)
    variables = np.zeros(size + 1)
    setup_cost, shortest, longest = _start(line, sequence, counts, variables)
    fixed_cycle, used = longest <= shortest * (1 + 1e-8), 0
    if shortest <= longest:
        _fill_spans(sequence, successors(sequence, products), counts, phases, spans)
        _keep_lots_apart(line, sequence, spans, constraints)
        used = _limit_spans(line, sequence, counts, phases, spans, constraints)
        used = _limit_earliness(line, sequence, counts, phases, spans, variables, constraints, used)
        if not fixed_cycle:
            used = _limit_cycle(shortest, longest, constraints, used)
    return Problem(
        line.products, sequence, spans, constraints[:used], variables, setup_cost, fixed_cycle
    )


@kernel
def _start(
    line: ScaledLine, sequence: Ints, counts: Ints, variables: Floats
) -> tuple[float, float, float]:
    """Return the setup cost, and the range of cycles that the numbers of lots allow."""
    lots = len(sequence)
    shortest, longest = line.shortest_cycle, line.longest_cycle
    setup_cost = setup_time = holding = load = 0.0
    for lot in range(lots):
        changeover = setup_between(line, sequence[lot - 1], sequence[lot])
        if changeover.forbidden:
            return math.inf, math.inf, 0.0
        setup_cost += changeover.cost
        setup_time += changeover.time
    for product in range(len(counts)):
        holding += line.products[product].holding / counts[product]
        load += line.products[product].load
        shortest = max(shortest, counts[product] * line.windows[product].shortest)
        longest = min(longest, counts[product] * line.windows[product].longest)
    if load >= 1 or setup_time > (1 - load + 3e-10) * longest:
        return math.inf, math.inf, 0.0
    cycle = economic_cycle(setup_cost, holding, 1.02 * setup_time / (1 - load))[1]
    cycle = min(max(cycle, shortest), longest)
    idle = (cycle * (1 - load) - setup_time) / lots
    for lot in range(1, lots):
        before = sequence[lot - 1]
        run = line.products[before].load * cycle / counts[before]
        setup = setup_between(line, before, sequence[lot]).time
        variables[lot] = variables[lot - 1] + run + idle + setup
    variables[len(variables) - 1] = cycle
    return setup_cost, shortest, longest


@kernel
def _fill_spans(
    sequence: Ints, following: Ints, counts: Ints, phases: Ints, spans: Records
) -> None:
    for lot in range(len(sequence)):
        span, product = spans[lot], sequence[lot]
        span.first = span.second = span.third = lot
        if phases[product] or counts[product] == 1:
            span.on_cycle = 1 / counts[product]
        else:
            span.third = following[lot]
            span.on_first, span.on_third = -1.0, 1.0
            span.on_cycle = 1.0 if following[lot] < lot else 0.0


@kernel
def _keep_lots_apart(
    line: ScaledLine, sequence: Ints, spans: Records, constraints: Records
) -> None:
    """The weights follow the run time's slope, so `fit_run_slope` sets them at each step."""
    for lot in range(len(sequence)):
        after = (lot + 1) % len(sequence)
        apart = constraints[lot]
        apart.first, apart.second, apart.third = lot, after, spans[lot].third
        apart.constant = -setup_between(line, sequence[lot], sequence[after]).time
        fit_run_slope(apart, spans[lot], line.products[sequence[lot]].load)


@kernel
def fit_run_slope(apart: Record, span: Record, slope: float) -> None:
    """Make the form: the next lot's start − this lot's start − slope × span."""
    apart.on_first = -1 - slope * span.on_first
    apart.on_second = 1.0
    apart.on_third = -slope * span.on_third
    apart.on_cycle = (1.0 if apart.second == 0 else 0.0) - slope * span.on_cycle


@kernel
def _limit_spans(
    line: ScaledLine,
    sequence: Ints,
    counts: Ints,
    phases: Ints,
    spans: Records,
    constraints: Records,
) -> int:
    used = len(sequence)
    for lot in range(len(sequence)):
        window = line.windows[sequence[lot]]
        if counts[sequence[lot]] > 1 and not phases[sequence[lot]]:
            if window.shortest > 0:
                _copy_form(constraints[used], spans[lot], 1.0, -window.shortest)
                used += 1
            if window.longest < math.inf:
                _copy_form(constraints[used], spans[lot], -1.0, window.longest)
                used += 1
    return used


@allocating_kernel
def _limit_earliness(
    line: ScaledLine,
    sequence: Ints,
    counts: Ints,
    phases: Ints,
    spans: Records,
    variables: Floats,
    constraints: Records,
    used: int,
) -> int:
    """An equal lot may not be late, nor so early that stock passes its limits."""
    turns = np.zeros(len(counts), np.int64)
    for lot in range(len(sequence)):
        index = sequence[lot]
        if not phases[index]:
            continue
        product, window, early = line.products[index], line.windows[index], constraints[used]
        early.first, early.second, early.third = lot, lot, phases[index]
        early.on_first, early.on_third, early.on_cycle = -1.0, 1.0, turns[index] / counts[index]
        early.charge = product.holding / (1 - product.load) / counts[index]
        variables[phases[index]] -= min(0.0, value_of(early, variables))
        turns[index] += 1
        used += 1
        far_off = 1e3 * variables[len(variables) - 1]
        if window.longest_by_stock < math.inf or product.decay > 0:
            peak, longest = constraints[used], min(window.longest_by_stock, far_off)
            _copy_form(peak, early, -1.0, longest - run_time(product, longest))
            peak.on_cycle = -early.on_cycle - (1 - product.load) / counts[index]
            used += 1
        if product.decay > 0:  # `fit_early_lot` sets the weights
            _copy_form(constraints[used], early, 0.0, min(window.longest, far_off))
            spans[lot].early_row, constraints[lot].third = used - 2, phases[index]
            used += 1
    return used


@kernel
def spoiled_span(decay: float, span: float, earliness: float) -> float:
    """How much longer a lot would last, had it started as stock ran out: it must be that larger."""
    return math.log1p(-math.expm1(decay * earliness) * math.expm1(-decay * span)) / decay


@kernel
def fit_early_lot(problem: Problem, lot: int) -> None:
    """Fit a decaying lot's constraints on its run, its peak and its size to the present times."""
    product, form = problem.products[problem.sequence[lot]], problem.spans[lot]
    apart, early = problem.constraints[lot], problem.constraints[form.early_row]
    peak, size = problem.constraints[form.early_row + 1], problem.constraints[form.early_row + 2]
    span, earliness = value_of(form, problem.variables), value_of(early, problem.variables)
    whole = span + spoiled_span(product.decay, span, earliness)
    _copy_form(size, early, math.expm1(-product.decay * whole), size.constant)
    size.on_cycle -= math.exp(product.decay * (earliness + span - whole)) * form.on_cycle
    linear, slope = -value_of(size, problem.variables), run_slope(product, whole)
    size.miss += linear - whole
    fit_run_slope(apart, size, -slope)
    apart.miss += slope * linear - run_time(product, whole)
    # At the end of the run, the stock lasts for earliness + span − run.
    peak.on_first, peak.on_third = 1 - slope * size.on_first, -1 - slope * size.on_third
    peak.on_cycle = -early.on_cycle - form.on_cycle - slope * size.on_cycle
    peak.miss += run_time(product, whole) - slope * linear


@kernel
def _limit_cycle(shortest: float, longest: float, constraints: Records, used: int) -> int:
    if shortest > 0:
        constraints[used].on_cycle, constraints[used].constant = 1.0, -shortest
        used += 1
    if longest < math.inf:
        constraints[used].on_cycle, constraints[used].constant = -1.0, longest
        used += 1
    return used


@kernel
def _copy_form(constraint: Record, form: Record, sign: float, constant: float) -> None:
    constraint.first, constraint.second, constraint.third = form.first, form.second, form.third
    constraint.on_first, constraint.on_second = sign * form.on_first, sign * form.on_second
    constraint.on_third, constraint.on_cycle = sign * form.on_third, sign * form.on_cycle
    constraint.constant = constant
