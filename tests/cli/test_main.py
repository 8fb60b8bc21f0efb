"""Help, version, `elsp methods` and `elsp init`."""

import subprocess
import sys

import pytest

from elsp_cli import __version__
from elsp_cli.cli.main import main
from elsp_cli.solvers.builtin import BUILTIN
from tests.cli.invoking import elsp, environment
from tests.instances import ROOT


@pytest.mark.parametrize("command", main.commands)
def test_each_commands_help_has_an_example(command):
    assert f"elsp {command}" in elsp(command, "--help").stdout.partition("Examples:")[2]


def test_version():
    assert __version__ in elsp("--version").stdout


def test_the_command_line_loads_no_heavy_library():
    code = "import sys, elsp_cli.cli.main; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], env=environment(), text=True)
    assert not {"numpy", "pandas", "numba", "pydantic", "matplotlib"} & set(loaded.split())


def test_methods_lists_every_method_with_its_options():
    text = elsp("methods").stdout
    listed = [paragraph.partition(":")[0] for paragraph in text.split("\n\n")]
    assert listed[: len(BUILTIN)] == [solver.name for solver in BUILTIN]
    assert "policy (power-of-two or general-integer; default power-of-two)" in text


def test_methods_suggests_the_nearest_name():
    done = elsp("methods", "bets")
    assert done.exit_code == 2
    assert "did you mean 'best'" in done.stderr


def test_init_fills_the_gaps_and_overwrites_nothing(tmp_path):
    data = tmp_path / "new" / "study" / "data"
    assert elsp("init", data.parent).exit_code == 0
    (data / "bomberger.csv").write_text("mine")
    (data / "mallya.csv").unlink()
    again = elsp("init", data.parent)
    assert again.exit_code == 0
    assert "bomberger.csv" in again.stderr
    assert (data / "bomberger.csv").read_text() == "mine"
    assert (data / "mallya.csv").read_bytes() == (ROOT / "data" / "mallya.csv").read_bytes()


def test_init_reports_a_file_in_a_folders_place(tmp_path):
    (tmp_path / "data").write_text("mine")
    done = elsp("init", tmp_path)
    assert done.exit_code == 2
    assert "cannot write" in done.stderr
