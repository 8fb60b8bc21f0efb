"""Each finding on runs made up to bear it out, and on runs made up to refute it."""

import itertools

import numpy as np
import pandas as pd
import pytest

from elsp_cli.experiments.config.cases import YAO_CASES
from elsp_cli.reports.estimates import share_interval
from elsp_cli.reports.reproduction import claims, comparisons
from elsp_cli.reports.reproduction.findings import findings
from tests.reports.tables import estimate, run, runs_of, students_interval, wilsons_interval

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
    return 110 if method == "ebp" and band < (0.7 if case == "D3" else 0.8) else 120


def the_other_way_round(method, case, band):
    if method.startswith("tvls"):
        return {"B2": 101, "C1": 110, "D1": 101, "C2": 125}.get(case, 190)
    return 110 if method == "ebp" and (band == 0.8 or case == "D3") else 120


@pytest.mark.parametrize(
    ("cost", "verdict"), [(as_the_report_says, "yes"), (the_other_way_round, "no")]
)
def test_findings_1_to_4(cost, verdict):
    runs = made_up(["cc", "ebp", "tvls-no-idle", "tvls"], cost, YAO_CASES)
    assert verdicts(claims.of_strategies(runs)) == dict.fromkeys([1, 2, 3, 4], verdict)


@pytest.mark.parametrize(("one_stage_cut_short", "verdict"), [(112, "yes"), (108, "partly")])
def test_finding_5_needs_the_two_stage_ga_to_win_at_equal_work(one_stage_cut_short, verdict):
    costs = {"carreno-jpsa-balanced": 120, "ga-two-stage-random": 110, "ga-one-stage-random": 105}
    costs |= {"ga-two-stage-brief": 112, "ga-one-stage-brief": 115}
    costs |= {"ga-one-stage-equal-work": one_stage_cut_short}
    runs = made_up(costs, lambda method, *_: costs[method])
    assert verdicts(claims.of_parallel_ebp(runs)) == {5: verdict}


@pytest.mark.parametrize(("sign", "verdict"), [(1, "yes"), (-1, "no")])
def test_finding_6_is_decided_without_the_variants(sign, verdict):
    primary = ["ga-dobson-no-idle-random", "carreno-dobson-no-idle-balanced"]

    def cost(method, case, band):
        effect = 50 * band - 10 * method.startswith("ga")
        return 200 + effect * (sign if method in primary else -sign)

    methods = [ga + "-dobson" + idle for ga in ("ga", "carreno") for idle in ("", "-no-idle")]
    runs = made_up(primary + methods, cost, products=30)
    assert verdicts(claims.of_parallel_tvls(runs)) == {6: verdict}


def test_a_claims_statistic_is_the_paired_saving_and_failed_pairs_are_counted():
    costs = {"carreno-dobson-no-idle-balanced": [200] * 4}
    costs |= {"ga-dobson-no-idle-random": [150, 210, 180, None]}
    first, *rest = findings(claims.of_parallel_tvls(runs_of(costs))).to_dict("records")
    assert estimate(first, "estimate") == pytest.approx(students_interval([25, -5, 10]))
    assert (first["pairs"], first["failed_pairs"], first["holds"]) == (3, 1, "undecided")
    assert {claim["holds"] for claim in rest} == {"untested"}


def test_a_ratios_interval_is_close_to_the_jackknifes():
    rng = np.random.default_rng(3)
    of_time = rng.uniform(1, 2, 200)
    of_cost = of_time * rng.uniform(3, 7, 200)
    costs = {"B1": [110] * 200, "B2": 110 + of_cost, "C2": [110] * 200, "C1": 110 + of_time}
    runs = pd.concat(runs_of({"tvls": own}).assign(case=case) for case, own in costs.items())
    table = findings(claims.of_strategies(runs))
    (found,) = table[table["claim"].str.contains("gap of tvls about")].to_dict("records")
    ratio = of_cost.sum() / of_time.sum()
    pseudo = 200 * ratio - 199 * (of_cost.sum() - of_cost) / (of_time.sum() - of_time)
    assert estimate(found, "estimate") == pytest.approx(students_interval(pseudo), abs=2e-3)


@pytest.mark.parametrize("hits", [0, 1, 7, 19, 20])
def test_a_share_has_wilsons_interval_and_copies_of_a_draw_do_not_narrow_it(hits):
    draws = pd.Series([1.0] * hits + [0.0] * (20 - hits) + [np.nan])
    for values in draws, draws.repeat(9):
        assert share_interval(values) == pytest.approx(wilsons_interval(hits, 20))


def test_cases_that_share_their_draws_count_once_in_a_claims_share():
    runs = made_up(
        ["cc", "ebp"], lambda method, _, band: 120 - (method == "ebp" and band < 0.8), "AB"
    )
    first = findings(claims.of_strategies(runs)).iloc[0]
    assert estimate(first, "estimate") == pytest.approx(wilsons_interval(3 * 8, 4 * 8))


@pytest.mark.parametrize(("unsteady", "holds"), [("ebp-ga-report", "yes"), ("ebp-report", "no")])
def test_steadiness_is_over_seeds_and_not_over_stand_ins(unsteady, holds):
    runs = pd.DataFrame(
        run(
            method,
            n,
            100,
            instance=name,
            seconds=3 if method == unsteady else 1,
            emi_pct=level + (-1) ** n if method == unsteady else 10 * level,
        )
        for name, level in (("one", 5), ("two", 50))
        for n in REPLICATIONS
        for method in ("ebp-ga-report", "ebp-report")
    )
    varies = findings(comparisons.of_deteriorating(runs)).iloc[0]
    assert (abs(varies["estimate"]), varies["holds"]) == (1, holds)
    slower = findings(comparisons.of_times(runs)).iloc[0]
    assert slower["holds"] == holds
