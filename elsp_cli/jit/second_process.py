"""Compiling on a second core: another process fills the cache with kernels needed later.

It only ever saves time. If it cannot start, fails or stalls, this process compiles those kernels.
"""

import contextlib
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

import numba
from numba.core import event

from elsp_cli.jit.cache_folder import cache_root

# The other process has as much to do as this one. It may take this many times as long, and this
# many seconds more, before it is given up on.
_PATIENCE, _GRACE_SECONDS = 3, 30.0
_EXIT_SECONDS = 2.0
_started: set[Callable[[], None]] = set()


@contextlib.contextmanager
def compiling_beside(step: Callable[[], None]) -> Iterator[None]:
    """If the block has to compile, `step` runs meanwhile in another process. Then it runs here.

    `step` is a function of a module, and calls kernels that the block does not.
    """
    other = _SecondProcess(step)
    try:
        with event.install_listener("numba:compile", other):
            yield
        other.wait()
    finally:
        other.stop()
    step()


class _SecondProcess(event.Listener):
    def __init__(self, step: Callable[[], None]) -> None:
        self._step, self._began = step, time.monotonic()
        self._process: subprocess.Popen[bytes] | None = None

    def on_start(self, _compilation: Any) -> None:
        if self._step in _started or not _can_start():
            return
        _started.add(self._step)
        # Not `multiprocessing`, which would run a script with no main guard again, or fork threads.
        with contextlib.suppress(OSError):
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, self._step.__module__, self._step.__name__],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                env={
                    **os.environ,
                    "PYTHONPATH": os.pathsep.join(map(str, sys.path)),
                    "ELSP_CACHE_DIR": str(cache_root()),
                    "NUMBA_NUM_THREADS": "1",
                },
            )

    def on_end(self, _compilation: Any) -> None:
        pass

    def wait(self) -> None:
        if self._process:
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._process.wait(_PATIENCE * (time.monotonic() - self._began) + _GRACE_SECONDS)

    def stop(self) -> None:
        if self._process:
            self._process.kill()
            # Ctrl-C inside `wait` can leave Popen's lock held, so an unlimited wait might hang.
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._process.wait(_EXIT_SECONDS)
            if self._process.stdin:
                self._process.stdin.close()


def _can_start() -> bool:
    """numba counts the cores that this process may use. A sweep's workers are each given one."""
    is_python = Path(sys.executable or "").name.lower().startswith("python")
    return numba.config.NUMBA_NUM_THREADS > 1 and is_python and not hasattr(sys, "frozen")


def _leave_with_parent(pipe: int) -> None:
    """The pipe ends when the parent does, however that happens."""
    os.read(pipe, 1)
    os._exit(1)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    # On Windows, loading scipy's libraries hangs while a thread waits on standard input.
    from_parent = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    threading.Thread(target=_leave_with_parent, args=(from_parent,), daemon=True).start()
    getattr(import_module(sys.argv[1]), sys.argv[2])()
    os._exit(0)  # the parent is waiting, and a normal exit takes a while to free the compiler
