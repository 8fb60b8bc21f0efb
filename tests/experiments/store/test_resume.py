import json
import re
import shutil
from pathlib import Path

import pytest

from elsp_cli.experiments.design.runs import read_design
from elsp_cli.experiments.recovery import Recovery
from elsp_cli.experiments.store import provenance
from elsp_cli.experiments.store.entries import RESULTS, result_entries
from elsp_cli.experiments.store.journal import JournalReader
from elsp_cli.experiments.sweep import run_config
from elsp_cli.experiments.tables.results import read_results
from elsp_cli.solvers.registry import get_solver
from tests.cli.invoking import elsp
from tests.experiments.lab import rows, untimed
from tests.instances import path_of
from tests.windows import hold_open

CONFIG = """
instances: [a.csv]
products: 5
cases: [A, B2]
utilization: 0.7
replications: 2
methods: [cc, tvls]
"""
FORMAT_1 = Path(__file__).parents[1] / "format_1"


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    shutil.copy(path_of("mallya"), folder / "a.csv")
    (folder / "sweep.yaml").write_text(CONFIG)
    run_config(folder / "sweep.yaml", out=folder / "results" / "sweep", jobs=1)
    return folder


@pytest.fixture
def lab(lab, finished):
    shutil.copytree(finished, lab.folder, dirs_exist_ok=True)
    return lab


def run(*flags):
    return elsp("run", "sweep.yaml", "--jobs", 1, *flags)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize(
    ("old", "new", "to_do", "why"),
    [
        ("[cc, tvls]", "[{method: tvls, idle: true, label: x}, cc]\ntimeout: 9", 0, ""),
        ("[A, B2]", "{mine: {setup_cost: [200, 400]}, A: }\nspoilage_factor: 3", 0, ""),
        ("replications: 2", "replications: 3", 6, "6 new"),
        ("[A, B2]", "[C1, A, B2]", 4, "4 new"),
        ("[cc, tvls]", "[ebp, cc, tvls]", 6, "6 new"),
        ("tvls]", "{method: tvls, idle: false}]", 6, "6 the options changed"),
        ("products", "seed: 1\nproducts", 12, "12 the seed changed"),
        ("products", "ranges: {holding_cost: 1}\nproducts", 8, "8 the instance data changed"),
    ],
)
def test_a_dry_run_says_what_an_edit_leaves_to_do(lab, old, new, to_do, why):
    before = contents(lab.out)
    lab.configure(CONFIG.replace(old, new))
    said = run("--dry-run").stdout
    assert f" done, {to_do} to do" in said
    assert why in said
    assert contents(lab.out) == before


def test_a_file_is_known_by_its_data(lab):
    text = (lab.folder / "a.csv").read_text()
    (lab.folder / "a.csv").write_text(text.replace(",", ";") + "\n")
    assert "12 done, 0 to do" in run("--dry-run").stdout
    (lab.folder / "a.csv").write_text(text + "extra,1,1000,0.1,5,0.1\n")
    assert "4 the instance data changed" in run("--dry-run").stdout


def test_tables_follow_the_config_while_other_results_are_kept(lab):
    original = rows(lab.out)
    lab.configure(CONFIG.replace("[cc, tvls]", "[ebp, cc]"))
    assert run().exit_code == 0
    assert lab.stored() == 18
    assert rows(lab.out)[1::2] == original[::2]
    lab.configure(CONFIG)
    assert run().exit_code == 0
    assert (lab.stored(), rows(lab.out)) == (18, original)


def test_fresh_recomputes_this_config_and_touches_nothing_else(lab):
    (lab.out / "notes.txt").write_text("mine")
    lab.configure(CONFIG.replace("[cc, tvls]", "[cc]"))
    assert "6 --fresh" in run("--fresh", "--dry-run").stdout
    assert "0 done, 6 to do" in run("--fresh").stderr
    assert (lab.out / "notes.txt").read_text() == "mine"
    lab.configure(CONFIG)
    assert "12 done, 0 to do" in run("--dry-run").stdout


