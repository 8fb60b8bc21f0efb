"""From any multipliers to a bound that is safe, in closed form and over every arc.

This is the flow bound's proof in docs/proofs.md, step by step. It does not trust the solver: poor
multipliers give a poor bound, never a wrong one.
"""

import math
from dataclasses import replace

import numpy as np

from elsp_cli.bounds.flow.network import Network
from elsp_cli.bounds.flow.relaxation import Contents, Multipliers, least_visits
from elsp_cli.jit.arrays import Floats, Ints
from elsp_cli.model.tolerances import MARGIN

# Multipliers under which a round trip of changeovers pays are shrunk by these factors in turn.
_SHRINKING = 1.0, 1 - 1e-5, 1 - 1e-3, 0.98, 0.9, 0.6, 0.0
_MOST_PASSES = 25
# A generous share of the terms' sizes, for the rounding in their sum.
_ROUNDING = 1e-11


def certified_bound(network: Network, contents: Contents, multipliers: Multipliers) -> float:
    """In the network's units."""
    return _shrunk_until_finite(network, contents, multipliers, cost_weight=1.0)


def proves_infeasible(network: Network, contents: Contents, multipliers: Multipliers) -> bool:
    """If nothing cost anything, a schedule would still cost more than zero; so there is none."""
    size = multipliers.time.sum() * network.capacity + multipliers.wait_rate.sum()
    size += np.abs(multipliers.lot_rows * contents.lot_rows["constant"]).sum()
    size += multipliers.least_visits @ least_visits(network, contents.sets)
    return _shrunk_until_finite(network, contents, multipliers, cost_weight=0.0) > 2 * MARGIN * size


def arc_prices(
    network: Network, contents: Contents, multipliers: Multipliers, cost_weight: float
) -> Floats:
    """Kind × from × to: a changeover's cost and time, less the worth of the visits it makes."""
    members, count = contents.sets.astype(float), len(contents.sets)
    rate = _sums(multipliers.wait_set, multipliers.wait_rate, count)
    visit = _sums(multipliers.wait_set, multipliers.wait_offset, count)
    visit = visit + multipliers.least_visits
    inside = (members.T * rate) @ members
    entering = ((1 - members).T * visit) @ members
    time_price = np.maximum(_time_prices(network, contents, multipliers)[:, None, None] - inside, 0)
    prices = cost_weight * network.cost + time_price * network.time - entering
    return np.where(network.usable, prices, math.inf)


def _sums(places: Ints, values: Floats, count: int) -> Floats:
    return np.bincount(places, values, count).astype(float)


def _home_prices(contents: Contents, multipliers: Multipliers) -> Floats:
    """What a unit of time spent on each product saves in the waits of the sets that hold it."""
    return multipliers.wait_rate @ contents.sets[multipliers.wait_set]


def _time_prices(network: Network, contents: Contents, multipliers: Multipliers) -> Floats:
    """Raised where need be, so that standing idle never pays."""
    home = np.where(network.node >= 0, _home_prices(contents, multipliers), 0.0)
    return np.maximum(multipliers.time, home.max(axis=1))


def _shrunk_until_finite(
    network: Network, contents: Contents, multipliers: Multipliers, cost_weight: float
) -> float:
    rewards_lots = contents.lot_rows["lots"] > 0
    for factor in _SHRINKING:
        shrunk = replace(
            multipliers,
            potential=factor * multipliers.potential,
            lot_rows=np.where(rewards_lots, factor, 1.0) * multipliers.lot_rows,
            least_visits=factor * multipliers.least_visits,
            wait_rate=factor * multipliers.wait_rate,
            wait_offset=factor * multipliers.wait_offset,
        )
        value = _lagrangian(network, contents, shrunk, cost_weight)
        if math.isfinite(value):
            return value
    return -math.inf


