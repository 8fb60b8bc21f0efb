import math
from dataclasses import replace

import pytest

from elsp_cli import Instance, InvalidSchedule, Lot, MachineSchedule, Schedule
from elsp_cli.model.replay import replay
from tests import independent
from tests.instances import changed

SHOP = Instance(
    "ab",
    demand_rate=[20, 10],
    production_rate=100,
    setup_time=1,
    setup_cost=[50, 30],
    holding_cost=[0.1, 0.2],
)
A, B = Lot("a", 0, 1, 3, 200), Lot("b", 3, 4, 5, 100)
COST = 80 / 10 + (0.1 * 20 * 0.8 + 0.2 * 10 * 0.9) * 10 / 2


def wheel(*lots, cycle=10):
    return Schedule([MachineSchedule("1", cycle, lots)])


def test_a_common_cycle_costs_what_the_formula_says():
    played = replay(SHOP, wheel(A, B), COST)
    assert (played.cost, played.setup_cost) == pytest.approx((COST, 8))
    assert [(p.stock.opening, p.stock.peak) for p in played.products] == [(20, 160), (40, 90)]
    assert played.machines[0].idle_share == pytest.approx(0.5)


def test_a_lot_that_comes_early_pays_for_the_stock_it_meets():
    first, early = Lot("a", 0, 1, 2, 100), Lot("a", 2, 3, 4, 100)
    played = replay(SHOP, wheel(first, early, Lot("b", 4, 5, 6, 100)))
    # Stock of a goes 0, 80, 60, 140, 0 over 1, 1, 1 and 7 days.
    assert played.products[0].stock.mean == pytest.approx((40 + 70 + 100 + 7 * 70) / 10)


@pytest.mark.parametrize(
    ("schedule", "fault"),
    [
        (wheel(A, Lot("b", 2.5, 3.5, 4.5, 100)), "overlaps"),
        (wheel(A, Lot("b", 8.5, 9.5, 10.5, 100)), "overlaps"),
        (wheel(A, replace(B, setup_start=3.5)), "setup is too short"),
        (wheel(A, replace(B, end=4.9, quantity=90)), "runs out of stock"),
        (wheel(A, replace(B, end=5.1, quantity=110)), "piles up"),
        (wheel(A), "'b' is missing"),
        (wheel(A, replace(B, quantity=120)), "quantity does not match"),
        (wheel(A, replace(B, product="c")), "no such product"),
        (wheel(A, replace(B, end=math.nan)), "finite"),
        (wheel(A, B, cycle=0), "cycle time"),
        (Schedule([MachineSchedule("1", 10, [A]), MachineSchedule("2", 10, [B])]), "2 machines"),
    ],
)
def test_broken_schedules_are_rejected(schedule, fault):
    with pytest.raises(InvalidSchedule, match=fault):
        replay(SHOP, schedule)


def test_a_wrong_cost_is_rejected():
    with pytest.raises(InvalidSchedule, match="stated cost"):
        replay(SHOP, wheel(A, B), COST * 0.999)


def test_a_product_stays_on_one_allowed_machine():
    split = Schedule([MachineSchedule("1", 10, [A, B]), MachineSchedule("2", 10, [B])])
    fields = {key: getattr(SHOP, key)[:, 0] for key in ("production_rate", "setup_time")}
    two = changed(SHOP, machines=2, setup_cost=1.0, allowed=True, **fields)
    with pytest.raises(InvalidSchedule, match="more than one machine"):
        replay(two, split)
    with pytest.raises(InvalidSchedule, match="may not make"):
        replay(changed(two, allowed=[[True, True], [False, True]]), wheel(A, B))


@pytest.mark.parametrize("decay", [1e-4, 0.01, 0.1])
def test_decay_is_priced_by_the_textbook_formula(decay):
    instance = changed(SHOP, deterioration_rate=decay, deterioration_cost=3.0)
    runs, costs = independent.lot_with_decay(instance, [0, 1], 10)
    lots = Lot("a", 0, 1, 1 + runs[0], 100 * runs[0]), Lot("b", 5, 6, 6 + runs[1], 100 * runs[1])
    assert replay(instance, wheel(*lots)).cost == pytest.approx(costs.sum() / 10, rel=1e-8)
    with pytest.raises(InvalidSchedule, match="runs out of stock"):
        replay(instance, wheel(A, B))


def long_wheel(rounds, gain=0.0, overstated=0.0):
    """A and B in turn, with no idle time. Each lot gains these shares of the cycle."""
    turn = (2 - 2 * gain * rounds * 2 / 0.7) / 0.7
    cycle, lots, now = rounds * turn, [], 0.0
    for product, load in [("a", 0.2), ("b", 0.1)] * rounds:
        start = now + (0.7 * turn) / 2
        now = start + load * turn
        lots.append(Lot(product, start - 1, start, now, 100 * (load * turn + overstated * cycle)))
    return wheel(*lots, cycle=cycle)


def test_a_machine_has_one_tolerance_however_many_lots_it_makes():
    replay(SHOP, long_wheel(1, gain=0.9e-6))
    replay(SHOP, long_wheel(300, gain=1e-9, overstated=1e-7))
    with pytest.raises(InvalidSchedule, match="overlaps and short setups add up"):
        replay(SHOP, long_wheel(300, gain=0.9e-6))
    with pytest.raises(InvalidSchedule, match="quantities and run times add up"):
        replay(SHOP, long_wheel(300, overstated=0.9e-6))


def test_limits_and_production_costs_go_by_the_run_and_not_by_the_stated_quantity():
    overstated = long_wheel(40, overstated=0.9e-6)
    with pytest.raises(InvalidSchedule, match="min_lot"):
        replay(SHOP.replace(min_lot=[0, overstated.machines[0].lots[1].quantity]), overstated)
    played = replay(SHOP.replace(production_cost=1), overstated)
    assert played.production_cost == pytest.approx(30, rel=1e-12)


@pytest.mark.parametrize("spare", [0, 1e-7])
def test_a_very_long_cycle_hides_no_setup(spare):
    full = SHOP.replace(demand_rate=[50, 50 - 100 * spare])
    lots = Lot("a", -1, 0, 1e6, 1e8), Lot("b", 1e6 - 1, 1e6, 2e6, 1e8)
    with pytest.raises(InvalidSchedule, match="too little for setups of 2"):
        replay(full, wheel(*lots, cycle=2e6))
