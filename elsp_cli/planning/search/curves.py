"""Reading curves: when each multiple of a product is needed, and when there is room for it."""

import math

from elsp_cli.jit.arrays import Record, Records
from elsp_cli.jit.compiling import inlined_kernel, kernel

_MOST_FADING = 50.0  # beyond e to this power, stock is as good as gone


@inlined_kernel
def _knot_before(knots: Records, low: int, high: int, multiple: float) -> int:
    while high - low > 1:
        middle = (low + high) // 2
        if knots[middle].multiple <= multiple:
            low = middle
        else:
            high = middle
    return low


@inlined_kernel
def scan(
    knots: Records, low: int, high: int, first: float, last: float, pace: float
) -> tuple[float, float, float]:
    """For a run of the multiples from `first` to `last`, against the curve in knots[low:high].

    Gives the latest start that makes each by its moment, the earliest that makes none before it,
    and the sum of the moments in working time. If 10 multiples take a day each, and all are needed
    on day 30 for an order, the latest start is day 20 and the earliest is day 30.
    """
    latest, earliest, total = math.inf, -math.inf, 0.0
    place = _knot_before(knots, low, high - 1, first)
    while place < high - 1 and knots[place].multiple < last:
        knot = knots[place]
        begin, end = max(knot.multiple, first), min(knots[place + 1].multiple, last)
        if end > begin:
            opening = knot.clock + knot.clock_slope * (begin - knot.multiple)
            opening -= (begin - first) * pace
            closing = opening + (knot.clock_slope - pace) * (end - begin)
            latest, earliest = min(latest, opening, closing), max(earliest, opening, closing)
            middle = 0.5 * (begin + end) - knot.multiple
            total += (end - begin) * (knot.working + knot.working_slope * middle)
        place += 1
    return latest, earliest, total


@inlined_kernel
def needed_by(knots: Records, product: Record, time: float) -> float:
    """How many multiples must have been made by this time."""
    low, high = product.demand, product.max_stock - 1
    while high - low > 1:
        middle = (low + high) // 2
        if knots[middle].clock < time:
            low = middle
        else:
            high = middle
    knot = knots[low]
    return knot.multiple + ((time - knot.clock) / knot.clock_slope if knot.clock_slope else 0.0)


@inlined_kernel
def mean_working_time(downtime: Records, start: float, end: float) -> float:
    if len(downtime) == 0:
        return 0.5 * (start + end)
    end = max(end, start + 1e-9)
    return scan(downtime, 0, len(downtime), start, end, 0.0)[2] / (end - start)


@kernel
def to_make(knots: Records, product: Record, first: float, last: float, time: float) -> float:
    """What a run from this working time must make so that, after decay, it covers these multiples.

    Demand that waits does not decay, so a late run is reckoned as if it were on time.
    """
    decay, high, stock = product.decay, product.max_stock - 1, 0.0
    place = _knot_before(knots, product.demand, high, first)
    while place < high and knots[place].multiple < last:
        knot = knots[place]
        begin, end = max(knot.multiple, first), min(knots[place + 1].multiple, last)
        if end > begin:
            needed = knot.working + knot.working_slope * (begin - knot.multiple)
            time = min(max(time, 0.0), needed)
            fading = min(decay * knot.working_slope * (end - begin), _MOST_FADING)
            spread = math.expm1(fading) / fading if fading > 0 else 1.0
            stock += (end - begin) * spread * math.exp(min(decay * (needed - time), _MOST_FADING))
        place += 1
    return math.log1p(decay * product.pace * stock) / (decay * product.pace)


@kernel
def covered(knots: Records, product: Record, first: float, count: float, time: float) -> float:
    """The inverse of `to_make`: the multiple up to which a run of `count` lasts."""
    low, high = first, first + count
    for _ in range(50):
        middle = 0.5 * (low + high)
        if to_make(knots, product, first, middle, time) > count:
            high = middle
        else:
            low = middle
    return low
