import csv
import json
import shutil

import pytest

from elsp_cli import read_instance, run_config, verify
from tests.cli.invoking import elsp
from tests.experiments.lab import rows
from tests.instances import ROOT, path_of

CONFIG = """
instances: plant.csv
products: 5
machines: [2]
utilization: 0.6
replications: 2
methods:
  - cc
  - {method: ga-one-stage, effort: [0.05, 0.1], label: ga}
  - {method: ga-one-stage, time_limit: 0.05, label: timed}
"""


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    study = tmp_path_factory.mktemp("study")
    shutil.copy(path_of("bomberger"), study / "plant.csv")
    (study / "sweep.yaml").write_text(CONFIG)
    run_config(study / "sweep.yaml", out=study / "out", jobs=1)
    return study


@pytest.fixture
def out(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "moved") / "out"


def show(folder, instance, method, *flags):
    return elsp("show", folder, "--instance", instance, "--method", method, *flags)


def test_every_rows_schedule_has_its_cost_lots_cycle_and_bound(out):
    solved = [row for row in rows(out) if row["status"] == "ok"]
    assert len(solved) == 12
    for row in solved:
        flags = "--replication", row["replication"], "--format", "json"
        done = show(out, row["instance"], row["method"], *flags)
        shown = json.loads(done.stdout)
        assert (done.exit_code, shown["cost"]) == (0, float(row["cost"]))
        assert shown["lower_bound"] == float(row["proven_bound"])
        assert sum(len(machine["lots"]) for machine in shown["machines"]) == int(row["lots"])
        assert max(each["cycle_time"] for each in shown["machines"]) == float(row["cycle_time"])


def test_a_schedule_that_depends_on_the_clock_is_not_solved_again(out, monkeypatch):
    monkeypatch.setattr("elsp_cli.solvers.solve.get_solver", None)
    (saved := out / "wheel.json").write_text(show(out, "plant", "timed", "--format", "json").stdout)
    cost = verify(read_instance(out.parent / "plant.csv", machines=2), saved).cost
    assert cost == float(rows(out)[3]["cost"])


def test_text_run_list_and_plot(out):
    done = show(out, "plant", "timed", "--plot", out / "wheel.svg")
    assert "10 products on 2 machines" in done.stdout
    assert "<svg" in (out / "wheel.svg").read_text()
    run_list = csv.DictReader(show(out, "plant", "timed", "--format", "csv").stdout.splitlines())
    assert len(list(run_list)) == int(rows(out)[3]["lots"])


@pytest.mark.parametrize("method", ["ga:effort=0.1", "timed"])
def test_an_edited_file_is_named_as_the_cause_of_another_cost(out, method):
    with (out.parent / "plant.csv").open("a") as file:
        file.write("extra,1,1000,0.1,5,0.1\n")
    done = show(out, "plant", method)
    assert (done.exit_code, "the instance data changed" in done.stderr) == (1, True)


def test_a_config_that_has_moved_can_be_named(out, tmp_path):
    alone = shutil.move(out, tmp_path / "alone")
    assert "--config" in show(alone, "plant", "timed").stderr
    assert show(alone, "plant", "timed", "--config", out.parent / "sweep.yaml").exit_code == 0


@pytest.mark.parametrize(
    ("asked", "code", "words"),
    [
        (["plnt", "cc"], 2, "did you mean 'plant'"),
        (["A_n5_m2_u0.6-0.7_r1", "cc"], 2, "did you mean 'A_n5_m2_u0.6-0.6_r1'"),
        (["plant", "timd"], 2, "did you mean 'timed'"),
        (["plant", "cc", "--replication", 3], 2, "choose from 1 to 2"),
        (["plant", "cc"], 1, "unsupported"),
    ],
)
def test_a_row_without_a_schedule_is_explained(out, asked, code, words):
    done = show(out, *asked)
    assert (done.exit_code, done.stdout) == (code, "")
    assert words in done.stderr


def test_a_folder_of_format_1_has_its_schedules():
    folder = ROOT / "tests" / "experiments" / "format_1"
    for row in rows(folder)[0], rows(folder)[-1]:
        done = show(folder, row["instance"], row["method"], "--format", "json")
        assert json.loads(done.stdout)["cost"] == pytest.approx(float(row["cost"]), rel=1e-9)
