"""`--compare` and `--reference`, and what a report does not take on trust."""

import json
import shutil

import pytest

from elsp_cli import InputError, read_results, run_config, write_report
from elsp_cli.reports.render.output import write_files
from elsp_cli.reports.sweep.comparison import compare
from tests.cli.invoking import elsp
from tests.instances import path_of
from tests.reports.tables import read_csv, runs_of


@pytest.fixture(scope="module")
def versions(tmp_path_factory):
    """The same data under other names; B has one instance more, and another `mine`."""
    home = tmp_path_factory.mktemp("versions")
    for name, method, file, more in ("A", "cc", "mallya", 0), ("B", "tvls", "renamed", 1):
        config = {
            "instances": {"path": path_of("mallya"), "name": file},
            "products": 5,
            "cases": {name: {}},
            "utilization": 0.7,
            "replications": 2 + more,
            "methods": {"method": method, "label": "mine"},
        }
        run_config(config, out=home / name, jobs=1)
    return home


@pytest.fixture
def home(versions, tmp_path):
    return shutil.copytree(versions, tmp_path / "home")


def edit_manifest(folder, change):
    manifest = json.loads((folder / "manifest.json").read_text())
    change(manifest)
    (folder / "manifest.json").write_text(json.dumps(manifest))


def test_two_versions_are_paired_by_their_data_and_another_machine_is_warned_of(home):
    edit_manifest(home / "B", lambda each: each["solved_by"][0]["machine"].update(host="laptop"))
    flags = "--compare", "--reference", "A/mine", "--out", home / "both"
    done = elsp("report", home / "A", home / "B", *flags)
    for text in done.stderr, (home / "both" / "report.html").read_text(encoding="utf-8"):
        assert "timed on different machines" in text and "B on laptop" in text
        assert "B: 1 instance(s) are left out" in text
    old, new = (read_results(home / name).runs.groupby("instance", sort=False) for name in "AB")
    gaps = 100 * (new.cost.mean().to_numpy()[:3] / old.cost.mean().to_numpy() - 1)
    (row,) = read_csv(home / "both" / "reference.csv", method="B/mine")
    assert row["instances"] == "3"
    assert float(row["gap_reference_pct"]) == pytest.approx(gaps.mean(), rel=1e-5)


def test_what_cannot_be_compared_is_refused_before_anything_is_written(home):
    run_config({"products": 3, "utilization": 0.7, "methods": "cc"}, out=home / "C", jobs=1)
    for folders, keywords, cause in [
        ("AC", {}, "no instance in common"),
        ("AA", {}, "two or more results folders"),
        ("AB", {"reference": "mine"}, "no method labelled 'mine'"),
        ("A", {"reference": "mien"}, "did you mean 'mine'"),
    ]:
        with pytest.raises(InputError, match=cause):
            write_report([home / name for name in folders], out=home / "out", **keywords)
    assert not (home / "out").exists()


def test_an_exact_reference_counts_the_instances_that_it_proved():
    runs = runs_of({"exact": [100, 200, 100, None], "mine": [100.005, 220, 90, 100]})
    runs["class_bound"] = [100, 200, 80, *[None] * 5]
    runs["optimal_in_class"] = [True, True, *[False] * 6]
    _, mine = compare(runs, reference="exact").reference.to_dict("records")
    counts = [mine[key] for key in ("instances", "cheaper", "dearer", "proved", "reached")]
    assert counts == [3, 1, 2, 2, 1]
    assert mine["gap_reference_pct"] == pytest.approx(0.005 / 3)
    assert mine["gap_proved_pct"] == pytest.approx(10.005 / 2)


def test_an_altered_table_gives_way_to_the_journal_and_is_refused_without_one(home):
    folder = home / "A"
    cost, gap = (read_csv(folder / "runs.csv")[0][key] for key in ("cost", "gap_bound_pct"))
    table = folder / "runs.csv"
    table.write_text(table.read_text().replace(cost, "1.5").replace(gap, "-90"))
    assert "runs.csv was altered" in elsp("report", folder).stderr
    shown = read_csv(folder / "report" / "gaps.csv")[0]["gap_bound_pct"]
    assert float(shown) == pytest.approx(float(gap), rel=1e-5)
    (folder / "journal.jsonl").unlink()
    done = elsp("report", folder)
    assert (done.exit_code, "costs less than its bound" in done.stderr) == (2, True)


@pytest.mark.parametrize("listed", [True, False])
def test_a_new_report_removes_the_old_ones_files_and_no_others(tmp_path, listed):
    write_files(tmp_path, dict.fromkeys(["report.html", "gaps.tex", "gaps.pdf", "pairs.tex"], b"1"))
    (tmp_path / "paper.tex").write_text("mine")
    if listed:
        (tmp_path / "pairs.tex").write_text("edited")
    else:  # as an earlier release left it
        (tmp_path / ".report-files.json").unlink()
    write_files(tmp_path, {"report.html": b"2", "gaps.csv": "è".encode()}, bom=True)
    left = {path.name for path in tmp_path.glob("[!.]*")}
    assert left == {"report.html", "gaps.csv", "paper.tex", *["pairs.tex"] * listed}
    assert (tmp_path / "gaps.csv").read_bytes() == b"\xef\xbb\xbf\xc3\xa8"
