"""What the search minimises: setups and holding, and prices on faults and on changes of plan."""

import math

from elsp_cli.jit.arrays import Record
from elsp_cli.jit.compiling import inlined_kernel
from elsp_cli.planning.search.curves import mean_working_time, scan
from elsp_cli.planning.search.state import HEAD, TINY, LineSearch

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


@inlined_kernel
def plain_cost(search: LineSearch, lot: Record, start: float) -> float:
    """Of the lot's setup, and of holding what it makes. With decay, as it was last sized."""
    product = search.products[lot.product]
    if product.decay:
        surplus = product.holding * product.interval * max(lot.count - lot.needed, 0.0)
        return lot.setup_cost + surplus + product.spoiling * (lot.needed - lot.last + lot.first)
    made_at = mean_working_time(search.downtime, start, start + lot.count * product.pace)
    return lot.setup_cost + product.holding * (lot.needed_at - lot.count * made_at)


@inlined_kernel
def price(search: LineSearch, lot: Record) -> None:
    product, tally = search.products[lot.product], search.tally[0]
    cost, fault = plain_cost(search, lot, lot.start), 0.0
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
def change_cost(search: LineSearch) -> float:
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
