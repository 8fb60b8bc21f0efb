import math

import numpy as np
import pytest

from elsp_cli import InputError, Instance, InvalidSchedule, Lot, MachineSchedule, Schedule
from elsp_cli.model.limits import span_windows
from elsp_cli.model.replay import replay
from tests.independent import lot_with_decay

LINE = Instance(
    "ab",
    demand_rate=[20, 10],
    production_rate=100,
    setup_time=1,
    setup_cost=[50, 30],
    holding_cost=[0.1, 0.2],
)
# a peaks at 160 units, which last 8 days.
WHEEL = Schedule([MachineSchedule("1", 10, [Lot("a", 0, 1, 3, 200), Lot("b", 3, 4, 5, 100)])])
COST, NO_LIMIT, OWN = 25, math.inf, math.nan


@pytest.mark.parametrize(
    ("field", "reached", "broken", "other"),
    [
        ("min_lot", 200, 201, 0),
        ("max_lot", 200, 199, NO_LIMIT),
        ("max_stock", 160, 159, NO_LIMIT),
        ("shelf_life", 8, 7.9, NO_LIMIT),
    ],
)
def test_a_limit_binds_where_it_is_reached_and_rejects_beyond(field, reached, broken, other):
    played = replay(LINE.replace(**{field: [reached, other]}), WHEEL, COST)
    assert [product.binding for product in played.products] == [(field,), ()]
    with pytest.raises(InvalidSchedule, match=f"product 'a'.*{field}"):
        replay(LINE.replace(**{field: [broken, other]}), WHEEL)


@pytest.mark.parametrize("field", ["cycle", "max_cycle"])
def test_the_cycle_is_checked(field):
    assert replay(LINE.replace(**{field: 10}), WHEEL).machines[0].binding == (field,)
    with pytest.raises(InvalidSchedule, match="cycle of 10"):
        replay(LINE.replace(**{field: 9.9}), WHEEL)


def test_safety_stock_and_production_are_priced():
    played = replay(LINE.replace(safety_stock=[30, 0], production_cost=[0, 2]), WHEEL)
    assert (played.safety_stock_cost, played.production_cost) == pytest.approx((3, 20))
    assert played.cost == pytest.approx(COST + 23)


@pytest.mark.parametrize("limit", [{"max_stock": 189}, {"shelf_life": 9.4}])
def test_safety_stock_counts_toward_the_limits(limit):
    replay(LINE.replace(**limit), WHEEL)
    with pytest.raises(InvalidSchedule, match="product 'a'"):
        replay(LINE.replace(safety_stock=[30, 0], **limit), WHEEL)


def test_the_first_lot_follows_the_last():
    assert replay(LINE.replace(changeover_cost=[[OWN, OWN], [150, OWN]]), WHEEL).cost == COST + 10
    with pytest.raises(InvalidSchedule, match=r"lot 1 \('a'\): its setup is too short"):
        replay(LINE.replace(changeover_time=[[OWN, OWN], [1.5, OWN]]), WHEEL)
    with pytest.raises(InvalidSchedule, match="may not follow 'b'"):
        replay(LINE.replace(changeover_time=[[OWN, OWN], [math.inf, OWN]]), WHEEL)


def test_a_product_that_follows_itself_has_its_own_setup():
    lots = Lot("a", 0, 1, 2, 100), Lot("a", 2, 3, 4, 100), Lot("b", 4, 5, 6, 100)
    instance = LINE.replace(changeover_cost=[[999, 7], [3, 999]])
    assert replay(instance, Schedule([MachineSchedule("1", 10, lots)])).setup_cost == 6


@pytest.mark.parametrize("field", ["min_lot", "max_lot", "max_stock", "shelf_life"])
def test_the_window_with_decay_ends_where_the_limit_is_reached(field):
    decay, span = 0.05, 12
    instance = LINE.replace(deterioration_rate=decay)
    run = lot_with_decay(instance, 0, span)[0]
    peak = 80 * -math.expm1(-decay * run) / decay
    limit = {"max_stock": peak, "shelf_life": span - run}.get(field, 100 * run)
    windows = span_windows(instance.replace(**{field: limit}))
    assert (windows.shortest if field == "min_lot" else windows.longest)[0, 0] == pytest.approx(
        span
    )


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"min_lot": 5, "max_lot": [9, 4]}, "'b': min_lot, 5, is above max_lot, 4"),
        ({"safety_stock": 5, "max_stock": 5}, "must be below max_stock"),
        ({"shelf_life": 0}, "shelf_life is 0"),
        ({"changeover_time": [[0, -1], [1, 0]]}, "from 'a' to 'b' is -1"),
        ({"changeover_cost": [1, 2]}, "expected numbers of shape"),
        ({"cycle": 5, "max_cycle": 4}, "above max_cycle"),
        ({"cycle": math.nan}, "must be a number above zero"),
    ],
)
def test_impossible_data_is_refused(fields, words):
    with pytest.raises(InputError, match=words):
        LINE.replace(**fields)


def test_a_copy_keeps_all_that_it_does_not_change():
    first = LINE.replace(min_lot=3, cycle=9, family="xy", changeover_time=np.full((2, 2), 2))
    second = first.replace(machines=3)
    assert second.features == first.features | {"parallel_machines"}
    assert (second.cycle, second.family, second.min_lot.shape) == (9, ("x", "y"), (2, 3))
    assert second.changeovers(2).time.tolist() == [[1, 2], [2, 1]]
    assert not LINE.features
