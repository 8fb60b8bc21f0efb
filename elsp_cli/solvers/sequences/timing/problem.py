"""The timing of a sequence as a convex programme: its variables and its constraints.

The variables are each lot's start, and last the cycle T. A lot is due when its product's stock runs
out, and its span lasts until the next lot is due. Most lots start just then. Those of a product
that may start early have a second variable, for when they are due: this lets batches of a limited
size run in a row. Under decay an early lot is larger, by what spoils meanwhile.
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

# A linear form in T and four variables of one lot: its start, the next lot's start, and when it and
# its product's next lot are due. For a constraint, the form plus `constant` may not be negative,
# and the objective gains `charge` times that; `miss` is how far it is from `slack`, and `price` is
# its multiplier. A lot's span is a form too. If the lot may start early, `early_row` is the place
# of the constraint that it is not late, and the objective gains `charge` × (span − `constant` × T).
FORM = np.dtype(
    [(name, "i8") for name in ("start", "next_start", "due", "next_due", "early_row")]
    + [(name, "f8") for name in ("on_start", "on_next_start", "on_due", "on_next_due", "on_cycle")]
    + [(name, "f8") for name in ("constant", "charge", "slack", "price", "miss")]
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
def places(form: Record, cycle_place: int) -> tuple[int, int, int, int, int]:
    return form.start, form.next_start, form.due, form.next_due, cycle_place


@inlined_kernel
def weights(form: Record) -> tuple[float, float, float, float, float]:
    return form.on_start, form.on_next_start, form.on_due, form.on_next_due, form.on_cycle


@inlined_kernel
def value_of(form: Record, variables: Floats) -> float:
    return (
        form.on_start * variables[form.start]
        + form.on_next_start * variables[form.next_start]
        + form.on_due * variables[form.due]
        + form.on_next_due * variables[form.next_due]
        + form.on_cycle * variables[len(variables) - 1]
    )


@allocating_kernel
def new_problem(line: ScaledLine, sequence: Ints, starts_early: Flags) -> Problem:
    """It starts from equal lots and even idle time, and has no constraints if it has no timing."""
    lots, products = len(sequence), len(line.products)
    counts, spans, size = np.zeros(products, np.int64), np.zeros(lots, FORM), 0
    for product in sequence:
        counts[product] += 1
    for lot in range(lots):
        is_early = int(starts_early[sequence[lot]] and counts[sequence[lot]] > 1)
        spans[lot].start, spans[lot].due, size = size, size + is_early, size + 1 + is_early
    constraints, variables = np.zeros(lots + 2 * size + 2, FORM), np.zeros(size + 1)
    setup_cost, shortest, longest = _start(line, sequence, counts, spans, variables)
    fixed_cycle, used = longest <= shortest * (1 + 1e-8), 0
    if shortest <= longest:
        _fill_spans(successors(sequence, products), spans)
        _keep_lots_apart(line, sequence, spans, constraints)
        used = _limit_spans(line, sequence, spans, constraints)
        if size > lots:
            used = _limit_earliness(line, sequence, counts, spans, variables, constraints, used)
        if not fixed_cycle:
            used = _limit_cycle(shortest, longest, constraints, used)
    return Problem(
        line.products, sequence, spans, constraints[:used], variables, setup_cost, fixed_cycle
    )


@kernel
def _start(
    line: ScaledLine, sequence: Ints, counts: Ints, spans: Records, variables: Floats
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
        variables[spans[lot].start] = variables[spans[lot - 1].start] + run + idle + setup
    variables[len(variables) - 1] = cycle
    return setup_cost, shortest, longest


@kernel
def _fill_spans(following: Ints, spans: Records) -> None:
    for lot in range(len(spans)):
        span = spans[lot]
        span.next_start, span.next_due = span.start, spans[following[lot]].due
        span.on_cycle = 1.0 if following[lot] <= lot else 0.0
        if following[lot] != lot:
            span.on_due, span.on_next_due = -1.0, 1.0


@kernel
def _keep_lots_apart(
    line: ScaledLine, sequence: Ints, spans: Records, constraints: Records
) -> None:
    """The weights follow the run time's slope, so `fit_run_slope` sets them at each step."""
    for lot in range(len(sequence)):
        after, apart = (lot + 1) % len(sequence), constraints[lot]
        _copy_form(
            apart, spans[lot], 0.0, -setup_between(line, sequence[lot], sequence[after]).time
        )
        apart.next_start = spans[after].start
        fit_run_slope(apart, spans[lot], line.products[sequence[lot]].load)


