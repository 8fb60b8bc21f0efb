"""`ebp-exact` against an enumeration that shares no code with it."""

import itertools
import math
from collections import defaultdict

import numpy as np
import pytest

from elsp_cli import solve
from elsp_cli.solvers import declaring
from elsp_cli.solvers.basic_period.exact import one_machine
from elsp_cli.solvers.options import options_in_key
from elsp_cli.solvers.registry import get_solver
from tests.instances import draw, load

MULTIPLIERS = 1, 2, 4, 8, 16, 32, 64
INTEGERS = {"policy": "general-integer"}


def lots(instance, product, machine, spans):
    """The cost per unit time and the duration of lots that last `spans`."""
    demand, rate = instance.demand_rate[product], instance.production_rate[product, machine]
    decay, holding = instance.deterioration_rate[product], instance.holding_cost[product]
    if decay:
        run = np.logaddexp(np.log1p(-demand / rate), np.log(demand / rate) + decay * spans) / decay
        unit_cost = holding / decay + instance.deterioration_cost[product]
        stock_cost = unit_cost * (rate * run - demand * spans)
    else:
        run = demand / rate * spans
        stock_cost = holding * (rate - demand) * run * spans / 2
    cost = (instance.setup_cost[product, machine] + stock_cost) / spans
    return cost, instance.setup_time[product, machine] + run


def fitting(periods, multipliers, durations):
    """At which periods some offsets fit. Turning the wheel gives the rarest product offset 0."""
    choices = [range(multiplier) for multiplier in multipliers]
    choices[np.argmax(multipliers)] = [0]
    turns = np.arange(math.lcm(*multipliers))[:, None] % multipliers
    patterns = {
        frozenset(map(tuple, (turns == offsets).tolist()))
        for offsets in itertools.product(*choices)
    }
    peaks = [(np.array(list(pattern)) @ durations).max(axis=0) for pattern in patterns]
    return np.min(peaks, axis=0) <= periods


def enumerated_machine(instance, members, machine, allowed):
    """The least cost over all multipliers and offsets, at periods 0.05% apart."""
    periods = np.geomspace(0.3, 600, 15_000)
    options = [
        [(k, *lots(instance, product, machine, k * periods)) for k in allowed]
        for product in members
    ]
    least = [np.min([cost for _, cost, _ in own], axis=0) for own in options]

    def extend(multipliers, durations, open_periods, total, best):
        """`total` takes the products still to come at their cheapest, whatever their lengths."""
        if (index := len(multipliers)) == len(members):
            if math.gcd(*multipliers) > 1:
                return best
            durations = np.array([duration[open_periods] for duration in durations])
            return total[fitting(periods[open_periods], multipliers, durations)].min(initial=best)
        for k, cost, duration in options[index]:
            raised = total + cost[open_periods] - least[index][open_periods]
            keep = (raised < best) & (duration[open_periods] <= periods[open_periods])
            if keep.any():
                longer = [*multipliers, k], [*durations, duration]
                best = extend(*longer, open_periods[keep], raised[keep], best)
        return best

    return extend([], [], np.arange(len(periods)), sum(least), math.inf)


def enumerated(instance, allowed=MULTIPLIERS):
    known, best = {}, math.inf
    for assignment in itertools.product(*map(np.flatnonzero, instance.allowed)):
        parts = [
            (tuple(np.flatnonzero(np.equal(assignment, machine))), machine)
            for machine in set(assignment)
        ]
        for part in set(parts) - set(known):
            known[part] = enumerated_machine(instance, *part, allowed)
        best = min(best, sum(known[part] for part in parts))
    return best


def varied(seed, products, machines=1, decay=0.0, unequal=False):
    """Best cycles far apart, so that multipliers are large and offsets matter."""
    utilization = (0.3, 0.6, 0.75, 0.9)[seed % 4] / math.sqrt(machines)
    base = draw(seed, products, machines, utilization, decay, unequal)
    factors = 10 ** np.random.default_rng(seed).uniform(-1.5, 1, products)
    return base.replace(holding_cost=base.holding_cost * factors)


def assert_in_class(result, policy="power-of-two"):
    for machine in result.schedule.machines:
        starts = defaultdict(list)
        for lot in machine.lots:
            starts[lot.product].append(lot.start)
        for times in starts.values():
            assert len(times) in MULTIPLIERS or policy == "general-integer"
            assert np.diff(times) == pytest.approx(machine.cycle_time / len(times))


def exact(instance, **arguments):
    result = solve(instance, "ebp-exact", tighten_bound=False, **arguments)
    assert result.status == "ok", result.message
    assert result.class_bound <= result.cost * (1 + 1e-9)
    assert_in_class(result, arguments.get("options", {}).get("policy"))
    return result


@pytest.mark.parametrize(
    "instance",
    [varied(seed, 4) for seed in range(8)]
    + [varied(seed, 4, decay=0.004) for seed in range(4)]
    + [varied(seed, 3, decay=0.05) for seed in (0, 1, 4)]
    + [varied(3, 4, 2), varied(6, 4, 2, 0.004, True), varied(7, 4, 3, unequal=True)],
)
def test_the_optimum_is_that_of_enumeration(instance):
    result, best = exact(instance), enumerated(instance)
    assert result.optimal_in_class
    assert best * (1 - 1e-3) <= result.cost <= best * (1 + 2e-7)


