"""The flow bound, by rounds: solve a small relaxation, certify it, and add what it overlooked."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from elsp_cli.bounds.flow.arcs import (
    crossing_arcs,
    first_arcs,
    holds_every_arc,
    paying_arcs,
    reduced_costs,
)
from elsp_cli.bounds.flow.certificate import arc_prices, certified_bound, proves_infeasible
from elsp_cli.bounds.flow.lot_rows import FAR, lot_rows
from elsp_cli.bounds.flow.network import Network, network_of
from elsp_cli.bounds.flow.relaxation import Chain, Contents, Flow, Relaxation, Relaxed
from elsp_cli.bounds.flow.sets import best_splits, cut_sets, single_set_rises, subtours
from elsp_cli.bounds.lot_ranges import lot_tables
from elsp_cli.jit.arrays import Flags, Floats
from elsp_cli.model.instance import Instance

_MOST_ROUNDS = 25
_SETS_A_ROUND = 30
# Sets and chains are added while they promise this share of the cost that can change.
_LEAST_GAIN = 2e-4
# The solver may diverge on an infeasible relaxation without saying so. A bound of this many times
# the typical cost is therefore tried as a proof.
_RUNAWAY = 100
# A chain with less weight than this is dropped.
_IDLE_CHAIN = 1e-3
# The work of a round beside the solver's, in the same unit and measured on the same lines: some at
# any size, and more for each product, each matrix entry, and each entry in each minimum cut.
_A_ROUND, _A_PRODUCT, _AN_ENTRY, _AN_ENTRY_IN_A_CUT = 4e-3, 3e-4, 4e-7, 4e-8


def flow_bound(instance: Instance, should_stop: Callable[[], bool] = lambda: False) -> float:
    """Zero if time runs out at once; infinite if no schedule exists."""
    network = network_of(instance, lot_tables(instance))
    return math.inf if network is None else network_bound(network, should_stop)[0]


def network_bound(
    network: Network,
    should_stop: Callable[[], bool],
    first_sets: Flags | None = None,
    enough: float = math.inf,
) -> tuple[float, float]:
    """The bound, and the work that it took. The rounds end early once it reaches `enough`."""
    sets = np.zeros((0, network.products), dtype=bool) if first_sets is None else first_sets
    chains = [Chain(product, (row,)) for row, product in np.argwhere(sets).tolist()]
    rows = lot_rows(network, np.ones(len(network.product)))
    contents: Contents | None = Contents(first_arcs(network), sets, chains, rows)
    best, work_left = 0.0, _allowed_work(network)
    for number in range(_MOST_ROUNDS):
        if contents is None or should_stop():
            break
        relaxed = Relaxation(network, contents).solve(should_stop)
        if relaxed.flow is not None:
            best = max(best, certified_bound(network, contents, relaxed.multipliers))
        diverged = relaxed.flow is None or best > _RUNAWAY * network.products
        if diverged and proves_infeasible(network, contents, relaxed.multipliers):
            best = math.inf
        work = relaxed.work + _other_work(network)
        work_left -= work
        if work_left < work / 2 or best * network.cost_unit >= enough or should_stop():
            break
        # New sets call for new arcs, so the last rounds only bring the arcs up to date.
        adds_sets = number == 0 or holds_every_arc(network) or work_left > 3 * work
        contents = _revised(network, contents, relaxed, adds_sets, is_first=number == 0)
    return best * network.cost_unit, _allowed_work(network) - work_left


def _allowed_work(network: Network) -> float:
    """In the solver's unit of work, which is about a second."""
    return float(np.interp(network.products, (30, 100, 300), (0.5, 2.2, 11.0)))


def _cuts_a_round(network: Network) -> int:
    return int(np.clip(3e6 / network.products**2, 4, 120))


def _other_work(network: Network) -> float:
    cuts = _AN_ENTRY_IN_A_CUT * _cuts_a_round(network) * network.products**2
    return _A_ROUND + _A_PRODUCT * network.products + _AN_ENTRY * network.usable.size + cuts


