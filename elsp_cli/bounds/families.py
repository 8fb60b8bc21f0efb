"""The flow bound of one machine for one family and the rest, with multipliers in closed form.

docs/proofs.md has the proof. It is weaker than the solver's, but quick enough for every set.
"""

import math

import numpy as np

from elsp_cli.jit.arrays import Flags, Floats, Records
from elsp_cli.jit.compiling import kernel
from elsp_cli.model.changeovers import Changeovers

# So many prices of time are tried, each half of the one before.
_PRICES = 10


def families_in(changeovers: Changeovers) -> Flags:
    """Families × products: those linked by changeovers far below the mean. No proof needs this."""
    from scipy.sparse.csgraph import connected_components

    time, cost = np.nan_to_num(changeovers, posinf=0.0)
    size = time / (time.mean() or 1.0) + cost / (cost.mean() or 1.0)
    cheap = (size < size.mean(axis=0) / 2) & np.isfinite(changeovers.time)
    count, family = connected_components(cheap & cheap.T, directed=False)
    return np.arange(count)[:, None] == family


@kernel
def family_bound(
    products: Records, inside: Flags, time: Floats, cost: Floats, size: float
) -> float:
    """For products without decay that have their least setups. `size` is roughly their cost."""
    # The least round trip between the sides: its time, and what it adds to the least setups.
    trip = extra_time = extra_cost = 0.0
    for side in True, False:
        least = least_time = least_cost = math.inf
        for after, product in enumerate(products):
            for before in range(len(products)):
                if inside[after] == side and inside[before] != side:
                    least = min(least, time[before, after])
                    least_time = min(least_time, time[before, after] - product.setup_time)
                    least_cost = min(least_cost, cost[before, after] - product.setup_cost)
        trip, extra_time, extra_cost = (
            trip + least,
            extra_time + least_time,
            extra_cost + least_cost,
        )
    load = other_load = area_cost = other_area_cost = 0.0
    for index, product in enumerate(products):
        own = product.holding / (1 - product.load) ** 2
        if inside[index]:
            load, area_cost = load + product.load, area_cost + own
        else:
            other_load, other_area_cost = other_load + product.load, other_area_cost + own
    spare, best = 1 - load - other_load, 0.0
    if trip == math.inf or area_cost == 0 or other_area_cost == 0 or spare <= 0:
        return best
    # The likely share of time away from the family sets the ratio of the two sides' α.
    away = min(max(other_area_cost / (area_cost + other_area_cost), other_load), 1 - load)
    rate, other_rate = area_cost * away, other_area_cost * (1 - away)
    waiting = min(
        rate * other_load + other_rate * (1 - other_load), rate * (1 - load) + other_rate * load
    )
    square = (rate * away + other_rate * (1 - away)) / 2
    for halvings in range(_PRICES):
        price = max(size, 0.0) / spare / 2**halvings
        value = -price * spare
        linear = -max(rate, other_rate) * trip
        for index, product in enumerate(products):
            setup = product.setup_cost + price * product.setup_time
            term = math.sqrt(2 * setup * product.holding)
            value += term
            linear += term / (1 - product.load) * (away if inside[index] else 1 - away)
        # The α are scaled until their β use up the round trip.
        budget = extra_cost + price * extra_time
        scale = (math.sqrt(linear**2 + 4 * square * budget) - linear) / (2 * square)
        best = max(best, value + scale * waiting)
    return best
