"""An instance as a network, in units that put a typical span and a product's cost near one."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse.csgraph import connected_components

from elsp_cli.bounds.lot_ranges import LotTables
from elsp_cli.jit.arrays import Flags, Floats, Ints, Records
from elsp_cli.model.instance import Instance
from elsp_cli.model.tolerances import MARGIN

# A changeover is all but free below this cost and time, in the network's units.
NEGLIGIBLE = 1e-6


@dataclass(frozen=True)
class Network:
    """A node is a product on one kind of machine, and an arc a changeover between two nodes.

    Identical machines are one kind, with `capacity` machines; otherwise each is its own kind.
    `machine`, `product`, `records` and `ranges` have one entry a node. `time`, `cost` and `usable`
    are tables of kind × from × to, by product, and `node` is one of kind × product.
    """

    machine: Ints
    product: Ints
    records: Records
    ranges: Records
    node: Ints
    time: Floats
    cost: Floats
    usable: Flags
    capacity: float
    cycle: float
    longest_cycle: float
    cost_unit: float

    @property
    def kinds(self) -> int:
        return len(self.node)

    @property
    def products(self) -> int:
        return self.node.shape[1]

    @property
    def one_machine(self) -> bool:
        return self.kinds == 1 and self.capacity == 1

    @cached_property
    def area_cost(self) -> Floats:
        """The cost of a node's area, which is half its summed squared pauses per unit time."""
        return self.records["holding"] / (1 - self.records["load"]) ** 2

    @cached_property
    def product_area_cost(self) -> Floats:
        """The mean over each product's nodes. It guides the search, and enters no proof."""
        return np.bincount(self.product, self.area_cost) / np.bincount(self.product)

    @cached_property
    def area_time(self) -> Floats:
        """The run time that replaces what spoils, for each unit of area."""
        return self.records["load"] * self.records["decay"] / (1 - self.records["load"])

    @cached_property
    def longest_pause(self) -> Floats:
        """For each product, on whichever machine it is."""
        longest = np.zeros(self.products)
        np.maximum.at(longest, self.product, self.ranges["longest_pause"])
        return longest

    @cached_property
    def free_arcs(self) -> Flags:
        """From × to: the arcs on a round trip that can be repeated at will, for nothing."""
        free = self.usable & (self.time < NEGLIGIBLE) & (self.cost < NEGLIGIBLE)
        limited = self.ranges["shortest_run"] > 0
        free[self.machine[limited], :, self.product[limited]] = False
        on_round_trip = np.zeros_like(free[0])
        for arcs in free:
            if arcs.any():
                _, group = connected_components(arcs, connection="strong")
                on_round_trip |= arcs & (group[:, None] == group)
        return on_round_trip


def network_of(
    instance: Instance, tables: LotTables, alone: tuple[int, Ints] | None = None
) -> Network | None:
    """None where a product has no machine that keeps its limits.

    With `alone`, a machine and some products, it is the network of just those.
    """
    kinds, members = list(range(len(tables.products))), np.arange(len(instance.products))
    machines = len(instance.machines)
    if alone:
        kinds, members, machines = [alone[0]], alone[1], 1
    part = np.array(kinds)[:, None], members
    tables = LotTables(tables.products[part], tables.ranges[part], tables.cycle)
    (products, ranges, cycle), fits = tables, tables.usable
    if not fits.any(axis=0).all():
        return None
    machine, product = np.nonzero(fits)
    node = np.full(fits.shape, -1)
    node[fits] = np.arange(len(product))
    matrices = np.stack([instance.changeovers(kind) for kind in kinds], axis=1)
    time, cost = np.ascontiguousarray(matrices[:, :, members[:, None], members])
    usable = np.isfinite(time) & fits[:, :, None] & fits[:, None, :]
    time[~usable] = cost[~usable] = 0.0
    # Halfway between each product's least setup and its mean one, on its fastest machine.
    fastest = products["load"].argmin(axis=0), np.arange(fits.shape[1])
    typical, typical_ranges = products[fastest], ranges[fastest]
    for field, table in (("setup_time", time), ("setup_cost", cost)):
        mean = table.sum(axis=1)[fastest] / usable.sum(axis=1)[fastest]
        typical[field] = np.sqrt(mean * np.maximum(typical[field], mean / 100))
    time_unit, cost_unit = _units(typical, typical_ranges, machines)
    records, ranges = products[fits], ranges[fits]
    records["setup_time"] /= time_unit
    records["setup_cost"] /= cost_unit * time_unit
    records["holding"] *= time_unit / cost_unit
    records["decay"] *= time_unit
    for field in ("shortest", "longest", "shortest_run", "longest_pause"):
        ranges[field] /= time_unit
    ranges["fixed_cost"] /= cost_unit
    return Network(
        machine=machine,
        product=product,
        records=records,
        ranges=ranges,
        node=node,
        time=time * (1 - MARGIN) / time_unit,  # as a cycle may be off by rounding
        cost=cost / (cost_unit * time_unit),
        usable=usable,
        capacity=float(machines) if len(fits) == 1 else 1.0,
        cycle=cycle / time_unit,
        longest_cycle=(instance.cycle or instance.max_cycle or math.inf) * (1 + MARGIN) / time_unit,
        cost_unit=cost_unit,
    )


def _units(typical: Records, ranges: Records, machines: int) -> tuple[float, float]:
    """A typical span, and a typical product's cost per unit time."""
    holding, setup_cost = typical["holding"].sum(), typical["setup_cost"].sum()
    spare = max(machines - typical["load"].sum(), 1e-4)
    cheapest = math.sqrt(2 * setup_cost / holding) if holding else math.inf
    common = max(cheapest, typical["setup_time"].sum() / spare)
    spans = np.minimum(np.maximum(common, ranges["shortest"]), ranges["longest"])
    spans = spans[(spans > 0) & (spans < math.inf)]
    span = float(np.exp(np.log(spans).mean())) if len(spans) else 1.0
    return span, float(setup_cost / span + holding * span / 2) / len(typical) or 1.0
