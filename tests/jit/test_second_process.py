"""A script with no main guard, whose two small kernels are compiled in two processes."""

import os
import signal
import subprocess
import sys
import time

import pytest

from elsp_cli.jit import second_process
from tests.instances import ROOT

pytestmark = pytest.mark.end_to_end

KERNELS = """
import os, pathlib, time
from elsp_cli.jit.compiling import kernel

@kernel
def first(x):
    return x + 1

@kernel
def second(x):
    return x + 2

def step():
    if os.environ["PARENT"] != str(os.getpid()):
        pathlib.Path("started.part").write_text(str(os.getpid()))
        os.rename("started.part", "started")
        exec(os.environ["FAULT"])
    second(1)
"""
SCRIPT = """
import os, signal
signal.signal(signal.SIGINT, signal.default_int_handler)  # ignored in a background job
os.environ["PARENT"] = str(os.getpid())
import kernels
from elsp_cli.jit import second_process

second_process._PATIENCE, second_process._GRACE_SECONDS = 0, float(os.environ["GRACE"])
with second_process.compiling_beside(kernels.step):
    kernels.first(1)
print("compiled" if kernels.second.stats.cache_misses else "loaded", kernels.second(1))
"""


@pytest.fixture
def start(tmp_path):
    (tmp_path / "kernels.py").write_text(KERNELS)
    (tmp_path / "script.py").write_text(SCRIPT)
    usual = {
        "PYTHONPATH": str(ROOT),
        "ELSP_CACHE_DIR": str(tmp_path / "cache"),
        "NUMBA_NUM_THREADS": "2",
        "FAULT": "",
        "GRACE": "100",
    }
    return lambda **changes: subprocess.Popen(
        [sys.executable, "script.py"],
        cwd=tmp_path,
        env=os.environ | usual | changes,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )


def wait_until(condition):
    deadline = time.monotonic() + 100
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_a_second_process_compiles_only_while_the_cache_is_cold(start, tmp_path):
    assert start().communicate()[0] == "loaded 3\n"
    (tmp_path / "started").unlink()
    assert start().communicate()[0] == "loaded 3\n"
    assert not (tmp_path / "started").exists()


def test_one_core_starts_none(start, tmp_path):
    assert start(NUMBA_NUM_THREADS="1").communicate()[0] == "compiled 3\n"
    assert not (tmp_path / "started").exists()


@pytest.mark.parametrize(
    "fault", [{"FAULT": "1 / 0"}, {"FAULT": "time.sleep(999)", "GRACE": "0.1"}]
)
def test_if_it_fails_or_stalls_the_first_compiles_in_silence(start, fault):
    assert start(**fault).communicate()[0] == "compiled 3\n"


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_it_never_outlives_the_first(start, tmp_path, stop):
    psutil = pytest.importorskip("psutil")
    parent = start(FAULT="time.sleep(999)")
    wait_until((tmp_path / "started").exists)
    child = psutil.Process(int((tmp_path / "started").read_text()))
    parent.send_signal(stop)
    parent.communicate(timeout=60)

    def has_ended():
        try:
            return child.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    wait_until(has_ended)


def test_stopping_returns_although_ctrl_c_left_the_lock_on_waiting_held(monkeypatch):
    monkeypatch.setattr(second_process, "_EXIT_SECONDS", 0.05)
    other = second_process._SecondProcess(print)
    other._process = child = subprocess.Popen(
        [sys.executable, "-c", "input()"], stdin=subprocess.PIPE
    )
    with child._waitpid_lock:
        other.stop()
    assert child.wait(60) == -signal.SIGKILL
