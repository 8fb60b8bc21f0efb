"""A long solve on a real terminal."""

import json
import os
import pty
import select
import signal
import subprocess
import termios

import pytest

from tests.cli.invoking import PROCESS, elsp, environment
from tests.instances import path_of

pytestmark = pytest.mark.end_to_end

FILE = path_of("n15_m3_u65_nonidentical")


@pytest.mark.parametrize(
    ("method", "stop"), [("ga-one-stage", signal.SIGTERM), ("best", signal.SIGINT)]
)
def test_progress_is_shown_and_a_signal_returns_the_best_so_far(method, stop):
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 100))
    command = [*PROCESS, "solve", FILE, "--method", method, "--time-limit=3600", "--format=json"]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal, env=environment())
    os.close(terminal)
    try:
        shown = b""
        while b"Searching" not in shown:
            assert select.select([screen], [], [], 300)[0], shown
            shown += os.read(screen, 1000)
        process.send_signal(stop)
        answer, _ = process.communicate(timeout=60)
    finally:
        process.kill()
        os.close(screen)
    assert process.returncode == 128 + stop
    assert json.loads(answer)["status"] == "ok"
    assert elsp("verify", FILE, "-", stdin=answer).exit_code == 0


def test_without_a_terminal_there_is_no_progress_bar():
    done = elsp("solve", FILE, "--method", "ga-one-stage", "--time-limit", 1.2)
    assert done.exit_code == 0
    assert "Searching" not in done.stderr
