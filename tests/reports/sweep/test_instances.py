"""The instance as the unit, tests of significance, and what a grid varies."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

from elsp_cli.reports.render.latex import latex_files
from elsp_cli.reports.sweep.charts import sweep_charts
from elsp_cli.reports.sweep.comparison import compare
from elsp_cli.reports.sweep.pairs import holm
from elsp_cli.reports.sweep.tables import sweep_tables
from tests.reports.tables import estimate, run, runs_of, students_interval


def file_runs(costs, seeds=1, **changes):
    """From each method's cost on each file."""
    return [
        run(method, seed, cost, case=file, instance=file, **changes)
        for method, own in costs.items()
        for file, cost in own.items()
        for seed in range(1, seeds + 1)
    ]


def test_seeds_of_a_file_are_one_observation():
    costs = {"old": dict.fromkeys("xyz", 200), "new": {"x": 200, "y": 192, "z": 152}}
    comparison = compare(pd.DataFrame(file_runs(costs, seeds=10)), files="xyz")
    (pair,) = comparison.pairs.to_dict("records")
    assert [pair[key] for key in ("wins", "ties", "losses")] == [2, 1, 0]
    assert estimate(pair, "saving_pct") == pytest.approx(students_interval([0, 4, 24]))
    assert pair["p_holm"] == pytest.approx(0.5)
    new = comparison.methods.iloc[1]
    assert estimate(new, "gap_bound_pct") == pytest.approx(students_interval([100, 92, 52]))
    assert (new["cheapest"], new["instances"], new["runs"]) == (3, 3, 30)


def test_a_method_gains_nothing_from_failing_on_some_seeds():
    runs = file_runs({"steady": {"x": 150}}, seeds=2)
    runs += [run("lucky", seed, cost, instance="x") for seed, cost in ((1, 110), (2, None))]
    (pair,) = compare(pd.DataFrame(runs), files="x").pairs.to_dict("records")
    assert (pair["wins"], pair["only_rival_solved"]) == (0, 1)


def test_the_p_value_is_the_share_of_sign_changes_that_are_as_extreme():
    differences = np.array([1, -2, 3, 4, 5, -6, 7, 8, 9])
    costs = {"old": [*(200 + differences), 150], "new": [*(200 - differences), 150]}
    ranks = abs(differences)
    sums = [abs(ranks @ signs) for signs in product((-1, 1), repeat=len(ranks))]
    expected = np.mean(np.array(sums) >= abs(differences.sum()))
    assert compare(runs_of(costs)).pairs["p_value"].tolist() == pytest.approx([expected])


def test_cases_that_share_their_draws_add_no_significance():
    runs = [
        run(method, number, 200 - gain * number, case=case)
        for case, number, (method, gain) in product("ABCD", (1, 2, 3), [("old", 0), ("new", 1)])
    ]
    (pair,) = compare(pd.DataFrame(runs)).pairs.to_dict("records")
    assert (pair["wins"], pair["observations"], pair["p_value"]) == (12, 3, pytest.approx(2 / 2**3))


def test_holms_correction_by_hand():
    corrected = holm(pd.Series([0.04, 0.01, np.nan, 0.03, 0.005, 0.9]))
    assert corrected.tolist() == pytest.approx([0.09, 0.04, np.nan, 0.09, 0.025, 0.9], nan_ok=True)


def test_the_best_comparable_mean_is_bold_in_latex():
    costs = {"dear": [130, 130], "cheap": [120, 120], "alike": [120, 120.01], "flaky": [101, None]}
    files = latex_files(sweep_tables(compare(runs_of(costs))))
    (line,) = (each for each in files["gaps.tex"].splitlines() if "20.0" in each)
    assert [cell.startswith(r"\textbf{") for cell in line.split(" & ")[-4:]] == [
        False,
        True,
        True,
        False,
    ]
    assert r"\textbf{1.00}" in files["methods.tex"]


def test_files_and_generated_cells_are_on_different_charts():
    runs = [run("cc", 1, 110, utilization_low=low) for low in (0.4, 0.5)]
    runs += file_runs({"cc": {"x": 120, "y": 130}})
    for share in 0.3, 0.7:
        band = {"utilization_low": share, "utilization_high": share}
        runs.append(run("cc", 1, 140, case="z", instance=f"z_u{share}", **band))
    charts = sweep_charts(compare(pd.DataFrame(runs), files=["x", "y", "z_u0.3", "z_u0.7"]))
    assert {
        name: [label.get_text() for label in chart.axes[0].get_xticklabels()]
        for name, chart in charts.items()
        if name.startswith("gaps")
    } == {
        "gaps": ["0.4–0.6", "0.5–0.6"],
        "gaps_scaled_files": ["0.3", "0.7"],
        "gaps_files": ["x", "y"],
    }


def test_an_option_is_charted_on_the_instances_that_all_its_values_solved():
    costs = {"cc": [100, 100, 100], "m:k=10": [110, 130, None], "m:k=2": [120, 160, 900]}
    grids = {f"m:k={k}": {"title": "m", "varied": {"k": k}} for k in (10, 2)}
    runs = runs_of(costs)
    runs.loc[runs["method"] == "m:k=10", "seconds"] = 5.0
    comparison = compare(runs, method_grids=grids)
    assert comparison.options["instances"].tolist() == [2, 2]
    cost, time = sweep_charts(comparison)["option_k"].axes
    assert cost.lines[0].get_xydata() == pytest.approx(np.array([[2, 40], [10, 20]]))
    assert time.lines[0].get_xydata().tolist() == [[2, 1], [10, 5]]


def test_a_files_setting_is_charted_in_its_own_costs():
    costs = {"x_cycle20": 150, "x_cycle40": 125}
    grids = {name: {"title": "x", "varied": {"cycle": float(name[-2:])}} for name in costs}
    comparison = compare(pd.DataFrame(file_runs({"cc": costs})), costs, file_grids=grids)
    cost, _ = sweep_charts(comparison)["setting_cycle"].axes
    assert cost.lines[0].get_xydata().tolist() == [[20, 150], [40, 125]]
    assert sweep_tables(comparison)["settings"].rows[1] == ["cycle", "x", "40", "125"]


@pytest.mark.parametrize(("bound", "charted"), [(101.0, False), (125.0, True)])
def test_a_much_stronger_bound_gets_its_own_chart(bound, charted):
    comparison = compare(runs_of({"cc": [150]}).assign(proven_bound=bound))
    assert comparison.gaps["gap_proven_pct"].tolist() == pytest.approx([100 * (150 / bound - 1)])
    assert ("proven_gaps" in sweep_charts(comparison)) == charted
