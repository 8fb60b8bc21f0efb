"""The manual's quick commands: lines that start with `elsp ` in blocks marked `sh`.

Each page runs in order in a new folder made by `elsp init`. Slow commands go in `text` blocks.
"""

import re
import shlex
import subprocess
import sys
import textwrap

import pytest

from tests.cli.invoking import PROCESS, elsp, environment
from tests.instances import ROOT

PAGES = ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))


def blocks(page, language):
    found = re.findall(rf"(?ms)^ *```{language}\n(.*?)^ *```", page.read_text(encoding="utf-8"))
    return "".join(map(textwrap.dedent, found))


def commands(page):
    return re.findall(r"(?m)^elsp .*", blocks(page, "sh").replace("\\\n", ""))


@pytest.fixture
def run(tmp_path):
    def run(*command):
        return subprocess.run(
            command, cwd=tmp_path, env=environment(), capture_output=True, encoding="utf-8"
        )

    assert elsp("init", tmp_path).exit_code == 0
    return run


@pytest.mark.end_to_end
@pytest.mark.parametrize("page", list(filter(commands, PAGES)), ids=lambda page: page.name)
def test_documented_commands_succeed(run, page):
    define = f'elsp() {{ {shlex.join(PROCESS)} "$@"; }}'
    for command in commands(page):
        done = run("bash", "-o", "pipefail", "-c", f"{define}; {command}")
        assert done.returncode == 0, f"{command}\n{done.stderr}"


def test_the_api_pages_python_runs(run):
    done = run(sys.executable, "-c", blocks(ROOT / "docs" / "api.md", "python"))
    assert done.returncode == 0, done.stderr
    assert "32.0712" in done.stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!\w+:|#)([^)#\s]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
