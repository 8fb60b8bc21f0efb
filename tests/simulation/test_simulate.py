"""The simulation against the replay, closed forms and a plain time-stepped simulation."""

import numpy as np
import pytest
from scipy import stats

from elsp_cli import Feature, InputError, Instance, NoSchedule, simulate, solve, verify
from elsp_cli.jit.randomness import stream
from elsp_cli.simulation.demand import gamma, next_demand
from elsp_cli.simulation.inputs import parse_fill_rate
from elsp_cli.simulation.top_up import PRODUCT
from elsp_cli.solvers.constrained.given_order import timed_orders
from elsp_cli.solvers.warm_up import sample
from tests.instances import load
from tests.simulation.stepped import stepped

LINE = Instance(
    "ABC",
    demand_rate=[40, 20, 10],
    production_rate=[120, 100, 80],
    setup_time=[0.2, 0.3, 0.25],
    setup_cost=[30, 90, 60],
    holding_cost=[0.1, 0.1, 0.12],
)
SD = np.array([25.0, 18.0, 12.0])
ORDER = {"1": list("ABAC")}
LIMITED = LINE.replace(
    changeover_time=[[np.nan, 0.5, 0.1], [0.1, np.nan, 0.6], [0.4, 0.3, np.nan]],
    changeover_cost=[[np.nan, 50, 80], [10, np.nan, 60], [40, 70, np.nan]],
    min_lot=[60, 120, 0],
    max_lot=[320, np.inf, 160],
    max_stock=[170, np.inf, np.inf],
    shelf_life=[np.inf, 11, np.inf],
    safety_stock=[40, 50, 30],
)
FULL = LINE.replace(setup_time=[1.0, 1.2, 1.0], safety_stock=[60, 50, 30])


def column(found, name):
    return np.array([getattr(each, name) for each in found.products])


@pytest.mark.parametrize("shape", [0.02, 0.7, 1.0, 30.0])
def test_gamma_draws_follow_the_distribution(shape):
    random = stream(shape)
    assert stats.kstest([gamma(random, shape) for _ in range(8000)], "gamma", (shape,))[1] > 0.001


def demands_in(spans, other):
    product = np.zeros(1, PRODUCT)
    product["shape"], product["scale"], product["period"] = 0.5, 3.0, 4.0
    own, random = stream("product"), stream(other)
    return np.array([next_demand(product[0], span, own, random) for span in spans])


def test_wheels_that_ask_at_different_times_meet_the_same_gamma_demands():
    often, seldom = demands_in([1.5] * 4000, "one"), demands_in([6.0] * 1000, "another")
    assert often.reshape(-1, 8).sum(axis=1) == pytest.approx(seldom.reshape(-1, 2).sum(axis=1))
    assert stats.kstest(often, "gamma", (0.75, 0, 3))[1] > 0.001
    assert abs(np.corrcoef(often[1:], often[:-1])[0, 1]) < 0.05


@pytest.mark.parametrize("noise", [0, 1e-4])
@pytest.mark.parametrize(
    "instance",
    [load("bomberger"), load("bomberger_99"), sample(frozenset(Feature) - {Feature.DETERIORATION})],
    ids=["idle time", "no idle time", "every feature"],
)
def test_almost_no_noise_gives_the_wheels_own_cost(instance, noise):
    wheel = solve(instance, "carreno" if instance.features else "tvls", tighten_bound=False)
    found = simulate(instance, wheel, demand_sd=noise * instance.demand_rate)
    assert found.cost == pytest.approx(wheel.cost, rel=1e-3 if noise else 1e-5)
    assert found.fill_rate > 0.999 and not found.unsettled


def test_a_lightly_loaded_rotation_has_the_fill_rate_of_periodic_review():
    instance = LINE.replace(production_rate=1e5, setup_time=0.5, safety_stock=[60, 20, 0])
    wheel = solve(instance, "cc")
    review, demand = wheel.schedule.machines[0].cycle_time, instance.demand_rate
    level, scale = demand * (review + 0.5) + instance.safety_stock, SD**2 / demand

    def backlog(time):
        shape = demand * time / scale
        beyond = shape * scale * stats.gamma.sf(level, shape + 1, scale=scale)
        return beyond - level * stats.gamma.sf(level, shape, scale=scale)

    expected = 1 - (backlog(review + 0.5) - backlog(0.5)) / (demand * review)
    found = simulate(instance, wheel, demand_sd=SD)
    assert column(found, "fill_rate") == pytest.approx(expected, abs=0.003)
    assert expected.min() < 0.9 < 0.97 < expected.max()


@pytest.mark.parametrize(
    ("instance", "multiple"),
    [(LINE, 0), (LIMITED, [20, 0, 40]), (FULL, 0)],
    ids=["plain", "changeovers and limits", "no idle time"],
)
def test_it_agrees_with_small_time_steps(instance, multiple):
    wheel = timed_orders(instance, ORDER)
    found = simulate(instance, wheel, demand_sd=SD, lot_multiple=multiple)
    plain = stepped(instance, wheel.machines[0], SD, instance.safety_stock, multiple)
    for name in "fill_rate", "above_max_stock", "past_shelf_life":
        assert column(found, name) == pytest.approx(plain[name], abs=0.012), name
    assert column(found, "mean_stock") == pytest.approx(plain["mean_stock"], rel=0.015)
    cost = verify(instance, wheel).setup_cost + instance.holding_cost @ plain["mean_stock"]
    assert found.cost == pytest.approx(cost, rel=0.01)
    assert found.machines[0].catches_up == (instance is not FULL)
    assert ("never catches up" in " ".join(found.warnings)) == (instance is FULL)
    if instance is LIMITED:
        assert found.products[0].above_max_stock > 0.01 < found.products[1].past_shelf_life


