"""Instances on several machines, planted around a random timeline that is near their limits."""

import math

import numpy as np

from elsp_cli import Instance
from elsp_cli.model.fields import FIELDS
from elsp_cli.model.replay import replay
from elsp_cli.model.schedule import Lot, MachineSchedule, Schedule

TIMES = "setup_time", "shelf_life", "changeover_time", "cycle", "max_cycle"
RATES = "demand_rate", "production_rate", "holding_cost", "deterioration_rate"


def tight_line(seed):
    """4 to 15 products on 2 or 3 machines, with limits 1 to 20% loose, and the planted cost."""
    rng = np.random.default_rng(seed)
    count, machines = int(rng.integers(4, 16)), int(rng.integers(2, 4))
    kinds = machines if rng.random() < 0.5 else 1
    names = [f"P{place}" for place in range(count)]
    home = rng.permutation(np.append(range(machines), rng.integers(0, machines, count - machines)))
    time, cost = _setups(rng, count, kinds)
    decay = _log_uniform(rng, 1e-3, 0.04, count) * (rng.random() < 0.3)
    demand, rate = _log_uniform(rng, 5, 800, count), np.empty(count)
    used, timelines = np.eye(count, dtype=bool)[:, :, None].repeat(kinds, axis=2), []
    cycle_rule = rng.choice(["free", "cycle", "max_cycle"], p=[0.6, 0.2, 0.2])
    cycles = rng.uniform(7, 20, 1 if cycle_rule == "cycle" else machines) * np.ones(machines)
    for machine, cycle in enumerate(cycles):
        members = np.flatnonzero(home == machine)
        order = _order(rng, members)
        pairs = np.roll(order, 1), order, machine % kinds
        used[pairs] = True
        time[pairs] *= min(1, 0.45 * cycle / time[pairs].sum())
        starts, runs, loads = _timeline(rng, order, time[pairs], cycle, decay)
        rate[members] = demand[members] / loads[members]
        lots = [
            Lot(names[product], start - setup, start, start + run, run * rate[product])
            for product, setup, start, run in zip(order, time[pairs], starts, runs, strict=True)
        ]
        timelines.append(MachineSchedule(str(machine + 1), cycle, tuple(lots)))
    at_home = np.arange(kinds) == home[:, None] % kinds
    safety_stock = demand * rng.uniform(0, 2, count) * (rng.random(count) < rng.choice([0, 0.5]))
    forbidden = ~used & (rng.random(time.shape) < rng.choice([0, 0, 0.3, 0.6]))
    instance = Instance(
        names,
        demand_rate=demand - decay * safety_stock,
        production_rate=rate[:, None] * np.where(at_home, 1, rng.lognormal(0, 0.3, at_home.shape)),
        setup_time=time.diagonal().T,
        setup_cost=cost.diagonal().T,
        holding_cost=_log_uniform(rng, 0.3, 25, count) / demand,
        deterioration_rate=decay,
        deterioration_cost=_log_uniform(rng, 3, 200, count) / demand,
        machines=machines,
        allowed=at_home | (rng.random(at_home.shape) < 0.7),
        safety_stock=safety_stock,
        production_cost=rng.uniform(0, 20, at_home.shape) / demand[:, None] * (rng.random() < 0.3),
        changeover_time=np.where(forbidden & np.ptp(cost, axis=0).any(), math.inf, time),
        changeover_cost=cost,
    )
    schedule, loose = Schedule(tuple(timelines)), 1 + rng.choice([0.01, 0.05, 0.2])
    limits = _limits(rng, instance, schedule, loose)
    if cycle_rule != "free":
        limits[cycle_rule] = cycles.max() * (loose if cycle_rule == "max_cycle" else 1)
    instance = instance.replace(**limits)
    return instance, replay(instance, schedule).cost


def in_other_unit(instance, factor):
    """With every time `factor` times as large, so that costs per unit of time are divided by it."""
    scales = dict.fromkeys(TIMES, factor) | dict.fromkeys(RATES, 1 / factor)
    given = {name: getattr(instance, name) for name in scales}
    return instance.replace(
        **{name: value * scales[name] for name, value in given.items() if value is not None}
    )


