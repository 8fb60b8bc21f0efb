"""Timing and pricing lots after a change, with work in proportion to the lots that it moves.

For a given order and sizes, the latest timing is the cheapest. So a pass backwards starts each lot
when it is due, or as the next needs the line. A pass forwards then puts off what would start in
the past or overfill the store, and prices the lateness that this causes.
"""

import math

from elsp_cli.jit.arrays import Floats, Record
from elsp_cli.jit.compiling import inlined_kernel, kernel
from elsp_cli.planning.search.curves import mean_working_time, scan, to_make
from elsp_cli.planning.search.state import HEAD, NONE, TAIL, LineSearch

# Values of a lot's `stale`: what has to be worked out anew. Each includes those before it.
FRESH, START, LATEST, SIZE, REMOVED = 0, 1, 2, 3, -1
TINY = 1e-7  # in days or in multiples
# In typical setups: any fault, and each day of it. A shortage or a broken limit is graver than a
# dip into the safety stock.
_A_FAULT, _A_DAY_OF_FAULT, _GRAVE = 3.0, 30.0, 5.0
# A fault past the horizon weighs little, or it would be mended by one within it.
_PAST_THE_HORIZON = 0.01
# Under soft safety stock a dip costs more the further off it is, as there is time to avoid it, and
# the stock is then kept for what the forecast gets wrong.
_NEAR_DAYS = 5.0
# The change to next week's quantities counts in full, and that to the week after by this share.
_WEEK_2_SHARE = 0.3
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
    tally.change_cost = _change_cost(search)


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
    change = _change_cost(search) - tally.change_cost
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
            change += _cost(search, lot, lot.due)
    return change


@inlined_kernel
def _cost(search: LineSearch, lot: Record, start: float) -> float:
    """Of the lot's setup, and of holding what it makes. With decay, as it was last sized."""
    product = search.products[lot.product]
    if product.decay:
        surplus = product.holding * product.interval * max(lot.count - lot.needed, 0.0)
        return lot.setup_cost + surplus + product.spoiling * (lot.needed - lot.last + lot.first)
    made_at = mean_working_time(search.downtime, start, start + lot.count * product.pace)
    return lot.setup_cost + product.holding * (lot.needed_at - lot.count * made_at)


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
            _price(search, lot)


@inlined_kernel
def _price(search: LineSearch, lot: Record) -> None:
    product, tally = search.products[lot.product], search.tally[0]
    cost, fault = _cost(search, lot, lot.start), 0.0
    if product.decay:
        fault += _GRAVE * _fault(product.interval * (lot.needed / product.max_lot - 1))
    late = lot.start - lot.due
    if late > TINY:
        first, last = lot.first + product.safety, lot.last + product.safety
        pace = (lot.end - lot.start) / (lot.last - lot.first)
        runs_out = scan(search.knots, product.demand, product.max_stock, first, last, pace)[0]
        fault += _GRAVE * _fault(lot.start - runs_out)
        if tally.soft:
            cost += product.dip_price * late * (late + max(lot.due, 0.0) / _NEAR_DAYS)
        else:
            fault += _fault(late)
        # Stock that is not there saves no holding.
        cost += product.holding * lot.count * max(lot.start - runs_out, 0.0)
        tally.work += 1
    if lot.earliest - lot.start > TINY:  # each day of it weighs less than one of being late
        fault += _GRAVE * _A_FAULT + 0.5 * _A_DAY_OF_FAULT * (lot.earliest - lot.start)
    is_in_horizon = min(lot.due, lot.start - lot.setup) <= tally.horizon
    lot.fault = fault if is_in_horizon else 0.0
    lot.cost = cost + tally.scale * fault * (1.0 if is_in_horizon else _PAST_THE_HORIZON)


@inlined_kernel
def _fault(days: float) -> float:
    return _A_FAULT + _A_DAY_OF_FAULT * days * (1 + days) if days > TINY else 0.0


@inlined_kernel
def _change_cost(search: LineSearch) -> float:
    """The price of departing from the previous plan's quantities in the next two weeks."""
    lots, tally = search.lots, search.tally[0]
    if not tally.has_previous:
        return 0.0
    soonest = math.inf
    for place in range(tally.changed):
        soonest = min(soonest, search.saved[place].start, lots[search.saved[place].id].start)
    if soonest >= tally.week_2_end and tally.changed:
        return tally.change_cost
    for product in search.products:
        product.made_1 = product.made_2 = 0.0
    lot = lots[lots[HEAD].after]
    while lot.start < tally.week_2_end:
        product = search.products[lot.product]
        in_week_1 = share_before(tally.week_1_end, lot.start, lot.end)
        product.made_1 += lot.count * in_week_1
        product.made_2 += lot.count * (
            share_before(tally.week_2_end, lot.start, lot.end) - in_week_1
        )
        lot = lots[lot.after]
    cost = 0.0
    for product in search.products:
        change = abs(product.made_1 - product.planned_1)
        change += _WEEK_2_SHARE * abs(product.made_2 - product.planned_2)
        cost += product.change_price * change
    tally.work += 0.3 * len(search.products)
    return cost


@inlined_kernel
def share_before(time: float, start: float, end: float) -> float:
    """Of a lot that spans the end of a week: half goes by when it starts, half by what is made."""
    if start >= time - TINY:
        return 0.0
    return 1.0 if end <= time else 0.5 + 0.5 * (time - start) / (end - start)
