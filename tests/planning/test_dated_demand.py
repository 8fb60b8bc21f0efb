"""Plans under a forecast, orders and downtime: against a simulation, and against enumeration."""

import math
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np
import pytest

from elsp_cli import Instance
from elsp_cli.model.plant import DatedDemand, Downtime, Order
from elsp_cli.planning.planner import Steering
from elsp_cli.planning.steps import plan_from_wheel
from tests.planning.draws import dated_plant, food_line, weekly
from tests.planning.plants import (
    MONDAY,
    minute_of,
    planned,
    plant_of,
    simulated,
    stock_by_minute,
    wheel_for,
    working_minutes,
)

QUICK = {"effort": 0.01}
SHIFTS = "Mon-Fri 06:00-22:00", "Sun-Thu 22:00-06:00", "Mon-Sat 07:00-12:00, 13:00-18:00"


def random_plant(seed):
    """One to three lines with some of everything, and enough room that no limit need break."""
    rng = np.random.default_rng(seed)
    lines, weeks = 1 + seed % 3, 9
    count = lines * int(rng.integers(3, 5))
    instance, multiple = food_line(rng, count, lines, 0.4, families=rng.random() < 0.5)
    rate, least = instance.demand_rate, instance.min_lot[:, 0]

    def some(values, others):
        return np.where(rng.random(count) < 0.4, values, others)

    def moment(first_day, last_day):
        return MONDAY + timedelta(
            int(rng.integers(first_day, last_day)), hours=int(rng.integers(24))
        )

    instance = instance.replace(
        max_lot=some(least + 5 * rate + 100, np.inf),
        max_stock=some(22 * rate + least, np.inf),
        deterioration_rate=some(rng.choice([0, 0.01, 0.03]), 0),
        deterioration_cost=0.5,
    )
    plant = plant_of(
        instance,
        SHIFTS[rng.integers(3)],
        weeks,
        closed=[moment(10, 60).date() for _ in range(2)],
        on_hand=rate * rng.uniform(9, 14, count),
        multiple=some(0, multiple),
        shelf_life_days=some(np.ceil(42 + 2 * least / rate), np.inf),
        start=moment(0, 7),
    )
    days = (
        MONDAY.toordinal() - 3 + np.cumsum([0, *rng.choice([1, 3, 7, 7, 14], 14), 7, 7, 7, 14, 14])
    )
    forecast = 0.75 * np.diff(days)[:, None] * rate * rng.uniform(0.5, 1.5, (len(days) - 1, count))
    orders = [
        Order(instance.products[row], moment(16, 55), round(rate[row] * rng.uniform(1, 6)))
        for row in rng.integers(0, count, count)
    ]
    stops = [(name, moment(14, 55)) for name in instance.machines for _ in range(2)]
    return replace(
        plant,
        demand=DatedDemand("calendar", "day", tuple(pairwise(days.tolist())), forecast),
        orders=tuple(orders),
        downtime=tuple(
            Downtime(name, t, t + timedelta(hours=int(rng.integers(3, 99)))) for name, t in stops
        ),
        free_at={"1": plant.horizon.start + timedelta(hours=20)},
        last_product={"1": instance.products[-1]},
        unbroken=bool(rng.random() < 0.4),
    )


def assert_sound(checked):
    plant, instance = checked.plant, checked.plant.instance
    assert checked.breaches == ()
    stock, worked = stock_by_minute(plant, checked.plan)
    assert (stock.min(axis=1) >= instance.safety_stock - 0.5).all()
    assert (stock.max(axis=1) <= instance.max_stock + 0.5).all()
    held = ((stock[:, 1:] + stock[:, :-1]) / 2 * np.diff(worked)).sum(axis=1)
    costs = checked.replay.costs
    assert costs["holding"] == pytest.approx(instance.holding_cost @ held, rel=1e-4)
    assert costs["spoilage"] == pytest.approx(0.5 * instance.deterioration_rate @ held, rel=1e-4)
    made, drawn, _ = simulated(plant, checked.plan)
    for row in np.flatnonzero((plant.shelf_life_days < 60) & (instance.deterioration_rate == 0)):
        minutes = int(plant.shelf_life_days[row] * 1440)
        assert (made[row, :-minutes] <= drawn[row, minutes:] + 1).all()
    setup_costs = 0
    for machine in checked.plan.machines:
        column = instance.machines.index(machine.machine)
        rows = [plant.row_of[lot.product] for lot in machine.lots]
        before = plant.row_of.get(plant.last_product.get(machine.machine), rows[0])
        setup_costs += instance.changeovers(column).cost[[before, *rows[:-1]], rows].sum()
        assert machine.lots[0].setup_start >= plant.free_at.get(machine.machine, datetime.min)
        for row, lot in zip(rows, machine.lots, strict=True):
            assert instance.min_lot[row, column] <= lot.quantity <= instance.max_lot[row, column]
            assert lot.quantity % (plant.lot_multiple[row] or 1) == 0
    assert costs["setup"] == pytest.approx(setup_costs)


@pytest.mark.parametrize("seed", range(9))
def test_every_limit_is_kept_and_the_cost_is_that_of_a_simulation(seed):
    assert_sound(planned(random_plant(seed), **QUICK))


