"""The report's feasibility test, which it calls Proc FT.

Given a basic period and each product's multiplier, it looks for offsets (which of its periods each
product runs in) under which no period holds more work than its length. It alternates the report's
two other procedures: Proc IS builds an initial schedule, and Proc SS smooths it.
"""

import math
from typing import NamedTuple

from elsp_cli.jit.arrays import Floats, Record, Records
from elsp_cli.jit.compiling import kernel
from elsp_cli.jit.randomness import Stream, uniform
from elsp_cli.model.lots import run_time
from elsp_cli.solvers.basic_period.stacking import (
    ANY_OFFSET,
    count_periods,
    lowest_offset,
    stack,
)

_ROUNDING = 1e-11


class _Packing(NamedTuple):
    """`durations` is each product's setup plus run; a period's `height` is the sum of its lots'."""

    slots: Records
    durations: Floats
    periods: Records


@kernel
def find_offsets(
    products: Records,
    slots: Records,
    period: float,
    gamma: int,
    random: Stream,
    durations: Floats,
    tops: Records,
) -> bool:
    """Whether offsets were found before `gamma` rounds in a row brought no lower peak.

    If so, `slots` is sorted and stacked. `durations` and `tops` are working space.
    """
    packing = _Packing(slots, durations, tops[: count_periods(slots)])
    room = period * (1 + _ROUNDING)
    sort_for_packing(products, slots, period, durations)
    lowest_peak, failures = math.inf, 0
    while True:
        _place_free_slots(packing)
        peak = _smooth(packing, room)
        # Work that fits every period may still leave a product's lots unevenly spaced.
        if peak <= room and stack(products, slots, period, tops)[0] <= room:
            return True
        failures = 0 if peak < lowest_peak - _ROUNDING else failures + 1
        lowest_peak = min(lowest_peak, peak)
        if failures >= gamma:
            return False
        _free_random_half(slots, random)


@kernel
def sort_for_packing(products: Records, slots: Records, period: float, durations: Floats) -> None:
    """Fill in `durations`, clear the offsets, and sort by multiplier, the longest lot first."""
    for slot in slots:
        product = products[slot.product]
        durations[slot.product] = product.setup_time + run_time(product, slot.multiplier * period)
        slot.offset = ANY_OFFSET
    for end in range(1, len(slots)):
        for index in range(end, 0, -1):
            left, right = slots[index - 1], slots[index]
            if left.multiplier < right.multiplier or (
                left.multiplier == right.multiplier
                and durations[left.product] >= durations[right.product]
            ):
                break
            left.product, right.product = right.product, left.product
            left.multiplier, right.multiplier = right.multiplier, left.multiplier


@kernel
def _free_random_half(slots: Records, random: Stream) -> None:
    """Knuth's selection sampling, which picks exactly half."""
    wanted = (len(slots) + 1) // 2
    for index in range(len(slots)):
        if uniform(random) * (len(slots) - index) < wanted:
            slots[index].offset = ANY_OFFSET
            wanted -= 1


@kernel
def _place_free_slots(packing: _Packing) -> None:
    """Proc IS: each slot without an offset takes the one whose busiest period is least busy."""
    slots, _, periods = packing
    for period in periods:
        period.height = 0.0
    for slot in slots:
        if slot.offset != ANY_OFFSET:
            _add(packing, slot, 1.0)
    for slot in slots:
        if slot.offset == ANY_OFFSET:
            slot.offset = lowest_offset(periods, len(periods), slot.multiplier)
            _add(packing, slot, 1.0)


@kernel
def _smooth(packing: _Packing, room: float) -> float:
    """Proc SS: take work out of the busiest period until it fits or nothing helps; return it."""
    periods = packing.periods
    while True:
        busiest = 0
        for index in range(len(periods)):
            if periods[index].height > periods[busiest].height:
                busiest = index
        peak = periods[busiest].height
        if peak <= room or not (_move_out(packing, busiest) or _exchange_out(packing, busiest)):
            return peak


@kernel
def _move_out(packing: _Packing, busiest: int) -> bool:
    """Give a slot of the busiest period another offset, if all its periods there stay lower."""
    slots, durations, periods = packing
    ceiling = periods[busiest].height - _ROUNDING
    for slot in slots:
        if slot.multiplier > 1 and busiest % slot.multiplier == slot.offset:
            offset = lowest_offset(periods, len(periods), slot.multiplier)
            if _peak(periods, offset, slot.multiplier) + durations[slot.product] < ceiling:
                _shift(packing, slot, offset)
                return True
    return False


@kernel
def _exchange_out(packing: _Packing, busiest: int) -> bool:
    """Trade a slot in the busiest period for a shorter one from another period."""
    slots, durations, periods = packing
    ceiling = periods[busiest].height - _ROUNDING
    for slot in slots:
        home, duration = slot.offset, durations[slot.product]
        if slot.multiplier == 1 or busiest % slot.multiplier != home:
            continue
        for other in slots:
            origin, shorter = other.offset, durations[other.product]
            if shorter >= duration or periods[origin].height + duration - shorter >= ceiling:
                continue
            offset = origin % slot.multiplier
            if offset == home or busiest % other.multiplier == origin:
                continue
            _shift(packing, slot, offset)
            _shift(packing, other, busiest % other.multiplier)
            if (
                _peak(periods, offset, slot.multiplier) < ceiling
                and _peak(periods, other.offset, other.multiplier) < ceiling
            ):
                return True
            _shift(packing, other, origin)
            _shift(packing, slot, home)
    return False


@kernel
def _peak(periods: Records, offset: int, multiplier: int) -> float:
    peak = 0.0
    while offset < len(periods):
        peak = max(peak, periods[offset].height)
        offset += multiplier
    return peak


@kernel
def _add(packing: _Packing, slot: Record, sign: float) -> None:
    index, change = slot.offset, sign * packing.durations[slot.product]
    while index < len(packing.periods):
        packing.periods[index].height += change
        index += slot.multiplier


@kernel
def _shift(packing: _Packing, slot: Record, offset: int) -> None:
    _add(packing, slot, -1.0)
    slot.offset = offset
    _add(packing, slot, 1.0)
