"""Small random changes to a sequence. Free slots wait in `order` behind the lots."""

from elsp_cli.jit.arrays import Ints
from elsp_cli.jit.compiling import kernel
from elsp_cli.jit.randomness import Stream, below, uniform
from elsp_cli.solvers.sequences.timing.active_set import Timer, copy_current

_MOST_RESPACED = 4


@kernel
def propose(timer: Timer, random: Stream) -> bool:
    """Make the trial a neighbour of the current sequence; false if the move does not apply."""
    copy_current(timer)
    order, links, states = timer.trial
    lots = states[0].lots
    place, kind = below(random, lots), uniform(random)
    link = links[order[place]]
    if kind < 0.86:
        # Mostly short hops; a product made once a cycle has no spacing to spoil, and may go far.
        reach = lots / 2 if link.following == order[place] else 1.2 * len(timer.products)
        distance = 1 + int(uniform(random) ** 3 * min(reach, lots / 2))
        other = (place + (distance if uniform(random) < 0.5 else lots - distance)) % lots
        if links[order[other]].product == link.product:
            return False
        if kind < 0.42:
            order[place], order[other] = order[other], order[place]
        else:
            _relocate(order, place, other)
        return True
    if kind < 0.90:
        if link.following == order[place]:
            return False
        _drop(timer, place)
        return True
    if kind < 0.94:
        times = timer.inverse.solution
        start = times[order[place]]
        span = times[link.following] - start + link.wraps * times[len(order)]
        return _add(timer, link.product, start + span * (0.3 + 0.4 * uniform(random)))
    return _respace(timer, below(random, len(timer.products)), random)


@kernel
def _respace(timer: Timer, product: int, random: Stream) -> bool:
    """Replace a product's lots with evenly spaced ones: one fewer, as many, or one more."""
    order, links, states = timer.trial
    count = 0
    for place in range(states[0].lots - 1, -1, -1):
        if links[order[place]].product == product:
            _drop(timer, place)
            count += 1
    count += below(random, 3) - 1
    if not 1 <= count <= _MOST_RESPACED:
        return False
    cycle, phase = timer.inverse.solution[len(order)], uniform(random)
    added = 0
    while added < count and _add(timer, product, (added + phase) * cycle / count):
        added += 1
    return added == count


@kernel
def _drop(timer: Timer, place: int) -> None:
    """The slot goes last, so that this trial does not use it again."""
    order, links, states = timer.trial
    links[order[place]].product = -1
    _relocate(order, place, len(order) - 1)
    states[0].lots -= 1


@kernel
def _add(timer: Timer, product: int, time: float) -> bool:
    """Insert a lot where the current timeline has this time."""
    order, links, states = timer.trial
    lots, times, known = states[0].lots, timer.inverse.solution, timer.current.links
    if lots == len(order) or known[order[lots]].product >= 0:
        return False
    origin = times[timer.current.order[0]]
    time = origin + (time - origin) % times[len(order)]
    place = 0
    while place < lots and (known[order[place]].product < 0 or times[order[place]] <= time):
        place += 1
    links[order[lots]].product = product
    _relocate(order, lots, place)
    states[0].lots += 1
    return True


@kernel
def _relocate(order: Ints, origin: int, target: int) -> None:
    slot, step = order[origin], 1 if target > origin else -1
    for place in range(origin, target, step):
        order[place] = order[place + step]
    order[target] = slot
