"""The worked example, installed into a folder of its own without the network."""

import csv
import json
import subprocess
import sys

import pytest

from tests.cli.invoking import PROCESS, environment
from tests.instances import ROOT, path_of

pytestmark = pytest.mark.end_to_end

EXAMPLE = ROOT / "examples" / "elsp_rotation"


@pytest.fixture(scope="module")
def elsp(tmp_path_factory):
    site = tmp_path_factory.mktemp("site")
    offline = "--no-index", "--no-build-isolation", "--disable-pip-version-check"
    pip = sys.executable, "-m", "pip", "install", "--quiet", *offline
    subprocess.run([*pip, "--target", site, EXAMPLE], check=True)

    def elsp(*arguments):
        return subprocess.check_output([*PROCESS, *arguments], env=environment(site), text=True)

    return elsp


def test_the_plugin_is_listed_with_its_option(elsp):
    assert "reserve (number >= 0, < 1; default 0.0)" in elsp("methods")


def test_the_plugin_solves_a_file_with_its_option(elsp):
    flags = "--method=rotation", "--option=reserve=0.05", "--format=json"
    (machine,) = json.loads(elsp("solve", path_of("bomberger"), *flags))["machines"]
    assert machine["lots"][-1]["end"] == pytest.approx(0.95 * machine["cycle_time"])


def test_the_plugin_is_priced_like_a_built_in_method_in_a_parallel_sweep(elsp, tmp_path):
    elsp("run", EXAMPLE / "sweep.yaml", "--jobs", "2", "--out", tmp_path)
    costs = {}
    with (tmp_path / "runs.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            costs.setdefault(row["method"], []).append(float(row["cost"]))
    assert len(costs["cc"]) == 10
    assert costs["rotation"] == pytest.approx(costs["cc"])
    assert sum(costs["rotation-10"]) > sum(costs["cc"])
