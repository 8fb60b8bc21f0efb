"""Basic periods under limits on lots and on the cycle, and with costs that differ by machine.

A product with multiplier k has lots that last k·B, so its window on that span is a window on B.
With K periods the cycle is K·B. A fixed cycle T holds the K periods a whole number of times.
Instances without such limits pass None for `Limits`, and numba then compiles none of this.
"""

import math
from typing import NamedTuple

import numpy as np

from elsp_cli.jit.arrays import Ints, Record, Records
from elsp_cli.jit.compiling import kernel
from elsp_cli.model.features import CYCLE_LIMITS, LOT_LIMITS, YAO_FEATURES
from elsp_cli.model.limits import fixed_cost, span_windows
from elsp_cli.model.lots import BARRED
from elsp_cli.solvers.basic_period.pricing import ideal_period, sum_slots
from elsp_cli.solvers.basic_period.stacking import MAX_PERIODS, count_periods, periodic_cost, stack
from elsp_cli.solvers.core.scaled import ScaledInstance, Wheel, rounded

# One product on one machine: the window on its lots' span, and how much more its fixed cost is
# there than on its cheapest machine.
WINDOW = np.dtype([("shortest", "f8"), ("longest", "f8"), ("extra_cost", "f8")])
# A limit may be passed by this share of itself: above the error of `rounded`, within the replay's.
_TOLERANCE = 1e-8


class Limits(NamedTuple):
    """In scaled units. `windows` has one row a machine; `max_cycle` may be infinite."""

    windows: Records
    max_cycle: float
    cycle_is_fixed: bool

    def of_machine(self, machine: int, members: Ints) -> "Limits":
        windows = self.windows[machine][members][None]
        windows["extra_cost"] = 0.0
        return self._replace(windows=windows)

    def rounded(self) -> "Limits":
        max_cycle = rounded(np.array([self.max_cycle])).item()
        return Limits(rounded(self.windows), max_cycle, self.cycle_is_fixed)

    def usable(self, table: Records) -> Records:
        """The table, with the pairs barred on which no lot keeps the limits."""
        shortest, longest = self.windows["shortest"], self.windows["longest"]
        table = table.copy()
        table["load"][(longest <= 0) | (shortest > longest * (1 + _TOLERANCE))] = BARRED
        return table


def limits_of(scaled: ScaledInstance) -> Limits | None:
    """None where the instance's features at most add a constant to the cost."""
    instance = scaled.instance
    if instance.features <= YAO_FEATURES:
        return None
    fixed = np.where(instance.allowed.T, fixed_cost(instance), np.nan)
    extra = np.nan_to_num(fixed - np.nanmin(fixed, axis=0)) / scaled.cost_unit
    if instance.features.isdisjoint(LOT_LIMITS | CYCLE_LIMITS) and not extra.any():
        return None
    max_cycle = (instance.cycle or instance.max_cycle or math.inf) / scaled.time_unit
    spans, windows = span_windows(instance), np.empty(scaled.table.shape, WINDOW)
    windows["shortest"] = spans.shortest / scaled.time_unit
    windows["longest"] = np.minimum(spans.longest / scaled.time_unit, max_cycle)
    windows["extra_cost"] = extra
    return Limits(windows, max_cycle, instance.cycle is not None)


def filling_the_cycle(wheel: Wheel, limits: Limits | None) -> Wheel:
    """The wheel, repeated as often as a fixed cycle holds it."""
    if limits is None or not limits.cycle_is_fixed:
        return wheel
    repeats = round(limits.max_cycle / wheel.cycle)
    starts = (np.arange(repeats)[:, None] * wheel.cycle + wheel.starts).ravel()
    return Wheel(wheel.cost, limits.max_cycle, np.tile(wheel.sequence, repeats), starts)


