"""Verdicts and misses, on made-up runs whose answers are known."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from elsp_cli.reports.reproduction import tables
from elsp_cli.reports.reproduction.agreement import agreement
from elsp_cli.reports.reproduction.optimality import optimality
from tests.reports.tables import INDEPENDENT, estimate, run, runs_of, students_interval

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


def test_misses_are_counted_only_against_a_proved_optimum():
    runs = runs_of({"ebp-exact": [200] * 5, "ebp": [200, 200.01, 202, 206, 300]})
    runs.loc[4, "message"] = "not proved optimal in its class"
    (row,) = optimality(runs).to_dict("records")
    assert (row["method"], row["runs"], row["unproved"]) == ("ebp", 5, 1)
    assert estimate(row, "missed_pct") == pytest.approx(students_interval([0, 0, 100, 100]))
    assert estimate(row, "excess_pct") == pytest.approx(students_interval([0, 0.005, 1, 3]))
    assert row["max_excess_pct"] == pytest.approx(3)
