"""The bound over whole products with changeovers, against enumerated tours and assignments."""

import itertools
import math

import numpy as np
import pytest

from elsp_cli import generate_instances
from elsp_cli.bounds import tours
from elsp_cli.bounds.flow.rounds import flow_bound
from elsp_cli.bounds.limited_partition import bounds_of_sets, one_machine_bound
from elsp_cli.bounds.partition import cheapest_partition
from elsp_cli.bounds.selection import strongest_bound
from tests.bounds.test_selection import one_machine
from tests.instances import draw


def drawn(products, machines, kind, seed=3, **keys):
    (instance,) = generate_instances(
        seed=seed,
        replications=1,
        products=products,
        machines=machines,
        utilization=[[0.6, 0.7]],
        changeover_kind=kind,
        **keys,
    ).values()
    return instance


@pytest.mark.parametrize("seed", range(4))
def test_charges_overpay_no_tour_and_none_can_rise(seed):
    rng = np.random.default_rng(seed)
    cost = rng.choice([0, 1, 3, 7, 20, math.inf], (5, 5))
    np.fill_diagonal(cost, 9)
    members = np.arange(32)[:, None] >> np.arange(5) & 1
    weights, charges = members @ rng.lognormal(0, 1, 5), np.zeros(5)
    tours.share_tours(0b11101, tours.least_tours(cost), weights, np.empty(32), charges)
    unpaid = {
        tour: cost[np.roll(tour, 1), tour].sum() - charges[list(tour)].sum()
        for size in range(1, 5)
        for tour in itertools.permutations([0, 2, 3, 4], size)
    }
    for product in 0, 2, 3, 4:
        least = min(left for tour, left in unpaid.items() if product in tour)
        assert least == pytest.approx(0, abs=1e-12)


def test_shared_tours_price_two_products_that_must_alternate():
    pair = draw(0, 2, utilization=0.3).replace(setup_cost=1e5, changeover_cost=[[0, 30], [700, 0]])
    holding = (pair.holding_cost * pair.demand_rate * (1 - pair.load[:, 0])).sum()
    alone = bounds_of_sets(pair.replace(machines=2), lambda: False)
    assert alone[0, 0b11] == pytest.approx(math.sqrt(2 * 730 * holding))


@pytest.mark.parametrize("kind", ["families", "shades"])
def test_the_quick_bounds_of_a_set_are_a_little_below_its_flow_bound(kind):
    instance, shares = drawn(6, 2, kind), []
    for subset, quick in enumerate(bounds_of_sets(instance, lambda: False)[0]):
        if subset.bit_count() > 2 and quick < math.inf:
            alone = one_machine(instance, [at for at in range(6) if subset >> at & 1], 0)
            shares.append(quick / max(flow_bound(alone), one_machine_bound(alone)))
    assert np.mean(shares) > 0.95
    assert max(shares) < 1.001


@pytest.mark.parametrize(("rows", "machines"), [(1, 2), (1, 3), (1, 9), (2, 2), (3, 3)])
def test_the_cheapest_partition_is_the_least_of_all_assignments(rows, machines):
    alone = np.random.default_rng(machines).choice([1, 2, 3.5, 6, 9, math.inf], (rows, 16))
    alone[:, 0] = 0
    least = min(
        sum(
            alone[machine % rows, sum(1 << at for at in range(4) if homes[at] == machine)]
            for machine in set(homes)
        )
        for homes in itertools.product(range(machines), repeat=4)
    )
    bound, chosen = cheapest_partition(alone, machines)
    assert bound == least == sum(alone[entry] for entry in chosen)
    assert sum(subset for _, subset in chosen) == 15


@pytest.mark.parametrize(
    ("kind", "keys"), [("families", {}), ("shades", {"speed_spread": 0.3}), ("random", {})]
)
def test_it_reaches_the_least_sum_of_every_machine_s_own_flow_bound(kind, keys):
    instance = drawn(5, 2, kind, **keys)

    def own_bound(machine, homes):
        members = [product for product, home in enumerate(homes) if home == machine]
        if not members:
            return 0.0
        alone = one_machine(instance, members, machine)
        quick = one_machine_bound(alone)
        return quick if quick == math.inf else max(quick, flow_bound(alone))

    every = itertools.product(range(2), repeat=5)
    least = min(own_bound(0, homes) + own_bound(1, homes) for homes in every)
    assert strongest_bound(instance) == pytest.approx(least, rel=1e-3)


@pytest.mark.parametrize("calls", [0, 1, 2, 30, 80])
def test_stopping_early_leaves_a_bound_that_is_no_higher(calls):
    instance, asked = drawn(7, 3, "shades"), itertools.count()
    stopped = strongest_bound(instance, lambda: next(asked) >= calls)
    assert 0 <= stopped <= strongest_bound(instance)
