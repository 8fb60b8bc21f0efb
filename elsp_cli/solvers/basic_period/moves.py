"""The moves of the basic-period search. Each leaves its result in the annealer's `trial`.

A move that frees an offset leaves the choice to the stacking, which takes the lowest place.
"""

import math
from enum import IntEnum
from typing import cast

import numpy as np

from elsp_cli.jit.arrays import Record, Records
from elsp_cli.jit.compiling import inlined_kernel, kernel
from elsp_cli.jit.randomness import Stream, below, uniform
from elsp_cli.solvers.assignment.moves import NO_PRODUCT, Exchange, is_allowed
from elsp_cli.solvers.basic_period.limits import Limits, multiplier_in_window
from elsp_cli.solvers.basic_period.stacking import ANY_OFFSET
from elsp_cli.solvers.basic_period.state import Annealer, copy_machine
from elsp_cli.solvers.core.move_weights import cumulative_chances, draw_move


class Move(IntEnum):
    """The moves within one machine."""

    CHANGE_MULTIPLIER_FREE_ALL = 0
    CHANGE_MULTIPLIER_FREE_SOME = 1
    CHANGE_MULTIPLIER = 2
    SHIFT_OFFSET = 3
    SWAP_OFFSETS = 4
    FREE_OFFSETS = 5


WEIGHTS = {
    Move.CHANGE_MULTIPLIER_FREE_ALL: 15,
    Move.CHANGE_MULTIPLIER_FREE_SOME: 15,
    Move.CHANGE_MULTIPLIER: 30,
    Move.SHIFT_OFFSET: 10,
    Move.SWAP_OFFSETS: 15,
    Move.FREE_OFFSETS: 15,
}
_CHANCES = cumulative_chances(WEIGHTS)
# With several machines: how often a move draws a second machine, and how often it is then a swap.
EXCHANGE_CHANCE, SWAP_CHANCE = 0.5, 0.7

# How far a new cycle may lie from the product's best, as a natural logarithm.
_CHANGE_SPREAD, _EXCHANGE_SPREAD, _REBUILD_SPREAD = 0.7, 0.4, 0.05
# Offsets are swapped between slots at most this far apart, whose lots are of like length.
_NEARBY = 4
# The trial's rows. A plain 0 would make numba compile each callee again for that literal.
SOURCE_ROW, TARGET_ROW = cast(int, np.int64(0)), cast(int, np.int64(1))


@inlined_kernel
def move_within_machine(annealer: Annealer, machine: int, product: int) -> None:
    random, move = annealer.random, draw_move(_CHANCES, annealer.random)
    slots = annealer.trial.slots[SOURCE_ROW, : annealer.current.machines[machine].count]
    if move <= Move.CHANGE_MULTIPLIER.value:
        replace_product(annealer, SOURCE_ROW, machine, product, product, _CHANGE_SPREAD)
        if move == Move.CHANGE_MULTIPLIER_FREE_ALL.value:
            free_offsets(slots, 1.0, random)
        elif move == Move.CHANGE_MULTIPLIER_FREE_SOME.value:
            free_offsets(slots, 0.4, random)
        return
    copy_machine(annealer.current, machine, annealer.trial, SOURCE_ROW, NO_PRODUCT)
    if move == Move.FREE_OFFSETS.value:
        free_offsets(slots, uniform(random), random)
        return
    place = below(random, len(slots))
    if move == Move.SHIFT_OFFSET.value:
        shift_offset(slots[place], random)
    else:
        nearby = min(len(slots) - 1, place + 1 + below(random, _NEARBY))
        swap_offsets(slots[place], slots[nearby])
    if uniform(random) < 0.5:  # let the later slots settle around the change
        free_offsets(slots[place + 1 + _NEARBY :], 1.0, random)


@kernel
def shift_offset(slot: Record, random: Stream) -> None:
    slot.offset = below(random, slot.multiplier)


@kernel
def swap_offsets(first: Record, second: Record) -> None:
    """`second` has the larger multiplier, or the same."""
    first.offset, second.offset = second.offset % first.multiplier, first.offset


@kernel
def free_offsets(slots: Records, share: float, random: Stream) -> None:
    for slot in slots:
        if share == 1 or uniform(random) < share:
            slot.offset = ANY_OFFSET


