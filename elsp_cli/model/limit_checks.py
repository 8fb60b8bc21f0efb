"""The replay's check of each limit. Each says whether its limit binds, or raises if broken."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from elsp_cli.model.errors import InvalidSchedule
from elsp_cli.model.features import Feature
from elsp_cli.model.instance import Instance
from elsp_cli.model.schedule import MachineSchedule
from elsp_cli.model.tolerances import ROUNDING

# A limit binds where the schedule comes within this share of it.
_BINDING = 1e-4


class Made(NamedTuple):
    """What a product's runs make, and its peak stock. `row` and `column` index the instance."""

    row: int
    column: int
    quantities: Sequence[float]
    peak: float


def binding_product_limits(instance: Instance, made: Made) -> tuple[str, ...]:
    return tuple(
        feature.value
        for feature, check in _PRODUCT_CHECKS.items()
        if feature in instance.features and check(instance, made)
    )


def binding_cycle_limits(instance: Instance, timeline: MachineSchedule) -> tuple[str, ...]:
    if instance.cycle is None and instance.max_cycle is None:
        return ()
    length = timeline.cycle_time
    cycle = f"machine {timeline.machine!r}: the cycle of {length:.6g}"
    if instance.cycle is not None:
        if not math.isclose(length, instance.cycle, rel_tol=ROUNDING):
            raise InvalidSchedule(f"{cycle} is not the fixed cycle, {instance.cycle:.6g}")
        return (Feature.CYCLE.value,)
    if instance.max_cycle is not None and _at_most(length, instance.max_cycle, cycle, "max_cycle"):
        return (Feature.MAX_CYCLE.value,)
    return ()


def _min_lot(instance: Instance, made: Made) -> bool:
    smallest = min(made.quantities)
    limit = instance.min_lot.item(made.row, made.column)
    if limit > 0 and smallest < limit * (1 - ROUNDING):
        raise InvalidSchedule(
            f"product {instance.products[made.row]!r}: a lot of {smallest:.6g} "
            f"is below min_lot, {limit:.6g}"
        )
    return limit > 0 and smallest <= limit * (1 + _BINDING)


def _max_lot(instance: Instance, made: Made) -> bool:
    largest = max(made.quantities)
    what = f"product {instance.products[made.row]!r}: a lot of {largest:.6g}"
    return _at_most(largest, instance.max_lot.item(made.row, made.column), what, "max_lot")


def _max_stock(instance: Instance, made: Made) -> bool:
    what = f"product {instance.products[made.row]!r}: a stock of {made.peak:.6g}"
    return _at_most(made.peak, instance.max_stock.item(made.row), what, "max_stock")


def _shelf_life(instance: Instance, made: Made) -> bool:
    """First in, first out: the unit made at the peak waits longest."""
    cover = made.peak / instance.demand_rate.item(made.row)
    decay = instance.deterioration_rate.item(made.row)
    wait = math.log1p(decay * cover) / decay if decay else cover
    what = f"product {instance.products[made.row]!r}: a wait in stock of {wait:.6g}"
    return _at_most(wait, instance.shelf_life.item(made.row), what, "shelf_life")


def _at_most(value: float, limit: float, what: str, name: str) -> bool:
    if value > limit * (1 + ROUNDING):
        raise InvalidSchedule(f"{what} is above {name}, {limit:.6g}")
    return value >= limit * (1 - _BINDING)


_PRODUCT_CHECKS: dict[Feature, Callable[[Instance, Made], bool]] = {
    Feature.MIN_LOT: _min_lot,
    Feature.MAX_LOT: _max_lot,
    Feature.MAX_STOCK: _max_stock,
    Feature.SHELF_LIFE: _shelf_life,
}
