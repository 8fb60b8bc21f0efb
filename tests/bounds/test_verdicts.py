"""Verdicts at the edges: free stock, exactly full machines, and limits passed by rounding."""

from pathlib import Path

import numpy as np
import pytest

from elsp_cli import Instance, Solution, Solver, read_instance, solve, verify
from elsp_cli.bounds import selection
from elsp_cli.solvers.builtin import BUILTIN
from tests.solvers.methods import quickly

PROOFS = Path(__file__).parents[1] / "data" / "proofs"


def without_setup_times(demand, **changes):
    fields = {"production_rate": 100, "setup_time": 0, "setup_cost": 10, "holding_cost": 1}
    return Instance("abcd"[: len(demand)], demand_rate=demand, **fields | changes)


@pytest.mark.parametrize("name", [path.stem for path in sorted(PROOFS.glob("*.csv"))])
def test_no_bound_is_above_a_schedule_that_verifies(name):
    instance = read_instance(PROOFS / f"{name}.csv")
    instance = instance.replace(cycle=10.0 if name == "faint_decay" else None)
    cost = verify(instance, PROOFS / f"{name}.json").cost
    assert selection.basic_bounds(instance).capacity_bound <= cost * (1 + 1e-9)
    assert selection.strongest_bound(instance) <= cost * (1 + 1e-9)


@pytest.mark.parametrize("machines", [{}, {"production_rate": [[100, 1], [100, 1]], "machines": 2}])
@pytest.mark.parametrize("limits", [{}, {"max_cycle": 1e4}])
@pytest.mark.parametrize("decay", [0.01, 3.0])
def test_costs_do_not_decide_whether_a_schedule_exists(machines, limits, decay):
    line = without_setup_times([20, 30], setup_time=0.2, deterioration_rate=decay)
    line = line.replace(**machines, **limits)
    for holding_cost, setup_cost in (0, 100), (0, 0), (1e-20, 1e20), (1e20, 0), (1, 100):
        priced = line.replace(holding_cost=holding_cost, setup_cost=setup_cost)
        assert np.isinf(selection.basic_bounds(priced).capacity_bound) == (decay == 3.0)


FULL = {
    "one machine": without_setup_times([70, 20, 10]),
    "by rounding": without_setup_times([33.333334] * 3),
    "one of two machines": without_setup_times([60, 40, 90], machines=2, setup_time=[0, 0, 0.1]),
    "one product": without_setup_times([100, 30, 20], machines=2, setup_time=[0, 0.1, 0.2]),
    "unequal machines": without_setup_times(
        [60, 40, 70, 30], machines=2, production_rate=[[100, 50]] * 2 + [[50, 100]] * 2
    ),
}


@pytest.mark.parametrize("name", FULL)
def test_every_method_fills_a_machine_whose_setups_take_no_time(name):
    for solver in BUILTIN:
        if not solver.lacks(FULL[name].features):
            result = quickly(FULL[name], solver.name)
            assert result.status == "ok", (solver.name, result.message)


def test_a_full_machine_costs_what_the_common_cycle_formula_says():
    assert solve(without_setup_times([80, 20]), "cc").cost == pytest.approx((2 * 20 * 32) ** 0.5)


@pytest.mark.parametrize("name", ["one machine", "one product", "unequal machines"])
def test_a_full_machine_has_no_time_for_a_setup(name):
    assert solve(FULL[name].replace(setup_time=1e-6), "carreno").status == "infeasible"


def test_a_full_machine_has_no_time_for_decay_unless_it_never_stops():
    assert solve(FULL["one machine"].replace(deterioration_rate=1e-6)).status == "infeasible"
    assert solve(FULL["one product"].replace(deterioration_rate=0.01), "carreno").status == "ok"


def test_a_bound_above_the_cost_is_an_error_and_no_gap(monkeypatch):
    line = without_setup_times([30, 20])
    rotation = solve(line, "cc")
    wrong = rotation.cost * 1.0001

    def claiming(class_bound):
        solution = Solution(rotation.schedule, class_bound=class_bound)
        return Solver(name="claims", summary="", run=lambda *_: solution, tightens_bound=True)

    assert solve(line, claiming(rotation.cost)).status == "ok"
    assert "class_bound" in solve(line, claiming(wrong)).message
    monkeypatch.setattr(selection, "strongest_bound", lambda *_: wrong)
    result = solve(line, claiming(None))
    assert (result.status, result.lower_bound, result.gap_pct) == ("error", None, None)
    assert "internal error" in result.message
