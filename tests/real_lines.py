"""Small instances with each feature of a real line, and checks independent of the replay."""

import itertools
import math

import numpy as np
import pytest
from scipy.optimize import minimize

from elsp_cli import generate_instances
from elsp_cli.model.features import Feature
from tests.instances import draw


def real_line(seed, features, products=4, tightness=0.8):
    """`tightness` scales the upper limits, and its inverse the lower, from the common cycle's."""
    rng = np.random.default_rng(seed)
    machines = 2 if Feature.PARALLEL_MACHINES in features else 1
    decay = 0.004 if Feature.DETERIORATION in features else 0
    plain = draw(seed, products, machines, 0.55, decay, unequal=seed % 2 == 1)
    demand = plain.demand_rate
    cycle = math.sqrt(2 * plain.setup_cost[:, 0].sum() / (plain.holding_cost * demand).sum())

    def for_one(product, values, otherwise):
        return np.where(np.arange(products) == product % products, values, otherwise)

    matrix = products, products
    fields = {
        Feature.CHANGEOVERS: {
            "changeover_time": rng.uniform(0.02, 0.6, matrix),
            "changeover_cost": rng.uniform(10, 500, matrix),
        },
        Feature.MIN_LOT: {"min_lot": for_one(0, demand * cycle / tightness, 0)},
        Feature.MAX_LOT: {"max_lot": for_one(1, demand * cycle * tightness, math.inf)},
        Feature.MAX_STOCK: {"max_stock": for_one(2, demand * cycle * tightness, math.inf)},
        Feature.SHELF_LIFE: {"shelf_life": for_one(3, cycle * tightness, math.inf)},
        Feature.SAFETY_STOCK: {"safety_stock": demand * cycle * rng.uniform(0, 0.1, products)},
        Feature.PRODUCTION_COST: {"production_cost": rng.uniform(0, 0.01, (products, machines))},
        Feature.CYCLE: {"cycle": cycle / tightness * 1.1},
        Feature.MAX_CYCLE: {"max_cycle": cycle / tightness * 1.2},
    }
    return plain.replace(
        **{key: value for feature in features for key, value in fields.get(feature, {}).items()}
    )


def generated_line(products, machines=1, **keys):
    """A line of realistic size, from the product's own generator."""
    quicker = min(1, 15 * machines / products)  # or setups alone would fill a long line's cycle
    (instance,) = generate_instances(
        seed=products,
        replications=1,
        products=products,
        machines=machines,
        utilization=[[0.6, 0.75]],
        ranges={
            "demand_rate": [10, 300],
            "production_rate": [800, 2000],
            "setup_time": [0.1 * quicker, 0.4 * quicker],
            "setup_cost": [150, 600],
            "holding_cost": [0.004, 0.02],
        },
        **keys,
    ).values()
    return instance


def setups(instance, sequence, machine=0):
    """The time and cost of the setup before each lot, straight from the given matrices."""
    pairs = [(sequence[lot - 1], product) for lot, product in enumerate(sequence)]
    return [
        np.array(
            [
                own[after, machine]
                if matrix is None or before == after
                else matrix[before, after, min(machine, matrix.shape[2] - 1)]
                for before, after in pairs
            ]
        )
        for matrix, own in (
            (instance.changeover_time, instance.setup_time),
            (instance.changeover_cost, instance.setup_cost),
        )
    ]


def simulated_cost(instance, schedule):
    """Checks every rule on a grid of times, and returns the cost, all to about three digits."""
    total, seen = 0.0, []
    for machine, timeline in enumerate(schedule.machines):
        if not timeline.lots:
            continue
        cycle, lots = timeline.cycle_time, timeline.lots
        assert cycle == pytest.approx(instance.cycle or cycle)
        assert cycle <= (instance.max_cycle or cycle) * 1.00001
        sequence = [instance.products.index(lot.product) for lot in lots]
        times, costs = setups(instance, sequence, machine)
        ends = [lots[-1].end - cycle, *(lot.end for lot in lots[:-1])]
        assert (np.array([lot.start for lot in lots]) - ends >= times - 1e-6 * cycle).all()
        total += costs.sum() / cycle
        for product in set(sequence):
            own = [lot for lot in lots if lot.product == instance.products[product]]
            total += _product_cost(instance, product, machine, own, cycle)
            seen.append(product)
    assert sorted(seen) == list(range(len(instance.products)))
    return total


