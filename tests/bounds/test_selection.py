"""Every bound, under every mix of features, against schedules that the replay accepts."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest

from elsp_cli import Instance
from elsp_cli.bounds import conflicts, limited_capacity, limited_partition
from elsp_cli.bounds.flow import scope
from elsp_cli.bounds.selection import basic_bounds, strongest_bound
from elsp_cli.model.features import Feature
from elsp_cli.model.replay import replay
from elsp_cli.solvers.constrained.given_order import timed_orders
from elsp_cli.solvers.interface import NoSchedule
from tests.bounds.planted import planted
from tests.instances import draw


def best_bound(instance):
    return max(basic_bounds(instance).capacity_bound, strongest_bound(instance))


def test_every_feature_has_its_bounds():
    for bound in (limited_capacity, limited_partition, conflicts, scope):
        assert set(Feature) == bound.VALID_UNDER


def test_no_bound_passes_a_planted_schedule():
    features, shares = set(), []
    for seed in range(120):
        instance, cost = planted(seed)
        known = basic_bounds(instance)
        assert known.independent_cost <= known.capacity_bound
        bound = max(known.capacity_bound, strongest_bound(instance))
        assert bound <= cost * (1 + 1e-6), seed
        features |= instance.features
        shares.append(bound / cost if cost else 1)
    assert features == set(Feature)
    assert np.quantile(shares, 0.75) > 0.9  # many are close enough to catch a fault


def test_no_bound_passes_a_schedule_planted_at_an_edge():
    met = Counter()
    for seed in [*range(150), 200, 745, 956, 1164]:
        instance, cost = planted(seed, edges=True)
        assert basic_bounds(instance).capacity_bound <= cost * (1 + 1e-5), seed
        assert strongest_bound(instance) <= cost * (1 + 1e-5), seed
        met["full machine"] += instance.utilization > 1 - 1e-12
        met["product that fills one"] += instance.load.min(axis=1).max() > 1 - 1e-12
        met["free stock that decays"] += instance.deteriorates and not instance.holding_cost.any()
    assert min(met.values()) >= 5


def cheapest_by_enumeration(instance, most_lots):
    def cheapest_on(machine, members):
        rows, cheapest = list(members), math.inf if members else 0.0
        if not members:
            return cheapest
        alone = one_machine(instance, rows, machine)
        for lots in range(len(rows), most_lots - len(instance.products) + len(rows) + 1):
            for order in itertools.product(alone.products, repeat=lots):
                turns = (order[turn:] + order[:turn] for turn in range(lots))
                if len(set(order)) == len(rows) and order == min(turns):
                    try:
                        cost = replay(alone, timed_orders(alone, {"1": order})).cost
                    except NoSchedule:
                        continue
                    cheapest = min(cheapest, cost)
        return cheapest

    machines = range(len(instance.machines))
    return min(
        sum(
            cheapest_on(machine, [row for row, home in enumerate(homes) if home == machine])
            for machine in machines
        )
        for homes in itertools.product(machines, repeat=len(instance.products))
    )


def one_machine(instance, rows, machine):
    by_product = "demand_rate holding_cost deterioration_rate max_stock shelf_life safety_stock"
    by_machine = "production_rate setup_time setup_cost min_lot max_lot production_cost"
    time, cost = (matrix[np.ix_(rows, rows)] for matrix in instance.changeovers(machine))
    return Instance(
        [instance.products[row] for row in rows],
        **{name: getattr(instance, name)[rows] for name in by_product.split()},
        **{name: getattr(instance, name)[rows, machine] for name in by_machine.split()},
        changeover_time=time,
        changeover_cost=cost,
        cycle=instance.cycle,
        max_cycle=instance.max_cycle,
    )


NONE = math.inf
MIXES = {
    "changeovers": {},
    "cheap own setups": {"setup_cost": 2.0, "setup_time": 0.01},
    "max_stock": {"max_stock": [110, NONE, 150], "safety_stock": [20, 5, 0]},
    "shelf_life": {"shelf_life": [NONE, 7, NONE]},
    "min_lot": {"min_lot": [420, 0, 0]},
    "max_lot": {"max_lot": [130, NONE, NONE], "min_lot": [130, 0, 0], "setup_cost": 20.0},
    "cycle": {"cycle": 27.0},
    "max_cycle": {"max_cycle": 8.0},
    "decay": {"deterioration_rate": [0.02, 0.0, 0.01], "shelf_life": [NONE, NONE, 11]},
    "identical machines": {"machines": 2, "max_cycle": 12.0},
    "unequal machines": {
        "machines": 2,
        "production_rate": [[100, 80], [100, 130], [90, 100]],
        "production_cost": [[0.1, 0.3], [0.4, 0.2], [0.2, 0.2]],
        "min_lot": [0, 300, 0],
    },
}


@pytest.mark.parametrize("mix", MIXES)
def test_the_bound_is_close_below_the_best_of_all_short_sequences(mix):
    rng = np.random.default_rng(list(MIXES).index(mix))
    dearness = np.array([[1, 0.2, 1], [0.2, 1, 1], [1, 1, 1]]) * rng.uniform(0.7, 1.3, (3, 3))
    instance = Instance(
        "abc",
        demand_rate=rng.uniform(14, 24, 3),
        production_rate=100,
        setup_time=0.4,
        setup_cost=150,
        holding_cost=rng.uniform(0.04, 0.12, 3),
        changeover_time=0.4 * dearness,
        changeover_cost=150 * dearness,
    ).replace(**MIXES[mix])
    cheapest = cheapest_by_enumeration(instance, 4 if len(instance.machines) > 1 else 6)
    assert 0.85 * cheapest < best_bound(instance) <= cheapest * (1 + 1e-6)


@pytest.mark.parametrize("machines", [1, 3])
def test_costs_that_no_schedule_changes_are_added_to_the_plain_bounds(machines):
    plain = draw(1, 7, machines, 0.85)
    costly = plain.replace(safety_stock=50.0, production_cost=0.002)
    added = 50 * plain.holding_cost.sum() + 0.002 * plain.demand_rate.sum()
    assert basic_bounds(costly).capacity_bound == pytest.approx(
        basic_bounds(plain).capacity_bound + added, rel=1e-7
    )
    assert strongest_bound(costly) == pytest.approx(strongest_bound(plain) + added, rel=1e-7)
