"""The exact timing of a sequence that differs a little from one already timed.

A sequence can cost less than c exactly when Σ lot cost − c·T can be negative. That is a quadratic
problem, solved here by an active-set method that starts from the current sequence's solution.
Whenever no tight constraint has a negative price, the working problem relaxes the true one, so a
positive value rejects the trial with no more work.

Each lot keeps a slot for life. With M slots, the unknowns are M starts, the cycle, and M prices.
"""

import math
from typing import NamedTuple

import numpy as np

from elsp_cli.jit.arrays import Ints, Record, Records
from elsp_cli.jit.compiling import kernel
from elsp_cli.solvers.sequences.timing.inverse import (
    MAX_PENDING,
    Inverse,
    add_square,
    begin,
    commit,
    forget,
    impose,
    new_inverse,
    pull,
    release,
    reset,
)

# The lot in a slot (product −1 if none): the next lot on the machine and of its own product,
# whether each of those is in the next cycle, and whether the machine goes straight on.
LINK = np.dtype(
    [(name, "i4") for name in ("product", "after", "following", "last", "wraps", "tight")]
)
STATE = np.dtype([("lots", "i8"), ("cost", "f8"), ("level", "f8"), ("work", "f8")])
# As a share of the mean holding factor. It biases costs by about its square, while rounding
# errors grow with its inverse, and the more so the fuller the machine.
_ANCHOR = 5e-7
_SLACK = 1e-9


class Draft(NamedTuple):
    """A sequence: `order` lists state[0].lots slots. `level` is the c that it was solved for."""

    order: Ints
    links: Records
    state: Records


class Timer(NamedTuple):
    products: Records
    current: Draft
    trial: Draft
    inverse: Inverse
    upcoming: Ints


def new_timer(products: Records, slots: int) -> Timer:
    """For products without decay, and sequences of up to `slots` lots."""
    current, trial = (
        Draft(np.zeros(slots, np.int64), np.zeros(slots, LINK), np.zeros(1, STATE))
        for _ in range(2)
    )
    inverse = new_inverse(2 * slots + 1)
    return Timer(products, current, trial, inverse, np.zeros(len(products), np.int64))


def load(timer: Timer, sequence: Ints, tight: Ints, cost: float) -> float:
    """Time a sequence from scratch, given guesses of its tight constraints and its cost."""
    order, links, state = timer.trial
    links["product"], links["tight"] = -1, 0
    links["product"][: len(sequence)], links["tight"][: len(sequence)] = sequence, tight
    order[:], state["lots"] = np.arange(len(order)), len(sequence)
    spare = max(1 - timer.products["load"].sum(), 0.02)
    return _load(timer, cost, float(_ANCHOR * timer.products["holding"].mean() / spare**2))


@kernel
def _load(timer: Timer, level: float, anchor: float) -> float:
    inverse, links = timer.inverse, timer.trial.links
    reset(inverse, len(links) + 1, anchor)
    _link(timer)
    for step in range(2 * len(links)):
        slot = step % len(links)
        if links[slot].product >= 0 and step < len(links):
            _add_span(timer, links[slot], slot, 1.0)
        elif links[slot].tight and step >= len(links):
            _tighten(timer, slot)
        if inverse.pending[0] >= 8:
            commit(inverse)
    pull(inverse, len(links), level)
    timer.trial.state[0].level = level
    cost = _solve(timer, math.inf)
    if cost < math.inf:
        accept(timer)
    return cost


@kernel
def copy_current(timer: Timer) -> None:
    """Start a trial. The caller then edits its order, its lot count and its slots' products."""
    _copy(timer.current, timer.trial)


@kernel
def retime(timer: Timer, limit: float) -> float:
    """The trial's least cost; infinite once that is proved above `limit`.

    It also gives up, rarely, on a trial that is too far from the current sequence.
    """
    inverse, old_links, links = timer.inverse, timer.current.links, timer.trial.links
    _link(timer)
    begin(inverse)
    timer.trial.state[0].work = 12.0 * len(links)
    if timer.trial.state[0].level != limit:
        pull(inverse, len(links), limit - timer.trial.state[0].level)
        timer.trial.state[0].level = limit
    for slot in range(len(links)):
        old, new = old_links[slot], links[slot]
        same_span = (
            old.product == new.product and old.following == new.following and old.wraps == new.wraps
        )
        if same_span and old.after == new.after and old.last == new.last:
            continue
        if inverse.pending[0] > MAX_PENDING - 4:
            return math.inf
        if old.tight:
            release(inverse, len(links) + 1 + slot)
        if new.product >= 0 and not same_span:
            _add_span(timer, new, slot, 1.0)
        if old.product >= 0 and not same_span:
            _add_span(timer, old, slot, -1.0)
        new.tight = -1 if new.product >= 0 and (old.tight or old.product < 0) else 0
    for slot in range(len(links)):  # only now, as old and new constraints may contradict
        if links[slot].tight < 0:
            if inverse.pending[0] >= MAX_PENDING:
                return math.inf
            _tighten(timer, slot)
    return _solve(timer, limit)