@kernel
def limited_period(
    products: Records,
    slots: Records,
    tops: Records,
    limit: float,
    max_lots: int,
    penalty: float,
    limits: Limits,
    machine: int,
) -> tuple[float, float, float]:
    """`pricing.best_period` within the limits. The cost includes the products' extra costs.

    With a `penalty`, periods may be overfull and limits broken, at a cost that grows with both.
    """
    windows, periods = limits.windows[machine], count_periods(slots)
    lowest, highest, extra_cost = 0.0, limits.max_cycle / periods, 0.0
    for slot in slots:
        window = windows[slot.product]
        lowest = max(lowest, window.shortest / slot.multiplier)
        highest = min(highest, window.longest / slot.multiplier)
        extra_cost += window.extra_cost
    if periods > MAX_PERIODS or (lowest > highest * (1 + _TOLERANCE) and penalty == 0):
        return math.inf, 0.0, 0.0
    if lowest > highest:
        lowest = highest = math.sqrt(lowest * highest)
    sums = sum_slots(products, slots)
    _, start = ideal_period(products, slots, sums, sums.setup_time / max(1 - sums.load, 1e-6))
    pattern_lots = float(round(periods * sums.frequency))
    if limits.cycle_is_fixed:  # short periods would repeat the pattern past `max_lots`
        lowest = max(lowest, limits.max_cycle / periods / max(1.0, max_lots // pattern_lots))
    start = min(max(start, lowest), highest)

    # The cost is convex in the period, and so is the height. So the best period is the nearest to
    # `start` that fits, which Newton's method reaches from one side. Under a fixed cycle it may lie
    # on either side.
    cheapest, best, best_lots = math.inf, 0.0, 0.0
    for side in range(2 if limits.cycle_is_fixed else 1):
        period, direction = _on_grid(limits, periods, start, side == 1), 0.0
        for _ in range(40):
            cost = periodic_cost(products, slots, period) + extra_cost
            if not cost <= min(limit, cheapest):
                break
            lots = pattern_lots
            if limits.cycle_is_fixed:
                lots *= round(limits.max_cycle / (periods * period))
            height, slope = stack(products, slots, period, tops)
            violation = _excess(height, period) + _excess(lots, float(max_lots))
            violation += _excess(periods * period, limits.max_cycle)
            violation += _outside_windows(windows, slots, period)
            if violation > 0:
                # The small step makes a large penalty prefer every schedule that keeps the limits.
                factor = 1 + penalty * (violation + 0.01) * (violation + 0.1)
                cost = cost * factor if penalty > 0 else math.inf
            if cost < cheapest:
                cheapest, best, best_lots = cost, period, lots
            passed_lowest_point = direction * (1 - slope) < 0 or (slope >= 1 and sums.decay == 0)
            if _excess(height, period) == 0 or passed_lowest_point:
                break
            direction = 1 - slope
            fitting = min(max(period + (height - period) / direction, lowest), highest)
            if not fitting > 0:
                break
            previous, period = period, _on_grid(limits, periods, fitting, direction > 0)
            if period == previous:
                break
    return cheapest, best, best_lots


@kernel
def _on_grid(limits: Limits, periods: int, period: float, upward: bool) -> float:
    """The nearest period, up or down, at which these periods go evenly into a fixed cycle."""
    if not limits.cycle_is_fixed:
        return period
    repeats = limits.max_cycle / (periods * period)
    whole = np.floor(repeats * (1 + _TOLERANCE)) if upward else np.ceil(repeats * (1 - _TOLERANCE))
    return limits.max_cycle / (periods * max(whole, 1.0))


@kernel
def _outside_windows(windows: Records, slots: Records, period: float) -> float:
    total = 0.0
    for slot in slots:
        window, span = windows[slot.product], slot.multiplier * period
        total += _excess(window.shortest, span) + _excess(span, window.longest)
    return total


@kernel
def _excess(value: float, most: float) -> float:
    """The share by which `value` is above `most`."""
    return value / most - 1 if value > most * (1 + _TOLERANCE) else 0.0


@kernel
def multiplier_in_window(window: Record, period: float, wanted: int, multipliers: Ints) -> int:
    """The multiplier nearest to `wanted` that keeps the window at this period, else `wanted`."""
    chosen, distance = wanted, math.inf
    for multiplier in multipliers:
        span = multiplier * period
        inside = _excess(window.shortest, span) + _excess(span, window.longest) == 0
        if inside and abs(multiplier - wanted) < distance:
            chosen, distance = multiplier, float(abs(multiplier - wanted))
    return chosen
