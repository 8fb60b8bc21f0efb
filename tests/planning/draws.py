"""Lines of a food plant with dated demand, for tests and benchmarks."""

from dataclasses import replace
from datetime import timedelta
from itertools import pairwise

import numpy as np

from elsp_cli import Instance
from elsp_cli.model.plant import DatedDemand, Downtime, Order
from tests.planning.plants import MONDAY, plant_of

KINDS = "flat", "season", "peak", "promotions", "orders", "shutdown", "everything"


def food_line(rng, count, lines=1, utilization=0.7, families=False):
    """With three days of safety stock. Families run from light to dark, and back at more cost."""
    rate = 800 * rng.integers(6, 11, count)
    share = rng.lognormal(0, 0.8, count)
    share = share.clip(max=share.sum() / lines / 3)
    demand = np.round(utilization * lines * rate * share / share.sum())
    multiple = rng.choice([48, 60, 72, 96], count)
    changeovers = {}
    if families:
        family = np.arange(count) % max(3, count // 4)
        step = family[None, :] - family[:, None]
        minutes = np.where(step > 0, 40 + 10 * step, np.where(step < 0, 120 - 30 * step, 20))
        changeovers = {"changeover_time": minutes / 960, "changeover_cost": 5.0 * minutes}
    instance = Instance(
        [f"P{number}" for number in range(1, count + 1)],
        machines=lines,
        demand_rate=demand,
        production_rate=rate,
        setup_time=rng.uniform(0.055, 0.135, count),
        setup_cost=10 * rng.integers(24, 60, count),
        holding_cost=rng.uniform(0.007, 0.018, count),
        min_lot=4 * multiple,
        safety_stock=3 * demand,
        **changeovers,
    )
    return instance, multiple


def weekly(quantities, first=MONDAY):
    days = first.toordinal() + 7 * np.arange(len(quantities) + 1)
    return DatedDemand("calendar", "day", tuple(pairwise(days.tolist())), quantities)


def season(rng, weeks, count, swing=0.3):
    """Weeks × products: a wave of 26 weeks, which each product follows a little early or late."""
    shift = rng.uniform(-2, 2, count)
    return 1 - swing * np.cos(2 * np.pi * (np.arange(weeks)[:, None] + shift) / 26)


def dated_plant(seed, kind, count=12, lines=1, weeks=26):
    """Demand ends with the horizon, so that the costs of different plans compare."""
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    families = kind not in ("flat", "promotions")
    instance, multiple = food_line(rng, count, lines, 0.76 if kind == "peak" else 0.66, families)
    factors, orders, downtime = np.ones((weeks, count)), [], []
    if kind in ("season", "peak", "everything"):
        factors = season(rng, weeks, count, 0.4 if kind == "peak" else 0.3)
    if kind in ("promotions", "everything"):
        factors[2:] *= np.where(rng.random((weeks - 2, count)) < 0.05, 3, 1)
    if kind in ("orders", "everything"):
        for row in rng.integers(0, count, weeks * count // 20):
            due = MONDAY.date() + timedelta(7 * int(rng.integers(3, weeks)) + int(rng.integers(5)))
            quantity = round(instance.demand_rate[row] * rng.uniform(3, 12))
            orders.append(Order(instance.products[row], due, quantity))
    if kind in ("shutdown", "everything"):
        for week in range(17, weeks, 26):
            start = MONDAY + timedelta(weeks=week)
            downtime += [Downtime(name, start, start + timedelta(12)) for name in instance.machines]
    quantities = np.vstack([np.round(5 * instance.demand_rate * factors), np.zeros((60, count))])
    on_hand = np.round(instance.demand_rate * rng.uniform(8, 16, count))
    plant = plant_of(instance, weeks=weeks, on_hand=on_hand, multiple=multiple)
    return replace(plant, demand=weekly(quantities), orders=tuple(orders), downtime=tuple(downtime))
