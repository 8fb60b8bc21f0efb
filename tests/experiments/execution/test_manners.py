import contextlib
import os
import pty
import re
import sys
import termios

import pytest

from tests.cli.invoking import PROCESS, elsp
from tests.experiments.lab import finish, rows
from tests.instances import ROOT

CONFIG = "products: 5\nutilization: 0.7\nreplications: 3\nmethods: [{method: cc, label: żółw}]"


def test_under_cron_there_are_only_a_few_timestamped_lines(lab):
    lab.configure(CONFIG)
    bare = {"PYTHONPATH": str(ROOT), "HOME": os.devnull}
    bare |= {name: os.environ[name] for name in os.environ.keys() & {"ELSP_CACHE_DIR"}}
    command = [*PROCESS, "run", lab.folder / "sweep.yaml", "--out", lab.out]
    done = finish(lab.spawn(command, env=bare, cwd="/"))
    assert done.returncode == 0
    assert re.fullmatch(r"(\d{4}-\d\d-\d\d \d\d:\d\d:\d\d [ -~]+\n){2,4}", done.stderr)
    assert re.search(r"żółw +\d+\.\d\d% .* 3 ok", done.stdout)
    assert len(rows(lab.out)) == 3


def test_a_terminal_gets_a_bar(lab):
    lab.configure(CONFIG)
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    sweep = lab.start(stderr=terminal)
    os.close(terminal)
    shown = b""
    with contextlib.suppress(OSError), os.fdopen(screen, "rb", buffering=0) as output:
        while chunk := output.read(4096):
            shown += chunk
    assert sweep.wait() == 0
    assert b"| 0/3 [" in shown


def test_the_first_declined_run_says_why(lab):
    lab.configure("products: 6\nmachines: 2\nmethods: cc")
    done = elsp("run", "sweep.yaml", "--jobs", 1)
    assert (done.exit_code, done.stderr.count("carreno-jpsa")) == (0, 1)
    assert "4 unsupported" in done.stdout


def test_several_configs_get_a_folder_each(lab):
    lab.configure(CONFIG)
    (lab.folder / "other.yaml").write_text("name: named\n" + CONFIG, encoding="utf-8")
    said = elsp("run", "sweep.yaml", "other.yaml", "--out", "both", "--dry-run").stdout
    assert re.findall(r"to do in (.*)", said) == ["both/sweep", "both/named"]
    assert not (lab.folder / "both").exists()


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--max-time", "soon"], "--max-time: expected"),
        (["--max-time", "0"], "above 0"),
        (["--jobs", "0"], "--jobs must be"),
        (["--out", "sweep.yaml/x"], "cannot write to"),
    ],
)
def test_a_bad_flag_is_refused(lab, flags, words):
    lab.configure(CONFIG)
    done = elsp("run", "sweep.yaml", *flags)
    assert done.exit_code == 2
    assert words in done.stderr


def test_without_dask_the_message_says_how_to_install_it(lab, monkeypatch):
    lab.configure(CONFIG)
    monkeypatch.setitem(sys.modules, "distributed", None)
    monkeypatch.delitem(sys.modules, "elsp_cli.experiments.execution.cluster", raising=False)
    done = elsp("run", "sweep.yaml", "--scheduler", "unused")
    assert done.exit_code == 2
    assert "pip install '.[cluster]'" in done.stderr
