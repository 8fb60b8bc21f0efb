"""A quick way to a good sequence for given frequencies, by annealing a rough model.

Every lot keeps the length it would have if evenly spaced, and idle time is cut into pieces that
move like lots. What is left to minimise is Σ H·L²/2, and moving a lot past w others takes O(w).
"""

import math

import numpy as np

from elsp_cli.jit.arrays import Floats, Ints, Record, Records
from elsp_cli.jit.compiling import kernel
from elsp_cli.jit.randomness import Stream, allowance, below, uniform
from elsp_cli.solvers.core.budget import Budget
from elsp_cli.solvers.sequences.frequencies import even_cycle
from elsp_cli.solvers.sequences.timing.fixed_idle import successors

# `span` is the time to the product's next lot, and `previous` the item of its lot before.
ITEM = np.dtype([("length", "f8"), ("holding", "f8"), ("span", "f8"), ("previous", "i8")])
# Temperatures, as multiples of the cost of a typical push.
_HOT, _COLD = 1.0, 0.02
# Idle time is cut into this many pieces for each mean lot length.
_PIECES = 2


def spaced_sequence(
    products: Records, frequencies: Ints, budget: Budget, random: Stream
) -> tuple[Ints, Floats]:
    """The sequence, and the idle time after each of its lots."""
    cycle = even_cycle(products, frequencies)[1]
    lengths = products["setup_time"] + products["load"] * cycle / frequencies
    lots, idle = int(frequencies.sum()), max(0.0, cycle - (lengths * frequencies).sum())
    pieces = math.ceil(_PIECES * lots * idle / cycle - 1e-6)
    # Idle pieces are lots of one more product, which costs nothing to hold.
    counts = np.append(frequencies, pieces)
    turns = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    made = np.repeat(np.arange(len(counts)), counts)
    phases = np.array([uniform(random) for _ in counts])
    made = made[np.argsort((turns + phases[made]) / counts[made], kind="stable")]
    items = np.empty(len(made), ITEM)
    items["length"] = np.append(lengths, idle / max(pieces, 1))[made]
    items["length"][made == len(products)] *= np.append(
        np.tile([0.5, 1.5], pieces // 2), [1.0] * (pieces % 2)
    )
    items["holding"] = np.append(products["holding"] * (frequencies > 1), 0.0)[made]
    following = successors(made, len(counts))
    ends = np.cumsum(items["length"])
    starts = ends - items["length"]
    items["span"] = (starts[following] - starts) % ends[-1]
    items["previous"][following] = np.arange(len(made))
    order = np.arange(len(made))
    # The cost of pushing a typical lot aside by a typical lot's length.
    push = float(items["holding"].sum() / lots * (items["length"] ** 2).sum() / lots)
    if push > 0:
        for temperature, work in budget.cooling(_HOT * push, _COLD * push):
            budget.spend(_anneal(items, order, len(products), temperature, work, random))
    is_lot = made[order] < len(products)
    lot_before = (np.cumsum(is_lot) - 1) % lots
    idle_after = np.bincount(lot_before, items["length"][order] * ~is_lot).astype(np.float64)
    return made[order][is_lot], idle_after


@kernel
def _anneal(
    items: Records, order: Ints, products: int, temperature: float, work: float, random: Stream
) -> float:
    size, done = len(order), 0.0
    reach = min(size / 2, 4.0 + 0.5 * products)
    while done < work:
        first, draw = below(random, size), uniform(random)
        distance = 1 + int(draw * draw * draw * reach)
        step = 1 if uniform(random) < 0.5 else -1
        swap = uniform(random) < 0.5
        last = _wrapped(first + step * distance, size)
        mover, partner = items[order[first]], items[order[last]]
        # The lots passed over slide back by the mover's length, less the partner's in a swap.
        slide = step * ((partner.length if swap else 0.0) - mover.length)
        change = passed = 0.0
        for hop in range(1, distance + 1 - swap):
            item = items[order[_wrapped(first + step * hop, size)]]
            change += _shift(items, item, slide)
            passed += item.length
        forward = step * (passed + (partner.length if swap else 0.0))
        backward = -step * (passed + mover.length) if swap else 0.0
        change += _shift(items, mover, forward) + _shift(items, partner, backward)
        done += 40 + 8 * distance
        if change <= 0 or (change < 16 * temperature and change <= allowance(random, temperature)):
            for hop in range(distance if swap else 1, distance + 1):
                place = _wrapped(first + step * hop, size)
                before = first if swap else _wrapped(place - step, size)
                order[before], order[place] = order[place], order[before]
        else:
            for hop in range(1, distance + 1 - swap):
                _shift(items, items[order[_wrapped(first + step * hop, size)]], -slide)
            _shift(items, mover, -forward)
            _shift(items, partner, -backward)
    return done


@kernel
def _shift(items: Records, item: Record, delay: float) -> float:
    """Start an item later; return the change in cost."""
    previous = items[item.previous]
    change = item.holding * delay * (previous.span - item.span + delay)
    previous.span += delay
    item.span -= delay
    return change


@kernel
def _wrapped(place: int, size: int) -> int:
    return place - size if place >= size else place + size if place < 0 else place