def _product_cost(instance, product, machine, lots, cycle):
    demand, decay = instance.demand_rate[product], instance.deterioration_rate[product]
    rate, floor = instance.production_rate[product, machine], instance.safety_stock[product]
    corners = [time for lot in lots for time in (lot.start, lot.end)]
    clock = np.union1d(np.linspace(lots[0].start, lots[0].start + cycle, 4001), corners)
    made = sum(rate * (clock.clip(lot.start, lot.end) - lot.start) for lot in lots)
    growth = np.exp(decay * (clock - clock[0]))
    gains = np.diff(made - demand * clock) * np.sqrt(growth[1:] * growth[:-1])
    stock = np.append(0, gains.cumsum()) / growth
    stock += ((floor - stock) * growth).max() / growth
    slack = 1e-4 * demand * cycle
    assert stock[-1] == pytest.approx(stock[0], abs=slack)
    for lot in lots:
        assert instance.min_lot[product, machine] - slack <= lot.quantity
        assert lot.quantity <= instance.max_lot[product, machine] + slack
    assert stock.max() <= instance.max_stock[product] + slack
    # What is in stock is gone after the shelf life, by demand and decay.
    life = instance.shelf_life[product]
    assert stock.max() <= demand * (math.expm1(decay * life) / decay if decay else life) + slack
    unit = instance.holding_cost[product] + decay * instance.deterioration_cost[product]
    making = instance.production_cost[product, machine] * made[-1]
    return (unit * np.trapezoid(stock, clock) + making) / cycle


def timed_cost(instance, sequence):
    """One machine's least cost by SLSQP if lots start as stock runs out; infinite if none fits."""
    sequence, lots = np.array(sequence), len(sequence)
    setup_time, setup_cost = setups(instance, sequence)
    if np.isinf(setup_time).any():
        return math.inf
    demand, rate = instance.demand_rate[sequence], instance.production_rate[sequence, 0]
    holding, load = instance.holding_cost[sequence], demand / rate
    most_stock = np.minimum(instance.max_stock[sequence], demand * instance.shelf_life[sequence])
    longest = np.minimum(instance.max_lot[sequence, 0], most_stock / (1 - load)) / demand
    covers = np.zeros((lots, lots))  # which steps between starts make up each lot's span
    for lot in range(lots):
        later = np.roll(sequence, -lot - 1)
        covers[lot, (lot + np.arange(1 + np.argmax(later == sequence[lot]))) % lots] = 1
    unit = math.sqrt(2 * setup_cost.sum() / (holding * demand).sum()) / len(set(sequence))

    def cost(steps):
        spans = covers @ steps * unit
        return (
            (setup_cost + holding * demand * (1 - load) * spans**2 / 2).sum() / steps.sum() / unit
        )

    def room(steps):
        spans, cycle = covers @ steps * unit, steps.sum() * unit
        idle = steps * unit - load * spans - np.roll(setup_time, -1)
        windows = spans - instance.min_lot[sequence, 0] / demand, longest.clip(0, 1e4) - spans
        cycles = (
            cycle - (instance.cycle or 0),
            (instance.cycle or instance.max_cycle or 1e4) - cycle,
        )
        return np.concatenate([idle, *windows, cycles])

    found = minimize(
        lambda steps: cost(steps) / cost(np.ones(lots)),
        np.ones(lots),
        method="SLSQP",
        bounds=[(1e-9, None)] * lots,
        constraints={"type": "ineq", "fun": room},
        options={"ftol": 1e-12, "maxiter": 200},
    )
    return cost(found.x) if room(found.x).min() > -1e-6 else math.inf


def all_sequences(products, most_lots):
    for lots in range(products, most_lots + 1):
        for sequence in itertools.product(range(products), repeat=lots):
            turns = (sequence[turn:] + sequence[:turn] for turn in range(lots))
            if len(set(sequence)) == products and sequence == min(turns):
                yield sequence
