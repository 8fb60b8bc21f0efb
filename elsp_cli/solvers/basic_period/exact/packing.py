"""Whether lots of given lengths can be given offsets at which every period holds its load.

A product at level l has the multiplier 2^l, and goes into one of that level's 2^l bins, its
offsets. Levels are filled from the deepest up. Two bins then merge into one of the next level, as
high as the higher of them. Pairing bins in order of height leaves every merged bin as low as it can
be, so bins need no names: the state is their heights, sorted from high to low, and merging keeps
every second one. Heights are shares of the basic period.
"""

from typing import NamedTuple

import numpy as np

from elsp_cli.jit.arrays import Floats, Ints, Record, Records
from elsp_cli.jit.compiling import kernel
from elsp_cli.solvers.basic_period.stacking import MAX_MULTIPLIER

LEVELS = MAX_MULTIPLIER.bit_length()
FITS, DOES_NOT_FIT, UNDECIDED = 0, 1, 2
# How far rounding may take a period's load past its length.
ROUNDING = 1e-12

# One product's lot. It was put into the bin ranked `rank`, which then rose to `new_rank`.
# `bins` is how many bins held anything before that.
ITEM = np.dtype(
    [(name, "i8") for name in ("product", "level", "bins", "rank", "new_rank")] + [("height", "f8")]
)


class Packing(NamedTuple):
    """`heights[i]` are the bins before item i; `load_up_to[l]`, the mean load of levels 1 to l."""

    items: Records
    heights: Floats
    load_up_to: Floats


def new_packing(products: int) -> Packing:
    return Packing(np.zeros(products, ITEM), np.zeros((products + 1, products)), np.zeros(LEVELS))


@kernel
def pack(packing: Packing, levels: Ints, heights: Floats, most_steps: int) -> tuple[int, int]:
    """The verdict on the first `len(levels)` products, and the steps that it took."""
    items = packing.items
    count, room = _list_items(packing, levels, heights)
    if room < 0:
        return DOES_NOT_FIT, 0
    if count == 0:
        return FITS, 0
    index = 0
    items[0].bins, items[0].rank = 0, 1
    for step in range(most_steps):
        item, before = items[index], packing.heights[index]
        item.rank -= 1  # from the lowest bin to the highest
        base = before[item.rank] if 0 <= item.rank < item.bins else 0.0
        if item.rank < 0 or base + item.height > room:
            index -= 1
            if index < 0:
                return DOES_NOT_FIT, step
            continue
        if item.rank + 1 < item.bins and before[item.rank + 1] == base:
            continue
        after = packing.heights[index + 1]
        bins = _place(item, before, base, after)
        if index + 1 == count:
            return FITS, step
        if _leaves_room(after, bins, item.level, packing.load_up_to, room):
            index += 1
            following = items[index]
            merges = item.level - following.level
            following.bins = ((bins - 1) >> merges) + 1
            for rank in range(following.bins):
                after[rank] = after[rank << merges]
            following.rank = min(following.bins + 1, 1 << following.level)
    return UNDECIDED, most_steps


@kernel
def _list_items(packing: Packing, levels: Ints, heights: Floats) -> tuple[int, float]:
    """Sort by falling level, then height. Return how many need an offset, and the room for them."""
    items, load_up_to = packing.items, packing.load_up_to
    count, room = 0, 1 + ROUNDING
    for level in range(LEVELS):
        load_up_to[level] = 0.0
    for product in range(len(levels)):
        level, height = levels[product], heights[product]
        if level == 0:
            room -= height
            continue
        load_up_to[level] += height / (1 << level)
        place = count
        while place > 0 and (items[place - 1].level, items[place - 1].height) < (level, height):
            items[place] = items[place - 1]
            place -= 1
        items[place].product, items[place].level, items[place].height = product, level, height
        count += 1
    for level in range(1, LEVELS):
        load_up_to[level] += load_up_to[level - 1]
    return count, room


@kernel
def _place(item: Record, before: Floats, base: float, after: Floats) -> int:
    """Write the sorted heights with the item in its bin; return how many bins are in use."""
    for rank in range(item.bins):
        after[rank] = before[rank]
    rank, height = item.rank, base + item.height
    while rank > 0 and after[rank - 1] < height:
        after[rank] = after[rank - 1]
        rank -= 1
    after[rank], item.new_rank = height, rank
    return max(item.bins, item.rank + 1)


@kernel
def _leaves_room(heights: Floats, bins: int, level: int, load_up_to: Floats, room: float) -> bool:
    """What merging wastes is lost to the shallower levels, whose mean load must still fit."""
    for shallower in range(1, level):
        total = 0.0
        for rank in range(0, bins, 1 << (level - shallower)):
            total += heights[rank]
        if total / (1 << shallower) + load_up_to[shallower] > room:
            return False
    return True


@kernel
def fill_offsets(items: Records, slots: Records) -> None:
    """Give offsets to the slots, one for each product in order, from the items of a packing.

    Each item's bin is followed through the later placements. At each merge, whether it is the
    higher or the lower of its pair gives one binary digit of the offset.
    """
    count = 0
    for slot in slots:
        slot.offset = 0
        if slot.multiplier > 1:
            count += 1
    for index in range(count):
        slot, level, rank = slots[items[index].product], items[index].level, items[index].new_rank
        later = index + 1
        while level > 0:
            while later < count and items[later].level == level:
                if rank == items[later].rank:
                    rank = items[later].new_rank
                elif items[later].new_rank <= rank < items[later].rank:
                    rank += 1
                later += 1
            level -= 1
            slot.offset += (rank % 2) << level
            rank //= 2
