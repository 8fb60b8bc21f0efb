"""The sizes and starts that take a given order of lots onto the wheel: a linear programme.

Lot limits are hard. Shortages and excess stock are allowed at a high price, so that there is always
an answer, and otherwise the lots keep as close to the wheel's as they can.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from elsp_cli.jit.arrays import Floats, Ints
from elsp_cli.planning.lead_in.orders import EXTRA, Order
from elsp_cli.planning.lead_in.programme import Programme
from elsp_cli.planning.line import Line
from elsp_cli.planning.rounding import Intended

# What a day of each fault weighs. A dip below the safety stock is what that stock is for.
OVER_LIMIT, SHORT, BELOW_SAFETY, BEHIND_WHEEL = 3.0, 1.0, 0.2, 10.0
# Prices of a day, where a day's departure from the wheel costs about 1: any fault comes before
# the room kept for rounding, and that before likeness to the wheel.
_FAULT, _NO_ROOM = 1e6, 1e3
# Where some shortage is certain, a little more of it may buy the room that prevents many others.
_NO_ROOM_WHEN_CAUTIOUS = _FAULT / 2
# A lot of the wrong size costs less than one made early, which holds all its stock for longer.
_WRONG_SIZE = 0.25
# A round has as many lots as the machine has products. Later ones would outweigh the faults.
_LAST_ROUND_WEIGHED = 20


@dataclass(frozen=True)
class Timing:
    """The wheel follows, with `offset` added to its times.

    `departure` is roughly what the unlikeness to the wheel costs, in money. `behind` is the cover
    that the products lack, in all, when the wheel takes over.
    """

    lots: Intended
    span: Floats
    quantity: Floats
    offset: float
    departure: float
    behind: float
    faults: float


def time_order(
    line: Line,
    order: Order,
    opening_cover: Floats,
    fixed: Sequence[float] = (),
    cautious: bool = False,
) -> Timing | None:
    """`fixed` are whole quantities for the first lots, which then need no room for rounding."""
    room_price = _NO_ROOM_WHEN_CAUTIOUS if cautious else _NO_ROOM
    wheel, products = line.wheel, np.array(order.products)
    # With decay a span takes more than its demand: at first as in the wheel, then as just found.
    excess = np.bincount(wheel.order, wheel.quantity) / np.bincount(wheel.order, wheel.span)
    per_day = np.maximum(excess, line.demand)[products]
    timing = _Model(line, order, opening_cover, per_day, fixed, room_price).solve()
    if timing is None or not line.decay.any():
        return timing
    per_day = _made_per_day(line, timing)
    return _Model(line, order, opening_cover, per_day, fixed, room_price).solve()


def _made_per_day(line: Line, timing: Timing) -> Floats:
    """Each lot's quantity over its span."""
    products, start, runs_out = timing.lots
    decay = np.maximum(line.decay[products], 1e-12)
    fading = np.clip(decay * timing.span, 1e-15, 40)
    waiting = np.clip(decay * (runs_out - timing.span - start), 0, 40)
    rate = line.rate[products]
    run = np.log1p(np.exp(waiting) * np.expm1(fading) * line.demand[products] / rate)
    return rate * run / fading


