"""The program of a worker process. Requests and replies are pickles on its standard streams.

A request is to load a method, to warm up for a job, or to solve a list of jobs. Each job is
answered as soon as it is solved, so a crash or a hang is blamed on the right one.
"""

import contextlib
import ctypes
import functools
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
from typing import IO, Any

from elsp_cli.experiments.design.generator import Recipe
from elsp_cli.experiments.execution import answering
from elsp_cli.experiments.execution.jobs import Job, PortableMethod, as_plain
from elsp_cli.experiments.execution.streams import drop_unwritable_output, open_closed_streams
from elsp_cli.experiments.execution.worker_process import IDLE_SECONDS
from elsp_cli.experiments.store.outcome import Answer, Outcome
from elsp_cli.experiments.store.provenance import worker_versions
from elsp_cli.model.errors import InputError
from elsp_cli.model.instance import Instance

# A batch that proves this slow is handed back, for its other jobs to be shared out.
_BATCH_SECONDS = 2.0
_SMALL_PAIRS = 50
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
    handlers: dict[str, Callable[[Any, Reply], None]]
    handlers = {"load": _load, "warm up": _warm_up, "solve": _solve_all}
    reply("ready", worker_versions())
    with contextlib.suppress(queue.Empty, BrokenPipeError):
        patience = None  # a new worker may wait for long while another compiles
        while True:
            kind, content = inbox.get(timeout=patience)
            handlers[kind](content, reply)
            if kind == "solve":
                patience = IDLE_SECONDS


def _die_with(parent: int) -> None:
    """Linux kills us even inside compiled code that holds the GIL; elsewhere `_listen` does."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL), 0, 0, 0)
        if os.getppid() != parent:
            os._exit(0)


def _take_standard_streams() -> tuple[IO[bytes], IO[bytes]]:
    """Whatever a solver prints goes to stderr, not into the replies."""
    open_closed_streams()
    drop_unwritable_output()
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


def _load(method: PortableMethod, reply: Reply) -> None:
    try:
        reply("ready", answering.load(method, functools.partial(reply, "warming up")))
    except InputError as error:
        reply("refused", str(error))


def _warm_up(job: Job, reply: Reply) -> None:
    with contextlib.suppress(Exception):  # it will fail again in the solve, and become that row
        answering.warm_up(job, job.instance())
    reply("ready", {})


def _solve_all(request: tuple[list[Job], bool], reply: Reply) -> None:
    jobs, has_timeout = request
    began = time.monotonic()
    drawn = _small_instances(jobs)
    for job in jobs:
        try:
            instance = drawn.get((id(job.source), job.replication)) or job.instance()
            if has_timeout and job.method:
                answering.warm_up(job, instance)
                reply("solving", None)
            answer = answering.answer(job, instance)
            if job.noises and answer.schedule:
                reply("simulating", None)
                answer = answering.with_simulations(answer, job, instance)
        except Exception as error:
            message = answering.one_line(f"{type(error).__name__}: {error}")
            answer = Answer(Outcome("error", message), traceback.format_exc())
        last = job is jobs[-1] or time.monotonic() - began > _BATCH_SECONDS
        reply("last answer" if last else "answer", as_plain(answer))
        if last:
            return


def _small_instances(jobs: list[Job]) -> dict[tuple[int, int], Instance]:
    """Each is drawn once for all its jobs. Large ones would together take too much memory."""
    drawn = {}
    for key, job in {(id(job.source), job.replication): job for job in jobs}.items():
        source = job.source
        if isinstance(source, Recipe) and source.products * source.machines <= _SMALL_PAIRS:
            with contextlib.suppress(Exception):  # it will fail again, and become its jobs' rows
                drawn[key] = job.instance()
    return drawn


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
