"""The search on one machine: passes with a rising cutoff, each of which proves a higher bound."""

import math

import numpy as np

from elsp_cli.bounds.capacity import pooled_bound
from elsp_cli.jit.arrays import Ints, Records
from elsp_cli.jit.compiling import kernel
from elsp_cli.jit.randomness import stream
from elsp_cli.model.lots import run_time, stock_area
from elsp_cli.solvers.basic_period.exact.branching import (
    BETWEEN_INTERVALS,
    PRECISION,
    PROGRESS,
    Tree,
    explore,
)
from elsp_cli.solvers.basic_period.exact.meetings import Meetings, new_meetings
from elsp_cli.solvers.basic_period.exact.packing import Packing, new_packing
from elsp_cli.solvers.basic_period.exact.periods import period_cost
from elsp_cli.solvers.basic_period.exact.relaxation import (
    ENDS,
    INTERVAL,
    PRICES,
    Relaxation,
    bound_intervals,
    new_relaxation,
)
from elsp_cli.solvers.basic_period.stacking import (
    MAX_PERIODS,
    SLOT,
    TOP,
    periodic_wheel,
    stack,
)
from elsp_cli.solvers.core.budget import Budget
from elsp_cli.solvers.core.common_cycle import common_cycle
from elsp_cli.solvers.core.scaled import Wheel

_MOST_INTERVALS_PER_DOUBLING = 64
_FULL_LOAD, _MOST_INTERVALS_WHEN_FULL = 0.95, 8
# The first cutoff lies this share above the root's bound, and the distance grows by this factor.
_FIRST_MARGIN, _MARGIN_GROWTH = 0.002, 1.4
# A leaf cannot be interrupted, so it is given up on after about a fifth of a second.
_MOST_PACKING_STEPS = 10_000_000
# Work in nanoseconds: between two looks at the clock, of each call, and of bounding one product at
# one multiplier in one interval.
_STEP_WORK, _CALL_WORK, _BOUNDING_WORK = 4e6, 3e4, 29


_State = tuple[Tree, Relaxation, Packing, Meetings | None]


class MachineSearch:
    """No schedule of the class costs less than `bound`. `cost` is that of the best one found.

    `multipliers` are those allowed, rising: all powers of two, or all whole numbers, up to a cap.
    `capped` are the products with the token costs that give every product a finite best cycle.
    Only the common cycle that starts the search uses them, so the bound holds for the true costs.
    """

    def __init__(self, products: Records, capped: Records, multipliers: Ints) -> None:
        self._multipliers = multipliers
        self._powers_of_two = multipliers[-1] == 2 ** (len(multipliers) - 1)
        capacity_bound, price = pooled_bound(products, 1.0)
        has_setups = products["setup_cost"].any() or products["setup_time"].any()
        # With one product the capacity bound is exact. With no holding costs, or no setups at all,
        # costs near it as the period grows or shrinks. A full machine has no period that fits.
        self._is_trivial = (
            len(products) == 1
            or not (has_setups and products["holding"].any())
            or products["load"].sum() >= 1
            or capacity_bound == math.inf
        )
        self._order = (
            np.arange(len(products)) if self._is_trivial else _branching_order(products, price)
        )
        self._products = products = products[self._order]
        self._best = np.zeros(len(products), SLOT)
        self._best["product"], self._best["multiplier"] = np.arange(len(products)), 1
        self._progress = np.zeros(1, PROGRESS)[0]
        self._progress["cost"] = self._progress["undecided"] = math.inf
        if cycle := common_cycle(capped)[1]:
            self._progress["cost"] = period_cost(products, self._best, cycle)[0] / cycle
            self._progress["period"] = cycle
        self._proved = min(capacity_bound, self.cost)
        self._state: _State | None = None

    @property
    def cost(self) -> float:
        return float(self._progress["cost"])

    @property
    def bound(self) -> float:
        return min(self._proved, float(self._progress["undecided"]))

    def search(self, budget: Budget, ceiling: float = math.inf) -> bool:
        """Go on until nothing cheaper than `cost` and `ceiling` is left; False if cut short."""
        progress = self._progress
        while not self._is_trivial and self._proved < (target := self._target(ceiling)):
            if budget.over:
                return False
            if self._state is None:
                self._state = self._new_state(budget)
                self._start_pass()
                continue
            progress["cutoff"] = min(progress["cutoff"], target)
            budget.spend(explore(*self._state, progress, _STEP_WORK) + _CALL_WORK)
            if progress["interval"] == len(self._state[0].intervals):
                self._proved = max(self._proved, float(progress["cutoff"]))
                self._start_pass()
        self._state = None  # a search over assignments keeps thousands of finished ones
        return True

    def machines(self) -> tuple[Ints, list["MachineSearch | None"]]:
        """As for a search over assignments: each product's machine, and each machine's search."""
        return np.zeros(len(self._products), np.int64), [self]

    def slots(self) -> tuple[Records, float]:
        """The best schedule found, in the order that it is stacked in, and its period."""
        slots = self._best.copy()
        slots["product"] = self._order[slots["product"]]
        if self._powers_of_two:
            slots = slots[np.lexsort((slots["product"], slots["multiplier"]))]
        # With a divisor common to all multipliers, periods are joined, and cost and fit as before.
        joined = np.gcd.reduce(slots["multiplier"])
        slots["multiplier"] //= joined
        slots["offset"] //= joined
        return slots, float(self._progress["period"] * joined)

    def wheel(self) -> Wheel:
        """The best schedule found. There must be one."""
        (slots, period), products = self.slots(), self._products[np.argsort(self._order)]
        stack(products, slots, period, np.empty(MAX_PERIODS, TOP))
        return periodic_wheel(products, slots, period)

    def _target(self, ceiling: float) -> float:
        return min(self.cost, ceiling) * (1 - PRECISION)

    def _new_state(self, budget: Budget) -> _State:
        count = len(self._products)
        relaxation = new_relaxation(count, self._multipliers)
        meetings = None if self._powers_of_two else new_meetings(count)
        intervals = _intervals(self._products, self._multipliers[-1], self.cost)
        bound_intervals(self._products, intervals, relaxation, self.cost)
        budget.spend(_BOUNDING_WORK * relaxation.heights.size * len(intervals) + 5 * _CALL_WORK)
        self._proved = max(self._proved, min(float(intervals["bound"].min()), self.cost))
        self._root_bound = self._proved
        tree = Tree(
            products=self._products,
            intervals=intervals,
            levels=np.zeros(count, np.int64),
            multipliers=np.ones(count, np.int64),
            periods=np.ones(count + 1, np.int64),
            heights=np.zeros(count),
            priced=np.zeros((count + 1, PRICES, ENDS)),
            trial=self._best.copy(),
            trial_heights=np.zeros(count),
            stacked=self._best.copy(),
            best=self._best,
            tops=np.empty(MAX_PERIODS, TOP),
            random=stream("positions"),
            most_packing_steps=_MOST_PACKING_STEPS,
        )
        return tree, relaxation, new_packing(count), meetings

    def _start_pass(self) -> None:
        progress = self._progress
        progress["interval"], progress["depth"] = 0, BETWEEN_INTERVALS
        margin = _MARGIN_GROWTH * (self._proved - self._root_bound)
        cutoff = self._root_bound + max(margin, _FIRST_MARGIN * self._root_bound)
        # Where no schedule is known none may exist, and the cutoff must not rise for ever.
        progress["cutoff"] = cutoff if 0 < cutoff < 10 * self._root_bound else math.inf