def _revised(
    network: Network, contents: Contents, relaxed: Relaxed, adds_sets: bool, is_first: bool
) -> Contents | None:
    """The next round's contents, or None if they would gain too little."""
    flow, multipliers = relaxed.flow, relaxed.multipliers
    prices = arc_prices(network, contents, multipliers, cost_weight=0.0 if flow is None else 1.0)
    reduced = reduced_costs(network, prices, multipliers.potential, relaxed.lot_value)
    if flow is None:  # perhaps only for want of arcs; the evidence of that has no scale
        paying = paying_arcs(reduced / (np.abs(relaxed.lot_value).max() or 1.0), contents.arcs)
        return replace(contents, arcs=contents.arcs | paying) if paying.any() else None
    paying = paying_arcs(reduced, contents.arcs)
    least_gain = _LEAST_GAIN * 2 * float(flow.area @ network.product_area_cost)
    chains: list[Chain] = []
    sets, gain = contents.sets, 0.0
    if adds_sets:
        sets = np.vstack([sets, _new_sets(network, contents, flow)])
        chains, gain = _new_chains(network, contents, flow, sets)
    lots = flow.changeovers.sum(axis=0)[network.product]
    saving = -np.where(paying, reduced, 0.0).min(axis=1)[network.machine, network.product]
    gain += float(lots @ saving)
    rows = lot_rows(network, flow.spans)
    moved = is_first and not np.array_equal(rows, contents.lot_rows)
    if gain <= least_gain and not moved:
        return None
    # Arcs are never dropped: those without flow are what holds the multipliers in place.
    arcs = contents.arcs | paying | crossing_arcs(reduced, sets[len(contents.sets) :])
    chains += [
        chain
        for chain, weight in zip(contents.chains, relaxed.chain_weight, strict=True)
        if weight > _IDLE_CHAIN or holds_every_arc(network)
    ]
    needed = np.ones(len(sets), dtype=bool)
    if not holds_every_arc(network):
        worth = np.bincount(multipliers.wait_set, multipliers.wait_offset, len(contents.sets))
        needed[: len(contents.sets)] = worth + multipliers.least_visits > 1 / FAR
    return _without_unused_sets(Contents(arcs, sets, chains, rows), needed)


def _new_sets(network: Network, contents: Contents, flow: Flow) -> Flags:
    """A product's inequalities are weakest at the lengths of its present pauses, so cut there."""
    splits = best_splits(network, flow, contents.sets)
    products = np.concatenate([np.full(len(split.pauses), split.chain.product) for split in splits])
    lengths = np.concatenate([split.pauses for split in splits])
    lengths = np.clip(np.minimum(lengths, network.longest_pause[products]), 1 / FAR, FAR)
    tried = np.random.default_rng(len(contents.chains)).permutation(len(products))
    tried = tried[: _cuts_a_round(network)]
    cuts = cut_sets(network, flow, products[tried], lengths[tried])
    found = np.unique(np.vstack([cuts, subtours(network, flow)]), axis=0)
    found = found[found.any(axis=1) & ~found.all(axis=1)]
    known = {members.tobytes() for members in contents.sets}
    found = found[np.array([members.tobytes() not in known for members in found], dtype=bool)]
    # Each is judged by what it adds to those before it, as many are near copies of one another.
    gains = single_set_rises(network, flow, found) * network.product_area_cost
    chosen: list[int] = []
    while len(chosen) < _SETS_A_ROUND and gains.any():
        chosen.append(int(gains.sum(axis=1).argmax()))
        gains = np.maximum(gains - gains[chosen[-1]], 0.0)
    return found[chosen]


def _new_chains(
    network: Network, contents: Contents, flow: Flow, sets: Flags
) -> tuple[list[Chain], float]:
    """The chains that ask for more stock than the flow holds, and the cost of that stock."""
    known = set(contents.chains)
    rises: Floats = np.zeros(network.products)
    chains = []
    for chain, _, area in best_splits(network, flow, sets):
        if chain.sets and area > 1.001 * flow.area[chain.product] and chain not in known:
            rises[chain.product] = area - flow.area[chain.product]
            chains.append(chain)
    alone = single_set_rises(network, flow, sets[len(contents.sets) :]).max(axis=0, initial=0.0)
    return chains, float(np.maximum(rises, alone) @ network.product_area_cost)


def _without_unused_sets(contents: Contents, needed: Flags) -> Contents:
    needed[[row for chain in contents.chains for row in chain.sets]] = True
    place = (np.cumsum(needed) - 1).tolist()
    chains = [
        Chain(product, tuple(place[row] for row in rows)) for product, rows in contents.chains
    ]
    return replace(contents, sets=contents.sets[needed], chains=chains)