@pytest.mark.parametrize(
    ("harm", "notice", "redone"),
    [
        (lambda data: data[:-20], "last record was torn", 1),
        (lambda data: data.replace(b'"ok"', b'"OK"', 1), "1 damaged record", 1),
        (lambda data: b"\0" * 30 + data[30:], "1 damaged record", 0),
        (lambda data: data[:10], "12 are taken back", 0),
    ],
)
def test_damage_to_the_journal_costs_only_what_it_hit(lab, harm, notice, redone):
    expected, journal = untimed(lab.out), lab.out / "journal.jsonl"
    journal.write_bytes(harm(journal.read_bytes()))
    done = run()
    assert notice in done.stderr
    assert f"{redone} to do" in done.stderr
    assert untimed(lab.out) == expected
    assert run("--quiet").output == ""


def test_someone_elses_table_is_not_overwritten(lab):
    (lab.folder / "runs.csv").write_text("mine")
    done = run("--out", ".", "--fresh")
    assert (done.exit_code, (lab.folder / "runs.csv").read_text()) == (2, "mine")


@pytest.mark.parametrize("name", ["journal.jsonl", "manifest.json"])
def test_a_later_format_is_refused_and_left_alone(lab, name):
    (lab.out / name).write_text((lab.out / name).read_text().replace('"format": ', '"format": 9'))
    before = contents(lab.out)
    done = run("--fresh")
    assert done.exit_code == 2
    assert "has format 9" in done.stderr
    assert contents(lab.out) == before


def test_a_folder_of_format_1_still_opens(tmp_path):
    folder = shutil.copytree(FORMAT_1, tmp_path / "old")
    runs = read_results(folder).runs
    assert list(runs.status) == ["ok", "unsupported"] * 2 + ["ok"] * 4
    assert runs.emi_pct.count() == 2
    assert "finished" in elsp("status", folder).stdout
    entries = result_entries(JournalReader(folder, RESULTS))
    assert sorted(each.outcome.cost or 0 for each in entries) == sorted(runs.cost.fillna(0))


@pytest.mark.parametrize("journal_is_lost", [False, True])
def test_a_folder_of_format_1_resumes_without_solving(tmp_path, monkeypatch, journal_is_lost):
    for name in "cc", "tvls":  # a later revision would rightly solve again
        monkeypatch.setitem(vars(get_solver(name)), "revision", 1)
    folder = shutil.copytree(FORMAT_1, tmp_path / "old")
    if journal_is_lost:
        (folder / "journal.jsonl").unlink()
    done = elsp("run", folder / "sweep.yaml", "--out", folder, "--jobs", 1)
    assert (done.exit_code, "8 done, 0 to do" in done.stderr) == (0, True)
    assert rows(folder, "emi.csv") == rows(FORMAT_1, "emi.csv")
    for old, new in zip(rows(FORMAT_1), rows(folder), strict=True):
        for column in "status", "cost", "seconds", "seed", "message":
            assert new[column] == old[column]
        assert float(new["lower_bound"]) == pytest.approx(float(old["lower_bound"]))
        assert float(new["proven_bound"]) >= float(new["lower_bound"])


@pytest.mark.parametrize("lines_left", [None, 0, 1, 7])
def test_what_the_journal_has_lost_comes_back_from_the_tables(lab, lines_left):
    expected, journal = rows(lab.out), lab.out / "journal.jsonl"
    journal.write_bytes(b"".join(journal.read_bytes().splitlines(keepends=True)[:lines_left]))
    if lines_left is None:
        journal.unlink()
    assert "are taken back" in run("--max-time", "0.001s", "--quiet").stderr
    assert (rows(lab.out), lab.stored()) == (expected, 12)


def test_rows_that_a_spreadsheet_has_rounded_are_kept_but_not_trusted(lab):
    table = lab.out / "runs.csv"
    rounded = re.sub(r"(\.\d{4})\d+", r"\1", table.read_text())
    table.write_text(rounded)
    (lab.out / "journal.jsonl").unlink()
    assert "12 to do" in run("--max-time", "0.001s").stderr
    assert [path.read_text() for path in lab.out.glob("previous/*/runs.csv")] == [rounded]


