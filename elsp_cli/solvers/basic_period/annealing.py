"""Simulated annealing over each product's machine, multiplier and offset."""

import math
from typing import NamedTuple, cast

import numpy as np

from elsp_cli.jit.arrays import Ints, Record, Records
from elsp_cli.jit.compiling import kernel
from elsp_cli.jit.randomness import Stream, allowance, below, uniform
from elsp_cli.model.lots import BARRED
from elsp_cli.solvers.assignment.state import NO_PRODUCT
from elsp_cli.solvers.basic_period.pricing import best_period
from elsp_cli.solvers.basic_period.stacking import ANY_OFFSET
from elsp_cli.solvers.core.candidates import lot_penalty

# One machine: how many slots it uses, its period, the price of time that explains that period,
# and its cost with a nudge toward fewer lots.
LINE = np.dtype([("count", "i8"), ("period", "f8"), ("price", "f8"), ("score", "f8")])
# The trial's first row. A plain 0 would make numba compile each callee again for that literal.
_FIRST = cast(int, np.int64(0))


class Plan(NamedTuple):
    """A LINE and a row of SLOT records for each machine. A row is sorted by multiplier."""

    lines: Records
    slots: Records


class Search(NamedTuple):
    """`trial` has two rows, for the machines a move changes. `ladder` lists the multipliers."""

    table: Records
    assignment: Ints
    current: Plan
    best: Plan
    trial: Plan
    tops: Records
    ladder: Ints
    max_lots: int
    fine: float
    random: Stream


@kernel
def anneal(search: Search, temperature: float, work: float, rebuilds: float) -> float:
    """Make moves at one temperature; return the work done, in about nanoseconds.

    `rebuilds` is the share of moves that lay out a whole machine anew.
    """
    current, best = search.current, search.best
    excess = done = 0.0
    for machine in range(len(current.lines)):
        excess += current.lines[machine].score - best.lines[machine].score
    while done < work:
        product = below(search.random, len(search.assignment))
        source = target = search.assignment[product]
        partner = NO_PRODUCT
        rebuild = uniform(search.random) < rebuilds
        if not rebuild and len(current.lines) > 1 and uniform(search.random) < 0.5:
            target = below(search.random, len(current.lines))
            if current.lines[target].count > 0 and uniform(search.random) < 0.7:
                place = below(search.random, current.lines[target].count)
                partner = current.slots[target, place].product
        done += (90 + 7 * current.lines[source].count) * (1 if source == target else 2)
        if rebuild:
            _rebuild(search, source)
            done += current.lines[source].count * (40 + current.lines[source].count)
        elif source == target:
            _rearrange(search, source, product)
        elif not _exchange(search, source, target, product, partner):
            continue
        change, effort = _settle(search, source, target, allowance(search.random, temperature))
        done += effort
        excess += change
        if excess < -1e-12:
            excess = 0.0
            for machine in range(len(current.lines)):
                _copy(current, machine, best, machine, NO_PRODUCT)
            done += 3 * len(search.assignment)
    return done


@kernel
def _settle(search: Search, source: int, target: int, slack: float) -> tuple[float, float]:
    """Price the trial and keep it if it is within `slack`; return the change and the work."""
    current, trial = search.current, search.trial
    rows = 1 if source == target else 2
    before = current.lines[source].score + (rows - 1) * current.lines[target].score
    room, work = before + slack, 0.0
    for row in range(rows):
        line = trial.lines[row]
        products, slots = search.table[target if row else source], trial.slots[row, : line.count]
        line.score = 0.0
        if line.count > 0:
            cost, line.period, lots = best_period(
                products, slots, search.tops, room, search.max_lots, search.fine
            )
            work += 4 * lots + line.count * (20 if lots else 4) * (1 + 8 * (products[0].decay > 0))
            if cost == math.inf:
                return 0.0, work
            line.score = cost * lot_penalty(line.count, lots)
        room -= line.score
    if room < 0:
        return 0.0, work
    for row in range(rows):
        machine = target if row else source
        _copy(trial, row, current, machine, NO_PRODUCT)
        line, unpaid, setup_time = current.lines[machine], 0.0, 1e-30
        for slot in current.slots[machine, : line.count]:
            search.assignment[slot.product] = machine
            product, span = search.table[machine, slot.product], slot.multiplier * line.period
            unpaid += product.holding * span / 2 - product.setup_cost / span
            setup_time += product.setup_time / span
        line.price = max(unpaid, 0.0) / setup_time
        work += 8 * line.count
    return slack - room, work


