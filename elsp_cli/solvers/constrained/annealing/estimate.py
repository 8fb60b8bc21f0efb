"""A quick price for a sequence, from a rough timing. Broken limits cost a penalty."""

import math
from typing import NamedTuple

import numpy as np

from elsp_cli.jit.arrays import Flags, Ints, Record, Records
from elsp_cli.jit.compiling import inlined_kernel, kernel
from elsp_cli.model.lots import run_time, stock_area
from elsp_cli.solvers.core.economic_cycle import economic_cycle
from elsp_cli.solvers.core.line import ScaledLine, has_windows

# `idle` is the weight of the idle time after the lot, and `slope` is scratch for shifting that.
# The lot starts `earliness` before stock runs out. `before` and `after` link its product's lots.
LOT = np.dtype(
    [(name, "i8") for name in ("before", "after")]
    + [(name, "f8") for name in ("setup_time", "idle", "start", "span", "earliness", "slope")]
)
# One product in a draft. `excess` is what uneven spans and broken limits add to its cost, and
# `breach` its penalty alone. `outside` and `slope` are scratch.
USE = np.dtype(
    [(name, "i8") for name in ("count", "last_lot")]
    + [(name, "f8") for name in ("even_span", "excess", "breach", "outside", "slope")]
)
# `holding` is Σ H/f. `even_cost` is the cost if every product's lots were evenly spaced.
# `key` is a hash of the wheel, by which a timed one is known again.
TOTALS = np.dtype(
    [("lots", "i8"), ("key", "i8")]
    + [(name, "f8") for name in ("setup_time", "setup_cost", "forbidden", "holding", "idle")]
    + [(name, "f8") for name in ("cycle", "even_cost", "cost", "breach")]
)
# A product without decay that has the true one's run time and stock at its present mean span.
SIMPLIFIED = np.dtype([("load", "f8"), ("holding", "f8")])
# `spare` is 1 − Σρ, `penalty` a cost for each product, and `limited` says if any has a window. Two
# ways stand in for the best use of idle time: spans may be `leeway` mean idle times off for free,
# and with `moves_idle` the search shifts it. Runs are fitted to spans `run_passes` times.
TERMS = np.dtype(
    [
        ("spare", "f8"),
        ("penalty", "f8"),
        ("leeway", "f8"),
        ("run_passes", "i8"),
        ("moves_idle", "?"),
        ("limited", "?"),
    ],
    align=True,
)
# Multiples of the penalty: for a forbidden changeover; for setups that overrun the cycle or a mean
# span outside its window; and for each share by which they do. They are low enough for annealing to
# pass through such sequences.
_FORBIDDEN, _MISFIT, _OVERRUN, _OUTSIDE = 0.05, 0.002, 0.5, 0.1


class Draft(NamedTuple):
    """A sequence of `totals[0].lots` lots and its estimate. The arrays have room for more."""

    sequence: Ints
    lots: Records
    uses: Records
    starts_early: Flags
    totals: Records


class Pricing(NamedTuple):
    line: ScaledLine
    simplified: Records
    terms: Records


def new_draft(products: int, most_lots: int) -> Draft:
    return Draft(
        np.zeros(most_lots, np.int64),
        np.zeros(most_lots, LOT),
        np.zeros(products, USE),
        np.zeros(products, np.bool_),
        np.zeros(1, TOTALS),
    )


def new_pricing(line: ScaledLine, penalty: float) -> Pricing:
    simplified, terms = np.zeros(len(line.products), SIMPLIFIED), np.zeros(1, TERMS)
    simplified["load"], simplified["holding"] = line.products["load"], line.products["holding"]
    terms["spare"], terms["penalty"] = 1 - line.products["load"].sum(), penalty
    terms["limited"] = has_windows(line)
    return Pricing(line, simplified, terms)