@pytest.mark.parametrize("flags", [["--fresh"], ["--set", "seed=1"]])
def test_finished_tables_are_copied_before_unfinished_ones_replace_them(lab, flags):
    expected = rows(lab.out)
    for _ in range(2):
        assert run(*flags, "--max-time", "0.001s").exit_code == 3
    assert list(map(rows, lab.out.glob("previous/*"))) == [expected]


def test_a_fresh_run_that_was_killed_does_not_get_its_old_rows_back(lab):
    Recovery(read_design("sweep.yaml"), lab.out).mend(fresh=True)
    assert "12 to do" in run("--dry-run").stdout


def test_method_solves_only_its_own_rows_and_keeps_the_others(lab):
    before = rows(lab.out)
    done = run("--method", "tvls", "--fresh")
    assert (done.exit_code, "6 runs, 0 done, 6 to do" in done.stderr) == (0, True)
    assert rows(lab.out)[::2] == before[::2]
    assert len(rows(lab.out)) == 12


def test_our_drafts_are_swept_up_and_no_others(lab):
    ours, other = lab.out / ".runs.csv.0a1b2c3d.part", lab.out / ".wheel.png.0a1b2c3d.part"
    ours.touch()
    other.touch()
    assert run().exit_code == 0
    assert (ours.exists(), other.exists()) == (False, True)


def test_a_folder_of_format_2_is_converted_whole_with_its_machine(tmp_path):
    original = FORMAT_1.with_name("format_2")
    folder = shutil.copytree(original, tmp_path / "old")
    assert len(read_results(folder).runs) == 24
    Recovery(read_design(folder / "sweep.yaml"), folder).mend(fresh=False)
    old, new = (list(JournalReader(each, RESULTS)) for each in (original, folder))
    assert new == [[*line, None, None, None, 1, None] for line in old]
    assert provenance.read_provenance(folder)[1].machine == machine_in(original)
    assert elsp("verify", folder).exit_code == 0


def machine_in(folder):
    return json.loads((folder / "manifest.json").read_text())["machine"]


def test_each_run_that_solved_is_recorded_and_no_other(lab, monkeypatch):
    first = machine_in(lab.out)
    monkeypatch.setattr(provenance, "machine", lambda: first | {"host": "laptop"})
    run()
    assert machine_in(lab.out) == first
    run("--set", "replications=3")
    solved_by = read_results(lab.out).manifest["solved_by"]
    hosts = [(each["machine"]["host"], each["runs"]) for each in solved_by]
    assert hosts == [(first["host"], 12), ("laptop", 6)]
    assert not (lab.out / "previous").exists()


def test_a_lower_timeout_holds_for_stored_rows_and_loses_none(lab):
    before = rows(lab.out)
    limit = sorted(float(row["seconds"]) for row in before)[5]
    assert run("--set", f"timeout={limit}").exit_code == 1
    for old, new in zip(before, rows(lab.out), strict=True):
        assert (new["status"] == "timeout") == (float(old["seconds"]) > limit) == (not new["cost"])
    assert elsp("verify", lab.out).exit_code == 0
    assert (run().exit_code, rows(lab.out)) == (0, before)


@pytest.mark.parametrize("change", ["methods=[cc]", "replications=1", "cases=[B2]"])
def test_another_configs_tables_are_copied_before_they_are_replaced(lab, change):
    before = rows(lab.out)
    assert "earlier tables are kept" in run("--set", change).stderr
    assert list(map(rows, lab.out.glob("previous/*"))) == [before]


@pytest.mark.parametrize("name", ["runs.csv", "summary.csv"])
def test_a_table_open_in_excel_leaves_a_matching_set_and_readers_use_the_journal(
    lab, monkeypatch, name
):
    tables = "runs.csv", "summary.csv", "manifest.json"
    before = [(lab.out / each).read_bytes() for each in tables]
    hold_open(monkeypatch, Path("results", "sweep", name))
    done = run("--set", "methods=[cc]")
    assert (done.exit_code, "once it is closed" in done.stderr) == (1, True)
    assert [(lab.out / each).read_bytes() for each in tables] == before
    assert list(read_results(lab.out).runs.method) == ["cc"] * 6