def _intervals(products: Records, largest: int, known_cost: float) -> Records:
    """Intervals that cover every period at which a schedule can fit and cost less."""
    setup_times = products["setup_time"]
    shortest = max(
        setup_times.max(),
        setup_times.sum() / largest / (1 - products["load"].sum()),
        products["setup_cost"].sum() / largest / known_cost,
    )
    doublings = 1
    while not _is_too_long(products, shortest * 2.0**doublings, known_cost):
        doublings += 1
    # Narrow intervals give tight bounds, which only a large tree repays. On a nearly full machine
    # the time goes to offsets instead, and each interval searches those again.
    is_full = products["load"].sum() > _FULL_LOAD
    most = _MOST_INTERVALS_WHEN_FULL if is_full else _MOST_INTERVALS_PER_DOUBLING
    per_doubling = min(4 + len(products) ** 2 // 3, most)
    ends = shortest * 2 ** (np.arange(doublings * per_doubling + 1) / per_doubling)
    intervals = np.zeros(len(ends) - 1, INTERVAL)
    intervals["shortest"], intervals["longest"] = ends[:-1], ends[1:]
    return intervals


@kernel
def _is_too_long(products: Records, period: float, known_cost: float) -> bool:
    """Run time and holding cost per unit time are least at multipliers of 1, and rise with B."""
    running = holding = 0.0
    for product in products:
        running += run_time(product, period)
        holding += product.holding * stock_area(product, period)
    return not (running <= period and holding <= known_cost * period)


def _branching_order(products: Records, price: float) -> Ints:
    """The products that decide most go first: by their shares of cost, time and lot length."""
    fixed = products["setup_cost"] + price * products["setup_time"]
    # Nudged, since a product may have free setups or free holding.
    fixed, holding = (values + 1e-9 * values.sum() for values in (fixed, products["holding"]))
    cycles = np.sqrt(2 * fixed / holding)
    lengths = products["setup_time"] + products["load"] * cycles
    shares = sum(values / values.sum() for values in (fixed / cycles, lengths / cycles, lengths))
    return np.argsort(-shares, kind="stable")
