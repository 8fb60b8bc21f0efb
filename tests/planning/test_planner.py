"""Properties of plans over random stocks, multiples and shifts, checked minute by minute."""

import math
from dataclasses import replace
from datetime import date, timedelta
from itertools import pairwise

import numpy as np
import pytest

from elsp_cli import Instance, solve
from tests.instances import draw
from tests.planning.plants import (
    MONDAY,
    checked_plan,
    cost_over_cycles,
    planned,
    plant_of,
    simulated,
    stock_for_a_rotation,
)

DAYS = "Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"
QUICK = {"effort": 0.02}


def random_calendar(rng):
    """Four to seven days, each with its own hours, which may cross midnight."""
    first = rng.integers(0, 20)
    days = rng.choice(DAYS, rng.integers(4, 8), replace=False)
    shifts = [f"{day} {first}:30-{(first + rng.integers(6, 20)) % 24}:00" for day in days]
    closed = [MONDAY.date() + timedelta(int(day)) for day in rng.integers(0, 60, 3)]
    start = MONDAY + timedelta(int(rng.integers(0, 7)))
    return {"shifts": "; ".join(shifts), "closed": closed, "start": start}


def lot_sizes(result):
    return np.array([np.mean([lot.quantity for lot in p.lots]) for p in result.replay.products])


def all_lots(checked):
    return [lot for machine in checked.plan.machines for lot in machine.lots]


def assert_stock_within_limits(checked):
    made, drawn, _ = simulated(checked.plant, checked.plan)
    instance, stock = checked.plant.instance, made - drawn
    a_few_seconds = 2e-4 * instance.production_rate.max(axis=1)
    assert (stock.min(axis=1) >= instance.safety_stock - a_few_seconds).all()
    assert (stock.max(axis=1) <= instance.max_stock + a_few_seconds).all()
    assert checked.replay.breaches == ()
    return made, drawn


@pytest.mark.parametrize("seed", range(10))
def test_uneven_stock_leads_onto_the_wheel_with_no_shortage(seed):
    rng = np.random.default_rng(seed)
    count = int(rng.integers(2, 8))
    instance = draw(seed, count, utilization=rng.uniform(0.4, 0.75))
    wheel = solve(instance, options={**QUICK, "max_lots": 3 * count}, tighten_bound=False)
    lots, cycle = lot_sizes(wheel), wheel.schedule.machines[0].cycle_time
    plenty = lots * rng.uniform(0, 1.2, count) * (rng.random(count) < 0.5)
    multiple = np.ceil(lots * rng.uniform(0, 0.06, count))
    plant = plant_of(
        instance,
        weeks=math.ceil(cycle) + 2,
        on_hand=stock_for_a_rotation(instance, rng, slack=2) + plenty,
        multiple=multiple,
        **random_calendar(rng),
    )
    checked = checked_plan(plant, wheel.schedule)
    assert_stock_within_limits(checked)
    for lot in all_lots(checked):
        assert lot.quantity % multiple[instance.products.index(lot.product)] == 0
    assert cost_over_cycles(checked, 2, 4) == pytest.approx(wheel.cost, rel=0.05)


@pytest.mark.parametrize("seed", range(6))
def test_every_limit_and_forbidden_changeover_is_kept(seed):
    rng = np.random.default_rng(seed)
    plain, count = draw(seed, 5, utilization=0.5), 5
    lots, demand = lot_sizes(solve(plain, "cc", tighten_bound=False)), plain.demand_rate

    def some(values, others):
        return np.where(rng.random(count) < 0.5, values, others)

    times = plain.setup_time.T * rng.uniform(0.3, 1.2, (count, count))
    times[0, 2] = times[3, 1] = times[4, 2] = np.inf
    instance = plain.replace(
        changeover_time=times,
        min_lot=some(0.3 * lots, 0),
        max_lot=some(0.9 * lots, np.inf),
        max_stock=some(0.9 * lots + demand, np.inf),
        safety_stock=some(demand, 0),
    )
    life = some(np.ceil(1.6 * lots / demand + 6), np.inf)
    plant = plant_of(
        instance,
        weeks=12,
        closed=[date(2027, 2, 5), date(2027, 2, 8)],
        on_hand=instance.safety_stock + lots * rng.uniform(0.3, 0.6, count),
        multiple=np.ceil(lots * rng.uniform(0, 0.05, count)),
        shelf_life_days=life,
    )
    checked = planned(plant, **QUICK)
    made, drawn = assert_stock_within_limits(checked)
    for row in np.flatnonzero(np.isfinite(life)):
        minutes = int(life[row] * 1440)  # all that was made by then must have been drawn by now
        assert (made[row, :-minutes] <= drawn[row, minutes:] + 3).all()
    rows = [instance.products.index(lot.product) for lot in all_lots(checked)]
    assert all(before == row or times[before, row] < np.inf for before, row in pairwise(rows))
    for row, lot in zip(rows, all_lots(checked), strict=True):
        assert instance.min_lot[row, 0] <= lot.quantity <= instance.max_lot[row, 0]


def test_limits_hold_on_a_wheel_with_margins_and_off_one_without():
    instance = draw(1, 4, utilization=0.5).replace(max_stock=[9000, np.inf, np.inf, np.inf])
    plant = plant_of(instance, multiple=250, shelf_life_days=[np.inf, 9, 9, 9])
    bare = checked_plan(plant, solve(plant.instance, options=QUICK, tighten_bound=False).schedule)
    assert_stock_within_limits(bare)
    assert_stock_within_limits(margined := planned(plant, **QUICK))
    assert {lot.phase for lot in all_lots(margined)} == {"wheel"}
    assert all_lots(bare)[0].phase == "lead-in"


