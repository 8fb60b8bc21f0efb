"""Timing lots after a change, with work in proportion to the lots that it moves.

For a given order and sizes, the latest timing is the cheapest. So a pass backwards starts each lot
when it is due, or as the next needs the line. A pass forwards then puts off what would start in
the past or overfill the store, and prices the lateness that this causes.
"""

import math

from elsp_cli.jit.arrays import Floats, Record
from elsp_cli.jit.compiling import inlined_kernel, kernel
from elsp_cli.planning.search.curves import mean_working_time, scan, to_make
from elsp_cli.planning.search.pricing import change_cost, plain_cost, price
from elsp_cli.planning.search.state import HEAD, NONE, TAIL, TINY, LineSearch

# Values of a lot's `stale`: what has to be worked out anew. Each includes those before it.
FRESH, START, LATEST, SIZE, REMOVED = 0, 1, 2, 3, -1
_MOST_LOTS_REFITTED = 8


@inlined_kernel
def mark(search: LineSearch, index: int, stale: int) -> Record:
    """Call before changing a lot, so that `undo` can restore it."""
    lot, tally = search.lots[index], search.tally[0]
    if lot.saved_in != tally.trial:
        search.saved[tally.changed] = lot
        lot.saved_in = tally.trial
        tally.changed += 1
    if index > TAIL and lot.stale != REMOVED:
        lot.stale = max(lot.stale, stale)
    return lot


@inlined_kernel
def begin_trial(search: LineSearch) -> None:
    tally = search.tally[0]
    tally.work += 4 + tally.changed
    tally.trial, tally.changed, tally.spare_before = tally.trial + 1, 0, tally.spare


@inlined_kernel
def undo(search: LineSearch) -> None:
    tally = search.tally[0]
    for place in range(tally.changed):
        search.lots[search.saved[place].id] = search.saved[place]
    tally.spare = tally.spare_before


@inlined_kernel
def keep(search: LineSearch) -> None:
    tally = search.tally[0]
    for place in range(tally.changed):
        lot = search.lots[search.saved[place].id]
        if lot.stale == REMOVED:
            lot.later, tally.spare = tally.spare, lot.id
    tally.change_cost = change_cost(search)


@kernel
def settle(search: LineSearch, hopeless: float) -> float:
    """Times the marked lots, and gives the trial's change in cost.

    That is infinite if the trial is not allowed, or if it would pass `hopeless` even with each of
    the marked lots just in time.
    """
    lots, saved, tally = search.lots, search.saved, search.tally[0]
    if not (_fit_sizes(search) and _read_demand_and_setups(search)):
        return math.inf
    if hopeless < math.inf and _change_if_just_in_time(search) > hopeless:
        return math.inf
    _pass_backwards(search)
    _pass_forwards(search)
    change = change_cost(search) - tally.change_cost
    for place in range(tally.changed):
        change += lots[saved[place].id].cost - saved[place].cost
    return change


@inlined_kernel
def _fit_sizes(search: LineSearch) -> bool:
    """What a lot may not make within its limits is passed on to its product's next."""
    lots, place = search.lots, 0
    while place < search.tally[0].changed:
        lot, steps = lots[search.saved[place].id], 0
        place += 1
        while lot.stale == SIZE:
            product = search.products[lot.product]
            if lot.earlier == NONE:
                lot.first = 0.0
            least, most = lot.first + product.min_cover, lot.first + product.max_lot
            if lot.later == NONE:
                lot.last = max(product.total, least)
                if lot.last > most:
                    return False
                break
            lot.last = min(max(lots[lot.later].first, least), most)
            if lot.last == lots[lot.later].first:
                break
            steps += 1
            if lots[lot.later].pinned or steps > _MOST_LOTS_REFITTED:
                return False
            last, lot = lot.last, mark(search, lot.later, SIZE)
            lot.first = last
    return True


