import numpy as np
import pandas as pd
import pytest

from elsp_cli.reports.estimates import mean_interval
from elsp_cli.reports.sweep.comparison import compare
from elsp_cli.reports.sweep.tables import sweep_tables
from tests.reports.tables import estimate, run, runs_of, students_interval

# The flaky method fails just where costs are high, so its plain mean flatters it.
UNEVEN = {"steady": [110, 120, 190, 180], "flaky": [115, 120, None, None]}


def row(table, **wanted):
    (found,) = (each for each in table.to_dict("records") if wanted.items() <= each.items())
    return found


def test_a_cells_interval_is_students():
    costs = np.random.default_rng(0).uniform(100, 150, 12)
    found = row(compare(runs_of({"cc": costs})).gaps)
    assert estimate(found, "gap_bound_pct") == pytest.approx(students_interval(costs - 100))
    assert found["max_gap_bound_pct"] == pytest.approx(costs.max() - 100)


def test_cases_that_share_their_draws_do_not_narrow_an_interval():
    costs = [110, 130, 170]
    runs = [run("cc", n, cost, case=case) for case in "ABCD" for n, cost in enumerate(costs)]
    found = row(compare(pd.DataFrame(runs)).methods)
    assert estimate(found, "gap_bound_pct") == pytest.approx(students_interval([10, 30, 70]))


def test_intervals_cover_the_true_mean_95_times_in_100_with_shared_draws_and_gaps():
    rng = np.random.default_rng(1)
    trials, replications, _ = shape = 2000, 20, 4
    values = rng.normal(size=(trials, replications, 1)) + rng.normal(size=shape)
    values[rng.random(shape) < 0.3] = np.nan
    trial, replication, _ = (each.ravel() for each in np.indices(shape))
    rows = pd.DataFrame({"trial": trial, "replication": replication, "x": values.ravel()})
    found = mean_interval(rows, ["trial"], "x")
    assert ((found["x_low"] < 0) & (found["x_high"] > 0)).mean() == pytest.approx(0.95, abs=0.015)


def test_one_replication_has_a_mean_and_no_interval():
    assert sweep_tables(compare(runs_of({"cc": [112]})))["gaps"].rows[0][-1] == "12.0"


def test_pairs_are_counted_on_the_same_instance_and_rounding_is_a_tie():
    old = [200, 200, 200, 200, None, 150, None]
    new = [150, 180, 200 + 1e-9, 220, 130, None, None]
    found = row(compare(runs_of({"old": old, "new": new})).pairs, method="new", rival="old")
    assert [found[key] for key in ("wins", "ties", "losses")] == [2, 1, 1]
    assert found["only_method_solved"] == found["only_rival_solved"] == 1
    assert estimate(found, "saving_pct") == pytest.approx(students_interval([25, 10, 0, -10]))


def test_the_profile_agrees_with_counting():
    rng = np.random.default_rng(2)
    costs = {method: list(100 + rng.exponential(5, 30)) for method in "abc"}
    costs["c"][:6] = [None] * 6
    cheapest = [min(filter(None, each)) for each in zip(*costs.values(), strict=True)]
    profile = compare(runs_of(costs)).profile
    for method, margin, share in profile.itertuples(index=False):
        pairs = zip(costs[method], cheapest, strict=True)
        within = sum(cost <= least * (1 + margin / 100) for cost, least in pairs if cost)
        assert share == pytest.approx(100 * within / 30)
    assert profile.groupby("method")["share_pct"].last().tolist() == [100, 100, 80]


def test_failed_runs_are_counted_and_are_in_no_mean():
    runs = runs_of(UNEVEN)
    runs.loc[6:, ["status", "gap_bound_pct", "seconds"]] = [["timeout", 999, 60], ["error", 999, 8]]
    comparison = compare(runs)
    for table in comparison.methods, comparison.gaps:
        found = row(table, method="flaky")
        assert [found[key] for key in ("runs", "ok", "timeout", "error")] == [4, 2, 1, 1]
        assert found["gap_bound_pct"] == pytest.approx(17.5)
    times = row(comparison.times, method="flaky")
    assert (times["mean_seconds"], times["total_seconds"]) == (1, 70)
    assert comparison.failures[["status", "runs"]].values.tolist() == [["timeout", 1], ["error", 1]]


def test_a_mean_without_its_failed_runs_says_so_and_has_a_fair_rival_beside_it():
    tables = sweep_tables(compare(runs_of(UNEVEN)))
    *_, steady, flaky = tables["gaps"].rows[0]
    assert flaky.endswith("[2 of 4]") and "[" not in steady
    assert tables["methods"].header[-1] == "Like for like"
    assert [(line[1], line[-1]) for line in tables["methods"].rows] == [
        ("4 of 4", "15.0"),
        ("2 of 4", "17.5"),
    ]


def test_a_run_not_yet_made_is_neither_a_loss_nor_a_failure():
    comparison = compare(runs_of({"first": [120, 120, 120], "second": [110, 110]}))
    found = row(comparison.pairs)
    assert (found["wins"], found["losses"], found["only_rival_solved"]) == (2, 0, 0)
    assert comparison.methods["cheapest"].tolist() == [0, 2]


def test_what_every_cell_shares_moves_from_the_gap_table_to_its_note():
    runs = pd.DataFrame(run("cc", 1, 100 + size, products=size) for size in (10, 20))
    table = sweep_tables(compare(runs))["gaps"]
    assert [table.header, *table.rows] == [["Products", "cc"], ["10", "10.0"], ["20", "20.0"]]
    assert "Machines: 1. Utilisation: 0.5–0.6." in table.note
