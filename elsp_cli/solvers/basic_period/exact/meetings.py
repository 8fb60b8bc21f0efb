"""Whether lots with any whole multipliers have offsets at which every period holds its load.

Two products meet in some period if their offsets are equal modulo the greatest common divisor of
their multipliers. So with multipliers 4 and 6 they meet if both offsets are even or both odd, and
with 4 and 9 always. By the Chinese remainder theorem, products that meet in pairs all meet in one
period. The search therefore follows such groups of products, and never lists the periods.

A set of offsets is an integer with a bit for each. Heights are shares of the basic period.
"""

from typing import NamedTuple

import numpy as np

from elsp_cli.jit.arrays import Floats, Ints, Records
from elsp_cli.jit.compiling import inlined_kernel, kernel
from elsp_cli.jit.randomness import Stream, below
from elsp_cli.solvers.basic_period.exact.packing import DOES_NOT_FIT, FITS, ROUNDING, UNDECIDED
from elsp_cli.solvers.basic_period.stacking import MAX_MULTIPLIER

_NUMBERS = range(MAX_MULTIPLIER + 1)
GCD, _LCM = np.gcd.outer(_NUMBERS, _NUMBERS), np.lcm.outer(_NUMBERS, _NUMBERS)
# For each number, the set of offsets below it, and the set of its multiples.
_BELOW = np.array([2**n - 1 for n in _NUMBERS], np.uint64).view(np.int64)
_MULTIPLES = np.array(
    [sum(2**bit for bit in range(0, MAX_MULTIPLIER, n or 1)) for n in _NUMBERS], np.uint64
).view(np.int64)
_LEAST_FACTOR = np.array([next((p for p in range(2, n) if n % p == 0), n) for n in _NUMBERS])
_MOST_GROUPS = 20_000
# A step, as the search counts work, is this many looks at one product's offsets.
_LOOKS_A_STEP = 6

# Only the offset modulo `modulus` decides which others a product meets.
_LOT = np.dtype([("modulus", "i8"), ("offset", "i8"), ("height", "f8")])
# The product placed at one depth, its offsets not yet tried, and the groups before it was placed.
_CHOICE = np.dtype([(name, "i8") for name in ("product", "untried", "first_group", "end_group")])


class Meetings(NamedTuple):
    """The search's working space. After a verdict of FITS, `lots` has the offsets.

    free[depth, product]     the offsets at which it overfills no period, given those placed so far
    joining[group, product]  the offsets at which it meets every member of the group
    loads[group]             the sum of the members' heights
    """

    lots: Records
    choices: Records
    free: Ints
    joining: Ints
    loads: Floats


def new_meetings(products: int) -> Meetings:
    groups = min(2 ** (products + 1), _MOST_GROUPS)
    return Meetings(
        lots=np.zeros(products, _LOT),
        choices=np.zeros(products + 1, _CHOICE),
        free=np.empty((products + 1, products), np.int64),
        joining=np.empty((groups, products), np.int64),
        loads=np.empty(groups),
    )


@kernel
def pack_any(
    meetings: Meetings, multipliers: Ints, heights: Floats, most_steps: int, random: Stream
) -> tuple[int, int]:
    """The verdict on the first `len(multipliers)` products, and the steps that it took.

    Offsets are tried in a random order, so that asking again may give others that fit.
    """
    lots, choices, count = meetings.lots, meetings.choices, len(multipliers)
    if not _start(meetings, multipliers, heights):
        return DOES_NOT_FIT, 0
    _choose(meetings, 0, count)
    depth, looks = 0, count * count
    while depth >= 0:
        choice = choices[depth]
        if choice.untried == 0:
            depth -= 1
            continue
        groups = choice.end_group - choice.first_group
        looks += (groups + 3) * (count - depth + 2)
        no_space = choice.end_group + 2 * groups > len(meetings.loads)
        if no_space or looks > _LOOKS_A_STEP * most_steps:
            return UNDECIDED, looks // _LOOKS_A_STEP
        offset = below(random, lots[choice.product].modulus)
        while not choice.untried >> offset & 1:
            offset = (offset + 1) % MAX_MULTIPLIER
        choice.untried ^= 1 << offset
        lots[choice.product].offset = offset
        if depth + 1 == count:
            return FITS, looks // _LOOKS_A_STEP
        if _place(meetings, depth, count):
            depth += 1
            _choose(meetings, depth, count)
    return DOES_NOT_FIT, looks // _LOOKS_A_STEP