def _lagrangian(
    network: Network, contents: Contents, multipliers: Multipliers, cost_weight: float
) -> float:
    rows, nodes = contents.lot_rows, len(network.product)
    time_prices = _time_prices(network, contents, multipliers)
    run_price = time_prices[network.machine] - _home_prices(contents, multipliers)[network.product]
    area_price = cost_weight * network.area_cost + run_price * network.area_time
    # Chords and tangents may not take more than the price of the area, or any stock would pay.
    on_stock = (rows["area"] > 0) & (rows["lots"] > 0)
    taken = _sums(rows["node"], np.where(on_stock, multipliers.lot_rows * rows["area"], 0), nodes)
    kept = np.divide(area_price, taken, out=np.ones(nodes), where=taken > area_price)
    weights = multipliers.lot_rows * np.where(on_stock, kept[rows["node"]], 1.0)
    area_price = np.maximum(area_price - taken, 0.0)
    area_price -= _sums(rows["node"], np.where(on_stock, 0, weights * rows["area"]), nodes)
    lot_price = _lot_prices(
        network,
        arc_prices(network, contents, multipliers, cost_weight),
        -_sums(rows["node"], weights * rows["lots"], nodes),
        multipliers.potential,
    )
    if lot_price is None:
        return -math.inf
    load = network.records["load"]
    on_node = np.full(network.node.shape, math.inf)
    on_node[network.machine, network.product] = (
        cost_weight * network.ranges["fixed_cost"]
        + run_price * load
        - _sums(rows["node"], weights * rows["constant"], nodes)
        + (1 - load) * _least_pause_prices(network, multipliers, lot_price, area_price)
    )
    terms = np.concatenate(
        [
            on_node.min(axis=0),
            multipliers.wait_rate,
            multipliers.least_visits * least_visits(network, contents.sets),
            -network.capacity * time_prices,
        ]
    )
    cancelled = np.abs(multipliers.potential).sum() + np.abs(weights * rows["constant"]).sum()
    return float(terms.sum() - _ROUNDING * (np.abs(terms).sum() + cancelled))


def _lot_prices(network: Network, arcs: Floats, own: Floats, potential: Floats) -> Floats | None:
    """The least that a lot costs at each node, or None if some round trip costs less than nothing.

    Potentials cancel round a cycle, so any will do. Bellman and Ford's passes lower them until no
    lot has a negative price.
    """
    prices = np.empty(len(own))
    for kind, table in enumerate(arcs):
        here = network.machine == kind
        products = network.product[here]
        table, level = table[np.ix_(products, products)] + own[here], potential[here]
        arrival = (table + level[:, None]).min(axis=0, initial=math.inf)
        for _ in range(_MOST_PASSES):
            lowered = arrival < level
            if not lowered.any():
                break
            level = np.minimum(level, arrival)
            arrival = np.minimum(arrival, (table[lowered] + level[lowered, None]).min(axis=0))
        if (arrival < level).any():
            return None
        prices[here] = arrival - level
    return prices


def _least_pause_prices(
    network: Network, multipliers: Multipliers, lot_price: Floats, area_price: Floats
) -> Floats:
    """For each node, the least cost of a pause for each unit of the time that it uses up.

    A pause γ costs lot_price + area_price·γ²/2 − Σ (rate·γ − offset)₊, and uses γ + area_time·γ²/2.
    The waits that count are always the first few by offset/rate, so each such start is tried.
    """
    rate, offset = _summed_waits(network, multipliers)
    fixed = lot_price[:, None] + offset
    square, spoiling = area_price[:, None] / 2, network.area_time[:, None] / 2
    bend = square + rate * spoiling
    with np.errstate(all="ignore"):
        best = (fixed * spoiling + np.sqrt((fixed * spoiling) ** 2 + fixed * bend)) / bend
        # Stock beyond what the pauses need uses up time too, by spoiling.
        surplus = np.where(spoiling > 0, square / spoiling, math.inf)
    best = np.where(bend > 0, best, math.inf)
    pause = np.clip(np.minimum(best, network.ranges["longest_pause"][:, None]), 1e-100, 1e100)
    least = (fixed / pause + square * pause - rate) / (1 + spoiling * pause)
    return np.minimum(least, surplus).min(axis=1)


def _summed_waits(network: Network, multipliers: Multipliers) -> tuple[Floats, Floats]:
    """Nodes × k: the rates and the offsets of the product's first k waits, summed."""
    with np.errstate(all="ignore"):
        threshold = multipliers.wait_offset / multipliers.wait_rate
    order = np.lexsort((threshold, multipliers.wait_product))
    product = multipliers.wait_product[order]
    place = 1 + np.arange(len(order)) - np.searchsorted(product, product)
    rate, offset = np.zeros((2, network.products, place.max(initial=0) + 1))
    rate[product, place] = multipliers.wait_rate[order]
    offset[product, place] = multipliers.wait_offset[order]
    return rate.cumsum(axis=1)[network.product], offset.cumsum(axis=1)[network.product]
