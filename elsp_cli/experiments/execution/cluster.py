"""The Dask back end. Each thread of a Dask worker watches one worker process.

Every batch is sent to one named worker. So none waits on a worker that has stopped answering, and
when a worker dies it is known which batches were on it.
"""

import contextlib
import logging
import pickle
import queue
import threading
import uuid
from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from distributed import Future, KilledWorker, get_worker

from elsp_cli.experiments.errors import SweepError
from elsp_cli.experiments.execution.backends import Inbox, Lost
from elsp_cli.experiments.execution.cluster_watch import ClusterWatch
from elsp_cli.experiments.execution.jobs import Batch, Delivery, as_plain, from_plain
from elsp_cli.experiments.execution.supervision import solve_batch
from elsp_cli.experiments.execution.worker_pool import TICK
from elsp_cli.experiments.store import provenance
from elsp_cli.model.errors import InputError

# Dask and its event loop log tracebacks of faults that we report in a sentence.
_DASK_LOGGERS = "distributed", "distributed.client", "tornado.application", "asyncio"
_KILLED = "the solve kept killing its Dask worker"


class _Sent(NamedTuple):
    batch: Batch
    worker: str
    future: Future


class ClusterBackend:
    def __init__(self, sweep: str, address: str, should_stop: Callable[[], bool]) -> None:
        self.inbox: Inbox = queue.SimpleQueue()
        self._sent: list[_Sent] = []
        self._changed, self._halted = threading.Event(), False
        with contextlib.ExitStack() as opened:
            for chatter in map(logging.getLogger, _DASK_LOGGERS):
                opened.callback(chatter.setLevel, chatter.level)
                chatter.setLevel(logging.CRITICAL + 1)
            self._cluster = ClusterWatch(address, _topic(sweep), self._receive_post)
            opened.callback(self._cluster.close)
            self._cluster.await_workers(should_stop)
            self._opened = opened.pop_all()
        self.slots = sum(self._cluster.threads.values())

    def run(self, batches: Iterable[Batch]) -> None:
        for batch in batches:
            while (worker := self._worker_for(batch)) is None:
                if not self._wait():
                    return
            self._send(batch, worker)
        while self._sent and self._wait():
            pass

    def check(self) -> None:
        self._cluster.check()

    def halt(self) -> None:
        self._halted = True
        self.inbox.put(None)

    def close(self) -> None:
        self._opened.close()

    def _worker_for(self, batch: Batch) -> str | None:
        """The one with the most free threads. A suspect batch has a whole worker to itself."""
        busy = Counter(sent.worker for sent in self._sent)
        taken = {sent.worker for sent in self._sent if sent.batch.suspect or batch.suspect}
        free = {
            worker: threads - busy[worker]
            for worker, threads in self._cluster.threads.items()
            if threads > busy[worker] and worker not in taken
        }
        return max(free, key=free.__getitem__, default=None)

    def _send(self, batch: Batch, worker: str) -> None:
        try:
            # As bytes, since Dask would take a list of named tuples apart.
            future = self._cluster.client.submit(
                _solve, pickle.dumps(batch), key=f"elsp-{uuid.uuid4().hex}", workers=[worker]
            )
        except Exception as error:
            raise self._cluster.lost("no longer answers") from error
        future.add_done_callback(lambda _: self._changed.set())
        self._sent.append(_Sent(batch, worker, future))

    def _wait(self) -> bool:
        """Waits a moment, and frees the threads of batches that have ended. False once halted."""
        self._changed.wait(TICK)
        self._changed.clear()
        self._sent = [sent for sent in self._sent if not self._has_ended(sent)]
        return not self._halted

    def _has_ended(self, sent: _Sent) -> bool:
        """Whatever an ended batch left unanswered comes round again."""
        status = sent.future.status
        if status == "pending" and sent.worker in self._cluster.threads:
            return False
        if status == "cancelled":
            raise self._cluster.lost("no longer answers, or has cancelled the sweep's tasks")
        error = sent.future.exception() if status == "error" else None
        died = status == "pending" and sent.worker not in self._cluster.present
        if died or isinstance(error, KilledWorker):
            self.inbox.put(Lost(sent.batch, _KILLED))
        elif isinstance(error, InputError | SweepError):
            raise error
        elif error:  # no solve's fault, and it would strike every batch in turn
            raise SweepError(f"a Dask worker failed: {error!r}")
        sent.future.release()
        return True

    def _receive_post(self, event: tuple[float, Any]) -> None:
        _, post = event
        machine, answers = post["machine"], post["answers"]
        self.inbox.put([(number, from_plain([*fields, machine])) for number, fields in answers])


def _topic(sweep: str) -> str:
    return f"elsp-{sweep}"


def _solve(pickled: bytes) -> None:
    """Runs on a Dask worker. Answers go back as events, so that no result has to be fetched."""
    batch, worker = pickle.loads(pickled), get_worker()
    task = worker.state.tasks.get(worker.get_current_task())

    def post(delivery: Delivery) -> None:
        answers = [(number, as_plain(answer)) for number, answer in delivery]
        worker.log_event(_topic(batch.sweep), {"answers": answers, "machine": provenance.machine()})

    # Dask cancels a sweep's tasks when its client closes or dies, but leaves their threads running.
    def cancelled() -> bool:
        closing = worker.status.name in ("closing", "closed")
        return closing or task is None or task.state == "cancelled"

    solve_batch(batch, post, cancelled)