def test_safety_stocks_on_unequal_machines_hold_in_small_time_steps():
    instance = LINE.replace(
        machines=["slow", "fast"],
        production_rate=[[60, 110], [50, 100], [30, 90]],
        allowed=[[True, False], [False, True], [False, True]],
    )
    found = simulate(instance, fill_rate="98%", demand_sd=SD, method="carreno")
    assert column(found, "fill_rate") == pytest.approx(0.98, abs=0.003)
    stocks, cost = column(found, "safety_stock"), verify(instance, found.wheel.schedule).setup_cost
    for place, timeline in enumerate(found.wheel.schedule.machines):
        plain = stepped(instance, timeline, SD, stocks, column=place)
        assert np.nanmax(abs(plain["fill_rate"] - 0.98)) < 0.005
        cost += np.nansum(instance.holding_cost * plain["mean_stock"])
    assert found.cost == pytest.approx(cost, rel=0.005)
    assert dict(found.curve)[0.98] == pytest.approx(found.cost, rel=0.015)
    assert (np.diff([cost for _, cost in found.curve]) > 0).all()


@pytest.mark.parametrize("fill_rate", [None, pytest.param(0.98, marks=pytest.mark.end_to_end)])
def test_the_intervals_cover_the_mean_of_many_seeds(fill_rate):
    instance = LINE.replace(safety_stock=[130, 130, 90], demand_rate=[48, 24, 12])
    wheel = timed_orders(instance, ORDER)
    runs = [
        simulate(instance, wheel, demand_sd=SD, fill_rate=fill_rate, seed=seed)
        for seed in range(40)
    ]
    for name in ["cost"] if fill_rate else ["cost", "fill_rate"]:
        mean, low, high = (
            np.array([getattr(run, name + end) for run in runs]) for end in ("", "_low", "_high")
        )
        assert ((low < mean.mean()) & (mean.mean() < high)).mean() >= 0.85
        assert (high - low).mean() / 2 < 3 * mean.std()
    assert (
        simulate(instance, wheel, demand_sd=SD, fill_rate=fill_rate, seed=0) == runs[0] != runs[1]
    )


def test_no_safety_stock_is_held_where_none_is_needed():
    found = simulate(LINE, fill_rate=0.6, demand_sd=SD, method="cc")
    assert not column(found, "safety_stock").any() and found.fill_rate > 0.75


def test_a_high_fill_rate_is_cheaper_on_a_shorter_wheel():
    instance = LINE.replace(production_rate=1000, setup_time=0.01, setup_cost=[300, 900, 600])
    keywords = {"fill_rate": 0.995, "demand_sd": 2 * SD}
    first = solve(instance, "cc")
    given, chosen = (
        simulate(instance, first, **keywords),
        simulate(instance, method="cc", **keywords),
    )
    assert given.wheel.cost == first.cost
    assert chosen.wheel.replay.machines[0].cycle_time < first.replay.machines[0].cycle_time
    assert first.cost < chosen.wheel.cost < chosen.cost < given.cost


@pytest.mark.parametrize("limit", [{"max_lot": [250, 1e4, 1e4]}, {"min_lot": [600, 0, 0]}])
def test_lots_at_a_limit_are_reported_and_the_search_leaves_room(limit):
    instance = LINE.replace(**limit)
    stuck = simulate(instance, demand_sd=SD, method="cc")
    assert stuck.unsettled == ("A",) and next(iter(limit)) in stuck.warnings[0]
    roomy = simulate(instance, demand_sd=SD, method="cc", fill_rate=0.98)
    assert not roomy.unsettled and roomy.fill_rate == pytest.approx(0.98, abs=0.003)
    assert verify(instance, roomy.wheel.schedule).cost == roomy.wheel.cost


def test_demand_too_erratic_to_show_in_a_run_is_not_taken_for_none():
    found = simulate(LINE, demand_sd=[1e9, 18, 12], method="cc")
    assert found.unsettled == ("A",) and "did not average out" in found.warnings[0]


@pytest.mark.parametrize("given", ["98%", "98", 98, 0.98, " 0,98", "98.0 %"])
def test_the_spellings_of_a_fill_rate(given):
    assert parse_fill_rate(given) == 0.98


@pytest.mark.parametrize("given", ["49.9%", "99.995%", 1, "100%", "0.98%", "nan", "most", "", -98])
def test_a_fill_rate_out_of_range_is_refused(given):
    with pytest.raises(InputError, match=r"from 50% to 99\.99%"):
        parse_fill_rate(given)
    assert (parse_fill_rate("99.99%"), parse_fill_rate(50)) == (0.9999, 0.5)


@pytest.mark.parametrize(
    ("instance", "keywords", "cause"),
    [
        (LINE, {}, "no demand_sd, .* defaults="),
        (LINE, {"demand_sd": [1, np.nan, 1]}, "no demand_sd for 'B'"),
        (LINE, {"demand_sd": [1, 1, -1]}, "'C': demand_sd is -1"),
        (LINE, {"demand_sd": [1, 1]}, "one for each product"),
        (LINE, {"demand_sd": 1, "machines": 2}, "`machines` is for reading a table"),
        (LINE.replace(deterioration_rate=0.01), {"demand_sd": 1}, "cannot honour deterioration"),
        (LIMITED, {"demand_sd": 1, "lot_multiple": 200}, "'C': no multiple"),
    ],
)
def test_bad_input_names_its_cause(instance, keywords, cause):
    with pytest.raises(InputError, match=cause):
        simulate(instance, **keywords)


def test_an_overloaded_line_has_no_wheel_to_run():
    with pytest.raises(NoSchedule, match="infeasible"):
        simulate(LINE.replace(production_rate=60), demand_sd=1, method="cc")
