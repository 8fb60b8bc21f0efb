"""Steering the search: which stretch of the plan it changes, how hot, and for how long."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from elsp_cli.jit.arrays import Floats, Records
from elsp_cli.jit.randomness import uniform
from elsp_cli.planning.search import timing
from elsp_cli.planning.search.moves import anneal
from elsp_cli.planning.search.state import HEAD, LOT, NONE, TAIL, TINY, LineSearch
from elsp_cli.planning.search.timing import LATEST, REMOVED, SIZE
from elsp_cli.planning.search.unrolling import Intended

# Work is counted in lots timed, so that a plan does not depend on the computer. A line with more
# lots a day than this gets less work for each, and so does one with few products.
_WORK_A_LOT, _LOTS_A_DAY, _LEAST_SHARE, _MANY_PRODUCTS = 180_000, 1.1, 0.03, 10
# Temperatures are in typical setups. How often each product is made is settled early in a run, and
# differs from run to run. So many short runs are made, and the best few are annealed again.
# A stage is a number of runs, their share of the work, and the temperature at which they begin.
_STAGES = (10, 0.45, 0.22), (3, 0.3, 0.1)
_LONGEST_STRETCH = 200.0  # days for which runs compete; a longer plan is taken in parts
# Last, the plan is warmed and cooled a few intervals at a time, so that each gain is kept.
_PASSES, _PASSES_SHARE, _PASS_WIDTH, _PASS_HEAT = 3, 0.23, 3.0, 0.08
_COOL, _COLD = 0.03, 0.002
# Where a fault remains, it is tried once more with faults weighing so many times as much.
_STRICTER, _STRICTER_SHARE = 20.0, 0.3


class _Snapshot(NamedTuple):
    cost: float
    lots: Records
    tally: Records


def linked(lots: Sequence[Intended], free: float, products: int) -> Records:
    """The lots from index 2 on, and as many spare ones after them."""
    records = np.zeros(2 * len(lots) + 100, LOT)
    records["id"] = np.arange(len(records))
    used, spare = records[2 : 2 + len(lots)], records[2 + len(lots) :]
    spare["stale"], spare["later"] = REMOVED, np.append(spare["id"][1:], NONE)
    chain = [HEAD, *used["id"], TAIL]
    records["after"][chain[:-1]], records["before"][chain[1:]] = chain[1:], chain[:-1]
    records["product"][HEAD], records["end"][HEAD] = products, free
    records["start"][[HEAD, TAIL]], records["latest"][TAIL] = (-math.inf, math.inf), math.inf
    used["earlier"] = used["later"] = NONE
    latest_of: dict[int, tuple[int, float]] = {}
    for record, lot in zip(used, lots, strict=True):
        record["product"], record["start"] = lot.product, lot.time
        if lot.product in latest_of:
            record["earlier"], record["first"] = latest_of[lot.product]
            records["later"][record["earlier"]] = record["id"]
        latest_of[lot.product] = record["id"], lot.last
    return records


class Annealing:
    """`interval` is the usual time from one lot of a product to its next."""

    def __init__(
        self, search: LineSearch, interval: float, effort: float, should_stop: Callable[[], bool]
    ) -> None:
        self.search, self._interval, self._should_stop = search, interval, should_stop
        self._work_a_lot = effort * _WORK_A_LOT * min(1, len(search.products) / _MANY_PRODUCTS)
        search.tally["spare"] = np.argmax(search.lots["stale"] == REMOVED)
        self._price_faults(0.0)
        # At the best lot size, setups and holding cost about the same.
        costs = abs(self.in_order()["cost"])
        self.typical_setup = 0.5 * float(np.median(costs[costs > 0]) if costs.any() else 1)
        self._price_faults(self.typical_setup)

    @property
    def cost(self) -> float:
        return float(self.search.lots["cost"].sum() + self.search.tally["change_cost"].item())

    @property
    def faults(self) -> float:
        return float(self.search.lots["fault"].sum())

    def in_order(self) -> Records:
        after, order = self.search.lots["after"].tolist(), [HEAD]
        while (index := after[order[-1]]) != TAIL:
            order.append(index)
        return self.search.lots[order[1:]]

    def improve(self, until: float) -> None:
        """Changes the lots that start before this time."""
        count = np.count_nonzero(self.in_order()["start"] < until) + 1
        work = self._work_a_lot * np.clip(_LOTS_A_DAY * until, _LEAST_SHARE * count, count)
        # A previous plan is good already, and should stay much as it is.
        self._improve(until, work, heat=1 / 3 if self.search.tally["has_previous"] else 1.0)
        if faults := self.faults:
            lenient = self._snapshot()
            self._price_faults(_STRICTER * self.typical_setup)
            self._improve(until, _STRICTER_SHARE * work, heat=_STRICTER)
            self._price_faults(self.typical_setup)
            if self.faults > faults / 2:  # not worth the many small lots that it may have cost
                self._restore(lenient)

    def join_setups(self, breaks: Floats, most_cost: float) -> None:
        """Brings forward each setup that spans a break, to end before it, where that is cheap."""
        search, lots = self.search, self.search.lots
        for index in reversed(self.in_order()["id"].tolist()):
            start, setup = lots["start"][index], lots["setup"][index]
            first, last = np.searchsorted(breaks, [start - setup + TINY, start - TINY])
            if first + 1 == last:
                timing.begin_trial(search)
                timing.mark(search, index, LATEST)
                lots["due"][index] = breaks[first]
                is_cheap = timing.settle(search, math.inf) <= most_cost
                is_joined = lots["start"][index] <= breaks[first] + TINY
                (timing.keep if is_cheap and is_joined else timing.undo)(search)

    def _improve(self, until: float, work: float, heat: float) -> None:
        ends = np.linspace(0, until, math.ceil(until / _LONGEST_STRETCH) + 1).tolist()
        for begin, end in pairwise(ends):
            plans = [self._snapshot()] * _STAGES[0][0]
            for runs, share, hot in _STAGES:
                best = sorted(plans, key=lambda plan: plan.cost)[:runs]
                each = share * work / runs / (len(ends) - 1)
                plans = [self._run(plan, begin, end, each, heat * hot) for plan in best]
            self._restore(min(plans, key=lambda plan: plan.cost))
        width = max(_PASS_WIDTH * self._interval, until / 200)
        for _ in range(_PASSES):
            begins = np.arange(-width * uniform(self.search.random), until, width)
            for begin, end in pairwise([*begins.clip(0).tolist(), until]):
                each = _PASSES_SHARE * work / _PASSES * (end - begin) / until
                self._run(self._snapshot(), begin, end, each, heat * _PASS_HEAT)
        self._run(self._snapshot(), 0.0, until, 0.02 * work, _COLD)

    def _run(self, plan: _Snapshot, begin: float, end: float, work: float, hot: float) -> _Snapshot:
        """Anneals a stretch of this plan. The cheaper of the two is given, and stays in place."""
        self._restore(plan)
        if not self._should_stop():
            hot, cool, cold = self.typical_setup * np.array([hot, min(hot / 2, _COOL), _COLD])
            anneal(self.search, begin, end, 0.9 * work, hot, cool)
            anneal(self.search, begin, end, 0.1 * work, cool, cold)
        if self.cost < plan.cost - TINY * self.typical_setup:
            return self._snapshot()
        self._restore(plan)
        return plan

    def _snapshot(self) -> _Snapshot:
        return _Snapshot(self.cost, self.search.lots.copy(), self.search.tally.copy())

    def _restore(self, plan: _Snapshot) -> None:
        self.search.lots[:], self.search.tally[:] = plan.lots, plan.tally

    def _price_faults(self, scale: float) -> None:
        """Times and prices every lot anew."""
        search, lots = self.search, self.in_order()
        timing.begin_trial(search)
        search.saved[: len(lots)], search.tally["changed"] = lots, len(lots)
        search.lots["stale"][lots["id"]] = SIZE
        search.lots["saved_in"][lots["id"]] = search.tally["trial"]
        search.tally["scale"] = scale
        timing.settle(search, math.inf)
        timing.keep(search)
