"""One step of gradient descent on where a draft's idle time lies."""

import math

from elsp_cli.jit.compiling import kernel
from elsp_cli.solvers.constrained.annealing.estimate import Draft, Pricing

# No lot's idle time falls below this share of the mean, from where it can grow again.
_LEAST_IDLE = 0.15
# One step multiplies a lot's idle time by a factor in this range.
_LEAST_FACTOR, _MOST_FACTOR = 0.1, 4.0


@kernel
def shift_idle_time(pricing: Pricing, draft: Draft, step: float) -> None:
    """In a draft that has been priced. `step` is the typical relative change."""
    totals = draft.totals[0]
    _find_span_slopes(pricing, draft)
    # Idle time after a lot lengthens one span of every product: the latest to have begun.
    slope = mean = square = 0.0
    for place in range(totals.lots):
        lot, use = draft.lots[place], draft.uses[draft.sequence[place]]
        slope += lot.slope - use.slope
        use.slope, lot.slope = lot.slope, slope
        mean += lot.idle * slope / totals.idle
        square += lot.idle * slope * slope / totals.idle
    spread = math.sqrt(max(square - mean * mean, 0.0)) + 1e-300
    scale, total = totals.lots / totals.idle, 0.0
    for place in range(totals.lots):
        lot = draft.lots[place]
        factor = min(max(1 + step * (mean - lot.slope) / spread, _LEAST_FACTOR), _MOST_FACTOR)
        lot.idle = max(lot.idle * scale * factor, _LEAST_IDLE)
        total += lot.idle
    totals.idle = total


@kernel
def _find_span_slopes(pricing: Pricing, draft: Draft) -> None:
    """How fast each lot's cost rises with the time to its product's next start.

    Each product keeps that of its last lot.
    """
    terms = pricing.terms[0]
    for place in range(draft.totals[0].lots):
        lot, product = draft.lots[place], draft.sequence[place]
        use = draft.uses[product]
        simplified = pricing.simplified[product]
        lot.slope = simplified.holding * (lot.span - use.even_span)
        if terms.limited:
            window, rest = pricing.line.windows[product], 1 - simplified.load
            weight, after = 2 * terms.penalty / use.even_span, draft.lots[lot.after]
            lot.slope += weight * max(
                lot.span + lot.earliness / rest - window.longest_by_stock, 0.0
            )
            lot.slope -= weight * max(window.shortest - lot.span, 0.0)
            # At an end of its window the span stays, and this lot or the next moves instead.
            if lot.earliness > after.earliness and lot.span >= window.longest * (1 - 1e-9):
                lot.slope += simplified.holding * lot.span / rest
            elif after.earliness > 0 and lot.span <= window.shortest * (1 + 1e-9):
                too_long = after.span + after.earliness / rest - window.longest_by_stock
                lot.slope -= simplified.holding * after.span / rest + weight * max(too_long, 0.0)
        use.slope = lot.slope
