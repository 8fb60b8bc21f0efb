"""A worker process, seen from its parent: start it, talk to it, kill it."""

import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from typing import Any

# A worker leaves after this long without a request, which tidies a cluster after a sweep.
IDLE_SECONDS = 20.0
_CAUGHT_UP_SECONDS, _NAP_SECONDS = 0.0001, 0.01
_ONE_THREAD = dict.fromkeys(
    (
        "OMP_NUM_THREADS",
        "OPENBLAS_NUM_THREADS",
        "MKL_NUM_THREADS",
        "VECLIB_MAXIMUM_THREADS",
        "NUMBA_NUM_THREADS",
    ),
    "1",
)


class WorkerProcess:
    """`ready_for` holds the methods that it has loaded, and is None until it has started."""

    def __init__(self) -> None:
        self.ready_for: set[str] | None = None
        self._replies: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        self._last_heard = time.monotonic()
        self._killed = False
        # In a session of its own, Ctrl-C does not reach it, and its children can be killed too.
        # Windows has no sessions, and keeps Ctrl-C from a new process group.
        self._process = subprocess.Popen(
            [
                sys.executable,
                "-P",
                "-u",
                "-m",
                "elsp_cli.experiments.execution.worker",
                str(os.getpid()),
            ],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={
                "PYTHONHASHSEED": "0",  # a solver meets a set's texts in one order in every worker
                **os.environ,
                **_ONE_THREAD,
                "PYTHONPATH": os.pathsep.join(map(str, sys.path)),
            },
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        threading.Thread(target=self._listen, daemon=True).start()

    @property
    def usable(self) -> bool:
        """Alive, and not about to leave for want of work."""
        idle = time.monotonic() - self._last_heard
        return self._process.poll() is None and idle < IDLE_SECONDS / 2

    def send(self, kind: str, content: object) -> None:
        assert self._process.stdin
        with contextlib.suppress(OSError, ValueError):  # its death will be the next reply
            self._process.stdin.write(pickle.dumps((kind, content)))
            self._process.stdin.flush()

    def receive(self, seconds: float) -> tuple[str, Any]:
        """A reply's kind and content; else `silent`, or `died` with the cause."""
        try:
            return self._replies.get(timeout=max(seconds, 0))
        except queue.Empty:
            if self._process.poll() is not None:
                self.kill()  # a child of the solver's may be holding the pipe open
            return "silent", None

    def kill(self) -> None:
        if not self._killed:  # only once: its process id may come to mean another process
            self._killed = True
            with contextlib.suppress(OSError):
                if hasattr(os, "killpg"):
                    os.killpg(self._process.pid, signal.SIGKILL)
                else:
                    self._process.kill()
        self._process.wait()

    def _listen(self) -> None:
        assert self._process.stdin and self._process.stdout
        with contextlib.suppress(Exception), self._process.stdout as replies:
            while True:
                asked = time.monotonic()
                kind, content = pickle.load(replies)
                self._last_heard = time.monotonic()
                self._replies.put((kind, content))
                # Having caught up, let quick solves pile up in the pipe: waking for each is dear.
                if kind == "answer" and self._last_heard - asked > _CAUGHT_UP_SECONDS:
                    time.sleep(_NAP_SECONDS)
        self.kill()
        with contextlib.suppress(OSError):
            self._process.stdin.close()
        self._replies.put(("died", _cause(self._process.returncode)))


def _cause(code: int) -> str:
    if code >= 0:
        return f"exited with code {code}"
    name = next((each.name for each in signal.Signals if each == -code), f"signal {-code}")
    return f"was killed by {name}{', perhaps for lack of memory' if name == 'SIGKILL' else ''}"
