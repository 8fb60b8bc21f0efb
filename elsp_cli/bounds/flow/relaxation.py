"""The convex relaxation over some of the arcs and sets. docs/proofs.md derives it.

Nothing rests on its value: it only proposes the multipliers that `certificate` turns into a bound.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from elsp_cli.bounds.flow.conic import ConicProgram
from elsp_cli.bounds.flow.lot_rows import FAR
from elsp_cli.bounds.flow.network import NEGLIGIBLE, Network
from elsp_cli.jit.arrays import Flags, Floats, Ints, Records


class Chain(NamedTuple):
    """Nested sets around one product, largest first, by their rows in the table of sets."""

    product: int
    sets: tuple[int, ...]


@dataclass(frozen=True)
class Contents:
    """What a relaxation holds. `arcs` is kind × from × to, and `sets` is sets × products."""

    arcs: Flags
    sets: Flags
    chains: list[Chain]
    lot_rows: Records


@dataclass(frozen=True)
class Multipliers:
    """A wait is the inequality Σ (rate·pause − offset)₊ ≥ rate·away − offset·visits.

    It sums over the pauses of `wait_product`, and takes the absences from `wait_set`.
    """

    time: Floats
    potential: Floats
    lot_rows: Floats
    least_visits: Floats
    wait_product: Ints
    wait_set: Ints
    wait_rate: Floats
    wait_offset: Floats


@dataclass(frozen=True)
class Flow:
    """A solution, per unit time and summed over machines. `changeovers` and `setup_time` are
    from × to. `occupied` is each product's runs, with the setups before and idle time after."""

    changeovers: Floats
    setup_time: Floats
    occupied: Floats
    pause_time: Floats
    area: Floats
    spans: Floats


@dataclass(frozen=True)
class Relaxed:
    """`flow` is None if the relaxation is infeasible. `lot_value` is what an arc into each node is
    worth, and `chain_weight` the share of its product's stock that each chain accounts for."""

    flow: Flow | None
    multipliers: Multipliers
    lot_value: Floats
    chain_weight: Floats
    work: float


