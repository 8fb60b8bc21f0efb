"""Verdicts, maxima and misses, on made-up runs whose answers are known."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from elsp_cli.reports.reproduction import tables
from elsp_cli.reports.reproduction.agreement import agreement
from elsp_cli.reports.reproduction.maxima import maxima
from elsp_cli.reports.reproduction.optimality import optimality
from tests.reports.tables import (
    INDEPENDENT,
    estimate,
    run,
    runs_of,
    students_interval,
    wilsons_interval,
)

PRINTED = 5.33  # Carreno's heuristic, 10 products on 3 machines, in the lowest band
SCATTER = np.linspace(-2, 2, 20)
MARGIN = stats.t.ppf(0.975, 19) * stats.sem(SCATTER)


def cell_of(gaps):
    runs = pd.DataFrame(
        run(method, replication, INDEPENDENT * (1 + gap / 100), machines=3)
        for method, mean in gaps.items()
        for replication, gap in enumerate(mean + SCATTER, 1)
    )
    cells = agreement({"parallel_tvls": tables.parallel_tvls(runs)})
    (cell,) = cells[cells["printed_column"] == "Carreno's heuristic"].to_dict("records")
    return cell


@pytest.mark.parametrize(
    ("primary", "second", "verdict"),
    [
        (1.4, 9, "agrees"),  # outside our own interval, but within the error of both sides
        (-1.4, -5, "agrees"),
        (1.45, 9, "differs"),
        (9, -5, "between"),
        (9, 0.99, "between"),
        (9, 1.01, "differs"),
        (-5, -1.01, "differs"),
    ],
)
def test_a_verdict_follows_from_the_readings_distances_in_margins(primary, second, verdict):
    means = PRINTED + MARGIN * np.array([primary, second])
    cell = cell_of(dict(zip(("carreno-balanced", "carreno"), means, strict=True)))
    assert (cell["printed"], cell["verdict"]) == (PRINTED, verdict)
    assert estimate(cell, "second") == pytest.approx(students_interval(means[1] + SCATTER))
    assert cell["tolerance"] == pytest.approx(math.sqrt(2) * MARGIN)


def test_another_reading_cannot_stand_in_for_the_primary_one():
    assert cell_of({"carreno": PRINTED})["verdict"] == "untested"


def test_a_figure_for_data_that_is_not_printed_is_not_testable_even_if_it_matches():
    own = {"instance": "slow_decay_2", "utilization": 0.6652, "model_cost": 1.0}
    runs = pd.DataFrame(run("ebp-report", n, 100, emi_pct=0.99 + n, **own) for n in (-1, 0, 1))
    table = tables.deteriorating(runs)
    assert table["sd_emi_pct"].tolist() == [1]
    (cell,) = agreement({"deteriorating": table}).to_dict("records")
    assert (cell["printed"], cell["primary"]) == pytest.approx((0.99, 0.99))
    assert cell["verdict"] == "not testable"


def maximum_of(gaps):
    runs = runs_of({"carreno-balanced": INDEPENDENT * (1 + gaps / 100)}).assign(machines=3)
    return maxima(runs).to_dict("records")


@pytest.mark.parametrize(("factor", "verdict"), [(1, "agrees"), (0.2, "differs"), (4, "differs")])
def test_a_printed_maximum_is_held_against_the_primary_readings_runs(factor, verdict):
    gaps = factor * 8 * np.exp(0.5 * stats.norm.ppf(np.linspace(0.025, 0.975, 20)))
    cell, *others = maximum_of(gaps)
    assert (cell["printed"], cell["verdict"]) == (21.42, verdict)
    assert cell["primary"] == pytest.approx(gaps.max())
    assert [other["verdict"] for other in others] == ["untested"] * 2


def test_the_range_of_a_maximum_holds_95_in_100_further_maxima():
    rng = np.random.default_rng(1)
    logs = rng.normal(size=20)
    cell = maximum_of(np.exp(logs))[0]
    low, high = (np.log(estimate(cell, "primary")[1:]) - logs.mean()) / logs.std(ddof=1)
    ours, theirs = rng.normal(2, 0.7, (2, 20_000, 20))
    deviations = (theirs.max(axis=1) - ours.mean(axis=1)) / ours.std(axis=1, ddof=1)
    outside = np.mean(deviations < low), np.mean(deviations > high)
    assert outside == pytest.approx((0.025, 0.025), abs=0.004)


def test_each_case_has_its_own_misses():
    runs = pd.concat(
        [
            runs_of({"ebp-exact": [200], "ebp": [cost]}).assign(case=case)
            for case, cost in (("A", 200), ("decay", 210))
        ],
        ignore_index=True,
    )
    assert dict(optimality(runs)[["case", "missed_pct"]].values) == {"A": 0, "decay": 100}


def test_misses_are_counted_only_against_a_proved_optimum():
    runs = runs_of({"ebp-exact": [200] * 5, "ebp": [200, 200.01, 202, 206, 300]})
    runs.loc[4, "message"] = "not proved optimal in its class"
    (row,) = optimality(runs).to_dict("records")
    assert (row["method"], row["runs"], row["unproved"]) == ("ebp", 5, 1)
    assert estimate(row, "missed_pct") == pytest.approx(wilsons_interval(2, 4))
    assert estimate(row, "excess_pct") == pytest.approx(students_interval([0, 0.005, 1, 3]))
    assert row["max_excess_pct"] == pytest.approx(3)