def test_rounding_never_drifts():
    instance = draw(3, 4, utilization=0.85)
    wheel = solve(instance, "cc", tighten_bound=False)
    multiple = np.ceil(0.13 * lot_sizes(wheel))
    checked = checked_plan(plant_of(instance, weeks=520, multiple=multiple), wheel.schedule)
    assert checked.replay.breaches == ()
    for product, usual, step in zip(instance.products, lot_sizes(wheel), multiple, strict=True):
        lots = np.array([lot.quantity for lot in all_lots(checked) if lot.product == product])
        assert len(lots) > 100
        assert abs(np.cumsum(lots - usual)).max() <= step


def test_a_multiple_above_the_economic_lot_becomes_the_smallest_lot():
    instance = draw(2, 3, utilization=0.4)
    largest = np.ceil(2.5 * lot_sizes(solve(instance, options=QUICK, tighten_bound=False)))
    checked = planned(plant_of(instance, weeks=40, multiple=largest * [1, 0, 0]), **QUICK)
    assert min(lot.quantity for lot in checked.wheel.replay.products[0].lots) > 0.999 * largest[0]
    assert_stock_within_limits(checked)


@pytest.mark.parametrize("seed", range(3))
def test_with_decay_the_stated_opening_stock_or_a_larger_one_is_enough(seed):
    plant = plant_of(draw(seed, 4, utilization=0.6, decay=0.03), weeks=26, multiple=100)
    checked = planned(plant, "cc")
    assert checked.replay.breaches == ()
    assert checked.replay.cost_per_day == pytest.approx(checked.wheel.replay.cost, rel=0.08)
    uneven = replace(plant, on_hand=checked.plan.opening_stock * [1.1, 3, 1.2, 2])
    assert checked_plan(uneven, checked.wheel.schedule).replay.breaches == ()


def test_with_no_stock_the_only_shortage_is_the_first_setups():
    numbers = {"production_rate": 400, "setup_time": 0.5, "setup_cost": 80, "holding_cost": 0.1}
    instance = Instance(["jam", "tea"], demand_rate=[40, 30], **numbers)
    (shortage,) = planned(plant_of(instance, on_hand=[600, 0]), "cc").replay.breaches
    assert (shortage.kind, shortage.product) == ("shortage", "tea")
    assert shortage.when == MONDAY.replace(hour=6)
    assert shortage.size == pytest.approx(30 * 0.5)


def test_a_product_with_stock_for_the_whole_horizon_is_not_made():
    instance = draw(4, 3, utilization=0.5)
    checked = planned(plant_of(instance, on_hand=instance.demand_rate * [500, 6, 4]), "cc")
    assert {lot.product for lot in all_lots(checked)} == {"P2", "P3"}
    assert_stock_within_limits(checked)


def test_small_lots_get_decimals_and_a_fixed_batch_is_kept():
    numbers = {"production_rate": 4, "setup_time": 0.1, "setup_cost": 5, "holding_cost": 1}
    instance = Instance(["jam"], demand_rate=0.7, **numbers)
    assert {
        round(lot.quantity, 1) - lot.quantity for lot in all_lots(planned(plant_of(instance), "cc"))
    } == {0}
    batches = planned(plant_of(instance.replace(min_lot=2.345, max_lot=2.345)), **QUICK)
    assert {lot.quantity for lot in all_lots(batches)} == {2.345}


def test_a_product_that_can_have_no_margin_leaves_the_others_theirs():
    instance = draw(1, 4, utilization=0.5)
    peak = 20_000 * (1 - instance.load[0, 0])
    tight = instance.replace(min_lot=[20_000, 0, 0, 0], max_stock=[peak, np.inf, np.inf, np.inf])
    checked = planned(plant_of(tight, multiple=100, shelf_life_days=[np.inf, 11, 11, 11]), **QUICK)
    assert {breach.product for breach in checked.replay.breaches} <= {"P1"}


def two_jams(**limits):
    rates = {"demand_rate": 100, "production_rate": 1000}
    return Instance(
        ["a", "b"], **rates, setup_time=0.05, setup_cost=200, holding_cost=0.02, **limits
    )


def test_a_margin_leaves_room_for_one_multiple():
    plant = plant_of(two_jams(max_stock=[400, np.inf]), weeks=20, multiple=[200, 100])
    checked = planned(plant, **QUICK)
    assert min(lot.quantity for lot in checked.wheel.replay.products[0].lots) > 199.9
    assert_stock_within_limits(checked)


def test_a_nearly_full_machine_gets_smaller_margins_where_the_full_ones_leave_no_wheel():
    """Setups have 0.1 of each day and need 0.4 days a cycle, so it lasts at least 4 days."""
    rates = {"demand_rate": 450, "production_rate": 1000}
    costs = {"setup_cost": 500, "holding_cost": 0.01}
    peak = 4 * 450 * (1 - 0.45)
    instance = Instance(["a", "b"], **rates, **costs, setup_time=0.2, max_stock=peak + 140)
    checked = planned(plant_of(instance, multiple=100), **QUICK)
    assert (checked.wheel.instance.max_stock < instance.max_stock).all()
    assert checked.replay.breaches == ()


def test_with_decay_coarse_multiples_cost_little_more_than_the_wheel():
    instance = draw(1, 5, utilization=0.8, decay=0.01)
    wheel = solve(instance, options=QUICK, tighten_bound=False)
    plant = plant_of(instance, weeks=16, multiple=np.ceil(0.05 * lot_sizes(wheel)))
    checked = planned(plant, **QUICK)
    assert checked.replay.breaches == ()
    assert checked.wheel.replay.cost < 1.05 * wheel.cost