@pytest.mark.parametrize(
    ("instance", "beats_powers"),
    [(draw(seed, 4, 1, 0.25 + 0.05 * seed), seed not in (3, 4)) for seed in range(7)]
    + [(draw(seed, 4, 1, 0.35, 0.004), seed > 0) for seed in range(3)]
    + [(draw(1, 5, 2, 0.3), True), (draw(2, 3, 2, 0.2, 0.004, True), False)],
)
def test_under_general_integers_the_optimum_is_that_of_enumeration(instance, beats_powers):
    """These optima have no multiplier above 16."""
    result, best = exact(instance, options=INTEGERS), enumerated(instance, range(1, 17))
    assert result.optimal_in_class
    assert best * (1 - 1e-3) <= result.cost <= best * (1 + 2e-7)
    powers = exact(instance).cost
    assert result.cost <= powers
    assert (result.cost < powers) == beats_powers


@pytest.mark.parametrize("seed", range(6))
def test_no_heuristic_with_general_integers_beats_their_bound(seed):
    instance = draw(seed, 10, 1, 0.4 + seed / 12, 0.001 * (seed % 2))
    result = exact(instance, options=INTEGERS)
    assert result.optimal_in_class
    for method, more in ("ebp", {}), ("ebp-ga", {}), ("ebp-search", {"effort": 0.3}):
        other = solve(instance, method, options=INTEGERS | more, tighten_bound=False)
        assert other.cost >= result.class_bound


def test_cut_short_general_integers_are_no_dearer_than_powers_of_two():
    instance, brief = draw(1, 24, 1, 0.8), {"effort": 1e-3}
    result, powers = exact(instance, options=INTEGERS | brief), exact(instance, options=brief)
    assert "the search stopped early" in result.message
    assert result.capacity_bound * (1 - 1e-7) <= result.class_bound < result.cost <= powers.cost


def test_the_policy_enters_a_stored_key_only_when_set():
    options = get_solver("ebp-exact").options
    assert options_in_key(options()) == {"effort": None, "time_limit": None}
    assert options_in_key(options(**INTEGERS))["policy"] == "general-integer"


@pytest.mark.parametrize("options", [{}, INTEGERS])
def test_bombergers_known_optimum_is_proved(options):
    result = exact(load("bomberger"), options=options)
    assert (round(result.cost, 4), round(result.class_bound, 4)) == (32.0712, 32.0712)
    assert result.message == ""


@pytest.mark.parametrize("seed", range(6))
def test_no_heuristic_of_the_class_beats_the_bound(seed):
    machines = 1 + seed // 4
    instance = draw(seed, 14 // machines, machines, 0.55 + seed / 20, 0.001 * (seed % 2))
    result, options = exact(instance), {"policy": "power-of-two"}
    assert result.optimal_in_class
    for method, more in ("carreno-jpsa", {}), ("ebp-search", {"effort": 0.3}):
        other = solve(instance, method, options=options | more, tighten_bound=False)
        assert_in_class(other)
        assert other.cost >= result.class_bound


@pytest.mark.parametrize("instance", [load("bomberger_99"), draw(5, 7, 2, 0.9)])
def test_the_bound_holds_wherever_the_search_is_stopped(instance, monkeypatch):
    optimum = exact(instance).cost
    monkeypatch.setattr(one_machine, "_STEP_WORK", 2e5)
    bounds = []
    for looks in 0, 3, 10, 30, 100, 300:
        asked = itertools.count()
        result = exact(instance, should_stop=lambda: next(asked) >= looks)  # noqa: B023
        assert result.capacity_bound * (1 - 1e-7) <= result.class_bound <= optimum
        assert result.optimal_in_class or "the search stopped early" in result.message
        bounds.append(result.class_bound)
    assert bounds == sorted(bounds)
    assert bounds[0] < bounds[-1]


def test_a_search_cut_short_repeats_and_is_no_dearer_than_ebp_search():
    instance, options = draw(1, 30, 1, 0.95), {"effort": 1e-4}
    first, second = exact(instance, options=options), exact(instance, options=options)
    assert not first.optimal_in_class
    assert (first.schedule, first.class_bound) == (second.schedule, second.class_bound)
    heuristic = solve(instance, "ebp-search", options={"policy": "power-of-two"})
    assert first.cost <= heuristic.cost


def test_offsets_left_undecided_stay_out_of_the_proof(monkeypatch):
    instance = load("bomberger_95")
    optimum = exact(instance).cost
    monkeypatch.setattr(one_machine, "_MOST_PACKING_STEPS", 0)
    result = exact(instance, options={"effort": 0.005})
    assert result.class_bound <= optimum
    assert not result.optimal_in_class


@pytest.mark.parametrize("free", [["holding_cost"], ["setup_cost", "setup_time"]])
def test_where_costs_only_near_zero_the_bound_is_zero(free):
    result = exact(draw(0, 4).replace(**dict.fromkeys(free, 0.0)))
    assert (result.class_bound, result.optimal_in_class) == (0, False)


@pytest.mark.parametrize(
    ("instance", "cause"),
    [
        (draw(0, 51), "51 products are too many"),
        (draw(0, 13, 2), "the limit is 12 on several machines"),
        (draw(0, 12, 7, 0.5, unequal=True), "7 non-identical machines are too many"),
    ],
)
@pytest.mark.parametrize("options", [{}, INTEGERS])
def test_sizes_past_the_limits_are_declined_with_the_cause(instance, cause, options, monkeypatch):
    monkeypatch.setattr(declaring, "run_on_sample", None)  # nothing may be compiled for it
    result = solve(instance, "ebp-exact", options=options)
    assert result.status == "unsupported"
    assert cause in result.message
