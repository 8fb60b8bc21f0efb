import json
import subprocess
import sys

import pytest

import elsp_cli
from tests.cli.invoking import environment
from tests.instances import ROOT, path_of


@pytest.mark.parametrize("name", elsp_cli.__all__)
def test_every_public_name_exists_and_is_documented(name):
    assert getattr(elsp_cli, name).__name__ == name
    assert f"`{name}" in (ROOT / "docs" / "api.md").read_text(encoding="utf-8")


def test_a_misspelt_name_is_an_attribute_error():
    assert not hasattr(elsp_cli, "slove")


def test_read_solve_and_verify():
    instance = elsp_cli.read_instance(path_of("axsater_7_3"))
    result = elsp_cli.solve(instance, "cc")
    assert result.lower_bound == pytest.approx(130.1817, abs=5e-5)
    assert elsp_cli.verify(instance, result.schedule).cost == pytest.approx(133.4807, abs=5e-5)
    with pytest.raises(elsp_cli.InvalidSchedule, match="missing"):
        elsp_cli.verify(instance, elsp_cli.Schedule([]))


def test_a_config_runs_a_planners_file(tmp_path):
    (tmp_path / "plant.yaml").write_text(
        f"""
        instances:
          - path: {json.dumps(str(path_of("bomberger_as_typed")))}
            hours_per_day: 8
            days_per_year: 240
            holding_rate: 0.1
        methods: [cc]
        """
    )
    results = elsp_cli.run_config(tmp_path / "plant.yaml", out=tmp_path / "out", jobs=1)
    assert results.runs["cost"].tolist() == pytest.approx([41.1657], abs=5e-5)


def test_the_library_prints_nothing():
    code = "import elsp_cli as e, sys; e.solve(e.read_instance(sys.argv[1]), 'cc')"
    command = [sys.executable, "-c", code, path_of("bomberger")]
    assert subprocess.check_output(command, env=environment(), stderr=subprocess.STDOUT) == b""
