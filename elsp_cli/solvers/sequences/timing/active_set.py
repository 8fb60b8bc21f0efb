"""The exact timing of a sequence that differs a little from one already timed.

A sequence can cost less than a target c exactly when Σ lot cost − c·T can be negative. That is a
quadratic problem, with one constraint after each lot: the next lot starts no earlier than this
one's end plus a setup. An active-set method solves it, starting from the current sequence's
solution. It holds some constraints tight, as equalities, and ignores the others. Whenever no tight
constraint has a negative price, that working problem relaxes the true one, so a cost above the
target rejects the trial with no more work.

A lot keeps its slot while it exists, so that a move changes few terms. With M slots the unknowns
are, in this order: M starts, the cycle T, and M multipliers (each the negative of a price).
"""

import math
from typing import NamedTuple

import numpy as np

from elsp_cli.jit.arrays import Flags, Ints, Record, Records
from elsp_cli.jit.compiling import kernel
from elsp_cli.solvers.sequences.timing.inverse import (
    MAX_PENDING,
    Inverse,
    add_constraint,
    add_linear,
    add_square,
    begin,
    clear_multiplier,
    commit,
    new_inverse,
    remove_constraint,
    reset,
)

# The lot in a slot. A lap is how many cycles later that other lot starts: 0, or 1 across the end.
LINK = np.dtype(
    [
        ("product", "i4"),  # or FREE
        ("after", "i4"),  # the slot of the next lot on the machine
        ("following", "i4"),  # the slot of the product's own next lot
        ("after_lap", "i4"),
        ("following_lap", "i4"),
        ("constraint", "i4"),  # the state of the constraint after this lot
    ]
)
FREE = -1
_IGNORED, _TIGHT, _TO_TIGHTEN = range(3)
# `target` is the c that the sequence was last solved for, and `work` what its last step took.
STATE = np.dtype([("lots", "i8"), ("cost", "f8"), ("target", "f8"), ("work", "f8")])
# The weight of a small square on every variable, which keeps the system regular, as a share of the
# mean holding factor. It biases costs by about its square, while rounding errors grow with its
# inverse, and the more so the fuller the machine.
_REGULARISATION = 5e-7
_TOLERANCE = 1e-9
# Nanoseconds for each slot: to set up a trial, to scan the multipliers, and to price the times.
# A commit makes ten multiplications a nanosecond. `python -m benchmarks work` checks their sum.
_TRIAL_WORK, _SCAN_WORK, _PRICING_WORK, _COMMIT_SPEED = 12.0, 1.0, 3.0, 10


class LinkedSequence(NamedTuple):
    """`order` lists the slots of the lots, then the free ones. `state` holds one STATE record."""

    order: Ints
    links: Records
    state: Records


class Timer(NamedTuple):
    """`upcoming` is working space, with one entry a product."""

    products: Records
    current: LinkedSequence
    trial: LinkedSequence
    inverse: Inverse
    upcoming: Ints


def new_timer(products: Records, slots: int) -> Timer:
    """For products without decay, and sequences of up to `slots` lots."""
    current, trial = (
        LinkedSequence(np.zeros(slots, np.int64), np.zeros(slots, LINK), np.zeros(1, STATE))
        for _ in range(2)
    )
    inverse = new_inverse(2 * slots + 1)
    return Timer(products, current, trial, inverse, np.zeros(len(products), np.int64))


def time_from_scratch(timer: Timer, sequence: Ints, tight: Flags, cost: float) -> float:
    """Make a sequence current and return its cost, given guesses of that and of what is tight."""
    order, links, state = timer.trial
    links["product"], links["constraint"] = FREE, _IGNORED
    links["product"][: len(sequence)] = sequence
    links["constraint"][: len(sequence)] = np.where(tight, _TO_TIGHTEN, _IGNORED)
    order[:], state["lots"], state["target"] = np.arange(len(order)), len(sequence), cost
    spare = max(1 - timer.products["load"].sum(), 0.02)
    weight = float(_REGULARISATION * timer.products["holding"].mean() / spare**2)
    reset(timer.inverse, len(links) + 1, weight)
    _add_all_terms(timer)
    cost = _solve(timer, math.inf)
    if cost < math.inf:
        accept(timer)
    return cost


@kernel
def _add_all_terms(timer: Timer) -> None:
    inverse, links, state = timer.inverse, timer.trial.links, timer.trial.state[0]
    _link(timer.trial, timer.upcoming)
    for slot in range(state.lots):
        _add_holding(timer, links[slot], slot, 1.0)
        if inverse.pending[0] >= 8:  # each pending change slows the next
            commit(inverse)
    for slot in range(state.lots):
        if links[slot].constraint == _TO_TIGHTEN:
            _tighten(timer, slot)
        if inverse.pending[0] >= 8:
            commit(inverse)
    add_linear(inverse, len(links), -state.target)


