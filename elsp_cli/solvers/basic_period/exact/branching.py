"""One pass of depth-first search, over every interval of periods, for a schedule below a cutoff.

Under powers of two `meetings` is None, and numba leaves out the code for general integers.
"""

import math
from typing import NamedTuple

import numpy as np

from elsp_cli.jit.arrays import Floats, Ints, Record, Records
from elsp_cli.jit.compiling import kernel
from elsp_cli.jit.randomness import Stream
from elsp_cli.solvers.basic_period.exact.meetings import GCD, Meetings, pack_any
from elsp_cli.solvers.basic_period.exact.packing import (
    DOES_NOT_FIT,
    UNDECIDED,
    Packing,
    fill_offsets,
    pack,
)
from elsp_cli.solvers.basic_period.exact.periods import (
    NO_PERIOD,
    cheapest_period,
    find_positions,
    nearest_cheap_period,
)
from elsp_cli.solvers.basic_period.exact.relaxation import (
    ENDS,
    PRICES,
    Relaxation,
    lot_heights,
    relax,
)
from elsp_cli.solvers.basic_period.stacking import MAX_PERIODS

# A schedule must be cheaper than the best by this share to be worth finding.
PRECISION = 1e-7
BETWEEN_INTERVALS = -1

# Where a pass stands: its interval, and the product whose level it is choosing. `cost` and `period`
# are the best schedule's. `undecided` is the least bound of any multipliers that were given up on.
PROGRESS = np.dtype(
    [("interval", "i8"), ("depth", "i8")]
    + [(name, "f8") for name in ("cutoff", "cost", "period", "undecided")]
)

# Packing steps allowed above the leaves, where a verdict only saves time: under powers of two, and
# under general integers, whose trees are far wider.
_PARTIAL_STEPS, _PARTIAL_STEPS_ANY = 1000, 300_000
# Work in about nanoseconds: searches over 12 to 50 products took 1.3 to 1.5 ns of CPU a unit.
_NODE_WORK, _STEP_WORK, _PRODUCT_WORK, _RELAXING_WORK = 25, 20, 10, 43
# A leaf is given up on after this many sets of offsets that fit the loads but get no positions.
_MOST_OFFSET_SETS, _POSITIONS_WORK = 30, 1e6


class Tree(NamedTuple):
    """The state of a search. The arrays from `levels` to `priced` follow the path to its node.

    `periods[depth]` is the least common multiple of the multipliers before `depth`.
    `priced[depth]` sums the relaxation's priced costs of the products before `depth`.
    `trial`, `stacked` and `best` hold a SLOT for each product, and `trial_heights` its height.
    """

    products: Records
    intervals: Records
    levels: Ints
    multipliers: Ints
    periods: Ints
    heights: Floats
    priced: Floats
    trial: Records
    trial_heights: Floats
    stacked: Records
    best: Records
    tops: Records
    random: Stream
    most_packing_steps: int


@kernel
def explore(
    tree: Tree,
    relaxation: Relaxation,
    packing: Packing,
    meetings: Meetings | None,
    progress: Record,
    most_work: float,
) -> float:
    """Go on until the pass is past its last interval, or has done `most_work`; return the work."""
    levels, work = tree.levels, 0.0
    while work < most_work and progress.interval < len(tree.intervals):
        depth = progress.depth
        if depth == BETWEEN_INTERVALS:
            if tree.intervals[progress.interval].bound < progress.cutoff:
                relax(tree.products, tree.intervals[progress.interval], relaxation)
                progress.depth, levels[0] = 0, -1
                work += _RELAXING_WORK * relaxation.heights.size
            else:
                progress.interval += 1
            continue
        levels[depth] += 1
        if levels[depth] == len(relaxation.multipliers):
            progress.depth -= 1
            if depth == 0:
                progress.interval += 1
            continue
        work += _NODE_WORK
        bound = _node_bound(relaxation, tree.priced, depth, levels[depth])
        if bound >= progress.cutoff:
            continue
        if not _extend_cycle(tree, depth, relaxation.multipliers[levels[depth]]):
            continue
        tree.heights[depth] = relaxation.heights[depth, levels[depth]]
        most_steps = _PARTIAL_STEPS if meetings is None else _PARTIAL_STEPS_ANY
        verdict, steps = _pack(tree, packing, meetings, tree.heights[: depth + 1], most_steps)
        work += _STEP_WORK * steps + _PRODUCT_WORK * depth
        if verdict == DOES_NOT_FIT:
            continue
        if depth + 1 < len(levels):
            progress.depth, levels[depth + 1] = depth + 1, -1
        else:
            work += _settle_leaf(tree, packing, meetings, progress, bound)
    return work


