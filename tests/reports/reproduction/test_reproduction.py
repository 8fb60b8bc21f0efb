"""The quick reproduction in a folder made by `elsp init`, checked against its raw runs."""

import itertools
import re
import shutil

import pytest
from filelock import FileLock
from matplotlib.image import imread

from elsp_cli.experiments.design.runs import read_design
from elsp_cli.experiments.tables.results import read_results
from elsp_cli.reports.render.output import file_bytes
from elsp_cli.reports.reproduction.studies import STUDIES, reproduction_files, whole_reproduction
from tests.cli.invoking import elsp
from tests.instances import ROOT
from tests.reports.tables import estimate, read_csv, students_interval

pytestmark = pytest.mark.end_to_end

GAP = "gap_independent_pct"


@pytest.fixture(scope="module")
def results(tmp_path_factory, worker_id):
    """Made once: pytest's workers share the folder above their own."""
    own = tmp_path_factory.getbasetemp()
    folder = (own if worker_id == "master" else own.parent) / "quick_reproduction"
    with FileLock(folder.with_suffix(".lock")):
        if not (folder / "results" / "report_quick" / "summary.md").exists():
            assert elsp("init", folder).exit_code == 0
            configs = sorted((folder / "configs" / "report" / "quick").iterdir())
            for arguments in ("run", *configs, "--jobs=1", "--out"), ("report",):
                done = elsp(*arguments, folder / "results")
                assert done.exit_code == 0, done.stderr
    return folder / "results"


def figures(results, study, column, **cell):
    return [float(row[column]) for row in read_csv(results / f"quick_yao_{study}/runs.csv", **cell)]


def only_row(results, table, **cell):
    (row,) = read_csv(results / "report_quick" / f"{table}.csv", **cell)
    return row


@pytest.mark.parametrize(
    ("study", "products", "band", "method", "printed"),
    [
        ("parallel_ebp", "25", "0.5", "carreno", 5.60),
        ("parallel_ebp", "25", "0.6", "carreno-ga-balanced", 4.03),
        ("parallel_ebp_demand", "25", "0.7", "double-ga-random", 3.48),
        ("parallel_ebp", "25", "0.8", "ga-one-stage", 7.66),
        ("parallel_tvls", "10", "0.5", "carreno-dobson-no-idle", 217.23),
        ("parallel_tvls", "30", "0.7", "ga-dobson-no-idle", 6.90),
    ],
)
def test_our_figure_and_its_interval_stand_beside_the_printed_one(
    results, study, products, band, method, printed
):
    cell = {"products": products, "utilization_low": band, "method": method}
    row = only_row(results, f"table_{study}", **cell)
    for gap in GAP, "gap_bound_pct":
        expected = students_interval(figures(results, study, gap, **cell))
        assert estimate(row, gap) == pytest.approx(expected, rel=1e-5)
    assert float(row[f"printed_{GAP}"]) == printed
    assert row["runs"] == row["ok"] == "2"


def test_the_improvement_is_in_points_over_carreno_as_the_report_prints_it(results):
    cell = {"utilization_low": "0.5"}
    carreno, ga = (
        figures(results, "parallel_ebp", GAP, method=method, **cell)
        for method in ("carreno", "ga-one-stage")
    )
    row = only_row(results, "table_parallel_ebp", method="ga-one-stage", **cell)
    assert float(row["improvement_pct"]) == pytest.approx((sum(carreno) - sum(ga)) / 2, rel=1e-5)
    assert float(row["printed_improvement_pct"]) == 4.24


def test_each_stand_in_has_the_utilisation_of_its_printed_data_set(results):
    rows = read_csv(results / "report_quick/table_deteriorating.csv", method="ebp-report")
    assert [row["data_set"] for row in rows] == list("123456") * 2
    for row in rows:
        assert float(row["utilization"]) == pytest.approx(float(row["printed_utilization"]), 2e-4)


def test_our_own_methods_are_in_every_table_and_figure(results):
    paths = [*results.glob("report_quick/table_*.csv"), *results.glob("report_quick/*[23]*.csv")]
    paths = [path for path in paths if not re.search("optimality|demand", path.name)]
    assert len(paths) == 11
    for path in paths:
        assert {row["method"] for row in read_csv(path)} >= {"best", "ebp-search"}, path.name


def test_each_figure_is_drawn_and_has_its_numbers(results):
    sizes = {"figure1": 9, "figure2": 4 * 6, "figure3_10_products": 9 * 4 * 6}
    verdicts = {"agreement": 3 * 4 + 3 * 8 + 6, "agreement_demand": 3 * 4, "maxima": 3 * 8}
    for name, rows in (sizes | verdicts).items():
        assert imread(results / f"report_quick/{name}.png").std() > 0.05
        assert len(read_csv(results / f"report_quick/{name}.csv")) == rows


