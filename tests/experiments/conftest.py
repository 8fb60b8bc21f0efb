import contextlib

import pytest

from elsp_cli.experiments.design.runs import read_design
from tests.experiments.lab import Lab


@pytest.fixture
def lab(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with contextlib.closing(Lab(tmp_path)) as lab:
        yield lab


@pytest.fixture
def plan_of(tmp_path):
    def load(text):
        path = tmp_path / "sweep.yaml"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_design(path)

    return load