@kernel
def fit_decay(pricing: Pricing, draft: Draft) -> None:
    spare = 1.0
    for index in range(len(draft.uses)):
        product, simplified = pricing.line.products[index], pricing.simplified[index]
        if product.decay > 0:
            span = draft.uses[index].even_span
            # Spoilage takes more of the machine as cycles lengthen; keep the fit from running away.
            span = min(span, 1 / product.decay)
            simplified.load = run_time(product, span) / span
            simplified.holding = product.holding * stock_area(product, span) * 2 / span**2
        spare -= simplified.load
    pricing.terms[0].spare = max(spare, 0.5 * pricing.terms[0].spare)


@inlined_kernel
def natural_cycle(terms: Record, totals: Record) -> float:
    """The best cycle for evenly spaced lots, before any limit."""
    return economic_cycle(totals.setup_cost, totals.holding, totals.setup_time / terms.spare)[1]


@inlined_kernel
def price_evenly(pricing: Pricing, totals: Record, cycle: float) -> None:
    """Set the cycle, as near the given one as the machine allows, and `even_cost`."""
    terms = pricing.terms[0]
    needed = totals.setup_time / terms.spare
    cycle = min(max(cycle, needed, pricing.line.shortest_cycle), pricing.line.longest_cycle)
    breach = _FORBIDDEN * totals.forbidden
    if needed > cycle:
        breach += _MISFIT + _OVERRUN * (needed / cycle - 1)
    totals.cycle, totals.breach = cycle, terms.penalty * breach
    totals.even_cost = totals.setup_cost / cycle + totals.holding * cycle / 2 + totals.breach


@kernel
def add_up(pricing: Pricing, draft: Draft) -> None:
    """Count and link each product's lots, and total the changeovers."""
    totals = draft.totals[0]
    for use in draft.uses:
        use.count = 0
    setup_time = setup_cost = forbidden = holding = 0.0
    before, idle = draft.sequence[totals.lots - 1], 1e-12
    for lot in range(totals.lots):
        product = draft.sequence[lot]
        changeover = pricing.line.changeovers[before, product]
        draft.lots[lot].setup_time = changeover.time
        setup_time += changeover.time
        setup_cost += changeover.cost
        forbidden += changeover.forbidden
        idle += draft.lots[lot].idle
        draft.uses[product].count += 1
        draft.uses[product].last_lot, before = lot, product
    for lot in range(totals.lots):
        use = draft.uses[draft.sequence[lot]]
        draft.lots[lot].before, draft.lots[use.last_lot].after = use.last_lot, lot
        use.last_lot = lot
    for product in range(len(draft.uses)):
        holding += pricing.simplified[product].holding / draft.uses[product].count
    totals.setup_time, totals.setup_cost = setup_time, setup_cost
    totals.forbidden, totals.holding, totals.idle = forbidden, holding, idle


@kernel
def estimate(pricing: Pricing, draft: Draft, cycle: float, ceiling: float) -> float:
    """Price a draft that has been added up, at about this cycle.

    Infinite, with the draft unfinished, if its numbers of lots alone take it above `ceiling`.
    """
    totals, terms = draft.totals[0], pricing.terms[0]
    price_evenly(pricing, totals, _fit_counts(pricing, draft, cycle) if terms.limited else cycle)
    totals.cost = totals.even_cost
    for product in range(len(draft.uses)):
        use, window = draft.uses[product], pricing.line.windows[product]
        use.even_span, use.breach = totals.cycle / use.count, 0.0
        outside = max(use.even_span - window.longest, window.shortest - use.even_span)
        if outside > 1e-9 * use.even_span:
            outside /= use.even_span
            use.breach = terms.penalty * (_MISFIT + outside * (_OUTSIDE + outside))
            totals.cost += use.breach
    if totals.cost > ceiling:
        return math.inf
    idle = (totals.cycle * terms.spare - totals.setup_time) / totals.lots
    leeway = terms.leeway * max(idle, 0.0)
    for place in range(totals.lots):
        draft.lots[place].span = draft.uses[draft.sequence[place]].even_span
    for _ in range(1 + terms.run_passes):
        _lay_out(pricing, draft, idle)
        if terms.limited:
            _start_early(pricing, draft, leeway)
    _price_spans(pricing, draft, leeway)
    return totals.cost


