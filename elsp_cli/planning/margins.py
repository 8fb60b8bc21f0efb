"""Tighter limits for the wheel, so that the real ones hold after rounding and over weekends.

Rounding up adds at most one multiple to a product's stock. It also delays other lots, by at most
one multiple of each product, and to make up for that a lot may have to start as much earlier.
"""

from collections.abc import Iterator
from datetime import timedelta
from typing import Any

import numpy as np

from elsp_cli.jit.arrays import Flags, Floats
from elsp_cli.model.features import LOT_LIMITS, Feature
from elsp_cli.model.instance import Instance
from elsp_cli.model.replay import MachineReplay, Replay
from elsp_cli.planning.clock import Clock
from elsp_cli.planning.multiples import (
    default_multiple,
    has_room_for_a_lot,
    share_lost_to_rounding,
    whole_limits,
)
from elsp_cli.planning.plant import Horizon, Plant

_STOCK_LIMITS = "max_stock", "shelf_life"
# Before the wheel is known, a machine is taken to have up to this many times its share of products.
_UNEVEN_SHARE = 1.5
# The next wheel may have a smaller share of setups, so a little more idle time is reserved.
_SPARE_IDLE = 1.25
_SHARES = 1, 0.6, 0.3


def working_shelf_life(plant: Plant, closed_days: bool = True) -> Floats:
    """Machines × products: the working time that a unit is sure to keep, whenever it is made.

    A closure longer than a shelf life leaves none, and is then passed over for that product.
    """
    instance, start = plant.instance, plant.horizon.start
    table = np.tile(instance.shelf_life, (len(instance.machines), 1))
    if plant.shelf_life_days is None:
        return table
    lives, places = np.unique(plant.shelf_life_days, return_inverse=True)
    for column in range(len(instance.machines)):
        usual = Clock(plant, column, Horizon(start, start + timedelta(weeks=1)))
        least = np.array([usual.least_work_within(days) for days in lives])
        if closed_days and plant.horizon.closed:
            clock = Clock(plant, column)
            closing = np.array([clock.least_work_within(days) for days in lives])
            least = np.where(closing > 0, np.minimum(least, closing), least)
        table[column] = np.where(least[places] > 0, least[places], instance.shelf_life)
    return table


def instances_with_margins(plant: Plant) -> Iterator[Instance]:
    """The instances to solve, from the safest down to the plant's own, with no repeats."""
    instance = plant.instance
    if instance.features.isdisjoint(LOT_LIMITS):
        yield instance
        return
    multiple = np.where(plant.lot_multiple > 0, plant.lot_multiple, _likely_default(instance))
    whole = _whole_lot_limits(plant, multiple)
    with_closures, weekly = (
        np.where(instance.allowed, working_shelf_life(plant, closed).T, np.inf).min(axis=1)
        for closed in (True, False)
    )
    # Each step is a shelf life in working time, and a share of the margin for rounding.
    steps = [(life, share) for life in (with_closures, weekly) for share in _SHARES]
    steps.append((weekly, 0))
    narrower = instance.replace(**whole)
    instances = [narrower]
    for shelf_life, share in reversed(steps):
        wider = narrower
        # A product with no room for this share gets the largest part of it that fits.
        for part in np.linspace(0, share, 11):
            limits = _stock_limits(instance, shelf_life, part * multiple)
            wider = _with_stock_margins(wider, limits, plant.lot_multiple)
        if any((getattr(wider, name) != getattr(narrower, name)).any() for name in _STOCK_LIMITS):
            instances.append(narrower := wider)
    yield from reversed(instances)
    if any((limit != getattr(instance, name)).any() for name, limit in whole.items()):
        yield instance


