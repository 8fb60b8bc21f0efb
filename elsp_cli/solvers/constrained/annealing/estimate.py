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
LOT = np.dtype([(name, "f8") for name in ("setup_time", "idle", "start", "span", "slope")])
# One product in a draft. `excess` is what uneven spans and broken limits add to its cost, and
# `breach` its penalty alone. The rest is scratch: a lot's delay is its start less its even place.
USE = np.dtype(
    [(name, "i8") for name in ("count", "first_lot", "last_lot")]
    + [(name, "f8") for name in ("even_span", "excess", "breach")]
    + [(name, "f8") for name in ("due", "least_delay", "most_delay", "total_delay", "slope")]
)
# `holding` is Σ H/f. `even_cost` is the cost if every product's lots were evenly spaced.
TOTALS = np.dtype(
    [("lots", "i8")]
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
# Multiples of the penalty: for a forbidden changeover, for each share of the cycle by which setups
# overrun it, and for a number of lots that cannot fit a product's window.
_FORBIDDEN, _OVERRUN, _WRONG_COUNT = 0.3, 2.0, 0.01


class Draft(NamedTuple):
    """A sequence of `totals[0].lots` lots and its estimate. The arrays have room for more."""

    sequence: Ints
    lots: Records
    uses: Records
    equal_lots: Flags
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
        breach += _WRONG_COUNT + _OVERRUN * (needed / cycle - 1)
    totals.cycle, totals.breach = cycle, terms.penalty * breach
    totals.even_cost = totals.setup_cost / cycle + totals.holding * cycle / 2 + totals.breach


@kernel
def add_up(pricing: Pricing, draft: Draft) -> None:
    """Count each product's lots, and total the changeovers."""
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
        before = product
    for product in range(len(draft.uses)):
        holding += pricing.simplified[product].holding / draft.uses[product].count
    totals.setup_time, totals.setup_cost = setup_time, setup_cost
    totals.forbidden, totals.holding, totals.idle = forbidden, holding, idle


@kernel
def estimate(pricing: Pricing, draft: Draft, cycle: float) -> float:
    """Price a draft that has been added up, at about this cycle."""
    totals, terms = draft.totals[0], pricing.terms[0]
    price_evenly(pricing, totals, _fit_counts(pricing, draft, cycle) if terms.limited else cycle)
    idle = (totals.cycle * terms.spare - totals.setup_time) / totals.lots
    for use in draft.uses:
        use.even_span = totals.cycle / use.count
    for place in range(totals.lots):
        draft.lots[place].span = draft.uses[draft.sequence[place]].even_span
    for _ in range(1 + terms.run_passes):
        _lay_out(pricing, draft, idle)
    _price_spans(pricing, draft, terms.leeway * max(idle, 0.0))
    totals.cost = totals.even_cost
    for product in range(len(draft.uses)):
        if terms.limited:
            _price_window(pricing, draft, product)
        totals.cost += draft.uses[product].excess
        totals.breach += draft.uses[product].breach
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
    for use in draft.uses:
        use.last_lot = -1
    for place in range(totals.lots):
        lot, use = draft.lots[place], draft.uses[draft.sequence[place]]
        lot.start = clock + lot.setup_time
        run = pricing.simplified[draft.sequence[place]].load * lot.span
        clock += lot.setup_time + run + idle * lot.idle
        if use.last_lot < 0:
            use.first_lot = place
        else:
            draft.lots[use.last_lot].span = lot.start - draft.lots[use.last_lot].start
        use.last_lot = place
    for use in draft.uses:
        last = draft.lots[use.last_lot]
        last.span = draft.lots[use.first_lot].start + totals.cycle - last.start


@inlined_kernel
def _price_spans(pricing: Pricing, draft: Draft, leeway: float) -> None:
    """Each product's `excess` and `breach` if every lot starts as stock runs out."""
    totals, limited = draft.totals[0], pricing.terms[0].limited
    for use in draft.uses:
        use.excess = use.breach = use.due = use.total_delay = 0.0
        use.least_delay, use.most_delay = math.inf, -math.inf
    for place in range(totals.lots):
        lot, product = draft.lots[place], draft.sequence[place]
        use = draft.uses[product]
        use.excess += max(abs(lot.span - use.even_span) - leeway, 0.0) ** 2
        if limited:
            window = pricing.line.windows[product]
            outside = max(lot.span - window.longest, window.shortest - lot.span) - leeway
            use.breach += max(outside, 0.0) ** 2
            delay = lot.start - use.due
            use.due += use.even_span
            use.total_delay += delay
            use.least_delay, use.most_delay = (
                min(use.least_delay, delay),
                max(use.most_delay, delay),
            )
    for product in range(len(draft.uses)):
        draft.uses[product].excess *= pricing.simplified[product].holding / (2 * totals.cycle)


@inlined_kernel
def _price_window(pricing: Pricing, draft: Draft, product: int) -> None:
    """Add the product's penalty, and switch it to equal lots if those are cheaper."""
    use, window = draft.uses[product], pricing.line.windows[product]
    simplified, penalty = pricing.simplified[product], pricing.terms[0].penalty
    weight = penalty / (use.even_span * draft.totals[0].cycle)
    use.breach *= weight
    use.excess += use.breach
    draft.equal_lots[product] = False
    if window.may_start_early and use.breach > 0:
        rest = 1 - simplified.load
        waiting = simplified.holding / rest * (use.most_delay - use.total_delay / use.count)
        cover = use.even_span + (use.most_delay - use.least_delay) / rest
        breach = weight * max(cover - window.longest_by_stock, 0.0) ** 2
        if waiting + breach < use.excess:
            draft.equal_lots[product], use.excess, use.breach = True, waiting + breach, breach
    outside = max(use.even_span - window.longest, window.shortest - use.even_span) / use.even_span
    if outside > 1e-9:
        breach = penalty * (_WRONG_COUNT + outside * (0.1 + outside))
        use.excess += breach
        use.breach += breach