@kernel
def _start(meetings: Meetings, multipliers: Ints, heights: Floats) -> bool:
    """Nothing is placed, and the only group is the empty one. False if a lot alone is too high."""
    for product in range(len(multipliers)):
        if heights[product] > 1 + ROUNDING:
            return False
        modulus = 1
        for other in range(len(multipliers)):
            if other != product:
                modulus = _LCM[modulus, GCD[multipliers[product], multipliers[other]]]
        meetings.lots[product].modulus, meetings.lots[product].height = modulus, heights[product]
        meetings.free[0, product] = meetings.joining[0, product] = _BELOW[modulus]
        meetings.choices[product].product = product
    meetings.loads[0], meetings.choices[0].first_group, meetings.choices[0].end_group = 0.0, 0, 1
    return True


@kernel
def _choose(meetings: Meetings, depth: int, count: int) -> None:
    """Take next a product with only one free offset, or else the highest lot."""
    lots, choices, free = meetings.lots, meetings.choices, meetings.free[depth]
    chosen, most_urgent = depth, -1.0
    for waiting in range(depth, count):
        product = choices[waiting].product
        urgency = lots[product].height + (free[product] & (free[product] - 1) == 0)
        if urgency > most_urgent:
            chosen, most_urgent = waiting, urgency
    product = choices[chosen].product
    choices[chosen].product, choices[depth].product = choices[depth].product, product
    choices[depth].untried = free[product] & _distinct_offsets(meetings, depth)


@kernel
def _distinct_offsets(meetings: Meetings, depth: int) -> int:
    """Offsets that only rename the periods are left out.

    Write an offset in base p, for a prime p that divides the modulus. Given its lower digits, the
    values of a digit are alike until some product takes one, so they are taken in rising order.
    With a modulus of 4, the first product takes offset 0, and the second 0, 1 or 2, but not 3.
    """
    lots, choices = meetings.lots, meetings.choices
    rest, offsets = lots[choices[depth].product].modulus, -1
    prime = power = 1
    while rest > 1:
        place_value = power if _LEAST_FACTOR[rest] == prime else 1
        prime = _LEAST_FACTOR[rest]
        power, rest, taken = place_value * prime, rest // prime, 0
        for earlier in range(depth):
            lot = lots[choices[earlier].product]
            if GCD[lot.modulus, power] == power:
                taken |= 1 << _remainder(lot.offset, power)
        allowed = (_BELOW[place_value] | taken << place_value) & _BELOW[power]
        offsets &= allowed * _MULTIPLES[power]
    return offsets


@kernel
def _place(meetings: Meetings, depth: int, count: int) -> bool:
    """List the next depth's groups and free offsets. False if some product is left with none."""
    lots, choices, _, joining, loads = meetings
    placed, free = choices[depth].product, meetings.free[depth + 1]
    lot, end = lots[placed], choices[depth].end_group
    for waiting in range(depth + 1, count):
        free[choices[waiting].product] = meetings.free[depth, choices[waiting].product]
    for group in range(choices[depth].first_group, choices[depth].end_group):
        # Where all who could join the group also meet the new lot, the larger group replaces it.
        is_replaced = False
        if joining[group, placed] >> lot.offset & 1:
            is_replaced, loads[end] = True, loads[group] + lot.height
            for waiting in range(depth + 1, count):
                product = choices[waiting].product
                divisor = GCD[lot.modulus, lots[product].modulus]
                before = joining[group, product] & free[product]
                after = before & _MULTIPLES[divisor] << _remainder(lot.offset, divisor)
                joining[end, product] = after
                is_replaced &= after == before
                if loads[end] + lots[product].height > 1 + ROUNDING:
                    free[product] &= ~after
                    if free[product] == 0:
                        return False
            end += _can_overfill(meetings, end, depth + 1, count)
        if not is_replaced and _can_overfill(meetings, group, depth + 1, count):
            loads[end] = loads[group]
            for waiting in range(depth + 1, count):
                joining[end, choices[waiting].product] = joining[group, choices[waiting].product]
            end += 1
    choices[depth + 1].first_group, choices[depth + 1].end_group = choices[depth].end_group, end
    return True


@inlined_kernel
def _can_overfill(meetings: Meetings, group: int, depth: int, count: int) -> bool:
    """Whether the group would pass the period's length if all joined it that still can."""
    load = meetings.loads[group]
    for waiting in range(depth, count):
        product = meetings.choices[waiting].product
        if meetings.joining[group, product] & meetings.free[depth, product]:
            load += meetings.lots[product].height
    return load > 1 + ROUNDING


@inlined_kernel
def _remainder(offset: int, divisor: int) -> int:
    """Unsigned and narrow, which spares numba its slow division with a test of signs."""
    return np.int64(np.uint32(offset) % np.uint32(divisor))  # type: ignore[return-value]