def with_room_for_rounding(plant: Plant, instance: Instance, wheel: Replay) -> Instance | None:
    """The instance to solve again if the wheel cannot be rounded as it is, or else None.

    A lot must be at least one multiple. With decay a machine also needs idle time, in which to
    make up for what spoils of the extra stock; longer setups reserve it.
    """
    changes: dict[str, Any] = {}
    smallest = np.array([min(lot.quantity for lot in each.lots) for each in wheel.products])
    if (smallest < plant.lot_multiple * (1 - 1e-5)).any():
        least = np.maximum(instance.min_lot, plant.lot_multiple[:, None])
        changes["min_lot"] = np.minimum(least, instance.max_lot)
    multiple = np.where(plant.lot_multiple > 0, plant.lot_multiple, default_multiple(smallest))
    stretch = max(_setup_stretch(instance, wheel, each, multiple) for each in wheel.machines)
    if stretch > 1:
        changes["setup_time"] = instance.setup_time * stretch
        if instance.changeover_time is not None:
            changes["changeover_time"] = instance.changeover_time * stretch
    return instance.replace(**changes) if changes else None


def _setup_stretch(
    instance: Instance, wheel: Replay, machine: MachineReplay, multiple: Floats
) -> float:
    rows = [row for row, each in enumerate(wheel.products) if each.machine == machine.machine]
    column = 0 if instance.identical_machines else instance.machines.index(machine.machine)
    demand, decay = instance.demand_rate[rows], instance.deterioration_rate[rows]
    lost = share_lost_to_rounding(
        multiple[rows], demand, instance.production_rate[rows, column], decay
    )
    if lost <= machine.idle_share or machine.setup_share == 0:
        return 1.0
    return 1 + _SPARE_IDLE * lost / machine.setup_share


def _likely_default(instance: Instance) -> Floats:
    """The default multiple for a lot of the economic size, within the limits."""
    demand, cost = instance.demand_rate, instance.setup_cost.max(axis=1)
    economic = np.sqrt(2 * cost * demand / np.maximum(instance.holding_cost, 1e-30))
    largest = instance.max_lot.min(axis=1), instance.max_stock, demand * instance.shelf_life
    return default_multiple(np.minimum.reduce([np.maximum(economic, demand), *largest]))


def _whole_lot_limits(plant: Plant, multiple: Floats) -> dict[str, Any]:
    """A machine on which no given multiple fits the limits may not make the product."""
    instance = plant.instance
    least, most = whole_limits(instance.min_lot, instance.max_lot, multiple[:, None])
    fits = least <= most
    return {
        "allowed": instance.allowed & (fits | (plant.lot_multiple == 0)[:, None]),
        "min_lot": np.where(fits & (instance.min_lot > 0), least, instance.min_lot),
        "max_lot": np.where(fits, most, instance.max_lot),
    }


def _with_stock_margins(
    instance: Instance, limits: dict[str, Floats], multiple: Floats
) -> Instance:
    """A product for which these limits leave no lot of a multiple or more keeps the instance's."""
    limits = {name: np.minimum(limit, getattr(instance, name)) for name, limit in limits.items()}

    def applied_to(chosen: Flags) -> Instance:
        kept = {name: np.where(chosen, limits[name], getattr(instance, name)) for name in limits}
        return instance.replace(**kept)

    valid = (limits["max_stock"] > instance.safety_stock) & (limits["shelf_life"] > 0)
    least = np.minimum(np.maximum(instance.min_lot, multiple[:, None]), instance.max_lot)
    return applied_to(valid & has_room_for_a_lot(applied_to(valid).replace(min_lot=least)))


def _stock_limits(instance: Instance, shelf_life: Floats, multiple: Floats) -> dict[str, Floats]:
    runs = np.where(instance.allowed, multiple[:, None] / instance.production_rate, 0)
    share = min(1.0, _UNEVEN_SHARE / len(instance.machines))
    delay = min(runs.sum(axis=0).max(), share * runs.max(axis=1).sum())
    drawn = instance.demand_rate
    if Feature.DETERIORATION in instance.features:
        drawn = drawn + instance.deterioration_rate * np.nan_to_num(instance.max_stock, posinf=0)
    life = shelf_life - multiple / instance.demand_rate - delay
    return {
        "max_stock": instance.max_stock - multiple - drawn * delay,
        "shelf_life": np.minimum(life, instance.shelf_life),
    }
