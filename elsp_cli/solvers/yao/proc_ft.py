"""Proc FT, the report's feasibility test: find offsets that fit every period's load into B.

`loads` holds each period's load in its `height` field, and a slot's `position` holds its duration
until the final stacking.
"""

import math

from elsp_cli.jit.arrays import Record, Records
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


@kernel
def proc_ft(
    products: Records, slots: Records, period: float, gamma: int, tops: Records, random: Stream
) -> bool:
    """Whether offsets were found. If so, `slots` is sorted and stacked."""
    loads = tops[: count_periods(slots)]
    room = period * (1 + _ROUNDING)
    _set_durations(products, slots, period)
    _sort(slots)
    for slot in slots:
        slot.offset = ANY_OFFSET
    lowest, failures = math.inf, 0
    while True:
        _initial_schedule(slots, loads)
        peak = _smooth(slots, loads, room)
        if peak <= room:
            if stack(products, slots, period, tops)[0] <= room:
                return True
            _set_durations(products, slots, period)
        failures = 0 if peak < lowest - _ROUNDING else failures + 1
        lowest = min(lowest, peak)
        if failures >= gamma:
            return False
        wanted = (len(slots) + 1) // 2
        for index in range(len(slots)):  # selection sampling frees exactly half
            if uniform(random) * (len(slots) - index) < wanted:
                slots[index].offset = ANY_OFFSET
                wanted -= 1


@kernel
def _set_durations(products: Records, slots: Records, period: float) -> None:
    for slot in slots:
        product = products[slot.product]
        slot.position = product.setup_time + run_time(product, slot.multiplier * period)


@kernel
def _sort(slots: Records) -> None:
    """By rising multiplier, then falling duration."""
    for end in range(1, len(slots)):
        for index in range(end, 0, -1):
            left, right = slots[index - 1], slots[index]
            if left.multiplier < right.multiplier or (
                left.multiplier == right.multiplier and left.position >= right.position
            ):
                break
            left.product, right.product = right.product, left.product
            left.multiplier, right.multiplier = right.multiplier, left.multiplier
            left.position, right.position = right.position, left.position


@kernel
def _initial_schedule(slots: Records, loads: Records) -> None:
    """Proc IS: each slot without an offset takes the one with the lowest peak."""
    for load in loads:
        load.height = 0.0
    for slot in slots:
        if slot.offset != ANY_OFFSET:
            _add(slot, loads, 1.0)
    for slot in slots:
        if slot.offset == ANY_OFFSET:
            slot.offset = lowest_offset(loads, len(loads), slot.multiplier)
            _add(slot, loads, 1.0)


@kernel
def _smooth(slots: Records, loads: Records, room: float) -> float:
    """Proc SS: lower the peak until it fits or nothing helps; return it."""
    while True:
        busiest = 0
        for index in range(len(loads)):
            if loads[index].height > loads[busiest].height:
                busiest = index
        peak = loads[busiest].height
        if peak <= room or not (
            _move_out(slots, loads, busiest) or _exchange_out(slots, loads, busiest)
        ):
            return peak


@kernel
def _move_out(slots: Records, loads: Records, busiest: int) -> bool:
    ceiling = loads[busiest].height - _ROUNDING
    for slot in slots:
        if slot.multiplier > 1 and busiest % slot.multiplier == slot.offset:
            offset = lowest_offset(loads, len(loads), slot.multiplier)
            if _peak(loads, offset, slot.multiplier) + slot.position < ceiling:
                _shift(slot, loads, offset)
                return True
    return False


@kernel
def _exchange_out(slots: Records, loads: Records, busiest: int) -> bool:
    """Trade a slot in the busiest period for a shorter one from another period."""
    ceiling = loads[busiest].height - _ROUNDING
    for slot in slots:
        home = slot.offset
        if slot.multiplier == 1 or busiest % slot.multiplier != home:
            continue
        for other in slots:
            origin = other.offset
            if other.position >= slot.position or busiest % other.multiplier == origin:
                continue
            offset = origin % slot.multiplier
            if offset == home or loads[origin].height + slot.position - other.position >= ceiling:
                continue
            _shift(slot, loads, offset)
            _shift(other, loads, busiest % other.multiplier)
            if (
                _peak(loads, offset, slot.multiplier) < ceiling
                and _peak(loads, other.offset, other.multiplier) < ceiling
            ):
                return True
            _shift(other, loads, origin)
            _shift(slot, loads, home)
    return False


@kernel
def _peak(loads: Records, offset: int, multiplier: int) -> float:
    peak = 0.0
    while offset < len(loads):
        peak = max(peak, loads[offset].height)
        offset += multiplier
    return peak


@kernel
def _add(slot: Record, loads: Records, sign: float) -> None:
    index = slot.offset
    while index < len(loads):
        loads[index].height += sign * slot.position
        index += slot.multiplier


@kernel
def _shift(slot: Record, loads: Records, offset: int) -> None:
    _add(slot, loads, -1.0)
    slot.offset = offset
    _add(slot, loads, 1.0)
