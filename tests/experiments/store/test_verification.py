"""`elsp verify DIR`, on a folder as a co-author gets it, and on one that was tampered with."""

import json
import shutil
from pathlib import Path

import pytest

from elsp_cli import Solver, read_results, run_config, solve
from elsp_cli.experiments.store.entries import RESULTS, SCHEDULES
from elsp_cli.experiments.store.journal import JournalReader, rewrite
from tests.cli.invoking import elsp
from tests.experiments.lab import rows

FORMATS = Path(__file__).parents[1]
LINES = """product,machine,demand_rate,production_rate,setup_time,setup_cost,holding_cost
Crème;=1,west,20,100,0.2,50,0.02
007,west,10,90,0.3,80,0.01
007,east,10,120,0.1,70,0.01
nut,east,15,110,0.2,60,0.03
"""


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    """Its files are gone, and its solver was never installed."""
    home = tmp_path_factory.mktemp("published")
    (home / "lines.csv").write_text(LINES, encoding="utf-8")
    shutil.copy(FORMATS / "format_2" / "cheese.csv", home)
    config = {
        "instances": [home / "lines.csv", home / "cheese.csv"],
        "products": 4,
        "utilization": 0.7,
        "replications": 2,
        "keep_schedules": True,
        "bom": True,
    }
    mine = Solver(
        name="mine",
        summary="",
        run=lambda instance, *_: solve(instance, "carreno").schedule,
        supports={"parallel_machines", "deterioration"},
    )
    run_config(config, solvers=[mine], out=home / "results", jobs=1)
    for path in home.glob("*.csv"):
        path.unlink()
    return home / "results"


@pytest.fixture
def folder(published, tmp_path):
    return shutil.copytree(published, tmp_path / "copy")


def mismatch(folder, *flags):
    done = elsp("verify", folder, *flags)
    assert done.exit_code == 1, done.output
    return done.stderr


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")


def test_every_cost_is_checked_with_no_file_or_plug_in(folder):
    done = elsp("verify", folder)
    assert (done.exit_code, done.stderr) == (0, "")
    assert "6 rows, no mismatch\n  6 schedules replayed\n" in done.stdout
    shown = elsp("show", folder, "--instance", "lines", "--method", "mine", "--format", "json")
    assert json.loads(shown.stdout)["cost"] == pytest.approx(read_results(folder).runs.cost[0])


def test_the_tables_may_have_a_byte_order_mark(folder):
    assert (folder / "runs.csv").read_bytes().startswith(b"\xef\xbb\xbfcase,")
    assert list(read_results(folder).summary.case) == ["lines", "cheese", "A"]


@pytest.mark.parametrize(
    ("table", "column"),
    [
        *(("runs.csv", column) for column in ("cost", "seconds", "cycle_time", "seed")),
        ("summary.csv", "mean_cost"),
        ("emi.csv", "emi_pct"),
    ],
)
def test_an_altered_cell_is_named(folder, table, column):
    value = rows(folder, table)[-1][column]
    edit(folder / table, value, "1" + value.lstrip("-"))
    assert f"{table}: the row of" in (said := mismatch(folder)) and f"has {column} 1" in said


def test_rows_may_be_sorted_but_not_dropped_or_repeated(folder):
    header, *lines = (folder / "runs.csv").read_bytes().splitlines(keepends=True)
    (folder / "runs.csv").write_bytes(b"".join([header, *reversed(lines)]))
    assert elsp("verify", folder).exit_code == 0
    (folder / "runs.csv").write_bytes(b"".join([header, lines[1], *lines[1:]]))
    assert "lacks the row" in (said := mismatch(folder)) and "does not give" in said


def test_a_cost_forged_in_the_journal_too_fails_the_replay(folder):
    lines, place = list(JournalReader(folder, RESULTS)), RESULTS.fields.index("cost")
    lines[0][place] *= 0.999
    rewrite(folder, RESULTS, lines)
    assert "its schedule gives cost" in mismatch(folder)


def test_a_forged_or_damaged_schedule_is_found(folder):
    lines = list(JournalReader(folder, SCHEDULES))
    lines[0][1][0][2][0][-1] *= 0.5
    rewrite(folder, SCHEDULES, lines)
    assert "its schedule is invalid" in mismatch(folder)
    edit(folder / SCHEDULES.name, '"west"', '"east"')
    assert "1 damaged record" in mismatch(folder)


def test_an_altered_instance_is_found(folder):
    edit(next(folder.glob("instances/lines*")), "0.03", "0.003")
    assert "is not as the sweep wrote it" in mismatch(folder)


def test_rows_with_no_schedule_are_counted_and_solve_says_what_it_cannot_reach(folder):
    (folder / SCHEDULES.name).unlink()
    done = elsp("verify", folder)
    assert (done.exit_code, "6 rows not checked" in done.stdout) == (0, True)
    done = elsp("verify", folder, "--solve")
    assert (done.exit_code, "mine cannot be solved again" in done.stdout) == (2, True)


@pytest.mark.parametrize(("name", "replayed"), [("format_1", 0), ("format_2", 6)])
def test_folders_of_earlier_formats_are_checked_and_left_as_they_are(name, replayed):
    done = elsp("verify", FORMATS / name)
    assert (done.exit_code, f" {replayed} schedules replayed" in done.stdout) == (0, True)


@pytest.mark.end_to_end
def test_schedules_are_added_to_a_folder_that_kept_none(tmp_path):
    config = {"products": 4, "utilization": 0.7, "replications": 3, "methods": "cc"}
    costs = list(run_config(config, out=tmp_path, jobs=1).runs.cost)
    assert "3 rows solved again" in elsp("verify", tmp_path, "--solve").stdout
    again = run_config(config | {"keep_schedules": True}, out=tmp_path, jobs=1)
    assert list(again.runs.cost) == costs
    assert "3 schedules replayed" in elsp("verify", tmp_path).stdout


def test_usage_that_fits_neither_form_is_refused(folder):
    assert "--machines does not go with" in elsp("verify", folder, "--machines", 2).stderr
    assert "Missing argument 'SCHEDULE'" in elsp("verify", folder / "runs.csv").stderr
    assert "holds no results" in elsp("verify", folder / "instances").stderr
