"""Numbers of lots that fit all windows in one cycle, and what wheels with them are likely to cost.

Where one product must last 4 to 4.2 days and another 6 to 6.1, only 3 and 2 lots in a cycle of
about 12 days will do, or multiples of those. A search that draws its cycles seldom meets that.
"""

import math

import numpy as np

from elsp_cli.jit.arrays import Record, Records
from elsp_cli.jit.compiling import inlined_kernel, kernel
from elsp_cli.solvers.core.economic_cycle import economic_cycle
from elsp_cli.solvers.core.line import ScaledLine

# One product's lots. `setup_time` and `setup_cost` are a typical lot's, and `span` is what would
# suit the product alone. `count` lots do for cycles up to `until`.
LOTS = np.dtype(
    [("product", "i8"), ("count", "i8")]
    + [(name, "f8") for name in ("setup_time", "setup_cost", "longest", "span", "until")]
)
# A step gives `product` one more lot than the step before. `cost` is infinite if no cycle fits, or
# if the step is no better than an earlier one. `full` says that setups leave no idle time.
STEP = np.dtype([("product", "i8"), ("cycle", "f8"), ("cost", "f8"), ("full", "?")], align=True)
# Long wheels are harder to find: the cost rises by this share for each lot of the mean product.
_LENGTH_CHARGE = 1e-3
# And by this share, and this many times the overlap's share of the cycle, if lots seem not to fit.
_CLASH_CHARGE, _OVERLAP_CHARGE = 0.03, 3.0
# Setup times are only typical, so a cycle is ruled out only if this share of them overruns it.
_QUICKER = 0.5


@kernel
def sweep_frequencies(line: ScaledLine, made: Records, price: float, steps: Records) -> int:
    """Fill in the steps from the rotation on, lengthening the cycle, and return the cheapest.

    `made` holds the products and their setups, and `price` is that of setup time.
    """
    _narrow_windows(line, made)
    filler, saving = _filler(line, made)
    spare, setup_time, setup_cost, holding, shortest = 1.0, 0.0, 0.0, 0.0, 0.0
    for lots in made:
        product = line.products[lots.product]
        cost = lots.setup_cost - saving * (lots.product == filler)
        lots.span = math.sqrt(2 * (cost + price * lots.setup_time) / product.holding)
        lots.count, spare, holding = 0, spare - product.load, holding + product.holding
        shortest = max(shortest, _add_lot(line, lots))
        setup_time, setup_cost = setup_time + lots.setup_time, setup_cost + lots.setup_cost
    best, least = 0, math.inf
    for number in range(len(steps)):
        step, longest, due, rounds, fills = steps[number], line.longest_cycle, made[0], 1, 0
        for lots in made:
            longest = min(longest, lots.count * lots.longest)
            due = lots if lots.until < due.until else due
            if lots.product == filler:
                fills = lots.count
            else:
                rounds = max(rounds, lots.count)
        cost = setup_cost - saving * max(fills - rounds, 0)
        low = max(shortest, setup_time / spare)
        cycle = min(economic_cycle(cost, holding, low)[1], longest)
        if line.shortest_cycle:  # a fixed cycle may hold the wheel several times
            cycle = line.shortest_cycle / math.floor(line.shortest_cycle / cycle + 0.5)
        step.cycle, step.cost, step.full = cycle, math.inf, spare * cycle <= 1.01 * setup_time
        if shortest <= cycle <= longest and _QUICKER * setup_time <= spare * cycle:
            cost = (cost / cycle + holding * cycle / 2) * (1 + _LENGTH_CHARGE * number / len(made))
            if cost < least:
                uneven, overlap = _clashes(line, made, cycle, min(max(low, 0.8 * cycle), cycle))
                overlap = max(overlap, setup_time / cycle - spare - 1e-9)
                step.cost = (cost + uneven) * (
                    1 + _CLASH_CHARGE * (overlap > 0) + _OVERLAP_CHARGE * overlap
                )
            if step.cost < least:
                best, least = number, step.cost
        holding -= line.products[due.product].holding / (due.count * (due.count + 1))
        setup_time, setup_cost = setup_time + due.setup_time, setup_cost + due.setup_cost
        shortest = max(shortest, _add_lot(line, due))
        if number + 1 < len(steps):
            steps[number + 1].product = due.product
    return best


@inlined_kernel
def _add_lot(line: ScaledLine, lots: Record) -> float:
    """Returns the shortest cycle that then has room for the product's lots."""
    lots.count += 1
    shortest, count = line.windows[lots.product].shortest, lots.count
    preferred = lots.span * math.sqrt(count * (count + 1))
    lots.until = min(max(preferred, (count + 1) * shortest), count * lots.longest)
    return count * shortest


@kernel
def _filler(line: ScaledLine, made: Records) -> tuple[int, float]:
    """The product that gains most by following itself, and what each such lot saves in setups."""
    filler, saving, most = 0, 0.0, 0.0
    for lots in made:
        own = line.changeovers[lots.product, lots.product].cost
        gain = line.products[lots.product].holding * (lots.setup_cost - own)
        if gain > most:
            filler, saving, most = lots.product, lots.setup_cost - own, gain
    return filler, saving


@kernel
def _narrow_windows(line: ScaledLine, made: Records) -> None:
    """No run may outlast the stock of another product."""
    for lots in made:
        room = math.inf
        for other in made:
            if other.product != lots.product:
                stock = line.windows[other.product].longest_by_stock
                room = min(room, (1 - line.products[other.product].load) * stock)
        longest = max(room - lots.setup_time, 1e-9 * room) / line.products[lots.product].load
        lots.longest = min(line.windows[lots.product].longest, longest)


@kernel
def _clashes(
    line: ScaledLine, made: Records, cycle: float, short_cycle: float
) -> tuple[float, float]:
    """Evenly spaced lots of two products come within cycle/lcm(counts) of each other. Where their
    runs need more, lots must move. Returns the most that this costs for a pair, and the largest
    share of the cycle by which a pair still overlaps, within the limits that `short_cycle` leaves.
    """
    uneven = overlap = 0.0
    for place in range(len(made)):
        for other in made[:place]:
            pair = made[place], other
            if pair[0].count == other.count:
                continue
            missing = -cycle * math.gcd(pair[0].count, other.count) / (pair[0].count * other.count)
            freedom = softness = 0.0
            for lots in pair:
                product = line.products[lots.product]
                missing += product.load * cycle / lots.count + lots.setup_time
                if lots.count > 1:
                    freedom += _freedom(line, lots, short_cycle / lots.count)
                    softness += 1 / product.holding
            uneven = max(uneven, max(missing, 0.0) ** 2 / (softness * cycle))
            overlap = max(overlap, (missing - freedom) / cycle)
    return uneven, overlap


@inlined_kernel
def _freedom(line: ScaledLine, lots: Record, span: float) -> float:
    """About how far the product's lots may move against each other."""
    window = line.windows[lots.product]
    if window.may_start_early:
        return (window.longest_by_stock - span) * lots.count / 2
    return (lots.longest - span) * lots.count / 2
