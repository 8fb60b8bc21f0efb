"""Choosing the arcs that a relaxation holds: a few cheap ones, then those that prices favour."""

import math

import numpy as np
from scipy.optimize import linear_sum_assignment

from elsp_cli.bounds.flow.network import Network
from elsp_cli.jit.arrays import Flags, Floats

# Up to this many arcs, choosing among them takes longer than holding them all.
_FEW = 1000
_FIRST_MATCHINGS = 3
# An arc is taken if its reduced cost is below minus this, in the network's units.
_LEAST_SAVING = 1e-4


def holds_every_arc(network: Network) -> bool:
    return int(np.count_nonzero(network.usable)) <= _FEW


def first_arcs(network: Network) -> Flags:
    """Some cheap ways into and out of each node, its own setup, and a ring through them all."""
    if holds_every_arc(network):
        return network.usable.copy()
    itself = np.eye(network.products, dtype=bool)
    arcs = network.usable & (itself | np.roll(itself, 1, axis=1))
    size = network.cost / (network.cost.mean() or 1.0) + network.time / (network.time.mean() or 1.0)
    for kind, usable in enumerate(network.usable):
        dearness = np.where(usable, size[kind] - size[kind].max() - 1, 0.0)
        arcs[kind] |= _cheapest(np.where(itself, 0.0, dearness), _FIRST_MATCHINGS)
    return arcs


def reduced_costs(network: Network, prices: Floats, potential: Floats, lot_value: Floats) -> Floats:
    """Kind × from × to; infinite for an arc that is not usable."""
    return prices + potential[network.node][:, :, None] - lot_value[network.node][:, None, :]


def paying_arcs(reduced: Floats, held: Flags) -> Flags:
    saving = np.where(held | (reduced > -_LEAST_SAVING), 0.0, reduced)
    return np.array([_cheapest(table, matchings=1) for table in saving])


def crossing_arcs(reduced: Floats, sets: Flags) -> Flags:
    """The cheapest way into each set and out of it, on each kind of machine."""
    arcs = np.zeros(reduced.shape, dtype=bool)
    for members in sets:
        inside, outside = np.flatnonzero(members), np.flatnonzero(~members)
        for sources, targets in ((inside, outside), (outside, inside)):
            for kind, table in enumerate(reduced):
                block = table[np.ix_(sources, targets)]
                row, column = np.unravel_index(block.argmin(), block.shape)
                if block[row, column] < math.inf:
                    arcs[kind, sources[row], targets[column]] = True
    return arcs


def _cheapest(table: Floats, matchings: int) -> Flags:
    """Among the negative entries: some least matchings, and the least of each row and column.

    Within a family all arcs tie. Matchings spread them, where the least would all share one end.
    """
    chosen = np.zeros(table.shape, dtype=bool)
    if not table.any():
        return chosen
    table = table * (1 + 1e-6 * np.random.default_rng(0).random(table.shape))
    for _ in range(matchings):
        chosen[linear_sum_assignment(np.where(chosen, 0.0, table))] = True
    places = np.arange(len(table))
    chosen[places, table.argmin(axis=1)] = chosen[table.argmin(axis=0), places] = True
    return chosen & (table < 0)
