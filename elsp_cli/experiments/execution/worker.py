"""The program of a worker process. Requests and replies are pickles on its standard streams.

A request is a method's name, to get ready for it, or a list of jobs. Each job is answered as
soon as it is solved, so a crash or a hang is blamed on the right one.
"""

import contextlib
import ctypes
import logging
import os
import pickle
import queue
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from importlib import import_module
from typing import IO, Any

from elsp_cli.experiments.execution.jobs import Job
from elsp_cli.experiments.execution.worker_process import IDLE_SECONDS
from elsp_cli.experiments.store.outcome import Outcome
from elsp_cli.experiments.store.provenance import solver_versions
from elsp_cli.model.errors import InputError
from elsp_cli.model.features import Feature
from elsp_cli.model.instance import Instance
from elsp_cli.solvers.registry import get_solver
from elsp_cli.solvers.solve import solve
from elsp_cli.solvers.warm_up import prepare, sample
from elsp_cli.support.printable import printable

# A batch that proves this slow is handed back, for its other jobs to be shared out.
_BATCH_SECONDS = 2.0
_MESSAGE_LENGTH = 1000
_PR_SET_PDEATHSIG = 1
Reply = Callable[[str, object], None]


def _serve(parent: int) -> None:
    _die_with(parent)
    requests, replies = _take_standard_streams()

    def reply(kind: str, content: object) -> None:
        replies.write(pickle.dumps((kind, content)))
        replies.flush()

    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()
    logger = logging.getLogger("elsp_cli")
    logger.addHandler(_Forward(reply))
    logger.setLevel(logging.INFO)
    import_module("elsp_cli.bounds.capacity")  # numba loads while another worker may be compiling
    reply("ready", solver_versions())
    with contextlib.suppress(queue.Empty, BrokenPipeError):
        patience = None  # a new worker may wait for long while another compiles
        while request := inbox.get(timeout=patience):
            if isinstance(request, str):
                _prepare(request, reply)
            else:
                _solve_all(request, reply)
                patience = IDLE_SECONDS


def _die_with(parent: int) -> None:
    """Linux kills us even inside compiled code that holds the GIL; elsewhere `_listen` does."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL), 0, 0, 0)
        if os.getppid() != parent:
            os._exit(0)


def _take_standard_streams() -> tuple[IO[bytes], IO[bytes]]:
    """Whatever a solver prints goes to stderr, not into the replies."""
    streams = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    return streams


def _listen(requests: IO[bytes], inbox: "queue.SimpleQueue[Any]") -> None:
    try:
        while True:
            inbox.put(pickle.load(requests))
    finally:  # the parent has gone
        os._exit(0)


class _Forward(logging.Handler):
    def __init__(self, reply: Reply) -> None:
        super().__init__()
        self._reply = reply

    def emit(self, record: logging.LogRecord) -> None:
        self._reply("log", record.getMessage())


def _prepare(method: str, reply: Reply) -> None:
    try:
        solver = get_solver(method)
    except InputError as error:
        reply("refused", str(error))
        return
    with contextlib.suppress(Exception):  # it will fail again in the solve, and become that row
        for features in frozenset(), frozenset({Feature.PARALLEL_MACHINES}):
            prepare(solver, sample(features), solver.options(), tighten_bound=False)
    reply("ready", {f"{method} revision": str(solver.revision)})


def _solve_all(jobs: list[Job], reply: Reply) -> None:
    began = time.monotonic()
    drawn: dict[object, Instance] = {}
    for job in jobs:
        try:
            if (origin := (id(job.source), job.replication)) not in drawn:
                drawn = {origin: job.instance()}  # the methods of one instance come together
            outcome = _solve(drawn[origin], job)
        except Exception as error:
            outcome = Outcome("error", _one_line(f"{type(error).__name__}: {error}"))
        last = job is jobs[-1] or time.monotonic() - began > _BATCH_SECONDS
        reply("last outcome" if last else "outcome", tuple(outcome))
        if last:
            return


def _solve(instance: Instance, job: Job) -> Outcome:
    method = job.method
    result = solve(
        instance, method.name, options=method.options, seed=job.seed, tighten_bound=False
    )
    figures = (
        result.cost,
        result.model_cost,
        result.independent_cost,
        result.capacity_bound,
        result.emi_pct,
    )
    return Outcome(
        result.status.value,
        _one_line(result.message),
        round(result.seconds, 6),
        instance.utilization,
        *(None if figure is None else float(figure) for figure in figures),
    )


def _one_line(message: str) -> str:
    return printable(" ".join(message.split()))[:_MESSAGE_LENGTH]


if __name__ == "__main__":
    # os._exit, because a solver's leftover threads would keep an ordinary exit waiting.
    try:
        _serve(int(sys.argv[1]))
    except SystemExit as request:
        os._exit(request.code if isinstance(request.code, int) else 1)
    except BrokenPipeError:
        pass
    except BaseException:
        traceback.print_exc()
        os._exit(1)
    os._exit(0)