def shuffled(instance, seed):
    """With the products and the machines in another order."""
    rng = np.random.default_rng(seed)
    rows, columns = rng.permutation(len(instance.products)), rng.permutation(len(instance.machines))
    changes = {
        "products": [instance.products[row] for row in rows],
        "machines": [instance.machines[column] for column in columns],
    }
    for name in "allowed", *(field.name for field in FIELDS):
        table = getattr(instance, name)[rows]
        changes[name] = table[:, columns] if table.ndim == 2 else table
    for name in "changeover_time", "changeover_cost":
        if (matrix := getattr(instance, name)) is not None:
            changes[name] = matrix[rows][:, rows][:, :, columns if matrix.shape[2] > 1 else [0]]
    return instance.replace(**changes)


def _log_uniform(rng, low, high, shape):
    return np.exp(rng.uniform(math.log(low), math.log(high), shape))


def _setups(rng, count, kinds):
    """From × to × kinds: each product's own, or random, or cheap within families."""
    shape, form = (count, count, kinds), rng.choice(["own", "random", "random", "families"])
    own = _log_uniform(rng, 0.03, 0.4, shape[1:]), _log_uniform(rng, 5, 300, shape[1:])
    if form == "own":
        return [np.tile(setups, (count, 1, 1)) for setups in own]
    family = rng.integers(0, 3, count)
    factor = np.where((family[:, None] == family) & (form == "families"), 0.1, 1)[:, :, None]
    matrices = rng.uniform(0.1, 0.8, shape) * factor, rng.uniform(20, 500, shape) * factor
    for matrix, setups in zip(matrices, own, strict=True):
        matrix[range(count), range(count)] = setups
    return matrices


def _order(rng, members):
    """One to three lots of each product, roughly evenly spaced."""
    counts = rng.choice([1, 1, 1, 2, 2, 3], len(members))
    places = [(np.arange(lots) + rng.random() + rng.normal(0, 0.2, lots)) / lots for lots in counts]
    return np.repeat(members, counts)[np.argsort(np.concatenate(places))]


def _timeline(rng, order, setups, cycle, decay):
    """Each lot's start and run, and each product's load. Some machines are nearly full."""
    free = cycle - setups.sum()
    running = free * (1 - rng.choice([0.01, 0.05, 0.2, 0.5]))
    gaps = setups + rng.dirichlet(np.ones(len(order))) * (free - running)
    runs = rng.lognormal(0, 0.8, len(decay))[order] * rng.lognormal(0, 0.3, len(order))
    runs *= running / runs.sum()
    loads = np.bincount(order, runs, len(decay)) / cycle
    start_early = not decay.any() and rng.random() < 0.3
    following = [
        lot + 1 + np.argmax(np.roll(order, -lot - 1) == order[lot]) for lot in range(len(order))
    ]
    for _ in range(0 if start_early else 400):  # until each lot lasts just until the next
        starts = np.cumsum(gaps + runs) - runs
        spans, fading = np.append(starts, starts + cycle)[following] - starts, decay[order] + 1e-12
        needed = np.log1p(loads[order] * np.expm1(fading * spans)) / fading
        runs = needed * running / needed.sum()
        loads *= running / needed.sum()
    return np.cumsum(gaps + runs) - runs, runs, loads


def _limits(rng, instance, schedule, loose):
    products, decay = replay(instance, schedule).products, instance.deterioration_rate + 1e-12
    quantities = [[lot.quantity for lot in product.lots] for product in products]
    peak = np.array([product.stock.peak for product in products])
    met = {
        "min_lot": (np.array([min(made) for made in quantities]) / loose, 0.0),
        "max_lot": (np.array([max(made) for made in quantities]) * loose, math.inf),
        "max_stock": (peak * loose, math.inf),
        "shelf_life": (np.log1p(decay * peak / instance.demand_rate) / decay * loose, math.inf),
    }
    share = rng.choice([0.5, 1])
    return {
        name: np.where(rng.random(len(products)) < share, limit, none)
        for name, (limit, none) in met.items()
        if name == "max_stock" or rng.random() < 0.8
    }
