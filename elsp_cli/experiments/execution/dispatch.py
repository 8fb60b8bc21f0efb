"""Hands runs to a back end in batches, until each has an outcome or the sweep is stopped."""

import contextlib
import queue
import threading
import time
from collections.abc import Callable, Iterator, Sequence

from elsp_cli.experiments.design.runs import Run
from elsp_cli.experiments.execution.backends import Backend, Lost
from elsp_cli.experiments.execution.jobs import Batch, Job
from elsp_cli.experiments.execution.supervision import failure
from elsp_cli.experiments.execution.worker_pool import TICK
from elsp_cli.experiments.store.outcome import Delivery, Outcome
from elsp_cli.experiments.store.provenance import solver_versions

_BATCH_SECONDS = 0.2
_OVERHEAD_SECONDS = 0.0004
_WIND_DOWN_SECONDS = 0.6
Store = Callable[[list[tuple[Run, Outcome]]], None]


class Dispatcher:
    """joblib runs in a second thread, so that this one is always free to store and to stop."""

    def __init__(
        self, runs: Sequence[Run], backend: Backend, sweep: str, timeout: float | None
    ) -> None:
        self._runs, self._backend = runs, backend
        self._terms = sweep, timeout, solver_versions()
        self._answered = bytearray(len(runs))
        self._suspects: set[int] = set()
        self._seconds: dict[object, float] = {}
        self._halted = self._ended = False

    def run(self, store: Store, should_stop: Callable[[], bool]) -> None:
        """Calls `store` with new outcomes, or with none, several times a second."""
        threading.Thread(target=self._feed, daemon=True).start()
        try:
            while not self._ended and not should_stop():
                self._receive(store)
                self._backend.check()
        finally:
            self._halted = True
            self._backend.halt()
            deadline = time.monotonic() + _WIND_DOWN_SECONDS
            inbox = self._backend.inbox
            while not self._ended and (time.monotonic() < deadline or not inbox.empty()):
                with contextlib.suppress(Exception):  # the first fault is the one to report
                    self._receive(store)

    def _feed(self) -> None:
        try:
            while 0 in self._answered and not self._halted:
                self._backend.run(self._batches())
                self._backend.inbox.put([])
                while not self._backend.inbox.empty() and not self._halted:
                    time.sleep(0.002)  # the next round must know what this one has answered
        except BaseException as error:
            self._backend.inbox.put(error)
        finally:
            self._backend.inbox.put(None)

    def _batches(self) -> Iterator[Batch]:
        """One round over the runs without an outcome. It ends early if the cluster has grown."""
        jobs: list[Job] = []
        expected, slots = 0.0, self._backend.slots
        for number, run in enumerate(self._runs):
            if self._answered[number]:
                continue
            seconds = self._seconds.get(_kind(run), _BATCH_SECONDS)
            if number in self._suspects:
                seconds = _BATCH_SECONDS
            if jobs and expected + seconds > _BATCH_SECONDS:
                yield Batch(jobs, *self._terms)
                jobs, expected = [], 0.0
                if self._halted or self._backend.slots > 2 * slots:
                    return
            jobs.append(Job(number, run.cell.source, run.replication, run.method, run.seed))
            expected += seconds
        if jobs:
            yield Batch(jobs, *self._terms)

    def _receive(self, store: Store) -> None:
        try:
            item = self._backend.inbox.get(timeout=TICK)
        except queue.Empty:
            item = []
        if isinstance(item, BaseException):
            raise item
        self._ended = item is None
        new = []
        for number, outcome in self._blame(item) if isinstance(item, Lost) else item or []:
            if not self._answered[number]:
                self._answered[number] = 1
                new.append((self._runs[number], outcome))
                kind = _kind(self._runs[number])
                seconds = outcome.seconds + _OVERHEAD_SECONDS
                self._seconds[kind] = 0.8 * self._seconds.get(kind, seconds) + 0.2 * seconds
        store(new)

    def _blame(self, lost: Lost) -> Delivery:
        """A job is at fault only if it was lost alone; jobs lost together go again singly."""
        first, *others = lost.batch.jobs
        if not others:
            return [(first.number, failure(first, "error", lost.cause))]
        self._suspects.update(job.number for job in lost.batch.jobs)
        return []


def _kind(run: Run) -> object:
    """Runs of one kind take about equally long."""
    return run.method, run.cell.products, run.cell.machines