@kernel
def fit_run_slope(apart: Record, span: Record, slope: float) -> None:
    """Make the form: the next lot's start − this lot's start − slope × span."""
    apart.on_start, apart.on_next_start = -1 - slope * span.on_start, 1.0
    apart.on_due, apart.on_next_due = -slope * span.on_due, -slope * span.on_next_due
    apart.on_cycle = (1.0 if apart.next_start == 0 else 0.0) - slope * span.on_cycle


@kernel
def _limit_spans(line: ScaledLine, sequence: Ints, spans: Records, constraints: Records) -> int:
    used = len(sequence)
    for lot in range(len(sequence)):
        span, window = spans[lot], line.windows[sequence[lot]]
        is_early = span.due != span.start
        if span.due == span.next_due:  # the limits on the cycle cover a product's only lot
            continue
        if window.shortest > 0 or is_early:
            _copy_form(constraints[used], span, 1.0, -window.shortest)
            used += 1
        if window.longest < math.inf and not (is_early and line.products[sequence[lot]].decay > 0):
            _copy_form(constraints[used], span, -1.0, window.longest)
            used += 1
    return used


@allocating_kernel
def _limit_earliness(
    line: ScaledLine,
    sequence: Ints,
    counts: Ints,
    spans: Records,
    variables: Floats,
    constraints: Records,
    used: int,
) -> int:
    """A lot may not be late, nor so early that stock passes its limits."""
    cycle = variables[len(variables) - 1]
    turns, first_dues = np.zeros(len(counts), np.int64), np.zeros(len(counts))
    for lot in range(len(sequence)):  # lots are first due evenly, and none before it starts
        index = sequence[lot]
        delay = variables[spans[lot].start] - cycle * turns[index] / counts[index]
        first_dues[index], turns[index] = max(first_dues[index], delay), turns[index] + 1
    for lot in range(len(sequence)):
        span, index = spans[lot], sequence[lot]
        if span.due == span.start:
            continue
        product, window, early = line.products[index], line.windows[index], constraints[used]
        variables[span.due] = first_dues[index]
        first_dues[index] += cycle / counts[index]
        _copy_form(early, span, 0.0, 0.0)
        early.on_start, early.on_due = -1.0, 1.0
        span.early_row, used, far_off = used, used + 1, 1e3 * cycle
        if window.longest_by_stock < math.inf or product.decay > 0:
            peak, longest = constraints[used], min(window.longest_by_stock, far_off)
            _copy_form(peak, span, 0.0, longest - run_time(product, longest))
            _fit_peak(peak, span, span, product.load)
            used += 1
        if product.decay > 0:  # its size, whose weights `fit_early_lot` sets
            _copy_form(constraints[used], span, 0.0, min(window.longest, far_off))
            used += 1
    return used


@kernel
def fit_waiting_costs(problem: Problem) -> None:
    """Holding an early lot costs span × earliness / T, which is not convex. So the objective has
    its tangent at the present times: a charge on the earliness, and one on the span's share of T.
    """
    variables, cycle = problem.variables, problem.variables[len(problem.variables) - 1]
    for lot in range(len(problem.sequence)):
        product, span = problem.products[problem.sequence[lot]], problem.spans[lot]
        if span.early_row:
            early, rate = problem.constraints[span.early_row], product.holding / (1 - product.load)
            span.constant = max(value_of(span, variables), 0.0) / cycle
            span.charge = rate * max(value_of(early, variables), 0.0) / cycle
            early.charge = rate * span.constant


@kernel
def _fit_peak(peak: Record, span: Record, size: Record, slope: float) -> None:
    """When the run of slope × size ends, the stock lasts until the next lot is due."""
    peak.on_start, peak.on_due = 1 + slope * size.on_start, slope * size.on_due
    peak.on_next_due = slope * size.on_next_due - 1
    peak.on_cycle = slope * size.on_cycle - span.on_cycle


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
    whole = span + spoiled_span(product.decay, max(span, 0.0), earliness)
    by_span = math.exp(product.decay * (earliness + span - whole))
    by_earliness = -math.expm1(-product.decay * whole)
    _copy_form(size, form, -by_span, size.constant)
    size.on_start, size.on_due = by_earliness, size.on_due - by_earliness
    linear, slope = -value_of(size, problem.variables), run_slope(product, whole)
    size.miss += linear - whole
    fit_run_slope(apart, size, -slope)
    apart.miss += slope * linear - run_time(product, whole)
    _fit_peak(peak, form, size, -slope)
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
    """From a span, which has no weight on a start."""
    constraint.start, constraint.next_start = form.start, form.next_start
    constraint.due, constraint.next_due = form.due, form.next_due
    constraint.on_due, constraint.on_next_due = sign * form.on_due, sign * form.on_next_due
    constraint.on_cycle, constraint.constant = sign * form.on_cycle, constant
