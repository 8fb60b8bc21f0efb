"""Simulated annealing over a line's lots. Building ahead of a peak needs no move of its own."""

import math

from elsp_cli.jit.arrays import Record
from elsp_cli.jit.compiling import inlined_kernel, kernel
from elsp_cli.jit.randomness import allowance, uniform
from elsp_cli.planning.search.edits import (
    drop,
    first_for,
    insert,
    put,
    remove,
    set_first,
    setup_cost,
    shift_nearby,
)
from elsp_cli.planning.search.state import HEAD, NONE, TAIL, TINY, LineSearch
from elsp_cli.planning.search.timing import REMOVED, begin_trial, keep, settle, undo

# The moves, each by the chance of it or of one before it.
_RESIZE, _MOVE, _MOVE_TWO, _DROP, _COPY, _MERGE, _SPLIT = 0.1, 0.38, 0.49, 0.54, 0.59, 0.76, 0.93
# A block takes in the next lot by these chances, after a dear changeover and after a cheap one.
_LONGEST_BLOCK, _GOES_ON, _GOES_ON_IN_FAMILY = 6, 0.3, 0.8
# In typical setups. A move is given up if it is too dear by the first even with its own lots just
# in time. If it is too dear by less than the second, the lots that it has moved are sized again.
_HOPELESS, _PROMISING = 0.1, 0.7


@kernel
def anneal(
    search: LineSearch, begin: float, end: float, work: float, hot: float, cold: float
) -> None:
    """Tries a move on each lot that starts between two times, round after round, while it cools."""
    lots, tally = search.lots, search.tally[0]
    tally.work, index, temperature = 0.0, HEAD, hot
    while tally.work < work:
        if lots[index].start >= end or lots[index].pinned:
            while lots[index].start >= begin:
                index = lots[index].before
        while lots[index].start < begin:
            index = lots[index].after
        if index == TAIL or lots[index].pinned:
            return
        begin_trial(search)
        if tally.trial % 64 == 0:
            temperature = hot * (cold / hot) ** (tally.work / work)
        allowed, change = allowance(search.random, temperature), math.inf
        if _move(search, lots[index]):
            change = settle(search, allowed + _HOPELESS * tally.scale)
        if allowed < change < allowed + _PROMISING * tally.scale and _size_from_times(search):
            change = settle(search, math.inf)
        if change <= allowed:
            keep(search)
        else:
            undo(search)
        index = lots[index].after
        while lots[index].stale == REMOVED:
            index = lots[index].after


@inlined_kernel
def _move(search: LineSearch, lot: Record) -> bool:
    """False if the move cannot be made."""
    lots, random, product = search.lots, search.random, search.products[lot.product]
    kind, share, step = uniform(random), uniform(random), product.interval
    if uniform(random) < 0.3:  # the lot may last far longer, or shorter, than is usual
        until = search.tally[0].horizon if lot.later == NONE else lots[lot.later].due
        step = max(until - lot.due, 0.1 * step)
    step = step if uniform(random) < 0.5 else -step
    size, start = _block_size(search, lot), lot.start
    other = lot.later if step > 0 else lot.earlier
    if kind < _RESIZE:
        shift = 0.5 * (lot.last - lot.first) * share**3
        shift = shift if product.decay else math.ceil(shift)
        return set_first(search, lot, lot.first + math.copysign(shift, step))
    if kind < _MOVE:
        return put(search, lot, size, start + 0.8 * step * share**2, True)
    if kind < _MOVE_TWO:  # and the product's next or last block follows, by less
        shift = 0.8 * step * (2 * share - 1) * uniform(random)
        if other == NONE or not put(search, lot, size, start + shift, True):
            return False
        time = lots[other].start + shift * uniform(random)
        return put(search, lots[other], size, time, True)
    if kind < _DROP:
        return drop(search, lot, size)
    if kind < _COPY:
        return put(search, lot, size, start + step * share, False)
    if kind < _MERGE:  # one block in place of two, between them
        if not _drop_partners(search, lot, size, step > 0):
            return False
        time = start + (lots[other].start - start) * (0.2 + 0.4 * share)
        return put(search, lot, size, time, True)
    if kind < _SPLIT:  # two blocks in place of one, on either side of it
        if not put(search, lot, size, start + step * (0.1 + 0.35 * share), False):
            return False
        return put(search, lot, size, start - step * (0.1 + 0.35 * uniform(random)), True)
    return _change_a_round(search, lot, share)


@inlined_kernel
def _block_size(search: LineSearch, lot: Record) -> int:
    size = 1
    while size < _LONGEST_BLOCK and lot.after != TAIL and not search.lots[lot.after].pinned:
        lot = search.lots[lot.after]
        in_family = lot.setup_cost < 0.6 * search.setups[-1, lot.product].cost
        if uniform(search.random) > (_GOES_ON_IN_FAMILY if in_family else _GOES_ON):
            break
        size += 1
    return size


@inlined_kernel
def _drop_partners(search: LineSearch, lot: Record, size: int, later: bool) -> bool:
    """Of each lot of the block, drops its product's later lot, or else its earlier one."""
    for _ in range(size):
        other = lot.later if later else lot.earlier
        if lot.id == TAIL or other == NONE or search.lots[other].pinned:
            return False
        remove(search, search.lots[other])
        lot = search.lots[lot.after]
    return True


@inlined_kernel
def _change_a_round(search: LineSearch, lot: Record, kind: float) -> bool:
    """Shifts, drops or repeats a whole round, such as one from light to dark.

    The lots on both sides close up or make room. A round ends where the next lot could as well
    follow the lot before it.
    """
    lots, random, before = search.lots, search.random, search.lots[lot.before]
    size, last, least, other = 0, lot, math.inf, lots[lot.after]
    for count in range(1, len(search.products) + 1):
        if other.id == TAIL or other.pinned:
            break
        misfit = setup_cost(search, before, other.product) - other.setup_cost
        misfit += setup_cost(search, lots[other.before], lot.product) - lot.setup_cost
        misfit = abs(misfit) + search.tally[0].scale * (0.3 * uniform(random) + 0.5 * (count < 3))
        if misfit < least:
            size, last, least = count, lots[other.before], misfit
        other = lots[other.after]
    if size == 0:
        return False
    span = lots[last.after].start - lot.start
    reach = span * (1 + 2 * uniform(random))
    left, right, left_shift, right_shift = before.id, last.after, 0.5 * span, -0.5 * span
    if kind < 0.3:
        right = lot.id
        left_shift = right_shift = 0.3 * span * (2 * uniform(random) - 1)
    elif kind < 0.65:
        if not drop(search, lot, size):
            return False
    else:
        place = last.id
        for _ in range(size):
            place = insert(search, lot.product, place, lot.start, lot.end - lot.start)
            if place == NONE:
                return False
            lot = lots[lot.after]
        left, right, reach = last.id, last.after, reach + span
        left_shift, right_shift = right_shift, left_shift
    shift_nearby(search, left, left_shift, -reach)
    shift_nearby(search, right, right_shift, reach)
    return True


@inlined_kernel
def _size_from_times(search: LineSearch) -> bool:
    """Lots that the move has brought forward take over sooner from their products' earlier ones."""
    has_changed = False
    for place in range(search.tally[0].changed):
        lot = search.lots[search.saved[place].id]
        if lot.id > TAIL and lot.stale != REMOVED and lot.start < lot.due - TINY:
            first = first_for(search, lot.product, lot.start)
            has_changed |= first < lot.first and set_first(search, lot, first)
    return has_changed
