import json
import shutil

import pytest

from tests.cli.invoking import elsp
from tests.instances import path_of
from tests.reports.names import FILES, METHODS, TITLE


@pytest.fixture(scope="session")
def sweep(tmp_path_factory):
    """A results folder with awkward names, and an overloaded instance that no method solves."""
    folder = tmp_path_factory.mktemp("awkward")
    header = "product,demand_rate,production_rate,setup_time,setup_cost,holding_cost\n"
    (folder / "overloaded.csv").write_text(header + "a,60,100,1,5,1\nb,60,100,1,5,1\n")
    paths = path_of("bomberger"), path_of("mallya"), folder / "overloaded.csv"
    config = {
        "name": TITLE,
        "replications": 2,
        "instances": [{"path": str(p), "name": n} for p, n in zip(paths, FILES, strict=True)],
        "methods": [{"method": "cc", "label": label} for label in METHODS],
    }
    (folder / "sweep.yaml").write_text(json.dumps(config), encoding="utf-8")
    done = elsp("run", folder / "sweep.yaml", "--jobs=1", "--out", folder / "results")
    assert done.exit_code == 0, done.stderr
    return folder / "results"


@pytest.fixture(scope="session")
def report(sweep):
    done = elsp("report", sweep, "--latex", "--out", sweep.parent / "report")
    assert done.exit_code == 0, done.stderr
    assert "runs gave no schedule" in done.stderr
    return sweep.parent / "report"


@pytest.fixture
def copy(sweep, tmp_path):
    return shutil.copytree(sweep, tmp_path / "copy")
