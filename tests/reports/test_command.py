"""`elsp report` on folders that are unfinished, damaged or not results at all."""

import json
import shutil
import subprocess
import sys

import pandas as pd
import pytest

from elsp_cli import read_results, run_config, write_report
from tests.cli.invoking import elsp, environment
from tests.instances import path_of
from tests.reports.tables import read_csv


def keep_runs(folder, choose):
    runs = choose(pd.read_csv(folder / "runs.csv", dtype=str, keep_default_na=False))
    (folder / "journal.jsonl").unlink()
    runs.to_csv(folder / "runs.csv", index=False)
    manifest = json.loads((folder / "manifest.json").read_text(encoding="utf-8"))
    manifest |= {"complete": False, "statuses": runs["status"].value_counts().to_dict()}
    (folder / "manifest.json").write_text(json.dumps(manifest))


def refusal(*arguments):
    done = elsp("report", *arguments)
    assert (done.exit_code, done.stdout) == (2, "")
    return done.stderr


def test_it_writes_tables_and_figures(report):
    tables = "methods", "gaps", "pairs", "times", "failures"
    wanted = {f"{name}.{kind}" for name in tables for kind in ("csv", "tex")}
    wanted |= {f"{name}.{kind}" for name in ("gaps", "profile", "times") for kind in ("png", "pdf")}
    assert {path.name for path in report.iterdir()} >= wanted | {"report.html", "profile.csv"}


def test_it_loads_no_solver_and_gives_the_same_files_again(sweep, report, tmp_path):
    code = (
        "import sys; from elsp_cli.cli.main import main; main(standalone_mode=False);"
        "assert 'numba' not in sys.modules"
    )
    command = [sys.executable, "-c", code, "report", sweep, "--out", tmp_path]
    subprocess.run(command, env=environment(), check=True, capture_output=True)
    again = {path.name: path.read_bytes() for path in tmp_path.glob("[!.]*")}
    assert again == {name: (report / name).read_bytes() for name in again} != {}


def test_an_unfinished_sweep_in_which_nothing_was_solved_says_both(copy):
    keep_runs(copy, lambda runs: runs[runs["status"] != "ok"][:3])
    done = elsp("report", copy, "--latex")
    for text in done.stderr, (copy / "report" / "report.html").read_text(encoding="utf-8"):
        assert "unfinished: 3 of 48 runs" in text and "3 of 3 runs gave no schedule" in text


def test_a_sweep_with_no_runs_yet_is_refused(copy):
    keep_runs(copy, lambda runs: runs[:0])
    assert "no finished runs yet" in refusal(copy)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: text[: text.rindex("\n", 0, -1) + 1], "does not hold the 48 runs"),
        (lambda text: text.replace("gap_bound_pct", "gap"), "has no 'gap_bound_pct'"),
        (lambda text: text.replace(",ok,", ",ok,x", 1), "is damaged"),
    ],
)
def test_a_damaged_table_is_refused_by_name(copy, damage, cause):
    path = copy / "runs.csv"
    path.write_text(damage(path.read_text(encoding="utf-8")), encoding="utf-8")
    message = refusal(copy)
    assert str(path) in message and cause in message


def test_a_wrong_folder_is_refused_before_anything_is_written(copy, tmp_path):
    assert "nowhere" in refusal(copy, tmp_path / "nowhere")
    assert not (copy / "report").exists()


def test_two_sweeps_of_one_name_cannot_share_an_out_folder(copy, tmp_path):
    twin = shutil.copytree(copy, tmp_path / "elsewhere" / copy.name)
    assert "would mix" in refusal(copy, twin, "--out", tmp_path / "out")


def test_a_folder_that_cannot_be_made_is_refused(copy):
    keep_runs(copy, lambda runs: runs[-1:])
    assert "choose another folder with --out" in refusal(copy, "--out", copy / "runs.csv" / "x")


def test_method_chooses_what_is_compared(sweep, tmp_path):
    page = write_report(read_results(sweep), out=tmp_path, methods=["007", "<b>"])
    assert "12 runs of 2 of the 8 methods" in page.read_text(encoding="utf-8")
    assert [row["method"] for row in read_csv(tmp_path / "methods.csv")] == ["<b>", "007"]
    assert len(read_csv(tmp_path / "pairs.csv")) == 1


def test_an_unknown_label_gets_the_nearest_before_anything_is_written(copy):
    assert "did you mean '_first'" in refusal(copy, "--method", "007", "--method", "first")
    assert not (copy / "report").exists()


def test_what_the_model_left_out_of_a_file_and_a_plug_ins_source_are_on_the_page(copy):
    keep_runs(copy, lambda runs: runs[:1])
    manifest = json.loads((copy / "manifest.json").read_text(encoding="utf-8"))
    manifest["instance_warnings"] = {name: ["crews are not modelled"] for name in "xyz"}
    manifest["plugins"] = {"mine": {"version": "1.2", "source": "0fa3"}}
    (copy / "manifest.json").write_text(json.dumps(manifest))
    page = write_report(copy).read_text(encoding="utf-8")
    assert "x and 2 more: crews are not modelled" in page
    assert "version 1.2, source 0fa3" in page


def test_a_sweeps_grids_reach_its_report(tmp_path):
    config = {
        "instances": {"path": path_of("bomberger"), "utilization": [0.3, 0.6]},
        "methods": ["cc", {"method": "tvls", "idle": [True, False]}],
    }
    results = run_config(config, out=tmp_path, jobs=1)
    folder = write_report(results, methods="tvls").parent
    costs = results.runs.groupby("method")["cost"].mean()
    assert [(row["value"], float(row["cost"])) for row in read_csv(folder / "options.csv")] == [
        (value, pytest.approx(costs[f"tvls:idle={value}"], rel=1e-5)) for value in ("true", "false")
    ]
    assert {"option_idle.png", "setting_utilization.png"} <= {p.name for p in folder.iterdir()}
