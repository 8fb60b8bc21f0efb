"""What the limits and the cycle leave open to each product, in every schedule that is valid.

`limits.span_windows` is for lots that start as stock runs out. docs/proofs.md shows what of it
holds for the other schedules too. Every limit is first loosened by the margin, since a small change
can count for much: 0.001% of a `max_stock` may be 1% of the room above the safety stock.
"""

import math
from typing import NamedTuple

import numpy as np

from elsp_cli.jit.arrays import Flags, Floats, Ints, Records
from elsp_cli.model.features import LOT_LIMITS, Feature
from elsp_cli.model.fields import LARGEST, SMALLEST
from elsp_cli.model.instance import Instance
from elsp_cli.model.limits import fixed_cost, longest_spans, span_windows
from elsp_cli.model.lots import BARRED, product_table
from elsp_cli.model.tolerances import MARGIN, SLIVER

_UPPER_LIMITS = LOT_LIMITS - {Feature.MIN_LOT}

# One product on one machine. Its mean span, the cycle over its number of lots, is at most
# `longest`. It is at least `shortest`, unless stock decays: then a product may let the surplus
# spoil, and only `shortest_run` holds. No pause between two runs exceeds `longest_pause`.
RANGE = np.dtype(
    [
        (name, np.float64)
        for name in ("shortest", "longest", "shortest_run", "longest_pause", "fixed_cost")
    ]
)


class LotTables(NamedTuple):
    """One row for each distinct machine, so one in all where the machines are identical.

    `products` have the least setup that can come before them. A pair that cannot keep its limits
    has the load BARRED. `cycle` is zero unless it is fixed.
    """

    products: Records
    ranges: Records
    cycle: float

    @property
    def usable(self) -> Flags:
        return self.products["load"] < BARRED

    @property
    def tied(self) -> list[Ints]:
        """For each row, the products that no other row can make."""
        usable = self.usable
        return [np.flatnonzero(row) for row in usable & (usable.sum(axis=0) == 1)]


def lot_tables(instance: Instance) -> LotTables:
    rows = 1 if instance.identical_machines else len(instance.machines)
    products = product_table(instance)[:rows]
    if Feature.CHANGEOVERS in instance.features:
        for machine, row in enumerate(products):
            changeovers, allowed = instance.changeovers(machine), instance.allowed[:, machine]
            row["setup_time"] = changeovers.time[allowed].min(axis=0, initial=math.inf)
            row["setup_cost"] = changeovers.cost[allowed].min(axis=0, initial=math.inf)
            row["setup_time"][~allowed] = row["setup_cost"][~allowed] = 0.0
    loosened = with_margin(instance)
    ranges, windows = _ranges(loosened, products), span_windows(loosened)
    with np.errstate(all="ignore"):
        least_share = products["load"] + products["setup_time"] / ranges["longest"]
    unusable = (
        (windows.shortest > windows.longest)[:rows]
        | ((products["decay"] == 0) & (ranges["shortest"] > ranges["longest"] * (1 + MARGIN)))
        | (ranges["longest"] == 0)
        | (least_share > 1 + MARGIN)
    )
    products["load"][unusable] = BARRED
    return LotTables(products, ranges, instance.cycle or 0.0)


def with_margin(instance: Instance) -> Instance:
    """The instance without changeovers, and with its limits looser than the replay allows."""
    looser = {}
    for limit in _UPPER_LIMITS:
        values = getattr(instance, limit.value)
        looser[limit.value] = np.where(values < LARGEST / 2, values * (1 + MARGIN), math.inf)
    # A fixed cycle may run long by rounding too, which leaves less of a least lot to spoil.
    least_lot = instance.min_lot * (1 - MARGIN * (2 if instance.cycle else 1))
    return instance.replace(
        min_lot=np.where(least_lot > SMALLEST, least_lot, 0.0),
        max_cycle=instance.max_cycle and min(instance.max_cycle * (1 + MARGIN), LARGEST),
        changeover_time=None,
        changeover_cost=None,
        **looser,
    )


def longest_pauses(instance: Instance) -> dict[str, Floats]:
    """How long each product's stock can last, by the name of the limit on its peak."""
    decay, demand = instance.deterioration_rate, instance.demand_rate
    cover = (instance.max_stock - instance.safety_stock) / (demand + decay * instance.safety_stock)
    with np.errstate(all="ignore"):
        safety_cover = instance.safety_stock / demand
        return {
            "max_stock": np.where(decay > 0, np.log1p(decay * cover) / decay, cover),
            "shelf_life": instance.shelf_life
            - np.where(decay > 0, np.log1p(decay * safety_cover) / decay, safety_cover),
        }


def _ranges(instance: Instance, products: Records) -> Records:
    rows = len(products)
    ranges = np.empty(products.shape, RANGE)
    shortest = span_windows(instance).shortest[:rows]
    longest = np.minimum.reduce(list(longest_spans(instance).values()))[:rows]
    longest[longest > LARGEST**3] = math.inf  # no limit to speak of, and its square would overflow
    cap = instance.cycle or instance.max_cycle or math.inf
    longest = np.minimum(longest, cap)
    if instance.cycle:
        with np.errstate(divide="ignore"):
            longest = cap / np.ceil(cap / longest * (1 - MARGIN))
            whole = cap / np.floor(cap / shortest * (1 + MARGIN))
        shortest = np.where(products["decay"] > 0, shortest, whole)
    ranges["shortest"], ranges["longest"] = shortest, longest
    ranges["shortest_run"] = (instance.min_lot / instance.production_rate).T[:rows]
    within_cycle = cap * np.maximum(1 - products["load"], 0.0) if cap < math.inf else cap
    by_stock = np.minimum.reduce(list(longest_pauses(instance).values()))
    ranges["longest_pause"] = np.minimum(np.maximum(by_stock, 0.0), within_cycle)
    # A product that fills its machine has no pauses, only the sliver that its record gives it.
    ranges["longest_pause"][products["load"] == 1 - SLIVER] = math.inf
    ranges["fixed_cost"] = fixed_cost(instance)[:rows]
    return ranges