@kernel
def _extend_cycle(tree: Tree, depth: int, multiplier: int) -> bool:
    """Give the product its multiplier. False if the cycle then has too many periods."""
    before = tree.periods[depth]
    tree.multipliers[depth] = multiplier
    tree.periods[depth + 1] = before * multiplier // GCD[before % multiplier, multiplier]
    return tree.periods[depth + 1] <= MAX_PERIODS


@kernel
def _pack(
    tree: Tree, packing: Packing, meetings: Meetings | None, heights: Floats, most_steps: int
) -> tuple[int, int]:
    if meetings is None:
        return pack(packing, tree.levels[: len(heights)], heights, most_steps)
    return pack_any(meetings, tree.multipliers[: len(heights)], heights, most_steps, tree.random)


@kernel
def _node_bound(relaxation: Relaxation, priced: Floats, depth: int, level: int) -> float:
    """Extend the path's sums by one product; return the best bound that any price gives."""
    bound = -math.inf
    for price in range(PRICES):
        least = math.inf
        for end in range(ENDS):
            total = priced[depth, price, end] + relaxation.priced[depth, level, price, end]
            priced[depth + 1, price, end] = total
            least = min(least, total + relaxation.rest[depth + 1, price, end])
        bound = max(bound, least)
    return bound


@kernel
def _settle_leaf(
    tree: Tree, packing: Packing, meetings: Meetings | None, progress: Record, bound: float
) -> float:
    """Find the best offsets and period for the path's multipliers, if they beat the cutoff.

    The periods from `low` to `high` are still open. A part of them is closed once the lots do not
    pack even at their least heights in it. Offsets that pack only at those heights halve the part.
    """
    products, trial, interval = tree.products, tree.trial, tree.intervals[progress.interval]
    divisor = 0
    for index in range(len(trial)):
        trial[index].multiplier = tree.multipliers[index]
        divisor = GCD[divisor, tree.multipliers[index]]
    if meetings is not None and divisor > 1:
        return 0.0  # with its periods joined, this is another leaf's schedule
    low, high, width = interval.shortest, interval.longest, math.inf
    most_work = 2 * _STEP_WORK * tree.most_packing_steps
    work, without_positions = 0.0, 0
    while low < high:
        work += 10 * _PRODUCT_WORK * len(trial)
        low = nearest_cheap_period(products, trial, low, high, progress.cutoff)
        if low == NO_PERIOD:
            break
        high = nearest_cheap_period(products, trial, high, low, progress.cutoff)
        if high < low:
            break
        width = min(width, high - low)
        for index in range(len(trial)):
            ends = lot_heights(products[index], trial[index].multiplier, low, low + width)
            tree.trial_heights[index] = min(ends[0], ends[1])
        verdict, steps = _pack(tree, packing, meetings, tree.trial_heights, tree.most_packing_steps)
        work += _STEP_WORK * steps
        if verdict == DOES_NOT_FIT:
            low = low + width if width < high - low else high
            width *= 2
        elif verdict == UNDECIDED or work > most_work or without_positions == _MOST_OFFSET_SETS:
            progress.undecided = min(progress.undecided, bound)
            break
        else:
            cost, period = _price_offsets(tree, packing, meetings)
            is_cheaper = cost < progress.cost * (1 - PRECISION / 10)
            if is_cheaper and _has_positions(tree, meetings, period):
                _keep(tree, progress, cost, period)
            elif is_cheaper and cost < progress.cutoff:
                work += _POSITIONS_WORK
                without_positions += 1
            else:
                width /= 2
    return work


@kernel
def _price_offsets(tree: Tree, packing: Packing, meetings: Meetings | None) -> tuple[float, float]:
    """Give the trial the offsets just found; return its least cost, and the period of that."""
    if meetings is None:
        fill_offsets(packing.items, tree.trial)
    else:
        for index in range(len(tree.trial)):
            tree.trial[index].offset = meetings.lots[index].offset
    shortest, longest = tree.intervals[0].shortest, tree.intervals[-1].longest
    tops = tree.tops[: tree.periods[-1]]
    return cheapest_period(tree.products, tree.trial, tops, shortest, longest)


@kernel
def _has_positions(tree: Tree, meetings: Meetings | None, period: float) -> bool:
    """Whether each product can keep one position in its periods, as powers of two always can."""
    for index in range(len(tree.trial)):
        tree.stacked[index] = tree.trial[index]
    if meetings is None:
        return True
    return find_positions(tree.products, tree.stacked, tree.tops, period, tree.random)


@kernel
def _keep(tree: Tree, progress: Record, cost: float, period: float) -> None:
    progress.cost, progress.period = cost, period
    progress.cutoff = min(progress.cutoff, cost * (1 - PRECISION))
    for index in range(len(tree.best)):
        tree.best[index] = tree.stacked[index]
