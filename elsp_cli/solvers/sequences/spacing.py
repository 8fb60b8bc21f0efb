"""A quick way to a good sequence for given frequencies, by annealing a rough model.

Every lot keeps the length it would have if evenly spaced, and idle time is cut into pieces that
move like lots. Both are items, laid end to end round the cycle. What is left to minimise is
Σ H·L²/2 over the lots' spans L, and moving an item past w others changes that in O(w).
"""

import math
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from elsp_cli.jit.arrays import Floats, Ints, Record, Records
from elsp_cli.jit.compiling import inlined_kernel, kernel
from elsp_cli.jit.randomness import Stream, allowance, below, uniform
from elsp_cli.solvers.core.budget import Budget
from elsp_cli.solvers.sequences.frequencies import even_cycle
from elsp_cli.solvers.sequences.timing.fixed_idle import successors

# `span` is the time to the product's next lot, and `previous` the item of its lot before.
# Indices are unsigned here, which spares numba its test for negative ones at every access.
ITEM = np.dtype([("length", "f8"), ("holding", "f8"), ("span", "f8"), ("previous", "u8")])
Order: TypeAlias = NDArray[np.uint64]
# The other moves are relocations.
_SWAP_CHANCE = 0.5
# Temperatures, as multiples of what it costs to delay a typical lot by a typical lot's length.
_HOT, _COLD = 1.0, 0.02
# Idle time is cut into this many pieces for each mean lot length.
_PIECES = 2
# Nanoseconds for a move, and for each item it passes. `python -m benchmarks work` checks them.
_MOVE_WORK, _PASSING_WORK = 40, 8


class Stretch(NamedTuple):
    """The places in the cycle from `first` to `distance` further on, in the `direction` ±1."""

    first: int
    direction: int
    distance: int


def spaced_sequence(
    products: Records, frequencies: Ints, budget: Budget, random: Stream
) -> tuple[Ints, Floats]:
    """The sequence, and the idle time after each of its lots."""
    made, items = evenly_spread_items(products, frequencies, random)
    order, lots = np.arange(len(items), dtype=np.uint64), int(frequencies.sum())
    delay_cost = float(items["holding"].sum() / lots * (items["length"] ** 2).sum() / lots)
    if delay_cost > 0:
        for temperature, work in budget.cooling(_HOT * delay_cost, _COLD * delay_cost):
            budget.spend(anneal_items(items, order, len(products), temperature, work, random))
    is_lot = made[order] < len(products)
    lot_before = (np.searchsorted(np.flatnonzero(is_lot), np.flatnonzero(~is_lot)) - 1) % lots
    idle_after = np.bincount(lot_before, items["length"][order][~is_lot], lots)
    return made[order][is_lot], idle_after.astype(np.float64)