@inlined_kernel
def _fit_counts(pricing: Pricing, draft: Draft, cycle: float) -> float:
    """The nearest cycle in which every product's number of lots fits its window, if any does."""
    shortest, longest = 0.0, math.inf
    for product in range(len(draft.uses)):
        window, count = pricing.line.windows[product], draft.uses[product].count
        shortest = max(shortest, count * window.shortest)
        longest = min(longest, count * window.longest)
    return min(max(cycle, shortest), longest) if shortest <= longest else cycle


@inlined_kernel
def _lay_out(pricing: Pricing, draft: Draft, idle: float) -> None:
    """Starts from runs that suit the present spans, and new spans from those starts."""
    totals, clock = draft.totals[0], 0.0
    idle *= totals.lots / totals.idle
    for place in range(totals.lots):
        lot = draft.lots[place]
        lot.start, lot.earliness = clock + lot.setup_time, 0.0
        run = pricing.simplified[draft.sequence[place]].load * lot.span
        clock += lot.setup_time + run + idle * lot.idle
    for place in range(totals.lots):
        lot = draft.lots[place]
        lot.span = draft.lots[lot.after].start - lot.start + totals.cycle * (lot.after <= place)


@inlined_kernel
def _start_early(pricing: Pricing, draft: Draft, leeway: float) -> None:
    """Make spans fit their windows with the least earliness, where that may help.

    With lots that start 1 and 9 days apart and may last 6, the second is due on day 4, not 1.
    """
    for product in range(len(draft.uses)):
        draft.starts_early[product] = False
    for place in range(draft.totals[0].lots):
        span, product = draft.lots[place].span, draft.sequence[place]
        window = pricing.line.windows[product]
        outside = max(span - window.longest, window.shortest - span)
        draft.starts_early[product] |= window.may_start_early & (outside > leeway)
    for product in range(len(draft.uses)):
        if not draft.starts_early[product]:
            continue
        use, window = draft.uses[product], pricing.line.windows[product]
        shortest = min(window.shortest - leeway, use.even_span)
        longest = max(window.longest + leeway, use.even_span)
        lot, earliness = draft.lots[use.last_lot], 0.0
        for _ in range(2 * use.count - 1):  # a lot that must last longer makes the next one early
            earliness = max(earliness + shortest - lot.span, 0.0)
            lot = draft.lots[lot.after]
            lot.earliness = earliness
        for _ in range(2 * use.count - 1):  # and one that cannot last so long is early itself
            lot = draft.lots[lot.before]
            earliness = lot.earliness = max(lot.earliness, earliness + lot.span - longest)
        for _ in range(use.count):
            lot.span += draft.lots[lot.after].earliness - lot.earliness
            lot = draft.lots[lot.after]


@inlined_kernel
def _price_spans(pricing: Pricing, draft: Draft, leeway: float) -> None:
    """Add what uneven spans and early starts cost, and a penalty for spans that do not fit."""
    totals, terms = draft.totals[0], pricing.terms[0]
    for use in draft.uses:
        use.excess = use.outside = 0.0
    for place in range(totals.lots):
        lot, product = draft.lots[place], draft.sequence[place]
        use, excess = draft.uses[product], 0.0
        if terms.limited:
            window = pricing.line.windows[product]
            cover = lot.earliness / (1 - pricing.simplified[product].load)
            excess = 2 * lot.span * cover
            outside = max(lot.span + cover - window.longest_by_stock, lot.span - window.longest)
            use.outside += max(max(outside, window.shortest - lot.span) - leeway, 0.0) ** 2
        use.excess += excess + max(abs(lot.span - use.even_span) - leeway, 0.0) ** 2
    cost, breach, per_cycle = totals.even_cost, totals.breach, 1 / totals.cycle
    for product in range(len(draft.uses)):
        use = draft.uses[product]
        use.breach += terms.penalty * use.outside * use.count * per_cycle**2
        use.excess = use.excess * pricing.simplified[product].holding * per_cycle / 2 + use.breach
        cost, breach = cost + use.excess, breach + use.breach
    totals.cost, totals.breach = cost, breach