@kernel
def retime(timer: Timer, limit: float) -> float:
    """The trial's least cost; infinite once that is proved above `limit`.

    The trial is a copy of the current sequence whose order, number of lots and slots' products
    have been edited. This also gives up, rarely, on one that is too far from the current sequence.
    """
    inverse, old_links, links = timer.inverse, timer.current.links, timer.trial.links
    state, slots = timer.trial.state[0], len(links)
    _link(timer.trial, timer.upcoming)
    begin(inverse)
    state.work = _TRIAL_WORK * slots
    if state.target != limit:
        add_linear(inverse, slots, state.target - limit)
        state.target = limit
    for slot in range(slots):
        old, new = old_links[slot], links[slot]
        same_span = (
            old.product == new.product
            and old.following == new.following
            and old.following_lap == new.following_lap
        )
        if same_span and old.after == new.after and old.after_lap == new.after_lap:
            continue
        if inverse.pending[0] > MAX_PENDING - 4:
            return math.inf
        if old.constraint == _TIGHT:
            remove_constraint(inverse, slots + 1 + slot)
        if new.product != FREE and not same_span:
            _add_holding(timer, new, slot, 1.0)
        if old.product != FREE and not same_span:
            _add_holding(timer, old, slot, -1.0)
        # The first guess: what was tight stays so, and a new lot has no idle time after it.
        guess_tight = new.product != FREE and (old.constraint == _TIGHT or old.product == FREE)
        new.constraint = _TO_TIGHTEN if guess_tight else _IGNORED
    for slot in range(slots):  # only now, as old and new constraints may contradict
        if links[slot].constraint == _TO_TIGHTEN:
            if inverse.pending[0] >= MAX_PENDING:
                return math.inf
            _tighten(timer, slot)
    return _solve(timer, limit)


@kernel
def accept(timer: Timer) -> None:
    """Make the trial, which has just been timed, the current sequence."""
    inverse, links = timer.inverse, timer.trial.links
    multiplications = (inverse.pending[0] + 2) * len(inverse.solution) ** 2
    timer.trial.state[0].work = multiplications / _COMMIT_SPEED
    commit(inverse)
    for slot in range(len(links)):
        if links[slot].constraint == _IGNORED:
            clear_multiplier(inverse, len(links) + 1 + slot)
    copy_sequence(timer.trial, timer.current)


@kernel
def _solve(timer: Timer, limit: float) -> float:
    """Each step frees a constraint, tightens one, or moves the target to the cost reached."""
    inverse, links, state = timer.inverse, timer.trial.links, timer.trial.state[0]
    slots = len(links)
    multipliers = inverse.trial[slots + 1 :]
    for _ in range(MAX_PENDING if limit < math.inf else 20 * slots):
        if inverse.pending[0] >= MAX_PENDING:
            if limit < math.inf:
                break
            commit(inverse)
        state.work += _SCAN_WORK * slots
        largest, needless = _TOLERANCE * state.target, -1
        for slot in range(slots):
            if multipliers[slot] > largest:
                largest, needless = multipliers[slot], slot
        if needless >= 0:  # its price is negative: idle time there would lower the cost
            remove_constraint(inverse, slots + 1 + needless)
            links[needless].constraint = _IGNORED
            continue
        cost, overlapping = _cost_and_worst_overlap(timer)
        state.work += _PRICING_WORK * slots
        if cost > limit and state.target == limit:
            break
        if overlapping >= 0:
            _tighten(timer, overlapping)
        elif abs(cost - state.target) > 1e-5 * cost:  # the cost's own error is the square of this
            add_linear(inverse, slots, state.target - cost)
            state.target = cost
        else:
            state.cost = cost
            return cost
    return math.inf


@kernel
def _cost_and_worst_overlap(timer: Timer) -> tuple[float, int]:
    """The cost of the trial's times, and the slot whose lot overlaps the next the most, or −1."""
    products, links, times = timer.products, timer.trial.links, timer.inverse.trial
    cycle = times[len(links)]
    total, largest, overlapping = 0.0, _TOLERANCE * cycle, -1
    for slot in timer.trial.order[: timer.trial.state[0].lots]:
        link = links[slot]
        product = products[link.product]
        span = times[link.following] - times[slot] + link.following_lap * cycle
        total += product.setup_cost + product.holding * span * span / 2
        if link.constraint == _IGNORED:
            next_setup = products[links[link.after].product].setup_time
            ready = times[slot] + product.load * span + next_setup
            overlap = ready - times[link.after] - link.after_lap * cycle
            if overlap > largest:
                largest, overlapping = overlap, slot
    return (total / cycle if cycle > 0 else math.inf), overlapping


@kernel
def _add_holding(timer: Timer, link: Record, slot: int, sign: float) -> None:
    """Add or remove H·span²/2, where span = following start − start + lap·T."""
    places = slot, np.int64(link.following), len(timer.trial.links), slot
    weights = -1.0, 1.0, float(link.following_lap), 0.0
    add_square(timer.inverse, places, weights, sign * timer.products[link.product].holding)


@kernel
def _tighten(timer: Timer, slot: int) -> None:
    """Require next start + lap·T − start − ρ·span = the next lot's setup time."""
    links = timer.trial.links
    link = links[slot]
    load = timer.products[link.product].load
    places = slot, np.int64(link.after), np.int64(link.following), len(links)
    weights = load - 1, 1.0, -load, link.after_lap - load * link.following_lap
    setup_time = timer.products[links[link.after].product].setup_time
    add_constraint(timer.inverse, len(links) + 1 + slot, places, weights, setup_time)
    link.constraint = _TIGHT


@kernel
def _link(sequence: LinkedSequence, upcoming: Ints) -> None:
    """Fill in each lot's neighbours, going backward with each product's upcoming place."""
    order, links, lots = sequence.order, sequence.links, sequence.state[0].lots
    for place in range(lots - 1, -1, -1):
        upcoming[links[order[place]].product] = place
    after, after_lap = order[0], 1
    for place in range(lots - 1, -1, -1):
        link = links[order[place]]
        link.after, link.after_lap = after, after_lap
        link.following = order[upcoming[link.product]]
        link.following_lap = 1 if upcoming[link.product] <= place else 0
        upcoming[link.product], after, after_lap = place, order[place], 0


@kernel
def copy_sequence(origin: LinkedSequence, copy: LinkedSequence) -> None:
    copy.state[0] = origin.state[0]
    for slot in range(len(origin.order)):
        copy.order[slot] = origin.order[slot]
        copy.links[slot] = origin.links[slot]
