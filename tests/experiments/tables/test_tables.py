import json
import shutil
from pathlib import Path

import pytest
from scipy import stats

from elsp_cli import generate_instances
from elsp_cli.experiments.design.runs import read_design
from elsp_cli.experiments.sweep import run_config
from elsp_cli.experiments.tables.results import read_results
from elsp_cli.files.reading import read_instance
from elsp_cli.model.errors import InputError
from elsp_cli.solvers.solve import solve
from tests.cli.invoking import elsp
from tests.experiments.lab import rows, untimed
from tests.instances import path_of

CONFIG = """
instances: [007.csv, NA.csv]
products: 6
machines: [1, 2]
utilization: [[0.6, 0.7]]
cases: {=cover: {setup_cost: [200, 400]}}
replications: 4
methods: [cc, {method: ga-one-stage, effort: 0.1, label: "@ga, <b>"}]
"""


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tables")
    shutil.copy(path_of("bomberger_deteriorating"), folder / "007.csv")
    header = path_of("bomberger").read_text().splitlines()[0]
    (folder / "NA.csv").write_text(f"{header}\na,3,2,1,1,1\n")
    (folder / "sweep.yaml").write_text(CONFIG)
    return run_config(folder / "sweep.yaml", out=folder / "out", jobs=2)


def test_runs_have_the_fixed_columns_and_order(results):
    assert ",".join(rows(results.folder)[0]) == (
        "case,products,machines,utilization_low,utilization_high,replication,instance,utilization,"
        "method,status,cost,model_cost,independent_cost,lower_bound,gap_independent_pct,"
        "gap_bound_pct,seconds,seed,message,lots,cycle_time,proven_bound,class_bound,optimal_in_class"
    )
    assert list(results.runs.replication) == [1, 1, 2, 2, 3, 3, 4, 4] * 6
    assert list(results.runs.method) == ["cc", "@ga, <b>"] * 24


def test_one_job_and_two_give_the_same_rows(results, tmp_path):
    run_config(results.folder.parent / "sweep.yaml", out=tmp_path, jobs=1)
    assert untimed(tmp_path) == untimed(results.folder)


def test_a_row_can_be_repeated_from_its_generated_file_and_seed(results, tmp_path):
    assert elsp("generate", results.folder.parent / "sweep.yaml", "--out", tmp_path).exit_code == 0
    row = results.runs.iloc[-1]
    instance = read_instance(tmp_path / f"{row.instance}.csv")
    again = solve(instance, "ga-one-stage", options={"effort": 0.1}, seed=int(row.seed))
    assert (row.cost, row.lower_bound) == (again.cost, again.capacity_bound)
    assert row.gap_bound_pct == pytest.approx(100 * (row.cost / row.lower_bound - 1))
    assert row.gap_independent_pct == pytest.approx(100 * (row.cost / row.independent_cost - 1))


def test_the_proven_bound_is_the_strongest_and_the_same_for_every_method(results):
    runs = results.runs.query("status != 'infeasible'")
    assert set(runs.groupby("instance").proven_bound.nunique(dropna=False)) == {1}
    instances = generate_instances(results.folder.parent / "sweep.yaml")
    row = runs.iloc[-1]
    best = solve(instances[row.instance], options={"effort": 0.01})
    assert row.lower_bound < row.proven_bound == pytest.approx(best.lower_bound)
    solved = runs.query("status == 'ok'")
    assert (solved.proven_bound <= solved.cost * (1 + 1e-9)).all()


def test_a_grids_options_follow_the_fixed_columns(tmp_path):
    methods = ["cc", {"method": "ebp", "gamma": [0, 5], "policy": ["power-of-two"]}]
    config = {"instances": str(path_of("axsater_7_3")), "methods": methods}
    run_config(config, out=tmp_path, jobs=1)
    cc, *grid = rows(tmp_path)
    assert list(cc)[-5:-2] == ["proven_bound", "option_gamma", "option_policy"]
    assert [row["option_gamma"] for row in (cc, *grid)] == ["", "0", "5"]
    instance = read_instance(path_of("axsater_7_3"))
    holding = instance.holding_cost * instance.demand_rate * (1 - instance.load[:, 0])
    assert int(cc["lots"]) == len(instance.products)
    cycle = float(cc["cycle_time"])
    assert float(cc["cost"]) == pytest.approx(
        instance.setup_cost.sum() / cycle + holding.sum() * cycle / 2
    )


def test_names_are_text_in_a_spreadsheet_and_come_back_as_typed(results):
    for table in "runs.csv", "summary.csv":
        last = rows(results.folder, table)[-1]
        assert (last["case"], last["method"]) == ("'=cover", "'@ga, <b>")
    assert set(results.runs.case) == {"007_m1", "007_m2", "NA_m1", "NA_m2", "=cover"}


def test_runs_without_a_schedule_are_counted_and_not_averaged(results):
    overloaded = results.runs.query("case == 'NA_m1'")
    assert set(overloaded.status) == {"infeasible"}
    assert overloaded.message.str.contains("utilisation is 1.5").all()
    declined = results.summary.query("case == '=cover' and machines == 2 and method == 'cc'")
    assert list(declined[["runs", "ok", "unsupported"]].iloc[0]) == [4, 0, 4]
    assert declined.mean_cost.isna().all()


def test_the_summary_agrees_with_scipy(results):
    cell = "case == '=cover' and machines == 1 and method == 'cc'"
    runs, summary = results.runs.query(cell), results.summary.query(cell).iloc[0]
    assert summary.mean_cost == pytest.approx(runs.cost.mean())
    for gap in "gap_bound_pct", "gap_independent_pct":
        interval = stats.ttest_1samp(runs[gap], 0).confidence_interval()
        figures = [summary[f"{kind}_{gap}"] for kind in ("mean", "max", "ci95_low", "ci95_high")]
        assert figures == pytest.approx([runs[gap].mean(), runs[gap].max(), *interval])


def test_emi_is_given_exactly_where_products_deteriorate(results):
    solved = results.runs.query("status == 'ok'")
    assert list(solved.emi_pct.notna()) == list(solved.case.str.startswith("007"))


def test_the_manifests_config_describes_the_same_runs(results):
    assert {"format", "versions", "commit", "machine"} <= set(results.manifest)
    (resolved := results.folder.parent / "resolved.yaml").write_text(
        json.dumps(results.manifest["config"])
    )
    original = read_design(resolved.with_name("sweep.yaml"))
    assert [run.key for run in read_design(resolved)] == [run.key for run in original]


def test_a_damaged_table_is_refused(results, tmp_path):
    copy = Path(shutil.copytree(results.folder, tmp_path / "copy"))
    (copy / "runs.csv").write_text("case;products\n")
    with pytest.raises(InputError, match=r"runs\.csv is damaged"):
        _ = read_results(copy).runs
    with pytest.raises(InputError, match=r"no results.*try .*copy"):
        read_results(tmp_path)
