"""Windows, and disks without `flock`, by simulation."""

import errno
import io
import os
import subprocess
import sys
import tempfile

import pytest

from elsp_cli.experiments.errors import FolderBusy
from elsp_cli.experiments.execution import streams, worker_pool
from elsp_cli.experiments.execution.worker_process import WorkerProcess
from elsp_cli.experiments.store import lock
from elsp_cli.jit.cache_folder import _is_writable
from tests.cli.invoking import environment

HOLD_AND_DIE = """
import errno, fcntl, os, pathlib, socket, sys
def missing(*_): raise OSError(errno.ENOSYS, "no flock")
fcntl.flock, socket.gethostname = missing, lambda: "another-node"
from elsp_cli.experiments.store import lock
lock._LEASE_SECONDS = 0.6
with lock.holding(pathlib.Path(sys.argv[1])):
    os._exit(0)
"""


def test_a_windows_console_keeps_its_own_stream(monkeypatch):
    class Console(io.RawIOBase):
        isatty = writable = lambda _self: True

    console = io.TextIOWrapper(io.BufferedWriter(Console()))
    for name in "stdout", "__stdout__", "stderr", "__stderr__":
        monkeypatch.setattr(sys, name, console)
    streams.drop_unwritable_output()
    assert sys.stdout is sys.stderr is console


def test_on_windows_a_worker_gets_a_process_group_that_ctrl_c_does_not_reach(monkeypatch):
    def popen(*_, **keywords):
        raise OSError(keywords["creationflags"])

    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 512, raising=False)
    monkeypatch.setattr(subprocess, "Popen", popen)
    with pytest.raises(OSError, match="512"):
        WorkerProcess()


def test_a_folder_that_refuses_is_probed_once(monkeypatch, tmp_path):
    attempts = []

    def refusing(path, *_):
        attempts.append(path)
        raise PermissionError(errno.EACCES, "Access is denied")

    with monkeypatch.context() as patched:
        patched.setattr(os, "open", refusing)
        patched.setattr(tempfile, "TemporaryFile", None)
        assert not _is_writable(tmp_path)
    assert len(attempts) == 1


def test_the_second_compiling_process_leaves_standard_input_free(tmp_path):
    (tmp_path / "probe.py").write_text("import os\ndef step(): os._exit(7 + len(os.read(0, 1)))\n")
    command = [sys.executable, "-m", "elsp_cli.jit.second_process", "probe", "step"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, env=environment(tmp_path)) as process:
        assert process.wait(120) == 7


@pytest.mark.parametrize("refusal", [errno.ENOSYS, errno.ENOLCK])
def test_without_flock_a_lock_excludes_and_does_not_outlive_its_process(
    monkeypatch, tmp_path, refusal
):
    def missing(*_):
        raise OSError(refusal, "no flock")

    monkeypatch.setattr("fcntl.flock", missing)
    monkeypatch.setattr(lock, "_LEASE_SECONDS", 0.6)
    subprocess.run([sys.executable, "-c", HOLD_AND_DIE, tmp_path], env=environment(), check=True)
    assert (tmp_path / ".lease").exists()
    with lock.holding(tmp_path) as lost:
        with pytest.raises(FolderBusy), lock.holding(tmp_path):
            pass
        assert lock.is_held(tmp_path) and not lost()
    assert not lock.is_held(tmp_path)


def test_a_workers_notice_is_given_once_however_many_sweeps_follow(monkeypatch):
    said = []
    monkeypatch.setattr(worker_pool.log, "info", lambda _, notice: said.append(notice))
    for _ in range(4):
        worker_pool.announce("A notice.")
    assert said == ["A notice."]
