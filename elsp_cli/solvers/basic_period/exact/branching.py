"""One pass of depth-first search, over every interval of periods, for a schedule below a cutoff."""

import math
from typing import NamedTuple

import numpy as np

from elsp_cli.jit.arrays import Floats, Ints, Record, Records
from elsp_cli.jit.compiling import kernel
from elsp_cli.solvers.basic_period.exact.packing import (
    DOES_NOT_FIT,
    LEVELS,
    UNDECIDED,
    Packing,
    fill_offsets,
    pack,
)
from elsp_cli.solvers.basic_period.exact.periods import (
    NO_PERIOD,
    cheapest_period,
    nearest_cheap_period,
)
from elsp_cli.solvers.basic_period.exact.relaxation import (
    ENDS,
    PRICES,
    Relaxation,
    lot_heights,
    relax,
)

# A schedule must be cheaper than the best by this share to be worth finding.
PRECISION = 1e-7
BETWEEN_INTERVALS = -1

# Where a pass stands: its interval, and the product whose level it is choosing. `cost` and `period`
# are the best schedule's. `undecided` is the least bound of any multipliers that were given up on.
PROGRESS = np.dtype(
    [("interval", "i8"), ("depth", "i8")]
    + [(name, "f8") for name in ("cutoff", "cost", "period", "undecided")]
)

# Packing steps allowed above the leaves, where a verdict only saves time.
_PARTIAL_STEPS = 1000
# Work in about nanoseconds: searches over 12 to 50 products took 1.3 to 1.5 ns of CPU a unit.
_NODE_WORK, _STEP_WORK, _PRODUCT_WORK, _RELAXING_WORK = 25, 20, 10, 300


class Tree(NamedTuple):
    """The state of a search. `levels`, `heights` and `priced` follow the path to the current node.

    `priced[depth]` sums the relaxation's priced costs of the products before `depth`.
    `trial` and `best` hold a SLOT for each product, and `trial_heights` its lot's height.
    """

    products: Records
    intervals: Records
    levels: Ints
    heights: Floats
    priced: Floats
    trial: Records
    trial_heights: Floats
    best: Records
    most_packing_steps: int


@kernel
def explore(
    tree: Tree, relaxation: Relaxation, packing: Packing, progress: Record, most_work: float
) -> float:
    """Go on until the pass is past its last interval, or has done `most_work`; return the work."""
    levels, work = tree.levels, 0.0
    while work < most_work and progress.interval < len(tree.intervals):
        depth = progress.depth
        if depth == BETWEEN_INTERVALS:
            if tree.intervals[progress.interval].bound < progress.cutoff:
                relax(tree.products, tree.intervals[progress.interval], relaxation)
                progress.depth, levels[0] = 0, -1
                work += _RELAXING_WORK * len(levels)
            else:
                progress.interval += 1
            continue
        levels[depth] += 1
        if levels[depth] == LEVELS:
            progress.depth -= 1
            if depth == 0:
                progress.interval += 1
            continue
        work += _NODE_WORK
        bound = _node_bound(relaxation, tree.priced, depth, levels[depth])
        if bound >= progress.cutoff:
            continue
        tree.heights[depth] = relaxation.heights[depth, levels[depth]]
        verdict, steps = pack(packing, levels[: depth + 1], tree.heights, _PARTIAL_STEPS)
        work += _STEP_WORK * steps + _PRODUCT_WORK * depth
        if verdict == DOES_NOT_FIT:
            continue
        if depth + 1 < len(levels):
            progress.depth, levels[depth + 1] = depth + 1, -1
        else:
            work += _settle_leaf(tree, packing, progress, bound)
    return work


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
def _settle_leaf(tree: Tree, packing: Packing, progress: Record, bound: float) -> float:
    """Find the best offsets and period for the path's multipliers, if they beat the cutoff.

    The periods from `low` to `high` are still open. A part of them is closed once the lots do not
    pack even at their least heights in it. Offsets that pack only at those heights halve the part.
    """
    products, trial, interval = tree.products, tree.trial, tree.intervals[progress.interval]
    for index in range(len(trial)):
        trial[index].multiplier = 1 << tree.levels[index]
    low, high, width = interval.shortest, interval.longest, math.inf
    work = 0.0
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
        verdict, steps = pack(packing, tree.levels, tree.trial_heights, tree.most_packing_steps)
        work += _STEP_WORK * steps
        if verdict == DOES_NOT_FIT:
            low = low + width if width < high - low else high
            width *= 2
        elif verdict == UNDECIDED or work > 2 * _STEP_WORK * tree.most_packing_steps:
            progress.undecided = min(progress.undecided, bound)
            break
        elif not _keep_if_cheaper(tree, packing, progress):
            width /= 2
    return work


@kernel
def _keep_if_cheaper(tree: Tree, packing: Packing, progress: Record) -> bool:
    fill_offsets(packing.items, tree.trial)
    shortest, longest = tree.intervals[0].shortest, tree.intervals[-1].longest
    cost, period = cheapest_period(tree.products, tree.trial, shortest, longest)
    if not cost < progress.cost * (1 - PRECISION / 10):
        return False
    progress.cost, progress.period = cost, period
    progress.cutoff = min(progress.cutoff, cost * (1 - PRECISION))
    for index in range(len(tree.best)):
        tree.best[index] = tree.trial[index]
    return True