@kernel
def accept(timer: Timer) -> None:
    inverse, links = timer.inverse, timer.trial.links
    timer.trial.state[0].work = (inverse.pending[0] + 2) * len(inverse.solution) ** 2 / 10
    commit(inverse)
    for slot in range(len(links)):
        if not links[slot].tight:
            forget(inverse, len(links) + 1 + slot)
    _copy(timer.trial, timer.current)


@kernel
def _solve(timer: Timer, limit: float) -> float:
    inverse, (_, links, states) = timer.inverse, timer.trial
    state, times, slots = states[0], inverse.trial, len(links)
    for _ in range(MAX_PENDING if limit < math.inf else 20 * slots):
        if inverse.pending[0] >= MAX_PENDING:
            if limit < math.inf:
                break
            commit(inverse)
        state.work += slots
        worst, culprit = _SLACK * state.level, -1
        for slot in range(slots):
            if times[slots + 1 + slot] > worst:
                worst, culprit = times[slots + 1 + slot], slot
        if culprit >= 0:
            release(inverse, slots + 1 + culprit)
            links[culprit].tight = 0
            continue
        cost, culprit = _survey(timer)
        state.work += 3 * slots
        if cost > limit and state.level == limit:
            break
        if culprit >= 0:
            _tighten(timer, culprit)
        elif abs(cost - state.level) > 1e-5 * cost:  # the cost's own error is the square of this
            pull(inverse, slots, cost - state.level)
            state.level = cost
        else:
            state.cost = cost
            return cost
    return math.inf


@kernel
def _survey(timer: Timer) -> tuple[float, int]:
    """The cost of the trial's times, and the slot whose lot overlaps the next one the most."""
    products, links, times = timer.products, timer.trial.links, timer.inverse.trial
    cycle = times[len(links)]
    total, worst, culprit = 0.0, _SLACK * cycle, -1
    for slot in timer.trial.order[: timer.trial.state[0].lots]:
        link = links[slot]
        product = products[link.product]
        span = times[link.following] - times[slot] + link.wraps * cycle
        total += product.setup_cost + product.holding * span * span / 2
        if not link.tight:
            ready = (
                times[slot] + product.load * span + products[links[link.after].product].setup_time
            )
            overlap = ready - times[link.after] - link.last * cycle
            if overlap > worst:
                worst, culprit = overlap, slot
    return (total / cycle if cycle > 0 else math.inf), culprit


@kernel
def _add_span(timer: Timer, link: Record, slot: int, sign: float) -> None:
    places = slot, np.int64(link.following), len(timer.trial.links), slot
    stiffness = sign * timer.products[link.product].holding
    add_square(timer.inverse, places, (-1.0, 1.0, float(link.wraps), 0.0), stiffness)


@kernel
def _tighten(timer: Timer, slot: int) -> None:
    links = timer.trial.links
    link = links[slot]
    load = timer.products[link.product].load
    places = slot, np.int64(link.after), np.int64(link.following), len(links)
    weights = load - 1, 1.0, -load, link.last - load * link.wraps
    setup_time = timer.products[links[link.after].product].setup_time
    impose(timer.inverse, len(links) + 1 + slot, places, weights, setup_time)
    link.tight = 1


@kernel
def _link(timer: Timer) -> None:
    order, links, states = timer.trial
    lots, upcoming = states[0].lots, timer.upcoming
    for place in range(lots - 1, -1, -1):  # a slot in the next cycle is marked by its complement
        upcoming[links[order[place]].product] = ~order[place]
    after = ~order[0]
    for place in range(lots - 1, -1, -1):
        link = links[order[place]]
        following = upcoming[link.product]
        link.after, link.last = max(after, ~after), after < 0
        link.following, link.wraps = max(following, ~following), following < 0
        after = upcoming[link.product] = order[place]


@kernel
def _copy(origin: Draft, copy: Draft) -> None:
    copy.state[0] = origin.state[0]
    for slot in range(len(origin.order)):
        copy.order[slot] = origin.order[slot]
        copy.links[slot] = origin.links[slot]
