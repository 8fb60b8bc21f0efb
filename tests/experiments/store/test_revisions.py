"""Stored results when a plug-in or the bounds change."""

import json
import re
import zlib

import pytest

from elsp_cli import run_config
from tests.experiments.lab import rows

PLUGIN = "products: 3\nutilization: 0.7\nreplications: 2\nmethods: [cc, faulty]"
SHOW = "show", "results/sweep", "--instance", "A_n3_m1_u0.7-0.7_r1", "--method", "faulty"


def edit_lines(path, edit):
    header, *lines = path.read_text().splitlines()
    text = header + "\n"
    for line in lines:
        entry = dict(zip(json.loads(header)["fields"], json.loads(line), strict=True))
        del entry["checksum"]
        rest = json.dumps(list(edit(entry).values()))[1:] + "\n"
        text += f'["{zlib.crc32(rest.encode()):08x}",{rest}'
    path.write_text(text)


def test_an_edited_or_upgraded_plugin_is_solved_again(lab):
    lab.configure(PLUGIN)
    assert lab.run().returncode == 0
    before, manifest = rows(lab.out), json.loads((lab.out / "manifest.json").read_text())
    assert manifest["plugins"]["faulty"]["version"] == "1"

    metadata = lab.site / "faulty-1.dist-info" / "METADATA"
    metadata.write_text(metadata.read_text().replace("\nVersion: 1", "\nVersion: 2"))
    assert "2 the plug-in's source or version changed" in lab.run("--dry-run").stdout
    metadata.write_text(metadata.read_text().replace("\nVersion: 2", "\nVersion: 1"))

    lab.edit_plugin("cycle = 2 *", "cycle = 30 *")
    shown = lab.elsp(*SHOW)
    assert (shown.returncode, "plug-in's source or version changed" in shown.stderr) == (1, True)
    assert "2 done, 2 to do" in lab.run().stderr
    assert float(rows(lab.out)[1]["cycle_time"]) == pytest.approx(
        15 * float(before[1]["cycle_time"])
    )


def test_a_plugins_results_from_the_first_release_are_adopted_once_and_aloud(lab):
    lab.configure(PLUGIN)
    assert lab.run().returncode == 0
    journal = lab.out / "journal.jsonl"
    edit_lines(journal, lambda entry: entry | {"key": re.sub(r"\+\w+", "", entry["key"])})
    assert "2 result(s) of the plug-in 'faulty'" in lab.run("--quiet").stderr
    assert lab.stored() == 4
    lab.edit_plugin("cycle = 2 *", "cycle = 30 *")
    assert "2 done, 2 to do" in lab.run("--dry-run").stdout


def test_bounds_of_another_revision_are_computed_again_and_never_mixed(lab):
    config = {"products": 4, "utilization": 0.7, "replications": 2, "methods": ["cc", "ebp"]}
    run_config(config, jobs=1)
    expected = rows(lab.out)
    wrong = {"independent_cost": 1.0, "lower_bound": 2.0}
    edit_lines(lab.out / "bounds.jsonl", lambda entry: entry | wrong | {"revision": 0})
    edit_lines(lab.out / "journal.jsonl", lambda entry: entry | wrong | {"bound_revision": 0})

    cut_short = run_config(config, jobs=1, max_time=0.001)
    assert (cut_short.complete, cut_short.runs.cost.count()) == (False, 4)
    assert cut_short.runs[["lower_bound", "gap_bound_pct", "proven_bound"]].isna().all(axis=None)
    assert run_config(config, jobs=1).complete
    assert (rows(lab.out), lab.stored()) == (expected, 4)


def test_a_run_that_only_older_bounds_proved_infeasible_is_solved(lab):
    config = {"products": 4, "utilization": 0.7, "methods": ["cc"]}
    run_config(config, jobs=1)
    (lab.out / "bounds.jsonl").unlink()
    verdict = {"status": "infeasible", "cost": None, "bound_revision": 0}
    edit_lines(lab.out / "journal.jsonl", lambda entry: entry | verdict)
    assert list(run_config(config, jobs=1).runs.status) == ["ok"]
