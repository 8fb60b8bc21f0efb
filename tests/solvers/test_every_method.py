"""What every registered method must do."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from elsp_cli import Instance
from elsp_cli.solvers.registry import get_solver, method_names
from tests.instances import changed, draw, load
from tests.solvers.methods import METHODS, PARALLEL, WITH_DECAY, lot_counts, quickly, solved


@st.composite
def instances(pick, solver):
    """Small instances whose numbers span several orders of magnitude, zeros included."""
    count = pick(st.integers(1, 7))
    machines = pick(st.integers(1, 3)) if solver.parallel_machines else 1
    decay = pick(st.sampled_from([0, 0, 1e-9, 1e-3, 0.05])) if solver.deterioration else 0
    load = pick(st.sampled_from([0.05, 0.5, 0.8, 0.95]))
    unequal = pick(st.booleans())
    base = draw(pick(st.integers(0, 999)), count, machines, min(load, 0.8), decay, unequal)

    def scaled(values):
        scales = st.lists(st.sampled_from([1, 1, 1, 0, 0.01, 30]), min_size=count, max_size=count)
        return (values.T * np.array(pick(scales))).T

    fields = "setup_time", "setup_cost", "holding_cost"
    return changed(
        base,
        demand_rate=base.demand_rate * max(1, load / 0.8),
        **{field: scaled(getattr(base, field)) for field in fields},
    )


def most_spare_time(instance):
    """The largest share of time that a common cycle can leave on every machine, by enumeration."""
    count, machines = instance.allowed.shape
    cycles = np.geomspace(1e-2, 1e5, 80)[:, None, None]
    decay = np.maximum(instance.deterioration_rate, 1e-30)[:, None]
    with np.errstate(all="ignore"):
        runs = np.log1p(instance.load * np.expm1(decay * cycles)) / decay
    shares = np.nan_to_num((runs + instance.setup_time) / cycles, nan=9).clip(0, 9)
    genes = np.array(list(itertools.product(range(machines), repeat=count)))
    busiest = [((genes == m) @ shares[:, :, m].T).min(axis=1) for m in range(machines)]
    return 1 - np.max(busiest, axis=0).min()


@pytest.mark.parametrize("method", method_names())
@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(data=st.data())
def test_schedules_pass_the_replay_and_respect_the_bound(method, data):
    instance = data.draw(instances(get_solver(method)))
    result = quickly(instance, method)
    if result.status == "ok":
        assert result.lower_bound <= result.cost * (1 + 1e-7) < math.inf
    else:
        # The report's methods fall back on common cycles, so none may fail where those are easy.
        assert result.status in ("infeasible", "no_schedule"), result.message
        spare = most_spare_time(instance)
        assert spare <= (1e-9 if result.status == "infeasible" else 0.02), result.message


@pytest.mark.parametrize("method", METHODS)
class TestEdges:
    def test_one_product_gets_its_economic_lot(self, method):
        result = solved(draw(0, 1), method)
        assert result.cost == pytest.approx(result.independent_cost, rel=1e-7)

    @pytest.mark.parametrize(
        "zeros", [["setup_time"], ["setup_cost"], ["holding_cost"], ["setup_time", "setup_cost"]]
    )
    def test_a_column_of_zeros(self, method, zeros):
        assert solved(changed(draw(0, 5), **dict.fromkeys(zeros, 0.0)), method).cost < math.inf

    def test_one_free_setup(self, method):
        result = solved(load("one_free_setup"), method)
        assert result.capacity_bound == pytest.approx(7710.4142)
        assert result.cost <= 9735.6667

    def test_free_holding_is_capped_and_explained(self, method):
        instance = changed(draw(0, 3), holding_cost=[0, 1e-3, 1e-3])
        assert "no finite best cycle for 'P1'" in solved(instance, method).message

    def test_utilisation_of_99_percent(self, method):
        assert solved(load("bomberger_99"), method).cost <= 198.12807

    def test_an_overloaded_machine_is_infeasible(self, method):
        result = quickly(draw(0, 4, utilization=1.25), method)
        assert (result.status, result.cost) == ("infeasible", None)
        assert "utilisation is 1.25" in result.message

    @pytest.mark.parametrize(("days", "money"), [(240, 1), (1 / 480, 1), (1, 100), (1, 1e-6)])
    def test_units_only_rescale_the_schedule(self, method, days, money):
        daily = draw(3, 8, 2 if method in PARALLEL else 1, 0.8)
        other = changed(
            daily,
            demand_rate=daily.demand_rate * days,
            production_rate=daily.production_rate * days,
            setup_time=daily.setup_time / days,
            setup_cost=daily.setup_cost * money,
            holding_cost=daily.holding_cost * days * money,
        )
        first, second = solved(daily, method), solved(other, method)
        assert second.cost == pytest.approx(first.cost * days * money, rel=1e-7)
        assert sorted(lot_counts(second)) == sorted(lot_counts(first))

    def test_a_seed_repeats_its_schedule(self, method):
        instance = draw(1, 9, 3 if method in PARALLEL else 1)
        assert solved(instance, method, 7).schedule == solved(instance, method, 7).schedule


@pytest.mark.parametrize("method", WITH_DECAY)
def test_faint_decay_does_no_harm(method):
    plain = load("bomberger")
    faint = changed(plain, deterioration_rate=1e-12, deterioration_cost=1.0)
    # Searches take another path once anything changes.
    close = 5e-3 if method in ("best", "ebp-search") else 1e-7
    assert solved(faint, method).cost == pytest.approx(solved(plain, method).cost, rel=close)
    assert solved(faint, method).capacity_bound == pytest.approx(31.620783)


@pytest.mark.parametrize("method", sorted(set(METHODS) - set(WITH_DECAY)))
def test_dobson_declines_decay(method):
    result = quickly(load("bomberger_deteriorating"), method)
    assert result.status == "unsupported"
    assert "use one of best" in result.message


@pytest.mark.parametrize("method", sorted(set(METHODS) - set(PARALLEL)))
def test_one_machine_methods_name_the_others(method):
    result = quickly(draw(0, 6, 2), method)
    assert result.status == "unsupported"
    assert "carreno" in result.message


@pytest.mark.parametrize("method", PARALLEL)
class TestMachines:
    def test_spare_machines_stand_idle(self, method):
        result = solved(draw(0, 2, 4, 0.3), method)
        assert lot_counts(result).count(0) >= 2

    def test_a_tight_assignment_is_repaired(self, method):
        # Largest first gives 3 + 2 + 2 against 3 + 2; only 3 + 3 against 2 + 2 + 2 fits.
        instance = Instance(
            "abcde",
            demand_rate=[48, 48, 32, 32, 32],
            production_rate=100,
            setup_time=0.1,
            setup_cost=10,
            holding_cost=0.01,
            machines=2,
        )
        machines = [product.machine for product in solved(instance, method).replay.products]
        assert machines[0] == machines[1] != machines[2]

    def test_unequal_machines_with_decay(self, method):
        instance = draw(2, 12, 3, 0.75, 0.003 * (method in WITH_DECAY), unequal=True)
        assert (solved(instance, method).replay.spoilage_cost > 0) == instance.deteriorates