@inlined_kernel
def exchange_products(annealer: Annealer, exchange: Exchange) -> bool:
    """Relocate or swap between two machines; false if the move does not apply."""
    product, partner, source, target = exchange
    trial, random = annealer.trial, annealer.random
    if not is_allowed(annealer.table, exchange):
        return False
    if partner == NO_PRODUCT and annealer.current.machines[target].count == trial.slots.shape[1]:
        return False
    sides = (SOURCE_ROW, source, product, partner), (TARGET_ROW, target, partner, product)
    for row, machine, leaving, arriving in sides:
        replace_product(annealer, row, machine, leaving, arriving, _EXCHANGE_SPREAD)
        if uniform(random) < 0.5:
            free_offsets(trial.slots[row, : trial.machines[row].count], 1.0, random)
    return True


@inlined_kernel
def replace_product(
    annealer: Annealer, row: int, machine: int, leaving: int, arriving: int, spread: float
) -> None:
    """Either product may be NO_PRODUCT. If they are the same, this changes its multiplier."""
    copy_machine(annealer.current, machine, annealer.trial, row, leaving)
    if arriving != NO_PRODUCT:
        if uniform(annealer.random) < 0.05:  # now and then, a far jump
            spread *= 4
        summary, products = annealer.trial.machines[row], annealer.table[machine]
        multiplier = _draw_multiplier(annealer, annealer.limits, summary, machine, arriving, spread)
        insert_slot(summary, annealer.trial.slots[row], products, arriving, multiplier)


@inlined_kernel
def rebuild_machine(annealer: Annealer, machine: int) -> None:
    """Draw another basic period, and round every product's best cycle to it."""
    old, new = annealer.current.machines[machine], annealer.trial.machines[SOURCE_ROW]
    products, random = annealer.table[machine], annealer.random
    new.count, new.price = 0, old.price * (0.7 + 0.6 * uniform(random))
    new.period = old.period * math.exp(2.4 * (uniform(random) - 0.5))
    # The few products with the largest multipliers cannot even out each other's periods.
    largest = annealer.multipliers[below(random, len(annealer.multipliers))]
    for slot in annealer.current.slots[machine, : old.count]:
        multiplier = _draw_multiplier(
            annealer, annealer.limits, new, machine, slot.product, _REBUILD_SPREAD
        )
        insert_slot(
            new, annealer.trial.slots[SOURCE_ROW], products, slot.product, min(multiplier, largest)
        )


@inlined_kernel
def _draw_multiplier(
    annealer: Annealer,
    limits: Limits | None,
    summary: Record,
    machine: int,
    index: int,
    spread: float,
) -> int:
    """A multiplier that puts the product near its own best cycle, give or take `spread`."""
    product = annealer.table[machine, index]
    priced_setup = product.setup_cost + summary.price * product.setup_time
    cycle = math.sqrt(2 * priced_setup / product.holding)
    wanted = cycle / summary.period * math.exp(spread * (2 * uniform(annealer.random) - 1))
    chosen = 1
    for multiplier in annealer.multipliers:
        # Of two multipliers, the larger is cheaper beyond their geometric mean.
        if chosen * multiplier < wanted * wanted and multiplier * product.load < 1:
            chosen = multiplier
    if limits is not None:
        # The period will change a little with the move, so the window is tried at one nearby.
        period = summary.period * math.exp(spread * (uniform(annealer.random) - 0.5) ** 3 * 4)
        window = limits.windows[machine, index]
        chosen = multiplier_in_window(window, period, chosen, annealer.multipliers)
    return chosen


@kernel
def insert_slot(
    summary: Record, slots: Records, products: Records, product: int, multiplier: int
) -> None:
    """Among equal multipliers longer lots go first, as they pack better that way."""
    span = multiplier * summary.period
    duration = products[product].setup_time + products[product].load * span
    place = summary.count
    while place > 0 and slots[place - 1].multiplier >= multiplier:
        other = products[slots[place - 1].product]
        if slots[place - 1].multiplier == multiplier and (
            other.setup_time + other.load * span >= duration
        ):
            break
        slots[place] = slots[place - 1]
        place -= 1
    slot = slots[place]
    slot.product, slot.multiplier, slot.offset = product, multiplier, ANY_OFFSET
    summary.count += 1
