"""The changes to a line's lots that moves are made of. Each gives False if it cannot be made."""

import math

from elsp_cli.jit.arrays import Record
from elsp_cli.jit.compiling import inlined_kernel, kernel
from elsp_cli.jit.randomness import uniform
from elsp_cli.planning.search.curves import needed_by
from elsp_cli.planning.search.state import HEAD, NONE, TAIL, TINY, LineSearch
from elsp_cli.planning.search.timing import LATEST, REMOVED, SIZE, mark

# A block mostly goes where its changeovers are cheapest, within so many places of its time.
_PLACES_TRIED, _SEEKS_CHEAP_PLACE = 3, 0.7
# It sometimes closes up to the next lot, even if there is time to spare.
_CLOSES_UP = 0.3


@inlined_kernel
def setup_cost(search: LineSearch, before: Record, product: int) -> float:
    return search.setups[min(before.product, len(search.setups) - 1), product].cost


@inlined_kernel
def first_for(search: LineSearch, product: int, start: float) -> float:
    """Where a lot that starts at this time takes over, if it is to come just in time."""
    multiples = needed_by(search.knots, search.products[product], start)
    return multiples if search.products[product].decay else math.ceil(multiples - TINY)


@inlined_kernel
def set_first(search: LineSearch, lot: Record, first: float) -> bool:
    """Shifts the boundary between this lot and its product's earlier one."""
    if lot.earlier == NONE or lot.pinned or first == lot.first:
        return False
    mark(search, lot.earlier, SIZE)
    mark(search, lot.id, SIZE).first = first
    return True


@kernel
def put(search: LineSearch, lot: Record, size: int, time: float, moves: bool) -> bool:
    """Moves or copies the block that begins with this lot to about this time, and sizes it so."""
    lots, source, last, before, length = search.lots, lot.id, lot, lot.before, -lot.setup
    if lot.stale == REMOVED:
        return False
    for _ in range(size):
        if lot.id == TAIL or lot.pinned:
            return False
        length += lot.setup + lot.end - lot.start
        if moves:
            remove(search, lot)
        last, lot = lot, lots[lot.after]
    while before != HEAD and lots[before].start > time:
        before = lots[before].before
    while lots[lots[before].after].start <= time and not lots[lots[before].after].pinned:
        before = lots[before].after
    if len(search.setups) > 1 and uniform(search.random) < _SEEKS_CHEAP_PLACE:
        before = _cheap_place(search, lots[before], lots[source].product, last)
        time = max(time, lots[before].start)
    following = lots[lots[before].after]
    latest = following.start - following.setup - length
    if following.id != TAIL and (time > latest or uniform(search.random) < _CLOSES_UP):
        time = latest
    for _ in range(size):
        lot = lots[source]
        source = lot.after
        before = insert(search, lot.product, before, time, lot.end - lot.start)
        if before == NONE:
            return False
        time += lot.end - lot.start + lots[source].setup
    return True


@inlined_kernel
def _cheap_place(search: LineSearch, before: Record, first_product: int, last: Record) -> int:
    lots, best, cheapest = search.lots, before.id, math.inf
    for _ in range(_PLACES_TRIED):
        before = before if before.id == HEAD else lots[before.before]
    for _ in range(2 * _PLACES_TRIED + 1):
        following = lots[before.after]
        extra = setup_cost(search, before, first_product)
        extra += 0.3 * search.tally[0].scale * uniform(search.random)  # so that ties vary
        if following.id != TAIL:
            extra += setup_cost(search, last, following.product)
            extra -= setup_cost(search, before, following.product)
        if extra < cheapest:
            best, cheapest = before.id, extra
        if following.id == TAIL or following.pinned:
            break
        before = following
    return best


@kernel
def drop(search: LineSearch, lot: Record, size: int) -> bool:
    for _ in range(size):
        is_only = lot.earlier == NONE and lot.later == NONE
        if is_only and search.products[lot.product].total > 0:
            return False
        remove(search, lot)
        lot = search.lots[lot.after]
    return True


@kernel
def shift_nearby(search: LineSearch, index: int, shift: float, reach: float) -> None:
    """Sizes lots for later or earlier times: this one by `shift`, and less up to `reach` away."""
    lots, origin = search.lots, search.lots[index].start
    while index > TAIL and abs(lots[index].start - origin) < abs(reach):
        lot = lots[index]
        time = lot.start + shift * (1 - abs((lot.start - origin) / reach))
        set_first(search, lot, first_for(search, lot.product, time))
        index = lot.after if reach > 0 else lot.before


@inlined_kernel
def remove(search: LineSearch, lot: Record) -> None:
    """Its links stay as they were, so the block that it was in can still be read."""
    mark(search, lot.id, SIZE)
    lot.stale, lot.cost, lot.fault = REMOVED, 0.0, 0.0
    mark(search, lot.before, LATEST).after = lot.after
    mark(search, lot.after, LATEST).before = lot.before
    if lot.earlier != NONE:
        mark(search, lot.earlier, SIZE).later = lot.later
    if lot.later != NONE:
        mark(search, lot.later, SIZE).earlier = lot.earlier


@inlined_kernel
def insert(search: LineSearch, product: int, before: int, start: float, run: float) -> int:
    lots, tally = search.lots, search.tally[0]
    if tally.spare == NONE:
        return NONE
    earlier = later = before
    while earlier != HEAD and lots[earlier].product != product:
        earlier = lots[earlier].before
        tally.work += 0.05
    if earlier == HEAD:
        while later != TAIL and lots[later].product != product:
            later = lots[later].after
        earlier, later = NONE, NONE if later == TAIL else later
    else:
        later = lots[earlier].later
    lot = mark(search, tally.spare, SIZE)
    tally.spare, lot.stale, lot.product = lot.later, SIZE, product
    lot.before, lot.after, lot.earlier, lot.later = before, lots[before].after, earlier, later
    lot.start, lot.end, lot.first = start, start + run, first_for(search, product, start)
    mark(search, lot.after, LATEST).before = lot.id
    mark(search, before, LATEST).after = lot.id
    if earlier != NONE:
        mark(search, earlier, SIZE).later = lot.id
    if later != NONE:
        mark(search, later, SIZE).earlier = lot.id
        if lots[later].first <= 0 and not lots[later].pinned:
            lots[later].first = first_for(search, product, lots[later].start + run)
    return lot.id
