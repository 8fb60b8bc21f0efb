"""Orders of lots for a lead-in: urgent lots first, then the wheel's from some point of entry."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from elsp_cli.jit.arrays import Flags, Floats, Ints
from elsp_cli.planning.line import Line

# In place of a turn of the wheel: a lot that the wheel does not have.
EXTRA = -1
MOST_LOTS = 1000
_MOST_ENTRIES = 300
_LOTS_A_PRODUCT = 5


@dataclass(frozen=True)
class Order:
    """Stands in for the wheel's turns from `entry` up to `rejoin`."""

    products: tuple[int, ...]
    turns: tuple[int, ...]
    entry: int
    rejoin: int

    @property
    def lots(self) -> list[tuple[int, int]]:
        return list(zip(self.products, self.turns, strict=True))


class Orders:
    """Builds orders for one line and its stock. None of them has a forbidden changeover."""

    def __init__(self, line: Line, opening_cover: Floats) -> None:
        self._line = line
        self._due = opening_cover - line.safety_cover

    @cached_property
    def entries(self) -> list[int]:
        """Points of entry, first those at which the wheel's stock is most like the plant's."""
        wheel = self._line.wheel
        turns = np.unique(np.linspace(0, len(wheel) - 1, _MOST_ENTRIES).astype(int)).tolist()
        return sorted(turns, key=self._misfit)

    def simple(self) -> Iterator[Order]:
        """The wheel alone, and the wheel after one lot of each product that cannot wait for it."""
        for entry in self.entries[:3]:
            yield self._joined([], entry)
            yield self._joined(self._by_due(self._due < self._first_starts(entry)), entry)

    def with_rounds(self, rounds: int) -> Iterator[Order]:
        """For low stock: rounds of short lots, each with more products than the one before."""
        line, entry = self._line, self.entries[0]
        spare = max(1e-6, 1 - (line.demand / line.rate).sum())
        shortest_rotation = line.own_setup.time.sum() / spare
        needed = self._first_starts(entry) + self._time_to_catch_up(entry)
        last = max(needed.max(), 1e-9)
        first = np.clip(2 * shortest_rotation, 1e-3 * last, last)
        reaches = np.geomspace(last, first, rounds)[::-1]
        members = [self._due < np.minimum(needed, reach) for reach in reaches]
        if sum(map(np.count_nonzero, members)) <= MOST_LOTS:
            yield self._joined([each for due in members for each in self._by_due(due)], entry)
            if line.changeovers:  # the wheel's order has the short changeovers
                yield self._joined(
                    [each for due in members for each in self._as_in_wheel(due)], entry
                )

    def longer(self, order: Order) -> Order:
        """With twice as many turns in which to catch up."""
        wheel = self._line.wheel
        added = range(order.rejoin, min(2 * order.rejoin - order.entry, order.entry + MOST_LOTS))
        lots = [(wheel.order.item(turn % len(wheel)), turn) for turn in added]
        return self.changed(replace(order, rejoin=order.rejoin + len(added)), order.lots + lots)

    def changed(self, order: Order, lots: Iterable[tuple[int, int]]) -> Order:
        """The order with these lots, and with extra ones around any forbidden changeover."""
        wheel, allowed = self._line.wheel, list[tuple[int, int]]()
        for product, turn in [*lots, (wheel.order.item(order.rejoin % len(wheel)), order.rejoin)]:
            if allowed:
                allowed += [(step, EXTRA) for step in self._detour(allowed[-1][0], product)]
            allowed.append((product, turn))
        if len(allowed) == 1:  # a lead-in has at least one lot
            return self.changed(replace(order, rejoin=order.rejoin + 1), allowed)
        products, turns = zip(*allowed[:-1], strict=True)
        return replace(order, products=products, turns=turns)

    def _joined(self, urgent: list[int], entry: int) -> Order:
        """Leaves out the wheel's lots that the stock on hand makes needless."""
        line, wheel = self._line, self._line.wheel
        wait = max(0.0, (self._due - self._first_starts(entry)).min())
        # Long enough for a few lots of each product, and to use up the largest stock.
        fewest = min(2 * len(wheel), max(len(wheel), _LOTS_A_PRODUCT * len(line.rows)))
        count = max(fewest, len(wheel) * (0.5 + (self._due.max() - wait) / wheel.cycle))
        turns = np.arange(entry, entry + math.ceil(min(count, MOST_LOTS)))
        products = wheel.order[turns % len(wheel)]
        lasts = wheel.runs_out_after(turns) - line.safety_cover[products] - self._origin(entry)
        # What is left of a lot that the stock nearly covers is made with the next.
        needed = lasts + wait - 0.1 * wheel.span[turns % len(wheel)] > self._due[products]
        lots = list(zip(products[needed].tolist(), turns[needed].tolist(), strict=True))
        if urgent and lots and urgent[-1] == lots[0][0]:
            urgent = urgent[:-1]
        empty = Order((), (), entry, entry + len(turns))
        return self.changed(empty, [(product, EXTRA) for product in urgent] + lots)

    def _origin(self, entry: int) -> float:
        wheel = self._line.wheel
        return wheel.start[entry] - self._line.own_setup.time[wheel.order[entry]]

    def _first_starts(self, entry: int) -> Floats:
        wheel = self._line.wheel
        return wheel.start_of(wheel.next_turns(entry)) - self._origin(entry)

    def _misfit(self, entry: int) -> float:
        """How much too late the first lots would come, and a little for those too early."""
        starts = self._first_starts(entry) + 1e-9
        spare = self._due - starts
        early = (spare - max(0.0, spare.min())).clip(0).mean() / self._line.wheel.cycle
        return float((-spare / starts).clip(0, 1).sum() + 0.1 * early)

    def _time_to_catch_up(self, entry: int) -> float:
        """How long it takes to make what the products lack at this point of the wheel."""
        line, lacking, time = self._line, self._first_starts(entry) - self._due, 0.0
        for _ in range(20):  # making them takes time, in which more of them come to lack stock
            lots = (lacking + time) * line.demand / line.rate + line.own_setup.time
            time = float(lots[lacking + time > 0].sum())
        return time

    def _by_due(self, chosen: Flags) -> list[int]:
        """Of products that are due together, the quickest to make goes first."""
        line = self._line
        ranked = np.lexsort((line.demand / line.rate, line.own_setup.time, self._due))
        return ranked[chosen[ranked]].tolist()

    def _as_in_wheel(self, chosen: Flags) -> list[int]:
        wheel = self._line.wheel
        ranked = np.argsort(wheel.next_turns(int(wheel.next_turns(0)[self._due.argmin()])))
        return ranked[chosen[ranked]].tolist()

    def _detour(self, before: int, after: int) -> list[int]:
        """The products on the quickest way round a forbidden changeover. The wheel is one way."""
        steps: list[int] = []
        if self._line.setup_time(before, after) == math.inf:
            while (after := self._predecessors.item(before, after)) != before:
                steps.insert(0, after)
        return steps

    @cached_property
    def _predecessors(self) -> Ints:
        from scipy.sparse.csgraph import shortest_path

        assert self._line.changeovers is not None
        # Each step also runs its smallest lot, which keeps it above the zero that means no edge.
        times = self._line.changeovers.time + self._line.min_lot / self._line.rate + 1e-6
        return shortest_path(times, return_predecessors=True)[1]
