"""What the limits and the cycle leave open to each product, in every schedule that is valid.

`limits.span_windows` is for lots that start as stock runs out. docs/proofs.md shows what of it
holds for the other schedules too.
"""

import math
from typing import NamedTuple

import numpy as np

from elsp_cli.jit.arrays import Flags, Floats, Ints, Records
from elsp_cli.model.features import Feature
from elsp_cli.model.fields import LARGEST, SMALLEST
from elsp_cli.model.instance import Instance
from elsp_cli.model.limits import fixed_cost, longest_spans, span_windows
from elsp_cli.model.lots import BARRED, product_table

# The replay lets a limit be passed by a rounding error, so no proof may rest on less than this.
MARGIN = 2e-5
_UPPER_LIMITS = Feature.MAX_LOT, Feature.MAX_STOCK, Feature.SHELF_LIFE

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
    lenient = _ranges(with_margin(instance), products)
    ranges = _ranges(instance, products)
    decays = products["decay"] > 0
    if instance.cycle:  # whole numbers of lots jump, so the margin must decide them
        ranges["longest"] = lenient["longest"]
        ranges["shortest"] = np.where(decays, ranges["shortest"], lenient["shortest"])
    with np.errstate(all="ignore"):
        least_share = products["load"] + products["setup_time"] / lenient["longest"]
    windows = span_windows(with_margin(instance))
    unusable = (
        (windows.shortest > windows.longest)[:rows]
        | (~decays & (lenient["shortest"] > lenient["longest"] * (1 + MARGIN)))
        | (lenient["longest"] == 0)
        | (least_share > 1 + MARGIN)
    )
    products["load"][unusable] = BARRED
    ranges["longest"] = np.where(ranges["longest"] > 0, ranges["longest"], lenient["longest"])
    return LotTables(products, ranges, instance.cycle or 0.0)


def with_margin(instance: Instance) -> Instance:
    """The instance without changeovers, and with its lot limits as loose as the replay allows."""
    looser = {}
    for limit in _UPPER_LIMITS:
        values = getattr(instance, limit.value)
        looser[limit.value] = np.where(values < LARGEST / 2, values * (1 + MARGIN), math.inf)
    return instance.replace(
        min_lot=np.where(instance.min_lot > 2 * SMALLEST, instance.min_lot * (1 - MARGIN), 0.0),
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
    ranges["fixed_cost"] = fixed_cost(instance)[:rows]
    return ranges