def test_all_six_findings_are_tested(results):
    rows = read_csv(results / "report_quick/findings.csv", setting="report")
    assert {row["finding"] for row in rows} == set("123456")
    assert all(int(row["pairs"]) >= 2 for row in rows)
    assert any("at equal work" in row["claim"] for row in rows)


@pytest.mark.parametrize("table", ["comparisons", "comparisons_times"])
def test_every_comparison_is_tested(results, table):
    assert {int(row["pairs"]) >= 2 for row in read_csv(results / f"report_quick/{table}.csv")} == {
        True
    }


def test_every_reading_is_run_and_stands_in_the_agreement(results):
    rows = read_csv(results / "report_quick/agreement.csv")
    assert {row["verdict"] for row in rows} <= {"agrees", "between", "differs", "not testable"}
    for row, rank in itertools.product(rows, ("primary", "second", "third")):
        if reading := row[f"{rank}_reading"]:
            if row["table"] == "deteriorating":
                cell = {"instance": f"{reading}_{row['data_set']}", "method": "ebp-report"}
                stored = read_csv(results / "quick_yao_deteriorating/emi.csv", **cell)
                values = [float(each["emi_pct"]) for each in stored]
            else:
                cell = {key: row[key] for key in ("products", "utilization_low")}
                values = figures(results, row["table"], GAP, method=reading, **cell)
            assert float(row[rank]) == pytest.approx(sum(values) / 2, rel=1e-5)


@pytest.mark.parametrize(
    ("study", "count"), [("", 4 * (4 + 1)), ("_decay", 6), ("_integers", 6), ("_parallel", 10)]
)
def test_no_heuristic_beats_the_proved_optimum(results, study, count):
    rows = read_csv(results / f"report_quick/table_optimality{study}.csv")
    assert len(rows) == count
    assert all(row["unproved"] == "0" and float(row["excess_pct"]) > -1e-4 for row in rows)


def test_only_files_of_times_depend_on_the_clock_or_the_machine(results):
    def files(factor):
        studies = {}
        for study in "deteriorating", "parallel_ebp", "nonidentical", "optimality_decay":
            stored = read_results(results / f"quick_yao_{study}")
            stored.runs["seconds"] += factor * stored.runs["replication"]
            stored.manifest["machine"]["processor"] = f"model {factor}"
            studies[study] = stored
        contents = reproduction_files(studies, latex=False)
        return {name: file_bytes(content) for name, content in contents.items()}

    first, second = files(1), files(50)
    changed = {name for name in first if first[name] != second[name]}
    assert changed == {name for name in first if "times" in name} != set()


def test_no_study_reads_the_clock():
    paths = list((ROOT / "configs/report").rglob("*.yaml"))
    assert len(paths) == 2 * len(STUDIES)
    assert not any("time_limit" in path.read_text() for path in paths)


def test_the_five_studies_of_the_first_release_are_a_whole_reproduction():
    assert list(whole_reproduction(dict.fromkeys(STUDIES[:5][::-1]))) == list(STUDIES[:5])
    assert whole_reproduction(dict.fromkeys(STUDIES[1:])) is None


def test_one_study_alone_leaves_the_whole_reproduction_as_it_is(results, tmp_path):
    study = shutil.copytree(results / "quick_yao_deteriorating", tmp_path / "deteriorating")
    assert elsp("report", study).exit_code == 0
    assert (study / "report" / "table_deteriorating.csv").exists()
    assert list(tmp_path.iterdir()) == [study]


@pytest.mark.parametrize(
    ("study", "instances"),
    [
        ("deteriorating", 2 * 6 * 30),
        ("strategies", 9 * 4 * 3 * 20),
        ("parallel_ebp", 3 * 4 * 30),
        ("parallel_tvls", 4 * 4 * 20),
        ("nonidentical", 2 * 4 * 20),
        ("optimality", 2 * 4 * 20),
        ("optimality_decay", 2 * 4 * 20),
        ("optimality_integers", 2 * 4 * 20),
        ("optimality_parallel", 2 * 4 * 20),
        ("parallel_ebp_demand", 3 * 4 * 30),
    ],
)
def test_the_full_studies_have_the_reports_size_and_the_quick_ones_methods(study, instances):
    full, quick = (read_design(ROOT / f"configs/report/{at}{study}.yaml") for at in ("", "quick/"))
    assert (full.name, len(full)) == (f"yao_{study}", instances * len(full.methods))
    assert {each.label for each in full.methods} >= {each.label for each in quick.methods}