@kernel
def _exchange(search: Search, source: int, target: int, product: int, partner: int) -> bool:
    """Move a product to `target`, and `partner`, if any, the other way."""
    if partner < 0 and search.current.lines[target].count == search.current.slots.shape[1]:
        return False
    for row in range(2):
        machine, leaving, arriving = (
            (target, partner, product) if row else (source, product, partner)
        )
        _copy(search.current, machine, search.trial, row, leaving)
        if arriving >= 0:
            record = search.table[machine, arriving]
            if record.load >= BARRED:
                return False
            multiplier = _suited_multiplier(search, record, search.trial.lines[row], 0.4)
            _insert(search, row, machine, arriving, multiplier)
        if uniform(search.random) < 0.5:
            _free_offsets(search, row, 1.0)
    return True


@kernel
def _rearrange(search: Search, machine: int, product: int) -> None:
    """Change multipliers or offsets on one machine."""
    current, trial, random = search.current, search.trial, search.random
    slots = current.slots[machine, : current.lines[machine].count]
    kind = uniform(random)
    _copy(current, machine, trial, _FIRST, product if kind < 0.6 else NO_PRODUCT)
    if kind < 0.6:
        multiplier = _suited_multiplier(search, search.table[machine, product], trial.lines[0], 0.7)
        _insert(search, _FIRST, machine, product, multiplier)
        if kind < 0.3:
            _free_offsets(search, _FIRST, 1.0 if kind < 0.15 else 0.4)
    elif kind < 0.85:
        place = below(random, len(slots))
        first = trial.slots[0, place]
        second = trial.slots[0, min(len(slots) - 1, place + 1 + below(random, 4))]
        if kind < 0.7:
            first.offset = below(random, first.multiplier)
        else:
            first.offset, second.offset = second.offset % first.multiplier, first.offset
        if uniform(random) < 0.5:
            for slot in trial.slots[0, place + 5 : len(slots)]:
                slot.offset = ANY_OFFSET
    else:
        _free_offsets(search, _FIRST, uniform(random))


@kernel
def _rebuild(search: Search, machine: int) -> None:
    """Round every product's cycle to another period."""
    line, trial, random = search.current.lines[machine], search.trial.lines[0], search.random
    trial.count, trial.price = 0, line.price * (0.7 + 0.6 * uniform(random))
    trial.period = line.period * math.exp(2.4 * (uniform(random) - 0.5))
    # The few products with the largest multipliers cannot even out each other's periods.
    largest = search.ladder[below(random, len(search.ladder))]
    for slot in search.current.slots[machine, : line.count]:
        multiplier = _suited_multiplier(search, search.table[machine, slot.product], trial, 0.05)
        _insert(search, _FIRST, machine, slot.product, min(multiplier, largest))


@kernel
def _suited_multiplier(search: Search, product: Record, line: Record, spread: float) -> int:
    """A multiplier that puts the product near its own best cycle, give or take `spread`."""
    if spread > 0.1 and uniform(search.random) < 0.05:
        spread *= 4
    cycle = math.sqrt(2 * (product.setup_cost + line.price * product.setup_time) / product.holding)
    wanted = cycle / line.period * math.exp(spread * (2 * uniform(search.random) - 1))
    chosen = search.ladder[0]
    for multiplier in search.ladder:
        if chosen * multiplier < wanted * wanted and multiplier * product.load < 1:
            chosen = multiplier
    return chosen


@kernel
def _insert(search: Search, row: int, machine: int, product: int, multiplier: int) -> None:
    """Among equal multipliers longer lots go first, as they pack better that way."""
    line, slots, products = search.trial.lines[row], search.trial.slots[row], search.table[machine]
    span = multiplier * line.period
    duration = products[product].setup_time + products[product].load * span
    place = line.count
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
    line.count += 1


@kernel
def _free_offsets(search: Search, row: int, share: float) -> None:
    for slot in search.trial.slots[row, : search.trial.lines[row].count]:
        if share == 1 or uniform(search.random) < share:
            slot.offset = ANY_OFFSET


@kernel
def _copy(origin: Plan, row: int, copy: Plan, into: int, left_out: int) -> None:
    copy.lines[into] = origin.lines[row]
    count = 0
    for place in range(origin.lines[row].count):
        if origin.slots[row, place].product != left_out:
            copy.slots[into, count] = origin.slots[row, place]
            count += 1
    copy.lines[into].count = count
