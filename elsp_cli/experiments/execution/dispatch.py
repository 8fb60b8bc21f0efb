"""Hands tasks to a back end in batches, until each is answered or the sweep is stopped."""

import contextlib
import queue
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

from elsp_cli.experiments.config.keys import Config
from elsp_cli.experiments.design.methods import Method
from elsp_cli.experiments.execution.backends import Backend, Lost
from elsp_cli.experiments.execution.jobs import Batch, Delivery, Job, PortableMethod
from elsp_cli.experiments.execution.supervision import failure
from elsp_cli.experiments.execution.worker_pool import TICK
from elsp_cli.experiments.store.backlog import BoundsTask, Task
from elsp_cli.experiments.store.outcome import Answer, Noise
from elsp_cli.experiments.store.provenance import worker_versions

_BATCH_SECONDS = 0.2
# What a job takes besides its own `seconds`: drawing the instance, and the reply.
_OVERHEAD_SECONDS = 0.0002
_SIMULATION_SECONDS = 0.1
_WIND_DOWN_SECONDS = 0.6
Store = Callable[[list[tuple[Task, Answer]]], None]


class Dispatcher:
    """The back end runs in a second thread, so this one is always free to store and to stop."""

    def __init__(
        self,
        tasks: Iterable[Task],
        methods: Mapping[Method, PortableMethod],
        backend: Backend,
        sweep: str,
        config: Config,
        noises: Sequence[Noise] = (),
        to_simulate: Mapping[str, Answer] | None = None,
    ) -> None:
        self._unanswered: list[Task | None] = list(tasks)
        self._methods, self._backend = methods, backend
        self._terms = sweep, config.timeout, config.warm_up_timeout, worker_versions()
        self._keep_schedules = config.keep_schedules
        self._noises, self._to_simulate = noises, to_simulate or {}
        self._suspects: set[int] = set()
        self._seconds: dict[object, float] = {}
        self._halted = self._ended = False

    def run(self, store: Store, should_stop: Callable[[], bool]) -> None:
        """Calls `store` with new answers, or with none, several times a second."""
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
            while any(self._unanswered) and not self._halted:
                self._backend.run(self._batches())
                self._backend.inbox.put([])
                while not self._backend.inbox.empty() and not self._halted:
                    time.sleep(0.002)  # the next round must know what this one has answered
        except BaseException as error:
            self._backend.inbox.put(error)
        finally:
            self._backend.inbox.put(None)

    def _batches(self) -> Iterator[Batch]:
        """One round over the tasks without an answer."""
        jobs: list[Job] = []
        expected = 0.0
        for number, task in enumerate(self._unanswered):
            if self._halted:
                return
            if task is None:
                continue
            if number in self._suspects:
                yield Batch([self._job(number, task)], *self._terms, suspect=True)
                continue
            seconds = self._seconds.get(_kind(task), _BATCH_SECONDS)
            seconds += _SIMULATION_SECONDS * len(self._noises)
            if jobs and expected + seconds > _BATCH_SECONDS:
                yield self._batch(jobs)
                jobs, expected = [], 0.0
            jobs.append(self._job(number, task))
            expected += seconds
        if jobs:
            yield self._batch(jobs)

    def _batch(self, jobs: list[Job]) -> Batch:
        """Quick jobs of one kind run a sixth faster in a row, from the processor's cache."""
        by_kind = sorted(jobs, key=lambda job: job.method.label if job.method else "")
        return Batch(by_kind, *self._terms)

    def _job(self, number: int, task: Task) -> Job:
        if isinstance(task, BoundsTask):
            return Job(number, task.cell.source, task.replication)
        method = self._methods[task.method]
        return Job(
            *(number, task.cell.source, task.replication, method, task.seed),
            *(self._keep_schedules, self._noises, self._to_simulate.get(task.key)),
        )

    def _receive(self, store: Store) -> None:
        try:
            item = self._backend.inbox.get(timeout=TICK)
        except queue.Empty:
            item = []
        if isinstance(item, BaseException):
            raise item
        self._ended = item is None
        new = []
        for number, answer in self._blame(item) if isinstance(item, Lost) else item or []:
            if task := self._unanswered[number]:
                self._unanswered[number] = None
                new.append((task, answer))
                kind, seconds = _kind(task), answer.outcome.seconds + _OVERHEAD_SECONDS
                self._seconds[kind] = 0.8 * self._seconds.get(kind, seconds) + 0.2 * seconds
        store(new)

    def _blame(self, lost: Lost) -> Delivery:
        """A job is at fault only if it is lost a second time, with a Dask worker to itself."""
        if lost.batch.suspect:
            return [(job.number, failure(job, "error", lost.cause)) for job in lost.batch.jobs]
        self._suspects.update(job.number for job in lost.batch.jobs)
        return []


def _kind(task: Task) -> object:
    """Tasks of one kind take about equally long."""
    method = None if isinstance(task, BoundsTask) else task.method
    return method, task.cell.products, task.cell.machines
