"""Drawing a move at random: which one, by the table of weights, and where."""

from enum import IntEnum

from elsp_cli.jit.compiling import inlined_kernel
from elsp_cli.jit.randomness import Stream, below, uniform
from elsp_cli.solvers.constrained.annealing.moves import copy, drop, keep, shift, swap
from elsp_cli.solvers.constrained.annealing.state import State, next_lot_of
from elsp_cli.solvers.core.move_weights import cumulative_chances


class Move(IntEnum):
    SHIFT_NEARBY = 0
    SHIFT_TO_NEIGHBOUR = 1
    SWAP_NEARBY = 2
    EXCHANGE_SEGMENTS = 3
    SHIFT_CAMPAIGN = 4
    SWAP_CAMPAIGNS = 5
    COPY_LOTS = 6
    DROP_LOTS = 7
    COPY_CAMPAIGN = 8
    DROP_CAMPAIGN = 9
    RESPACE_PRODUCT = 10
    RESIZE_CYCLE = 11
    SWAP_PATHS = 12


# Each move's weight in the search for any wheel, and in that for a rotation.
_WEIGHTS = {
    Move.SHIFT_NEARBY: (22, 1),
    Move.SHIFT_TO_NEIGHBOUR: (16, 3),
    Move.SWAP_NEARBY: (14, 1),
    Move.EXCHANGE_SEGMENTS: (10, 12),
    Move.SWAP_PATHS: (4, 0),
    Move.SHIFT_CAMPAIGN: (6, 2),
    Move.SWAP_CAMPAIGNS: (3, 1),
    Move.COPY_LOTS: (12, 0),
    Move.DROP_LOTS: (6, 0),
    Move.COPY_CAMPAIGN: (3, 0),
    Move.DROP_CAMPAIGN: (2, 0),
    Move.RESPACE_PRODUCT: (5, 0),
    Move.RESIZE_CYCLE: (1, 0),
}
WHEEL_MOVES = cumulative_chances({move: wheel for move, (wheel, _) in _WEIGHTS.items()})
ROTATION_MOVES = cumulative_chances({move: rotation for move, (_, rotation) in _WEIGHTS.items()})


@inlined_kernel
def propose(state: State, move: int, random: Stream) -> bool:
    """Any move but RESPACE_PRODUCT, which is not made of a few pieces."""
    lots = state.present.totals[0].lots
    if move == Move.RESIZE_CYCLE:
        return keep(state)
    if move == Move.SHIFT_CAMPAIGN:
        begin, end, target, _ = _two_campaigns(state, random)
        return shift(state, begin, end, target)
    if move == Move.SWAP_CAMPAIGNS:
        begin, end, other_begin, other_end = _two_campaigns(state, random)
        return swap(state, begin, end, other_begin, other_end)
    if move == Move.COPY_CAMPAIGN:
        begin, end, target, _ = _two_campaigns(state, random)
        return copy(state, begin, end, target)
    if move == Move.DROP_CAMPAIGN:
        begin, end, _, _ = _two_campaigns(state, random)
        return drop(state, begin, end)
    begin = below(random, lots)
    if move == Move.SWAP_PATHS:
        return _swap_paths(state, begin, random)
    end = begin + _block_length(random)
    if end > begin + lots:
        return False
    if move == Move.SHIFT_NEARBY:
        distance = _distance(state, random)
        target = end + distance if uniform(random) < 0.5 else begin + lots - distance
        return shift(state, begin, end, target)
    if move == Move.SHIFT_TO_NEIGHBOUR:
        return shift(state, begin, end, _neighbour_near(state, begin, end, random))
    if move == Move.SWAP_NEARBY:
        other = end - 1 + _distance(state, random)
        return swap(state, begin, end, other, other + _block_length(random))
    if move == Move.EXCHANGE_SEGMENTS:
        return _exchange_segments(state, begin, random)
    if move == Move.COPY_LOTS:
        span = next_lot_of(state, state.laps[begin], begin + 1) - end
        return copy(state, begin, end, end + int(span * (0.2 + 0.6 * uniform(random)) + 0.5))
    return drop(state, begin, end)


@inlined_kernel
def _block_length(random: Stream) -> int:
    """One lot, more often than not, and at most six."""
    return 1 + int(6 * uniform(random) ** 4)


@inlined_kernel
def _distance(state: State, random: Stream) -> int:
    reach = min(state.present.totals[0].lots / 2, 4.0 + len(state.neighbours))
    return 1 + int(reach * uniform(random) ** 3)


@inlined_kernel
def _neighbour(state: State, product: int, random: Stream) -> int:
    """A product that follows this one cheaply: the cheaper, the likelier."""
    return state.neighbours[product, int(state.neighbours.shape[1] * uniform(random) ** 2)]


@inlined_kernel
def _neighbour_near(state: State, begin: int, end: int, random: Stream) -> int:
    """The place of a lot that would follow the block cheaply, a little before or after it."""
    lots, product = state.present.totals[0].lots, _neighbour(state, state.laps[end - 1], random)
    back = below(random, lots // state.present.uses[product].count + 1)
    place = next_lot_of(state, product, begin + lots - back)
    return place - lots if place >= begin + lots else place


@inlined_kernel
def _exchange_segments(state: State, begin: int, random: Stream) -> bool:
    """Or-3opt: two segments change places, cut so that two of the three new joints are cheap."""
    lots = state.present.totals[0].lots
    middle = next_lot_of(state, _neighbour(state, state.laps[begin + lots - 1], random), begin + 1)
    if middle >= begin + lots:
        return False
    end = next_lot_of(state, _neighbour(state, state.laps[middle - 1], random), middle + 1)
    return shift(state, begin, middle, end)


@inlined_kernel
def _swap_paths(state: State, origin: int, random: Stream) -> bool:
    """Two runs of lots that lead from the same product to the same product change places.

    Every changeover stays as it is, so only the spacing changes.
    """
    lots = state.present.totals[0].lots
    end = origin + 1 + _distance(state, random)
    if end >= origin + lots:
        return False
    other_origin = next_lot_of(state, state.laps[origin], end + below(random, lots // 2 + 1))
    if other_origin >= origin + lots:
        return False
    other_end = next_lot_of(state, state.laps[end], other_origin + 1)
    return swap(state, origin, end, other_origin, other_end)


@inlined_kernel
def _two_campaigns(state: State, random: Stream) -> tuple[int, int, int, int]:
    """The ends of a block of one or two campaigns, and of one campaign that follows it."""
    lots, campaigns = state.present.totals[0].lots, state.summary[0].campaigns
    first = below(random, campaigns)
    after = first + (1 if uniform(random) < 0.8 else 2)
    distance = int(campaigns / 2 * uniform(random) ** 2 + uniform(random))
    other = after + distance if uniform(random) < 0.5 else first + campaigns - 1 - distance
    begin = state.campaign_starts[first]
    end = begin + (state.campaign_starts[after % campaigns] - begin) % lots
    other_begin = begin + (state.campaign_starts[other % campaigns] - begin) % lots
    other_end = begin + 1 + (state.campaign_starts[(other + 1) % campaigns] - begin - 1) % lots
    return begin, end, other_begin, other_end