def tiny_case(seed):
    """Three products, whose seven pallets are all ordered."""
    rng = np.random.default_rng(seed)
    owners = [0, 1, 2, *rng.integers(0, 3, 4).tolist()]
    dues = [sorted(int(rng.integers(3, 10)) for owner in owners if owner == p) for p in range(3)]
    instance = Instance(
        ["a", "b", "c"],
        demand_rate=1,
        production_rate=rng.choice([20, 40], 3),
        setup_time=0.25,
        setup_cost=rng.uniform(2, 30, 3),
        holding_cost=rng.uniform(0.3, 1.5, 3),
        changeover_time=rng.choice([0.25, 0.5], (3, 3)),
        changeover_cost=rng.uniform(2, 30, (3, 3)),
    )
    orders = [
        Order(n, MONDAY + timedelta(day), 10)
        for n, own in zip("abc", dues, strict=True)
        for day in own
    ]
    plant = plant_of(instance, "daily 00:00-24:00", weeks=2, on_hand=0, multiple=10)
    return replace(plant, demand=weekly(np.zeros((80, 3))), orders=tuple(orders)), dues


def cheapest_by_enumeration(instance, dues, following=None, until=math.inf):
    """Over every order and size of lots, from the last one back, each as late as it may be."""
    if not any(dues):
        return instance.setup_cost[following, 0] if until >= 0.25 else math.inf
    times, costs = instance.changeovers(0)
    best = math.inf
    for row, own in enumerate(dues):
        pace = 10 / instance.production_rate[row, 0]
        setup, cost = (
            (0, 0) if following is None else (times[row, following], costs[row, following])
        )
        for size in range(1, len(own) + 1):
            made = np.arange(1, size + 1) * pace
            start = min(until - setup - made[-1], (own[-size:] - made).min())
            if start > 0:
                holding = (
                    10 * instance.holding_cost[row] * (own[-size:] - (start + made - pace / 2))
                )
                rest = [each[:-size] if other == row else each for other, each in enumerate(dues)]
                best = min(
                    best, cost + holding.sum() + cheapest_by_enumeration(instance, rest, row, start)
                )
    return best


@pytest.mark.parametrize("seed", range(8))
def test_tiny_cases_get_the_cheapest_plan_that_there_is(seed):
    plant, dues = tiny_case(seed)
    checked = plan_from_wheel(plant, wheel_for(plant, **QUICK), Steering())
    cheapest = cheapest_by_enumeration(plant.instance, dues)
    assert checked.ok == (cheapest < math.inf)
    assert not checked.ok or checked.cost == pytest.approx(cheapest, rel=1e-4)


def jam(**more):
    numbers = {"production_rate": 250, "setup_time": 0.1, "setup_cost": 40, "holding_cost": 0.02}
    return Instance(["jam", "tea"], **{"demand_rate": [100, 50]} | numbers | more)


def test_it_builds_ahead_of_a_shutdown_that_begins_after_the_horizon():
    stop = Downtime("1", MONDAY + timedelta(weeks=9), MONDAY + timedelta(weeks=15))
    plant = replace(plant_of(jam(), on_hand=600), downtime=(stop,))
    closing = [p.stock_at([plant.horizon.end]).item() for p in planned(plant, "cc").replay.products]
    # Six weeks of demand must be there a week later, and a week adds at most 500.
    assert sum(closing) >= 30 * 150 - 500


def test_a_peak_that_the_line_cannot_meet_is_short_by_little_more_than_it_must_be():
    forecast = np.tile([500.0, 250], (12, 1))
    forecast[2, 0] = 5000
    checked = planned(replace(plant_of(jam(), on_hand=[500, 750]), demand=weekly(forecast)), "cc")
    lacking = -sum(
        p.stock_at([MONDAY + timedelta(weeks=3)]).item() for p in checked.replay.products
    )
    assert not checked.ok
    assert lacking == pytest.approx(6000 - 500 - 15 * 250, abs=100)


def test_demand_that_overloads_the_line_on_average_still_gets_a_plan():
    plant = plant_of(jam(demand_rate=[240, 50]), on_hand=500)
    checked = planned(replace(plant, demand=weekly(np.tile([1200.0, 250], (30, 1)))), "cc")
    assert {breach.kind for breach in checked.breaches} == {"shortage"}
    assert checked.breaches[0].when > MONDAY + timedelta(weeks=2)


def test_after_the_last_order_the_plan_joins_the_wheel():
    order = Order("tea", (MONDAY + timedelta(9)).date(), 700)
    checked = planned(replace(plant_of(jam(), weeks=20, on_hand=600), orders=(order,)), "cc")
    assert checked.ok
    assert (
        MONDAY + timedelta(9) < checked.plan.machines[0].joins_wheel < MONDAY + timedelta(weeks=8)
    )


def spans_a_break(plant, begin, end, minutes):
    works = working_minutes(plant, 0, 200)[
        math.ceil(minute_of(plant, begin)) : int(minute_of(plant, end))
    ]
    return np.count_nonzero(~works) >= minutes


def test_on_a_half_idle_line_few_setups_are_split_and_unbroken_lots_span_no_weekend():
    plant = dated_plant(3, "flat", count=6)
    plant = replace(plant, instance=plant.instance.replace(production_rate=9000))
    lots = planned(plant, **QUICK).plan.machines[0].lots
    assert sum(spans_a_break(plant, lot.setup_start, lot.start, 1) for lot in lots) <= 1
    assert any(spans_a_break(plant, lot.setup_start, lot.end, 48 * 60) for lot in lots)
    checked = planned(replace(plant, unbroken=True), **QUICK)
    assert checked.ok
    for lot in checked.plan.machines[0].lots:
        is_too_long = lot.quantity / 9000 > 4.85
        assert is_too_long or not spans_a_break(plant, lot.setup_start, lot.end, 48 * 60)
