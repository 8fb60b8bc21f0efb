"""Small random changes to a sequence, made in the timer's trial.

Free slots wait in `order` behind the lots.
"""

from enum import IntEnum

from elsp_cli.jit.arrays import Ints
from elsp_cli.jit.compiling import kernel
from elsp_cli.jit.randomness import Stream, below, uniform
from elsp_cli.solvers.core.move_weights import cumulative_chances, draw_move
from elsp_cli.solvers.sequences.timing.active_set import FREE, LinkedSequence, Timer, copy_sequence


class Move(IntEnum):
    SWAP = 0
    RELOCATE = 1
    DROP = 2
    SPLIT = 3
    RESPACE = 4


WEIGHTS = {Move.SWAP: 42, Move.RELOCATE: 44, Move.DROP: 4, Move.SPLIT: 4, Move.RESPACE: 6}
_CHANCES = cumulative_chances(WEIGHTS)
_MOST_RESPACED = 4


@kernel
def propose(timer: Timer, random: Stream) -> bool:
    """Make the trial a neighbour of the current sequence; false if the move does not apply."""
    trial = timer.trial
    copy_sequence(timer.current, trial)
    order, links, lots = trial.order, trial.links, trial.state[0].lots
    place, move = below(random, lots), draw_move(_CHANCES, random)
    only_lot = links[order[place]].following == order[place]
    if move == Move.SWAP.value or move == Move.RELOCATE.value:
        # Mostly short steps; a product made once a cycle has no spacing to spoil, and may go far.
        reach = lots / 2 if only_lot else min(1.2 * len(timer.products), lots / 2)
        distance = 1 + int(uniform(random) ** 3 * reach)
        other = (place + (distance if uniform(random) < 0.5 else lots - distance)) % lots
        if links[order[other]].product == links[order[place]].product:
            return False
        if move == Move.SWAP.value:
            swap_lots(order, place, other)
        else:
            relocate_lot(order, place, other)
        return True
    if move == Move.DROP.value:
        if not only_lot:
            drop_lot(trial, place)
        return not only_lot
    if move == Move.SPLIT.value:
        return split_lot(timer, place, 0.3 + 0.4 * uniform(random))
    product, change = below(random, len(timer.products)), below(random, 3) - 1
    return respace_product(timer, product, change, random)


@kernel
def swap_lots(order: Ints, first: int, second: int) -> None:
    order[first], order[second] = order[second], order[first]


@kernel
def relocate_lot(order: Ints, origin: int, target: int) -> None:
    slot, step = order[origin], 1 if target > origin else -1
    for place in range(origin, target, step):
        order[place] = order[place + step]
    order[target] = slot


@kernel
def drop_lot(sequence: LinkedSequence, place: int) -> None:
    """The slot goes last, so that this trial does not use it again."""
    sequence.links[sequence.order[place]].product = FREE
    relocate_lot(sequence.order, place, len(sequence.order) - 1)
    sequence.state[0].lots -= 1


@kernel
def split_lot(timer: Timer, place: int, share: float) -> bool:
    """Add a lot of the same product, this share of the way to its next lot."""
    slot, times = timer.trial.order[place], timer.inverse.solution
    link, cycle = timer.trial.links[slot], times[len(timer.trial.order)]
    span = times[link.following] - times[slot] + link.following_lap * cycle
    return _insert_lot(timer, link.product, times[slot] + span * share)


@kernel
def respace_product(timer: Timer, product: int, change: int, random: Stream) -> bool:
    """Replace a product's lots with `change` more, evenly spaced from a random time."""
    trial, count = timer.trial, change
    for place in range(trial.state[0].lots - 1, -1, -1):
        if trial.links[trial.order[place]].product == product:
            drop_lot(trial, place)
            count += 1
    if not 1 <= count <= _MOST_RESPACED:
        return False
    cycle, phase = timer.inverse.solution[len(trial.order)], uniform(random)
    added = 0
    while added < count and _insert_lot(timer, product, (added + phase) * cycle / count):
        added += 1
    return added == count


@kernel
def _insert_lot(timer: Timer, product: int, time: float) -> bool:
    """Insert a lot where the current timeline has this time; false if no slot is free."""
    order, state = timer.trial.order, timer.trial.state[0]
    lots, times, timed = state.lots, timer.inverse.solution, timer.current.links
    if lots == len(order) or timed[order[lots]].product != FREE:
        return False
    origin = times[timer.current.order[0]]
    time = origin + (time - origin) % times[len(order)]
    place = 0
    while place < lots and (timed[order[place]].product == FREE or times[order[place]] <= time):
        place += 1
    timer.trial.links[order[lots]].product = product
    relocate_lot(order, lots, place)
    state.lots += 1
    return True
