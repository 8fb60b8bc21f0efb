"""Instances built around a random timeline, so that a valid schedule of each is known.

The timelines are the awkward ones that the replay accepts: uneven lots that start before stock
runs out, products that follow themselves, machines with one product, and surplus left to spoil.
Each limit that is drawn is as tight as the timeline allows.

Edges are where proofs break: setups, stock or both that are free, machines that are exactly full,
decay that is all but absent, long wheels, and limits passed by as much as the replay forgives.
"""

import math

import numpy as np

from elsp_cli import Instance
from elsp_cli.model.replay import replay
from elsp_cli.model.schedule import Lot, MachineSchedule, Schedule


def planted(seed, edges=False):
    """An instance with a random mix of features, and the cost of one of its schedules."""
    rng = np.random.default_rng(seed)

    def sometimes(chance=0.5):
        return rng.random() < chance

    def at_edge(chance):
        return edges and sometimes(chance)

    def for_some(values, otherwise):
        share = 0 if plain else rng.choice([0, 0.5, 1])
        return np.where(rng.random(count) < share, values, otherwise)

    plain = at_edge(0.35)
    count, machines = int(rng.integers(1, 7)), int(rng.choice([1, 1, 2, 3]))
    kinds = machines if sometimes() else 1
    names, home = [f"P{place}" for place in range(count)], rng.integers(0, machines, count)
    own_home = np.arange(count), home % kinds
    rate = rng.uniform(70, 130, (count, kinds))
    decay = rng.uniform(0.002, 0.08, count) * sometimes(0.3)
    decay *= 1e-4 if at_edge(0.3) else 1
    time, cost = _matrices(rng, count, kinds, plain)
    time, cost = time * (not at_edge(0.4)), cost * (not at_edge(0.2))
    repeats = 60 if at_edge(0.15) else 1
    used = np.zeros(time.shape, dtype=bool)
    cycle, idle, spread = rng.uniform(15, 40), rng.choice([0, 0, 0.3]), rng.choice([0, 0.1, 1])
    cycle *= repeats
    timelines, demand = [], np.empty(count)
    for machine in np.unique(home):
        members = np.flatnonzero(home == machine)
        order = np.tile(rng.permutation(members), repeats * rng.integers(1, 3))
        for extra in rng.choice(members, rng.choice([0, 0, 1, 3])):
            order = np.insert(order, rng.integers(len(order)), extra)
        pairs = np.roll(order, 1), order, machine % kinds
        used[pairs] = True
        runs = rng.lognormal(0, 0.8, count)[order] * rng.lognormal(0, spread, len(order))
        runs *= (cycle - time[pairs].sum()) * (1 - idle) / runs.sum()
        ends = np.cumsum(runs + time[pairs]) / (1 - idle * (1 - time[pairs].sum() / cycle))
        lots = [
            Lot(names[product], end - run - setup, end - run, end, run * rate[own_home][product])
            for product, setup, run, end in zip(order, time[pairs], runs, ends, strict=True)
        ]
        timelines.append(MachineSchedule(str(machine + 1), cycle, tuple(lots)))
        for product in members:
            made = [lot for lot in lots if lot.product == names[product]]
            demand[product] = _demand_met(made, rate[own_home][product], decay[product], cycle)
    demand *= np.where(decay > 0, for_some(0.8, 1.0), 1.0)
    safety_stock = for_some(demand * rng.uniform(0, 3, count), 0.0)
    forbidden = ~used & (rng.random(time.shape) < rng.choice([0, 0.4, 1]))
    forbidden &= np.ptp(cost, axis=0).any()
    allowed = rng.random((count, kinds)) < 0.8
    allowed[own_home] = True
    instance = Instance(
        names,
        demand_rate=demand - decay * safety_stock,
        production_rate=rate,
        setup_time=time.diagonal().T,
        setup_cost=cost.diagonal().T,
        holding_cost=rng.uniform(0.002, 0.2, count) * rng.choice([0, 1], count, p=[0.05, 0.95]),
        deterioration_rate=decay,
        deterioration_cost=rng.uniform(0, 1, count),
        machines=machines,
        allowed=allowed,
        safety_stock=safety_stock,
        production_cost=rng.uniform(0, 1, (count, kinds)) * sometimes(0.3),
        changeover_time=np.where(forbidden, math.inf, time),
        changeover_cost=cost,
    )
    if at_edge(0.3):
        instance = instance.replace(holding_cost=0.0, deterioration_cost=0.0)
    if plain:
        instance = instance.replace(production_cost=0.0)
    schedule = Schedule(tuple(timelines))
    passed = 1 - 0.99e-5 * at_edge(0.4)
    products = replay(instance, schedule).products
    peak = np.array([product.stock.peak for product in products])
    cover = peak / instance.demand_rate
    wait = np.log1p(decay * cover) / decay if decay.any() else cover
    sizes = [[lot.quantity for lot in made.lots] for made in products]
    least, most = (np.array(list(map(pick, sizes))) for pick in (min, max))
    cycles = [{}, {"cycle": cycle * passed}, {"max_cycle": cycle * passed}]
    instance = instance.replace(
        min_lot=for_some(least / passed, 0.0),
        max_lot=for_some(np.maximum(most * passed, least / passed), math.inf),
        max_stock=for_some(np.maximum(peak * passed, safety_stock * (1 + 1e-9) + 1e-9), math.inf),
        shelf_life=for_some(np.maximum(wait * passed, 1e-9), math.inf),
        **cycles[0 if plain else rng.integers(3)],
    )
    return instance, replay(instance, schedule).cost


def _matrices(rng, count, kinds, alike):
    """From × to × kinds: random, by family with cheap or free changes within, or all alike."""
    shape, form = (count, count, kinds), rng.integers(4)
    time, cost = rng.uniform(0.05, 0.6, shape), rng.uniform(5, 400, shape)
    if form == 3 or alike:
        return np.broadcast_to(time[:1], shape), np.broadcast_to(cost[:1], shape)
    family = rng.integers(0, 2, count)
    within = (family[:, None] == family) & ~np.eye(count, dtype=bool)
    factor = np.where(within, (1, 0.1, 0)[form], 1)[:, :, None]
    return time * factor, cost * factor


def _demand_met(lots, rate, decay, cycle):
    """The demand at which the lots' repeating stock just touches zero."""
    if not decay:
        return sum(lot.quantity for lot in lots) / cycle
    supply = [
        sum(
            -math.expm1(-decay * (lot.end - lot.start))
            * math.exp(-decay * ((now.start - lot.end + 1e-9) % cycle))
            for lot in lots
        )
        for now in lots
    ]
    return rate * min(supply) / -math.expm1(-decay * cycle)