def evenly_spread_items(
    products: Records, frequencies: Ints, random: Stream
) -> tuple[Ints, Records]:
    """Each item's product, and the ITEM records, with every product spread from a random phase.

    Idle pieces are lots of one more product, which costs nothing to hold.
    """
    _, cycle = even_cycle(products, frequencies)
    lengths = products["setup_time"] + products["load"] * cycle / frequencies
    idle = max(0.0, cycle - (lengths * frequencies).sum())
    pieces = math.ceil(_PIECES * int(frequencies.sum()) * idle / cycle - 1e-6)
    counts = np.append(frequencies, pieces)
    made = np.repeat(np.arange(len(counts)), counts)
    lot_numbers = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    phases = np.array([uniform(random) for _ in counts])
    made = made[np.argsort((lot_numbers + phases[made]) / counts[made], kind="stable")]

    items = np.empty(len(made), ITEM)
    items["length"] = np.append(lengths, idle / max(pieces, 1))[made]
    # Pieces of two sizes can fill more of the holes between lots.
    sizes = np.append(np.tile([0.5, 1.5], pieces // 2), [1.0] * (pieces % 2))
    items["length"][made == len(products)] *= sizes
    # A product's only lot spans the cycle wherever it is.
    items["holding"] = np.append(np.where(frequencies > 1, products["holding"], 0.0), 0.0)[made]
    following = successors(made, len(counts))
    ends = np.cumsum(items["length"])
    starts = ends - items["length"]
    items["span"] = (starts[following] - starts) % ends[-1]
    items["previous"][following] = np.arange(len(made))
    return made, items


@kernel
def anneal_items(
    items: Records, order: Order, products: int, temperature: float, work: float, random: Stream
) -> float:
    """Make moves at one temperature; return the work done."""
    done, reach = 0.0, min(len(order) / 2, 4.0 + 0.5 * products)
    while done < work:
        first, draw = below(random, len(order)), uniform(random)
        distance = 1 + int(draw * draw * draw * reach)  # mostly short
        stretch = Stretch(first, 1 if uniform(random) < 0.5 else -1, distance)
        if uniform(random) < _SWAP_CHANCE:
            try_swap(items, order, stretch, temperature, random)
        else:
            try_relocation(items, order, stretch, temperature, random)
        done += _MOVE_WORK + _PASSING_WORK * distance
    return done


@inlined_kernel
def try_swap(
    items: Records, order: Order, stretch: Stretch, temperature: float, random: Stream
) -> None:
    """Swap the items at the stretch's ends; those between shift by the difference in length."""
    first, direction, distance = stretch
    last = _wrapped(first + direction * distance, len(order))
    mover, partner = items[order[first]], items[order[last]]
    between = Stretch(first, direction, distance - 1)
    shift = direction * (partner.length - mover.length)
    change, passed = _delay_stretch(items, order, between, shift)
    forward, backward = direction * (passed + partner.length), -direction * (passed + mover.length)
    change += _delay(items, mover, forward) + _delay(items, partner, backward)
    if _is_accepted(change, temperature, random):
        order[first], order[last] = order[last], order[first]
    else:
        _delay_stretch(items, order, between, -shift)
        _delay(items, mover, -forward)
        _delay(items, partner, -backward)


@inlined_kernel
def try_relocation(
    items: Records, order: Order, stretch: Stretch, temperature: float, random: Stream
) -> None:
    """Move the stretch's first item to its end; the others shift back by that item's length."""
    place, direction, distance = stretch
    mover = items[order[place]]
    change, passed = _delay_stretch(items, order, stretch, -direction * mover.length)
    change += _delay(items, mover, direction * passed)
    if _is_accepted(change, temperature, random):
        for _ in range(distance):
            ahead = _wrapped(place + direction, len(order))
            order[place], order[ahead] = order[ahead], order[place]
            place = ahead
    else:
        _delay_stretch(items, order, stretch, direction * mover.length)
        _delay(items, mover, -direction * passed)


@inlined_kernel
def _is_accepted(change: float, temperature: float, random: Stream) -> bool:
    """The middle test spares the logarithm where the chance is below one in a million."""
    return change <= 0 or (change < 16 * temperature and change <= allowance(random, temperature))


@inlined_kernel
def _delay_stretch(
    items: Records, order: Order, stretch: Stretch, delay: float
) -> tuple[float, float]:
    """Delay all its items but the first; return the change in cost, and their total length."""
    change = length = 0.0
    place = stretch.first
    for _ in range(stretch.distance):
        place = _wrapped(place + stretch.direction, len(order))
        item = items[order[np.uint64(place)]]
        change += _delay(items, item, delay)
        length += item.length
    return change, length


@kernel
def _delay(items: Records, item: Record, delay: float) -> float:
    """Start an item later; return the change in cost."""
    previous = items[item.previous]
    change = item.holding * delay * (previous.span - item.span + delay)
    previous.span += delay
    item.span -= delay
    return change


@kernel
def _wrapped(place: int, size: int) -> int:
    """place % size, without the division, for a place at most one cycle out."""
    if place >= size:
        return place - size
    return place + size if place < 0 else place
