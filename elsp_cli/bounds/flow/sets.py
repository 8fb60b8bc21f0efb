"""Finding the sets of products whose absences a flow has not paid for."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components, maximum_flow

from elsp_cli.bounds.flow.network import Network
from elsp_cli.bounds.flow.relaxation import Chain, Flow
from elsp_cli.jit.arrays import Flags, Floats, Ints

_LONGEST_CHAIN = 3
# SciPy's maximum flow takes 32-bit integers; all the cuts of one call share that range.
_ALL_FLOW = 2**29
# A chain must raise its product's stock by this share to be worth its rows.
_LEAST_RISE = 1e-3
_FEWEST_VISITS = 1e-4


class Absences(NamedTuple):
    """For each set: how often the machines return to it, and the share of time spent away."""

    visits: Floats
    away: Floats


def absences(flow: Flow, sets: Flags) -> Absences:
    members = sets.astype(float)
    visits = (((1 - members) @ flow.changeovers) * members).sum(axis=1)
    entering = (((1 - members) @ flow.setup_time) * members).sum(axis=1)
    return Absences(np.maximum(visits, _FEWEST_VISITS), 1 - members @ flow.occupied + entering)


class Split(NamedTuple):
    """A product's pauses as a chain divides them: the length in each class, and the area of all."""

    chain: Chain
    pauses: Floats
    area: float


def cut_sets(network: Network, flow: Flow, products: Ints, lengths: Floats) -> Flags:
    """For each product and length c, the set around it with the most time away, less c a visit.

    That is a minimum cut. All are found by one maximum flow through copies of the network: from
    the product, backwards along the changeovers, and out by the time that each product occupies.
    """
    count, copies = network.products, len(products)
    source, sink = copies * count, copies * count + 1
    scale = _ALL_FLOW / (copies * max(flow.occupied.sum(), 1.0))
    plenty = 2 * _ALL_FLOW // copies
    before, after = np.nonzero((flow.changeovers > _FEWEST_VISITS) | network.free_arcs)
    width = lengths[:, None] * flow.changeovers[before, after] - flow.setup_time[before, after]
    width = np.where(network.free_arcs[before, after], plenty, np.clip(scale * width, 0, plenty))
    first = count * np.arange(copies)[:, None]
    tails = (first + after).ravel(), np.arange(source), np.full(copies, source)
    heads = (first + before).ravel(), np.full(source, sink), first.ravel() + products
    widths = width.ravel(), np.tile(scale * flow.occupied, copies), np.full(copies, plenty)
    graph = sparse.csr_array(
        (
            np.concatenate(widths).astype(np.int32),
            (np.concatenate(tails).astype(np.int32), np.concatenate(heads).astype(np.int32)),
        ),
        (sink + 1, sink + 1),
    )
    spare = (graph - maximum_flow(graph, source, sink).flow) > 0
    reached = np.zeros(sink + 1, dtype=bool)
    reached[breadth_first_order(spare, source, return_predecessors=False)] = True
    return reached[:source].reshape(copies, count)


def subtours(network: Network, flow: Flow) -> Flags:
    """The sets that the flow never leaves."""
    linked = (flow.changeovers > _FEWEST_VISITS) | network.free_arcs
    count, group = connected_components(linked, directed=False)
    return group == np.arange(count)[:, None]


def single_set_rises(network: Network, flow: Flow, sets: Flags) -> Floats:
    """Sets × products: the area that each set alone asks of its members, beyond the flow's."""
    visits, away = (column[:, None] for column in absences(flow, sets))
    lots = np.maximum(flow.changeovers.sum(axis=0), _FEWEST_VISITS)
    area = flow.pause_time**2 / (2 * lots) + _split_gain(visits, away, lots, flow.pause_time)
    overdue = np.maximum(away - network.longest_pause * visits, 0.0)
    return np.where(sets, np.maximum(area - flow.area, 0.0) + overdue, 0.0)


def best_splits(network: Network, flow: Flow, sets: Flags) -> list[Split]:
    """For each product, the chain of nested sets that asks for the most stock, built greedily."""
    visits, away = absences(flow, sets)
    members = sets.astype(float)
    within = members @ (1 - members).T == 0
    nested = within | within.T
    all_lots = np.maximum(flow.changeovers.sum(axis=0), _FEWEST_VISITS)
    splits = []
    for product in range(network.products):
        rows = np.flatnonzero(sets[:, product] & (visits < all_lots[product]))
        counts, totals = [0.0, all_lots[product]], [0.0, flow.pause_time[product]]
        chosen: list[int] = []
        while len(rows) and len(chosen) < _LONGEST_CHAIN:
            place = np.searchsorted(counts, visits[rows])
            count, total = np.array(counts), np.array(totals)
            gains = _split_gain(
                visits[rows] - count[place - 1],
                away[rows] - total[place - 1],
                count[place] - count[place - 1],
                total[place] - total[place - 1],
            )
            best = gains.argmax()
            if gains[best] <= _LEAST_RISE * flow.area[product]:
                break
            row = int(rows[best])
            chosen.append(row)
            counts.insert(place[best], visits[row])
            totals.insert(place[best], away[row])
            rows = rows[nested[row, rows] & (visits[rows] != visits[row])]
        pauses = np.diff(totals) / np.diff(counts)
        chosen.sort(key=lambda row: -sets[row].sum())
        splits.append(
            Split(Chain(product, tuple(chosen)), pauses, float(pauses @ np.diff(totals)) / 2)
        )
    return splits


def _split_gain(visits: Floats, away: Floats, lots: Floats, pause_time: Floats) -> Floats:
    """The area added to equal pauses when `visits` of the `lots` must cover `away`."""
    excess = np.maximum(np.minimum(away, pause_time) - pause_time * visits / lots, 0.0)
    return excess**2 * lots / (2 * visits * np.maximum(lots - visits, _FEWEST_VISITS))