@inlined_kernel
def _read_demand_and_setups(search: LineSearch) -> bool:
    lots, knots, last_row = search.lots, search.knots, len(search.setups) - 1
    for place in range(search.tally[0].changed):
        lot = lots[search.saved[place].id]
        if lot.stale >= LATEST:
            setup = search.setups[min(lots[lot.before].product, last_row), lot.product]
            lot.setup, lot.setup_cost = setup.time, setup.cost
            if lot.setup == math.inf:
                return False
        if lot.stale == SIZE:
            product, first, last = search.products[lot.product], lot.first, lot.last
            lot.stale, lot.count, lot.earliest = LATEST, last - first, -math.inf
            search.tally[0].work += 2
            while True:
                pace = product.pace * lot.count / (last - first)
                lot.due, _, lot.needed_at = scan(
                    knots, product.demand, product.max_stock, first, last, pace
                )
                if product.decay == 0 or not _grows_with_decay(search, lot, lot.due):
                    break
            for low, high in (
                (product.max_stock, product.shelf_life),
                (product.shelf_life, product.curves_end),
            ):
                if high > low:
                    lot.earliest = max(lot.earliest, scan(knots, low, high, first, last, pace)[1])
    return True


@inlined_kernel
def _change_if_just_in_time(search: LineSearch) -> float:
    change = -search.tally[0].change_cost
    for place in range(search.tally[0].changed):
        lot = search.lots[search.saved[place].id]
        change -= search.saved[place].cost
        if lot.stale == LATEST:
            change += plain_cost(search, lot, lot.due)
    return change


@kernel
def _grows_with_decay(search: LineSearch, lot: Record, start: float) -> bool:
    """Sizes the lot for this start. A larger lot must start sooner, and may then grow again."""
    product, count = search.products[lot.product], lot.count
    time = mean_working_time(search.downtime, start, start)
    lot.needed = to_make(search.knots, product, lot.first, lot.last, time)
    lot.count = min(max(math.ceil(lot.needed - TINY), product.min_lot), product.max_lot)
    search.tally[0].work += 3
    if lot.count > count:
        return True
    lot.count = count
    return False


@inlined_kernel
def _pass_backwards(search: LineSearch) -> None:
    lots, tally = search.lots, search.tally[0]
    seeds = tally.changed
    while True:
        index = NONE  # the last of the marked lots first, so that few are timed twice
        for place in range(seeds):
            lot = lots[search.saved[place].id]
            if lot.stale == LATEST and (index == NONE or lot.start > lots[index].start):
                index = lot.id
        if index == NONE:
            return
        while lots[lots[index].after].stale == LATEST:
            index = lots[index].after
        while index != HEAD:
            latest, was = _latest(search, index), lots[index]
            if abs(latest - was.latest) < 1e-10 and was.stale != LATEST:
                break
            lot = mark(search, index, START)
            lot.latest, lot.stale, index = latest, START, lot.before


@inlined_kernel
def _latest(search: LineSearch, index: int) -> float:
    lot = search.lots[index]
    product, following = search.products[lot.product], search.lots[lot.after]
    if product.decay:
        mark(search, index, START).count = 0.0
        _grows_with_decay(search, lot, lot.due)
    while True:
        run = lot.count * product.pace
        latest = min(lot.due, following.latest - following.setup - run)
        if lot.setup + run <= search.tally[0].longest_stretch:
            latest = _between_stops(search.stops, latest - lot.setup, lot.setup + run, -1)
            latest += lot.setup
        if product.decay == 0 or not _grows_with_decay(search, lot, latest):
            return latest


@kernel
def _between_stops(stops: Floats, begin: float, length: float, direction: int) -> float:
    """The nearest time to `begin`, in this direction, from which so long a job meets no stop."""
    while True:
        low, high = 0, len(stops)
        while low < high:
            middle = (low + high) // 2
            if stops[middle] <= begin + TINY:
                low = middle + 1
            else:
                high = middle
        if low == len(stops) or stops[low] >= begin + length - TINY:
            return begin
        begin = stops[low] if direction > 0 else stops[low] - length


@inlined_kernel
def _pass_forwards(search: LineSearch) -> None:
    lots, tally = search.lots, search.tally[0]
    for place in range(tally.changed - 1, -1, -1):
        index = search.saved[place].id
        if lots[index].stale != START:
            continue
        while lots[lots[index].before].stale == START:
            index = lots[index].before
        while index != TAIL:
            lot = lots[index]
            run = lot.count * search.products[lot.product].pace
            start = max(lots[lot.before].end + lot.setup, min(lot.earliest, lot.due))
            if start < lot.latest + 1e-9:
                start = lot.latest
            elif lot.setup + run <= tally.longest_stretch:
                start = _between_stops(search.stops, start - lot.setup, lot.setup + run, 1)
                start += lot.setup
            if abs(start - lot.start) < 1e-10 and lot.stale == FRESH:
                break
            mark(search, index, START)
            lot.start, lot.end, lot.stale, index = start, start + run, FRESH, lot.after
            price(search, lot)
