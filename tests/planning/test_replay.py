"""The replay over real dates, on plans that are worked out by hand."""

import math
from dataclasses import replace
from datetime import date, datetime

import numpy as np
import pytest

from elsp_cli import Instance, InvalidSchedule
from elsp_cli.planning.dated import DatedLot, MachinePlan, Plan
from elsp_cli.planning.replay.replay import replay_plan
from tests.planning.plants import plant_of

# Days of 8 hours: 10 a day are drawn, and a lot of 80 takes two days after two hours of setup.
JAM = Instance(
    ["jam"], demand_rate=10, production_rate=40, setup_time=0.25, setup_cost=50, holding_cost=0.5
)


def at(day, hour):
    return datetime(2027, 1, day, hour)


# Friday 8th to Monday 11th: working days 4 to 6.
LOT = DatedLot("jam", at(7, 14), at(8, 8), at(11, 16), 80)


def replayed(opening, lots=(LOT,), instance=JAM, **more):
    plant = plant_of(instance, "Mon-Fri 08:00-16:00", weeks=2, **more)
    machine = MachinePlan("1", instance.products, tuple(lots))
    return replay_plan(plant, Plan((machine,), np.full(len(instance.products), float(opening))))


def breaches(*arguments, **more):
    found = replayed(*arguments, **more).breaches
    return [(each.kind, each.when, pytest.approx(each.size, abs=1e-3)) for each in found]


def test_costs_are_the_areas_under_the_stock():
    played = replayed(40, instance=JAM.replace(production_cost=2))
    area = 40 * 4 / 2 + 60 * 2 / 2 + (60 + 20) * 4 / 2
    assert played.breaches == ()
    assert played.costs == pytest.approx(
        {"setup": 50, "holding": 0.5 * area, "spoilage": 0, "production": 160}
    )
    assert played.cost_per_day == pytest.approx(36)


def test_a_shortage_has_its_dates_and_size_and_costs_no_holding():
    played = replayed(25)
    (shortage,) = played.breaches
    assert (shortage.kind, shortage.when, shortage.until) == ("shortage", at(6, 12), at(8, 12))
    assert shortage.size == pytest.approx(15)
    assert played.costs["holding"] == pytest.approx(0.5 * (25 * 2.5 + 45 * 1.5 + 50 * 4) / 2)


@pytest.mark.parametrize(
    ("limit", "expected"),
    [
        ({"safety_stock": 5}, ("safety_stock", at(7, 12), 5)),
        ({"max_stock": 45}, ("max_stock", at(11, 12), 15)),
        ({"min_lot": 90}, ("min_lot", at(8, 8), 10)),
        ({"max_lot": 75}, ("max_lot", at(8, 8), 5)),
    ],
)
def test_each_broken_limit_is_listed(limit, expected):
    assert breaches(40, instance=JAM.replace(**limit)) == [expected]


def test_a_lot_off_its_multiple_is_listed():
    assert breaches(40, multiple=25) == [("lot_multiple", at(8, 8), 5)]
    assert breaches(40, multiple=0.1) == []


def test_shelf_life_runs_through_weekends_and_closed_days():
    # The last unit is made on Monday 11th at 16:00, and leaves on Tuesday 19th at 16:00.
    assert breaches(40, shelf_life_days=8) == []
    ((kind, _, days),) = breaches(40, shelf_life_days=7)
    assert (kind, days) == ("shelf_life", 1)
    ((kind, _, days),) = breaches(40, shelf_life_days=8, closed=[date(2027, 1, 14)])
    assert (kind, days) == ("shelf_life", 1)


def test_the_unit_that_waits_longest_need_not_be_the_last():
    # The unit made on Friday at 16:00 leaves on Wednesday at 16:00. The last one, made on Monday
    # at 10:00, leaves on Thursday.
    lot = replace(LOT, end=at(11, 10), quantity=50)
    found = breaches(40, [lot], shelf_life_days=4.9)
    assert [days for kind, _, days in found if kind == "shelf_life"] == [0.1]


def test_shelf_life_without_a_unit_is_working_time():
    assert breaches(40, instance=JAM.replace(shelf_life=6)) == []
    assert breaches(40, instance=JAM.replace(shelf_life=5))[0][2] == 1


def test_stock_decays_only_while_there_is_some():
    played = replayed(40, [], JAM.replace(deterioration_rate=0.1, deterioration_cost=3))
    lasts = math.log(1 + 0.1 * 40 / 10) / 0.1
    assert played.breaches[0].size == pytest.approx(10 * (10 - lasts))
    assert played.costs["spoilage"] == pytest.approx(3 * (40 - 10 * lasts))


@pytest.mark.parametrize(
    ("lots", "fault"),
    [
        ([replace(LOT, setup_start=at(7, 15))], "too little time for its setup"),
        ([replace(LOT, end=at(9, 16))], "does not match its working time"),
        ([LOT, LOT], "overlap"),
    ],
)
def test_lots_that_cannot_be_run_are_refused(lots, fault):
    with pytest.raises(InvalidSchedule, match=fault):
        replayed(40, lots)


def test_changeovers_are_priced_and_enforced():
    numbers = {"production_rate": 40, "setup_time": 0.25, "setup_cost": 50, "holding_cost": 0}
    pair = Instance(["jam", "tea"], demand_rate=1, changeover_cost=[[0, 7], [9, 0]], **numbers)
    lots = LOT, DatedLot("tea", at(12, 8), at(12, 10), at(12, 12), 10)
    assert replayed(40, lots, pair).costs["setup"] == 57
    for time, fault in (np.inf, "forbidden"), (0.5, "too little time"):
        with pytest.raises(InvalidSchedule, match=fault):
            replayed(40, lots, pair.replace(changeover_time=[[0, time], [0, 0]]))


def test_a_shortage_begins_with_the_first_shift_but_too_much_stock_with_the_plan():
    assert breaches(0)[0][:2] == ("shortage", at(4, 8))
    assert breaches(50, instance=JAM.replace(max_stock=45))[0][:2] == ("max_stock", at(4, 0))
