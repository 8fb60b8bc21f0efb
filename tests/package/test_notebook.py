"""Solvers that no package provides, defined in `__main__` as a notebook's are."""

import json
import subprocess
import sys
import threading

import pytest

import elsp_cli
from tests.cli.invoking import elsp, environment
from tests.experiments.lab import rows

pytestmark = pytest.mark.end_to_end

NOTEBOOK = """
import elsp_cli as elsp
SLACK = 2

class Stretch(elsp.Options):
    factor: float = 1.0

def rotate(instance, options, context):
    setups, loads = instance.setup_time[:, 0], instance.load[:, 0]
    cycle, lots, now = SLACK * options.factor * setups.sum() / (1 - loads.sum()), [], 0.0
    for name, setup, load, demand in zip(instance.products, setups, loads, instance.demand_rate):
        lots.append(elsp.Lot(name, now, now + setup, now + setup + load * cycle, demand * cycle))
        now = lots[-1].end
    return elsp.Solution(elsp.Schedule([elsp.MachineSchedule("1", cycle, lots)]), note="mine")

mine = elsp.Solver(name="mine", summary="", run=rotate, options=Stretch)
config = {"products": 4, "utilization": 0.7, "replications": 3}
config["methods"] = [{"method": "mine", "factor": [1, 3]}]
first = elsp.run_config(config, solvers=[mine], jobs=2).runs
assert first.equals(elsp.run_config(config, solvers=[mine], jobs=2).runs)
SLACK = 4
second = elsp.run_config(config, solvers=[mine], jobs=1).runs
assert list(second.cycle_time / first.cycle_time) == [2] * 6
"""


def test_a_notebooks_solver_is_swept_resumed_edited_and_shown(tmp_path):
    done = subprocess.run(
        [sys.executable, "-c", NOTEBOOK], cwd=tmp_path, env=environment(), capture_output=True
    )
    assert (done.returncode, done.stdout, done.stderr) == (0, b"", b"")
    folder = tmp_path / "results" / "sweep"
    row = rows(folder)[-1]
    assert (row["message"], row["option_factor"]) == ("mine", "3")
    flags = "--instance", row["instance"], "--method", row["method"], "--format", "json"
    assert json.loads(elsp("show", folder, *flags).stdout)["cost"] == float(row["cost"])


def test_a_solver_that_cannot_travel_is_refused_before_any_work(tmp_path):
    lock = threading.Lock()
    stuck = elsp_cli.Solver(name="stuck", summary="", run=lambda *_: lock)
    with pytest.raises(elsp_cli.InputError, match="cannot be sent to a worker"):
        elsp_cli.run_config({"products": 3, "methods": [stuck]}, out=tmp_path)
    assert not (tmp_path / "runs.csv").exists()


def test_a_bare_function_is_refused_as_a_method():
    (instance,) = elsp_cli.generate_instances(products=3, utilization=0.5).values()
    with pytest.raises(elsp_cli.InputError, match=r"a name or an elsp_cli\.Solver"):
        elsp_cli.solve(instance, lambda *_: None)