class _Model:
    def __init__(
        self,
        line: Line,
        order: Order,
        opening_cover: Floats,
        per_day: Floats,
        fixed: Sequence[float],
        room_price: float,
    ) -> None:
        self._room_price = room_price
        self._line, self._order, self._per_day = line, order, per_day
        self._products = products = np.array(order.products)
        self._count = count = len(products)
        turns = np.array(order.turns)
        self._extra, self._lots = turns == EXTRA, turns % len(line.wheel)
        self._fixed, self._whole = fixed, np.arange(count) < len(fixed)
        self._programme = programme = Programme()
        self._departures: list[tuple[Floats, Ints]] = []
        self._faults: list[tuple[float, Ints]] = []
        self._weigh_departures(turns)

        self._start = programme.variables(count)
        self._runs_out = programme.variables(count)
        self._offset = programme.variables(1, least=-np.inf)
        self._last = programme.variables(len(line.rows), least=opening_cover, most=opening_cover)
        self._ran_out = np.empty(count, np.int64)
        for place, product in enumerate(order.products):
            self._ran_out[place], self._last[product] = self._last[product], self._runs_out[place]
        self._add_sizes()
        self._add_machine()
        self._add_due_dates()
        self._add_stock_limits()
        self._add_rejoining()

    def solve(self) -> Timing | None:
        values = self._programme.minimise()
        if values is None:
            return None
        # Half a multiple short, a whole lot is rounded up to itself whatever the solver's error.
        half = self._whole * self._line.multiple[self._products] / self._per_day / 2
        return Timing(
            Intended(self._products, values[self._start], values[self._runs_out] - half),
            span=values[self._size],
            quantity=values[self._size] * self._per_day,
            offset=values[self._offset].item(),
            departure=self._money
            * sum(float(cost @ values[each]) for cost, each in self._departures),
            behind=values[self._behind].sum(),
            faults=sum(weight * values[each].sum() for weight, each in self._faults),
        )

    def _weigh_departures(self, turns: Ints) -> None:
        """By the cost of holding a day's demand for one span, and more the later they come."""
        line, wheel = self._line, self._line.wheel
        holding = line.holding_cost * line.demand * wheel.cycle / np.bincount(wheel.order)
        self._money = holding.mean() or 1.0
        self._product_weight = np.maximum(holding / self._money, 0.01)
        rounds = np.maximum.accumulate(np.maximum(turns - self._order.entry, 0)) / len(line.rows)
        self._lateness = 1 + np.minimum(rounds, _LAST_ROUND_WEIGHED)
        self._weight = self._product_weight[self._products] * self._lateness

    def _departure(self, cost: Floats) -> Ints:
        variables = self._programme.variables(len(cost), cost=cost)
        self._departures.append((cost, variables))
        return variables

    def _fault(self, count: int, weight: float, most: Floats | float = np.inf) -> Ints:
        variables = self._programme.variables(count, cost=_FAULT * weight, most=most)
        self._faults.append((weight, variables))
        return variables

    def _add_sizes(self) -> None:
        """A lot's size is its span."""
        line, products = self._line, self._products
        least, most = line.min_lot[products], line.max_lot[products]
        least[self._whole] = most[self._whole] = self._fixed
        self._size = self._programme.variables(
            self._count, least=least / self._per_day, most=most / self._per_day
        )
        self._run, span = self._per_day / line.rate[products], (1, self._size)
        self._programme.require(span, (1, self._ran_out), (-1, self._runs_out), least=0, most=0)
        usual = np.where(self._extra, 0.0, line.wheel.span[self._lots])
        longer, shorter = (self._departure(_WRONG_SIZE * self._weight) for _ in range(2))
        self._programme.require(span, (-1, longer), (1, shorter), least=usual, most=usual)

    def _add_machine(self) -> None:
        """One thing at a time, up to the first lot of the wheel."""
        line, start, rejoin = self._line, self._start, np.array([self._order.rejoin])
        setups = line.setups(np.append(self._products, line.wheel.order[rejoin % len(line.wheel)]))
        self._programme.require((1, start[:1]), least=setups.time[0])
        run = -self._run[:-1], self._size[:-1]
        self._programme.require((1, start[1:]), (-1, start[:-1]), run, least=setups.time[1:-1])
        self._programme.require(
            *((1, self._offset), (-1, start[-1:]), (-self._run[-1:], self._size[-1:])),
            least=setups.time[-1] + line.rounding_delay - line.wheel.start_of(rejoin),
        )

    def _add_due_dates(self) -> None:
        line, products, count = self._line, self._products, self._count
        rounds_up = np.flatnonzero(~self._whole)
        firsts = rounds_up[np.unique(products[rounds_up], return_index=True)[1]]
        delays = np.zeros(count)
        delays[firsts] = (line.multiple / line.rate)[products[firsts]]
        room, safety = np.cumsum(delays) - delays, line.safety_cover[products]
        cover = (1, self._ran_out), (-1, self._start)
        self._programme.require(
            *cover,
            (1, self._programme.variables(count, cost=self._room_price, most=room)),
            (1, self._fault(count, BELOW_SAFETY, most=safety)),
            (1, self._fault(count, SHORT)),
            least=safety + room,
        )
        usual = np.where(self._extra, safety, line.wheel.opening_cover[self._lots])
        early = self._departure(self._weight)
        self._programme.require(*cover, (-1, early), most=usual + line.rounding_delay)

    def _add_stock_limits(self) -> None:
        """Where the wheel itself has less room than rounding may need, no more is asked for."""
        line, wheel = self._line, self._line.wheel
        limited = np.flatnonzero(np.isfinite(line.max_cover[self._products]))
        products = self._products[limited]
        peak = wheel.highest_cover + line.rounding_delay
        limit = np.maximum(line.max_cover, peak)
        room = np.minimum(line.multiple / line.demand, limit - peak)[products]
        room[self._whole[limited]] = 0
        self._programme.require(
            *((1, self._runs_out[limited]), (-1, self._start[limited])),
            (-self._run[limited], self._size[limited]),
            (-1, self._programme.variables(len(limited), cost=self._room_price, most=room)),
            (-1, self._fault(len(limited), OVER_LIMIT)),
            most=limit[products] - room,
        )

    def _add_rejoining(self) -> None:
        """Each product is to run out when it does in the wheel, before its next lot there."""
        wheel, count = self._line.wheel, len(self._line.rows)
        turns = wheel.next_turns(self._order.rejoin)
        usual = wheel.start_of(turns) + wheel.opening_cover[turns % len(wheel)]
        made = np.bincount(self._products, minlength=count) > 0
        ahead = self._departure(made * self._product_weight * 2 * self._lateness[-1])
        self._behind = self._fault(count, BEHIND_WHEEL)
        self._programme.require(
            *((1, self._last), (-1, self._offset), (1, self._behind), (-1, ahead)),
            least=usual,
            most=usual,
        )
