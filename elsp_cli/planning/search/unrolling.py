"""The lots that the search starts from: the previous plan's, and then the wheel's, unrolled."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from elsp_cli.jit.arrays import Floats, Ints, Records
from elsp_cli.model.errors import InputError
from elsp_cli.planning.multiples import ROUNDING
from elsp_cli.planning.search.curves import covered, to_make

MAX_LOTS = 200_000
OFF_WHEEL = -1
_MOST_ENTRIES = 300


class Intended(NamedTuple):
    """A lot that is to start at `time`, and to bring its product up to the multiple `last`."""

    time: float
    product: int
    last: float
    turn: int = OFF_WHEEL


@dataclass(frozen=True)
class WheelTurns:
    """One entry a lot. Turns number the lots on through the cycles: turn `len(order)` is lot 0.

    At `due` the stock would fall to the safety stock without the lot, and at `lasts_until` with it.
    """

    cycle: float
    order: Ints
    setup_start: Floats
    start: Floats
    quantity: Floats
    due: Floats
    lasts_until: Floats

    def __len__(self) -> int:
        return len(self.order)

    def at(self, times: Floats, turns: Ints) -> Floats:
        return times[turns % len(self)] + self.cycle * (turns // len(self))

    def first_dues(self, entry: int) -> tuple[Ints, Floats]:
        """The products, and how long after this turn's setup each is next due."""
        products, places = np.unique(np.roll(self.order, -entry), return_index=True)
        return products, self.at(self.due, entry + places) - self.setup_start[entry]

    def best_entry(self, cover: Floats) -> tuple[int, float]:
        """The turn at which the wheel's stock is most like this, and how long it can wait."""

        def misfit(entry: int) -> tuple[float, int, float]:
            products, dues = self.first_dues(entry)
            spare = cover[products] - dues
            wait = max(0.0, spare.min())
            early = (spare - wait).clip(0, self.cycle).mean() / self.cycle
            return (-spare / (dues + 1e-9)).clip(0, 1).sum() + 0.5 * early, entry, wait

        entries = np.unique(np.linspace(0, len(self) - 1, _MOST_ENTRIES).astype(int))
        return min(map(misfit, entries.tolist()))[1:]


class Unrolling:
    """Collects lots that keep the lot limits, and have no forbidden changeover."""

    def __init__(
        self, names: Sequence[str], products: Records, knots: Records, setups: Records
    ) -> None:
        self.lots: list[Intended] = []
        self._names, self._products, self._setups = names, products, setups["time"]
        self._demands = [knots[each["demand"] : each["max_stock"]] for each in products]
        self._knots, self._made = knots, np.zeros(len(products))

    def add_quantity(self, time: float, product: int, count: float) -> None:
        record, made = self._products[product], self._made[product]
        last = made + count
        if record["decay"]:
            last = covered(self._knots, record, made, count, self._early(product, time))
        self.add(Intended(time, product, last))

    def add_wheel(
        self, wheel: WheelTurns, free: float, end: float, entry: tuple[int, float] | None = None
    ) -> None:
        """From the time `free` until `end`. Products that it lacks get lots as they need them."""
        off_wheel = set(range(len(self._made))) - set(wheel.order.tolist())
        lots = [lot for product in sorted(off_wheel) for lot in self._as_needed(product)]
        if len(wheel):
            dues = [self._due(product, made) for product, made in enumerate(self._made)]
            first, wait = entry or wheel.best_entry(np.array(dues) - free)
            count = len(wheel) * (math.ceil(max(0.0, end - free - wait) / wheel.cycle) + 1)
            _check_count(count - 2 * len(wheel))
            turns, offset = first + np.arange(count), free + wait - wheel.setup_start[first]
            order, lasts = wheel.order[turns % len(wheel)], wheel.at(wheel.lasts_until, turns)
            for product in set(order.tolist()):
                lasts[order == product] = self._needed(product, lasts[order == product] + offset)
            times = wheel.at(wheel.start, turns) + offset
            lots += map(Intended, times.tolist(), order.tolist(), lasts.tolist(), turns.tolist())
        for lot in sorted(lots, key=lambda lot: lot.time):
            self.add(lot)

    def add(self, lot: Intended) -> None:
        """None if the stock suffices, and several if one may not be so large."""
        record, made = self._products[lot.product], self._made
        last = min(lot.last if record["decay"] else math.ceil(lot.last - 1e-6), record["total"])
        while last > made[lot.product] + ROUNDING:
            for step in self._detour(lot.product):
                self._append(Intended(lot.time, step, 0.0))
            self._append(lot._replace(last=last))

    def _append(self, lot: Intended) -> None:
        record, made = self._products[lot.product], self._made[lot.product]
        last = min(max(lot.last, made + record["min_cover"]), made + record["max_lot"])
        if record["decay"]:  # it lasts as long as its whole multiples do
            time = self._early(lot.product, lot.time)
            count = math.ceil(to_make(self._knots, record, made, last, time) - ROUNDING)
            count = np.clip(count, record["min_lot"], record["max_lot"])
            last = covered(self._knots, record, made, count, time)
        self._made[lot.product] = last
        self.lots.append(lot._replace(last=last))
        _check_count(len(self.lots) // 2)  # some are past the horizon

    def _early(self, product: int, time: float) -> float:
        """The working time at which a lot starts, if it gives way to a multiple of each product."""
        curve, time = self._demands[product], time - self._products["pace"].sum()
        return float(np.interp(time, curve["clock"], curve["working"]))

    def _as_needed(self, product: int) -> Iterator[Intended]:
        record, made = self._products[product], self._made[product]
        while made < record["total"]:
            time = self._due(product, made)
            usual = self._needed(product, np.array(time + record["interval"])).item()
            made = max(made + record["min_lot"], min(usual, made + record["max_lot"]))
            yield Intended(time, product, made)

    def _due(self, product: int, made: float) -> float:
        curve = self._demands[product]
        return float(np.interp(made, curve["multiple"], curve["clock"]))

    def _needed(self, product: int, times: Floats) -> Floats:
        curve = self._demands[product]
        return np.interp(times, curve["clock"], curve["multiple"])

    def _detour(self, after: int) -> list[int]:
        """The products on the quickest way round a forbidden changeover."""
        opening = len(self._setups) - 1
        before = min(self.lots[-1].product, opening) if self.lots else opening
        steps, wanted = list[int](), after
        if self._setups[before, after] == math.inf:
            while (after := self._predecessors.item(before, after)) != before:
                if after < 0:
                    raise InputError(f"no allowed changeovers lead to {self._names[wanted]!r}")
                steps.insert(0, after)
        return steps

    @cached_property
    def _predecessors(self) -> Ints:
        from scipy.sparse.csgraph import shortest_path

        # Each step also runs its smallest lot, which keeps it above the zero that means no edge.
        times = self._setups + self._products["min_lot"] * self._products["pace"] + 1e-6
        square = np.column_stack([times, np.full(len(times), np.inf)])
        return shortest_path(square, return_predecessors=True)[1]


def _check_count(count: int) -> None:
    if count > MAX_LOTS:
        raise InputError(f"the plan would pass the limit of {MAX_LOTS:,} lots; give fewer --weeks")
