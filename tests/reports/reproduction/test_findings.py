"""Each finding on runs made up to bear it out, and on runs made up to refute it."""

import itertools

import numpy as np
import pandas as pd
import pytest

from elsp_cli.experiments.config.cases import YAO_CASES
from elsp_cli.reports.reproduction import claims
from elsp_cli.reports.reproduction.findings import findings
from tests.reports.tables import estimate, run, runs_of, students_interval

BANDS = 0.5, 0.6, 0.7, 0.8
REPLICATIONS = range(1, 9)


def made_up(methods, cost, cases="A", products=10):
    """An instance's level varies far more than the methods do, so only pairing tells them apart."""
    rng = np.random.default_rng(0)
    levels = rng.uniform(1, 3, max(REPLICATIONS) + 1)
    return pd.DataFrame(
        run(
            method,
            n,
            levels[n] * cost(method, case, band),
            case=case,
            products=products,
            utilization_low=band,
        )
        for case, band, n, method in itertools.product(cases, BANDS, REPLICATIONS, methods)
    )


def verdicts(tested):
    return dict(findings(tested)[["finding", "finding_holds"]].values)


def as_the_report_says(method, case, band):
    if method.startswith("tvls"):
        return 150 if case in ("B2", "C1", "D1") else 105
    return 110 if method == "ebp" and band < 0.8 else 120


def the_other_way_round(method, case, band):
    if method.startswith("tvls"):
        return {"B2": 101, "C1": 110, "D1": 101, "C2": 125}.get(case, 190)
    return 110 if method == "ebp" and band == 0.8 else 120


@pytest.mark.parametrize(
    ("cost", "verdict"), [(as_the_report_says, "yes"), (the_other_way_round, "no")]
)
def test_findings_1_to_4(cost, verdict):
    runs = made_up(["cc", "ebp", "tvls-no-idle", "tvls"], cost, YAO_CASES)
    assert verdicts(claims.of_strategies(runs)) == dict.fromkeys([1, 2, 3, 4], verdict)


@pytest.mark.parametrize(("two_stage_in_a_hurry", "verdict"), [(112, "yes"), (118, "partly")])
def test_finding_5_needs_the_two_stage_ga_to_win_at_equal_time(two_stage_in_a_hurry, verdict):
    costs = {"carreno-jpsa": 120, "ga-two-stage": 110, "ga-one-stage": 105}
    costs |= {"ga-two-stage-40ms": two_stage_in_a_hurry, "ga-one-stage-40ms": 115}
    runs = made_up(costs, lambda method, *_: costs[method])
    runs.loc[runs["method"] == "ga-one-stage", "seconds"] = 9.0
    assert verdicts(claims.of_parallel_ebp(runs)) == {5: verdict}


@pytest.mark.parametrize(("sign", "verdict"), [(1, "yes"), (-1, "no")])
def test_finding_6_is_decided_without_the_variants(sign, verdict):
    def cost(method, case, band):
        effect = 50 * band - 10 * method.startswith("ga")
        return 200 + effect * (sign if method.endswith("no-idle") else -sign)

    methods = [ga + "-dobson" + idle for ga in ("ga", "carreno") for idle in ("", "-no-idle")]
    assert verdicts(claims.of_parallel_tvls(made_up(methods, cost, products=30))) == {6: verdict}


def test_a_claims_statistic_is_the_paired_saving_and_failed_pairs_are_counted():
    costs = {"carreno-dobson-no-idle": [200] * 4, "ga-dobson-no-idle": [150, 210, 180, None]}
    first, *rest = findings(claims.of_parallel_tvls(runs_of(costs))).to_dict("records")
    assert estimate(first, "estimate") == pytest.approx(students_interval([25, -5, 10]))
    assert (first["pairs"], first["failed_pairs"], first["holds"]) == (3, 1, "undecided")
    assert {claim["holds"] for claim in rest} == {"untested"}


def test_a_ratios_interval_is_close_to_the_jackknifes():
    rng = np.random.default_rng(3)
    fast = rng.uniform(1, 2, 200)
    slow = fast * rng.uniform(3, 7, 200)
    runs = runs_of({"ga-one-stage": [110] * 200, "ga-two-stage": [110] * 200})
    table = findings(claims.of_parallel_ebp(runs.assign(seconds=[*slow, *fast])))
    (found,) = table[table["claim"].str.contains("slower")].to_dict("records")
    ratio = slow.sum() / fast.sum()
    pseudo = 200 * ratio - 199 * (slow.sum() - slow) / (fast.sum() - fast)
    assert estimate(found, "estimate") == pytest.approx(students_interval(pseudo), abs=2e-3)
