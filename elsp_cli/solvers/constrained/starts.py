"""First sequences for the annealing, of a given length in time, built from a good rotation."""

import math

import numpy as np

from elsp_cli.jit.arrays import Floats, Ints
from elsp_cli.jit.randomness import Stream, uniform
from elsp_cli.solvers.constrained.line import Line

# A changeover this many times the mean of a rotation's begins a new campaign.
_CAMPAIGN_BREAK = 1.5


def bridged(line: Line, order: Ints) -> Ints:
    """The order, with the fewest lots that lead round each forbidden changeover."""
    forbidden = line.changeovers["forbidden"] > 0
    if not forbidden[np.roll(order, 1), order].any():
        return order
    from scipy.sparse.csgraph import breadth_first_order

    sequence = []
    for before, product in zip(np.roll(order, 1), order, strict=True):
        path = [product]
        if forbidden[before, product]:
            previous = breadth_first_order(~forbidden, before)[1]
            while previous[path[-1]] not in (before, -9999):  # scipy's mark for no path
                path.append(previous[path[-1]])
        sequence += reversed(path)
    return np.array(sequence, np.int64)


def setup_costs(line: Line, sequence: Ints, time_price: float) -> Floats:
    steps = line.changeovers[np.roll(sequence, 1), sequence]
    return steps["cost"] + time_price * steps["time"]


def repeated_campaigns(
    line: Line, rotation: Ints, cycle: float, time_price: float, random: Stream
) -> Ints:
    """Each campaign of the rotation, as often as suits it in this cycle, and evenly spaced."""
    costs = setup_costs(line, rotation, time_price)
    first = int(costs.argmax())
    rotation, costs = np.roll(rotation, -first), np.roll(costs, -first)
    begins = np.union1d([0], np.flatnonzero(costs > _CAMPAIGN_BREAK * costs.mean()))
    placed = []
    for begin, campaign in zip(begins, np.split(rotation, begins[1:]), strict=True):
        setups = costs[begin : begin + len(campaign)].sum()
        # Slow products will skip some campaigns, so these recur sooner than a common cycle would.
        own = 0.85 * math.sqrt(2 * setups / line.products["holding"][campaign].sum())
        own *= 1.3 ** (2 * uniform(random) - 1)
        least = math.ceil(cycle / line.windows["longest"][campaign].min())
        count = min(max(1, least, round(cycle / max(own, cycle / 24))), 24)
        phase = (begin + len(campaign) / 2) / len(rotation)
        placed += [((turn + phase) / count, campaign) for turn in range(count)]
    placed.sort(key=lambda entry: entry[0])
    return np.concatenate([campaign for _, campaign in placed])


def counts_within_windows(line: Line, counts: Ints, cycle: float) -> Ints:
    """The nearest numbers of lots that fit each product's window in this cycle."""
    with np.errstate(divide="ignore"):
        most = np.floor(cycle / line.windows["shortest"])
        least = np.ceil(cycle / line.windows["longest"])
    return np.maximum(np.minimum(counts, most), least).clip(1, 1e9).astype(np.int64)