class Relaxation:
    def __init__(self, network: Network, contents: Contents) -> None:
        self._network, self._contents = network, contents
        self._program = ConicProgram()
        self._kind, self._source, self._target = np.nonzero(contents.arcs)
        self._arc_time = network.time[contents.arcs]
        self._add_nodes()
        self._add_arcs()
        self._add_sets()
        self._add_chains()

    def _add_nodes(self) -> None:
        program, network, rows = self._program, self._network, self._contents.lot_rows
        count, fixed = len(network.product), network.ranges["fixed_cost"]
        least_fixed = np.full(network.products, np.inf)
        np.minimum.at(least_fixed, network.product, fixed)
        # The part that no choice changes is left out, as it may dwarf the rest.
        self._share = program.variables(count, fixed - least_fixed[network.product])
        self._area = program.variables(count, network.area_cost)
        self._lots, self._pause_time = program.variables(count), program.variables(count)
        self._occupied = program.variables(count)
        program.add(program.zero_rows(network.products, -1.0)[network.product], self._share)
        if network.kinds > 1:
            program.add(program.nonnegative_rows(count), self._share)
        not_running = program.zero_rows(count)
        program.add(not_running, self._share, 1 - network.records["load"])
        program.add(not_running, self._area, -network.area_time)
        program.add(not_running, self._pause_time, -1.0)
        if network.area_time.any():
            program.add(program.nonnegative_rows(count), self._pause_time)
        program.at_least_half_squares(self._area, self._lots, self._pause_time)
        self._time_rows = program.nonnegative_rows(network.kinds, network.capacity)
        program.add(self._time_rows[network.machine], self._occupied, -1.0)
        self._lot_rows = program.nonnegative_rows(len(rows))
        program.add(self._lot_rows, self._area[rows["node"]], rows["area"])
        program.add(self._lot_rows, self._lots[rows["node"]], rows["lots"])
        program.add(self._lot_rows, self._share[rows["node"]], rows["constant"])

    def _add_arcs(self) -> None:
        program, network, count = self._program, self._network, len(self._lots)
        cost = np.maximum(network.cost[self._contents.arcs], NEGLIGIBLE)  # keeps flows finite
        self._arcs = program.variables(len(cost), cost)
        program.add(program.nonnegative_rows(len(cost)), self._arcs)
        tail, head = network.node[self._kind, self._source], network.node[self._kind, self._target]
        self._leaving, self._entering = program.zero_rows(count), program.zero_rows(count)
        for rows, end in ((self._leaving, tail), (self._entering, head)):
            program.add(rows[end], self._arcs)
            program.add(rows, self._lots, -1.0)
        idle = program.nonnegative_rows(count)
        program.add(idle, self._occupied)
        program.add(idle, self._share, -1.0)
        program.add(idle, self._pause_time)
        program.add(idle[head], self._arcs, -self._arc_time)

    def _add_sets(self) -> None:
        program, network, sets = self._program, self._network, self._contents.sets
        self._visits, self._away = program.variables(len(sets)), program.variables(len(sets))
        row, arc = np.nonzero(~sets[:, self._source] & sets[:, self._target])
        entered = program.zero_rows(len(sets))
        program.add(entered, self._visits, -1.0)
        program.add(entered[row], self._arcs[arc])
        absent = program.zero_rows(len(sets), 1.0)
        program.add(absent, self._away, -1.0)
        holder, node = np.nonzero(sets[:, network.product])
        program.add(absent[holder], self._occupied[node], -1.0)
        program.add(absent[row], self._arcs[arc], self._arc_time[arc])
        # The member whose stock runs out first sets the longest time away.
        self._tightest = np.where(sets, network.longest_pause, np.inf).argmin(axis=1)
        self._timed = np.flatnonzero(
            sets[np.arange(len(sets)), self._tightest]
            & (network.longest_pause[self._tightest] < FAR)
        )
        self._longest_away = network.longest_pause[self._tightest[self._timed]]
        self._return_rows = program.nonnegative_rows(len(self._timed))
        program.add(self._return_rows, self._visits[self._timed], self._longest_away)
        program.add(self._return_rows, self._away[self._timed], -1.0)
        least = least_visits(network, sets)
        self._counted = np.flatnonzero(least)
        self._visit_rows = program.nonnegative_rows(len(self._counted), -least[self._counted])
        program.add(self._visit_rows, self._visits[self._counted])

    def _add_chains(self) -> None:
        """A chain of k sets puts its product's pauses in k + 1 classes, by how far they stray."""
        program, chains = self._program, self._contents.chains
        product = np.array([chain.product for chain in chains], dtype=int)
        sizes = np.array([len(chain.sets) + 1 for chain in chains], dtype=int)
        chain_of = np.repeat(np.arange(len(chains)), sizes)
        last = np.cumsum(sizes) - 1
        bridging = np.setdiff1d(np.arange(sizes.sum()), last)
        self._wait_product = product[chain_of[bridging]]
        self._wait_set = np.array([row for chain in chains for row in chain.sets], dtype=int)
        area, count, total = (program.variables(len(chain_of)) for _ in range(3))
        program.at_least_half_squares(area, count, total)
        self._chain_rows = program.nonnegative_rows(len(chains))
        owner, kind = np.nonzero(self._network.node.T[product] >= 0)
        node = self._network.node[kind, product[owner]]
        program.add(self._chain_rows[owner], self._area[node])
        program.add(self._chain_rows[chain_of], area, -1.0)
        few, long = (program.nonnegative_rows(len(chain_of)) for _ in range(2))
        for back in range(sizes.max(initial=0)):  # each row sums its class and those before it
            later = np.flatnonzero(chain_of[back:] == chain_of[: len(chain_of) - back]) + back
            program.add(few[later], count[later - back], -1.0)
            program.add(long[later], total[later - back])
        self._few, self._long = few[bridging], long[bridging]
        program.add(self._few, self._visits[self._wait_set])
        program.add(self._long, self._away[self._wait_set], -1.0)
        program.add(few[last[owner]], self._lots[node])
        program.add(long[last[owner]], self._pause_time[node], -1.0)

    def solve(self, should_stop: Callable[[], bool]) -> Relaxed:
        answer, network = self._program.solve(should_stop), self._network
        signed = np.nan_to_num(answer.multipliers, posinf=0.0, neginf=0.0)
        dual = np.maximum(signed, 0.0)
        visits = np.zeros(len(self._contents.sets))
        visits[self._counted] = dual[self._visit_rows]
        returning = dual[self._return_rows]
        multipliers = Multipliers(
            time=dual[self._time_rows],
            potential=-signed[self._leaving],
            lot_rows=dual[self._lot_rows],
            least_visits=visits,
            wait_product=np.concatenate([self._wait_product, self._tightest[self._timed]]),
            wait_set=np.concatenate([self._wait_set, self._timed]),
            wait_rate=np.concatenate([dual[self._long], returning]),
            wait_offset=np.concatenate([dual[self._few], returning * self._longest_away]),
        )
        area_cost = network.product_area_cost[[chain.product for chain in self._contents.chains]]
        solved = not answer.infeasible and np.isfinite(answer.values).all()
        return Relaxed(
            flow=self._flow(np.maximum(answer.values, 0.0)) if solved else None,
            multipliers=multipliers,
            lot_value=signed[self._entering],
            chain_weight=dual[self._chain_rows] / np.maximum(area_cost, NEGLIGIBLE),
            work=answer.work,
        )

    def _flow(self, values: Floats) -> Flow:
        changeovers, setup_time = np.zeros((2, self._network.products, self._network.products))
        arc_flow = values[self._arcs]
        np.add.at(changeovers, (self._source, self._target), arc_flow)
        np.add.at(setup_time, (self._source, self._target), arc_flow * self._arc_time)
        lots = np.clip(changeovers.sum(axis=0), 1 / FAR, FAR)
        occupied, pause_time, area = (
            np.bincount(self._network.product, values[by_node]).astype(float)
            for by_node in (self._occupied, self._pause_time, self._area)
        )
        return Flow(
            changeovers=changeovers,
            setup_time=setup_time,
            occupied=occupied,
            pause_time=pause_time,
            area=area,
            spans=1 / lots[self._network.product],
        )


def least_visits(network: Network, sets: Flags) -> Floats:
    """A lone machine enters every set in each cycle. No set may hold all the products, or none."""
    if not network.one_machine:
        return np.zeros(len(sets))
    return np.full(len(sets), 1 / network.longest_cycle)
