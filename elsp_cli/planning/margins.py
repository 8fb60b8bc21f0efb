"""Tighter limits for the wheel, so that a plan can stay on it after rounding and over weekends.

Rounding up adds at most one multiple to a product's stock. It also delays other lots, by at most
one multiple of each product, and to make up for that a lot may have to start as much earlier.
With decay, some of that extra stock spoils.
Where a margin does not fit, the plan's search keeps the limit by leaving the wheel.
"""

from datetime import timedelta

import numpy as np

from elsp_cli.jit.arrays import Flags, Floats
from elsp_cli.model.features import LOT_LIMITS, Feature
from elsp_cli.model.instance import Instance
from elsp_cli.planning.dates import as_moment
from elsp_cli.planning.multiples import default_multiple, has_room_for_a_lot, in_whole_lots
from elsp_cli.planning.plant import DatedPlant

# Before the wheel is known, a machine is taken to have up to this many times its share of products.
_UNEVEN_SHARE = 1.5


def with_margins(plant: DatedPlant, instance: Instance, size: float = 1.0) -> Instance:
    """The instance with margins of this `size`, where 1 is in full; itself, if it needs none.

    It may have only some of the plant's products.
    """
    rows = plant.rows_of(instance.products)
    given = plant.lot_multiple[rows]
    likely = default_multiple(economic_interval(instance) * instance.demand_rate)
    multiple = size * np.where(given > 0, given, likely)
    runs = np.where(instance.allowed, multiple[:, None] / instance.production_rate, 0)
    share = min(1.0, _UNEVEN_SHARE / len(instance.machines))
    delay = min(runs.sum(axis=0).max(), share * runs.max(axis=1).sum())
    if instance.features.intersection(LOT_LIMITS):
        life = np.minimum(working_shelf_life(plant)[rows], instance.shelf_life)
        life[np.isinf(instance.shelf_life)] = np.inf
        decaying = instance.deterioration_rate * np.nan_to_num(instance.max_stock, posinf=0)
        most, instance = instance.max_stock, in_whole_lots(instance, given)
        # With decay, the search keeps one more multiple clear of the limits.
        over = multiple * np.where(instance.deterioration_rate > 0, 2, 1)
        for part in 0, 0.5, 1:  # each product gets the largest part of the margin that fits
            room = part * (over + (instance.demand_rate + decaying) * delay)
            time = part * (over / instance.demand_rate + delay)
            instance = _where_a_lot_fits(instance, most - room, life - time)
    if Feature.DETERIORATION in instance.features:  # longer setups leave time to make up for it
        spoiling = instance.deterioration_rate * (1 + instance.demand_rate * delay / multiple)
        extra = runs * np.minimum(spoiling * economic_interval(instance), 1)[:, None]
        times = instance.changeover_time
        changeovers = None if times is None else times + extra.max(axis=1)[:, None]
        instance = instance.replace(
            setup_time=instance.setup_time + extra, changeover_time=changeovers
        )
    return instance


def economic_interval(instance: Instance) -> Floats:
    """The time between a product's lots if it were alone, within its upper limits."""
    demand, cost = instance.demand_rate, instance.setup_cost.max(axis=1)
    economic = np.sqrt(2 * cost / demand / np.maximum(instance.holding_cost, 1e-30))
    largest = np.minimum(instance.max_lot.min(axis=1), instance.max_stock) / demand
    return np.minimum.reduce([np.maximum(economic, 1), largest, instance.shelf_life])


def working_shelf_life(plant: DatedPlant) -> Floats:
    """The least working time that a unit keeps in a normal week, where that is any."""
    if plant.shelf_life_days is None:
        return plant.instance.shelf_life
    first = as_moment(plant.horizon.start.date())
    lives, places = np.unique(plant.shelf_life_days.clip(max=3650), return_inverse=True)
    least = np.full(plant.instance.allowed.shape, np.inf)
    for column, week in enumerate(plant.weeks):
        # The least is in a stretch that begins as a shift ends.
        ends = [first + timedelta(s.weekday - first.weekday(), 60 * s.end) for s in week.shifts]
        hours = [min(week.hours_between(t, t + timedelta(life)) for t in ends) for life in lives]
        least[:, column] = np.array(hours)[places] / plant.hours_per_day[column]
    days = np.where(plant.instance.allowed, least, np.inf).min(axis=1)
    return np.where(days > 0, days, plant.instance.shelf_life)


def _where_a_lot_fits(instance: Instance, max_stock: Floats, shelf_life: Floats) -> Instance:
    def applied_to(chosen: Flags) -> Instance:
        return instance.replace(
            max_stock=np.where(chosen, max_stock, instance.max_stock),
            shelf_life=np.where(chosen, shelf_life, instance.shelf_life),
        )

    valid = (max_stock > instance.safety_stock + 1e-9) & (shelf_life > 1e-9)
    return applied_to(valid & has_room_for_a_lot(applied_to(valid)))
