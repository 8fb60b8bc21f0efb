"""The worker processes of this machine, kept between batches and ready for their methods."""

import contextlib
import logging
import math
import platform
import threading
import time
from collections.abc import Callable, Iterator

from elsp_cli.experiments.errors import SweepError
from elsp_cli.experiments.execution.jobs import Batch, Job
from elsp_cli.experiments.execution.worker_process import WorkerProcess
from elsp_cli.experiments.store.provenance import differences
from elsp_cli.model.errors import InputError
from elsp_cli.model.instance import Instance

TICK = 0.05
log = logging.getLogger(__name__)
Cancelled = Callable[[], bool]

_ATTEMPTS = 3
_idle: dict[str, list[WorkerProcess]] = {}
_idle_lock = threading.Lock()
# One worker compiles a method while the others wait, and then load it from the cache.
_compiling: dict[str | None, threading.Lock] = {}
_compiled: set[object] = set()
# The kinds of job whose warm-up has overrun. Waiting for each of them could take weeks.
_overrun: set[object] = set()
_announced: set[str] = set()


class Abandoned(Exception):
    """The sweep has stopped."""


class _Died(Exception):
    pass


@contextlib.contextmanager
def ready_worker(batch: Batch, cancelled: Cancelled) -> Iterator[WorkerProcess]:
    """A worker that has loaded the batch's methods, whose compiled code is in the cache."""
    for job in {(id(job.source), job.method): job for job in batch.jobs}.values():
        _compile_once(job, batch, cancelled)
    with _loaded_worker(batch, cancelled) as worker:
        yield worker


@contextlib.contextmanager
def _loaded_worker(batch: Batch, cancelled: Cancelled) -> Iterator[WorkerProcess]:
    for attempt in range(1, _ATTEMPTS + 1):
        worker = _take(batch.sweep)
        try:
            _load_methods(worker, batch, cancelled)
            yield worker
        except BaseException as error:
            worker.kill()
            if not isinstance(error, _Died):
                raise
            if attempt == _ATTEMPTS:
                raise SweepError(f"a worker process could not start: it {error}") from None
        else:
            with _idle_lock:
                _idle.setdefault(batch.sweep, []).append(worker)
            return


def announce(notice: str) -> None:
    """Logs what a worker logged, unless one has said the same, in this sweep or an earlier one."""
    if notice not in _announced:
        _announced.add(notice)
        log.info("%s", notice)


def give_up_warm_up(job: Job, batch: Batch, worker: WorkerProcess) -> None:
    worker.kill()
    _overrun.add(_warm_up_kind(job, batch))


def warm_up_has_overrun(job: Job, batch: Batch) -> bool:
    return bool(_overrun) and _warm_up_kind(job, batch) in _overrun


def _warm_up_kind(job: Job, batch: Batch) -> object:
    source = job.source
    size = len(source.products) if isinstance(source, Instance) else source.products
    return batch.sweep, job.method and job.method.label, _what_decides_features(job), size


def dismiss(sweep: str) -> None:
    with _idle_lock:
        workers = _idle.pop(sweep, [])
    for worker in workers:
        worker.kill()


def _take(sweep: str) -> WorkerProcess:
    with _idle_lock:
        while _idle.get(sweep):
            if (worker := _idle[sweep].pop()).usable:
                return worker
            worker.kill()
    try:
        return WorkerProcess()
    except OSError as error:
        raise SweepError(f"a worker process could not start: {error}") from error


def _load_methods(worker: WorkerProcess, batch: Batch, cancelled: Cancelled) -> None:
    if worker.ready_for is None:
        _expect(worker, batch.versions, cancelled)
        worker.ready_for = set()
    for job in batch.jobs:
        if job.method and job.method.name not in worker.ready_for:
            worker.send("load", job.method)
            _expect(worker, job.method.versions, cancelled)
            worker.ready_for.add(job.method.name)


def _compile_once(job: Job, batch: Batch, cancelled: Cancelled) -> None:
    """Only spares work: each worker warms up for each of its jobs before the clock starts."""
    label, name = (job.method.label, job.method.name) if job.method else (None, None)
    need = batch.sweep, label, _what_decides_features(job)
    if need in _compiled:
        return
    lock = _compiling.setdefault(name, threading.Lock())
    with _loaded_worker(batch, cancelled) as worker:
        while not lock.acquire(timeout=TICK):
            if cancelled():
                raise Abandoned
        try:
            if need not in _compiled:
                worker.send("warm up", job)
                try:
                    _expect(worker, {}, cancelled, batch.warm_up_timeout)
                except _Died:
                    pass  # it will die again in the solve, as that row
                except TimeoutError:
                    give_up_warm_up(job, batch, worker)
                _compiled.add(need)
        finally:
            lock.release()


def _what_decides_features(job: Job) -> object:
    source = job.source
    if isinstance(source, Instance):
        return source.features
    return source.machines > 1, str(source.case)


def _expect(
    worker: WorkerProcess,
    versions: dict[str, str],
    cancelled: Cancelled,
    warm_up_timeout: float = math.inf,
) -> None:
    """Waits until the worker is ready, and checks that its software is the sweep's."""
    deadline = math.inf
    while not cancelled():
        is_late = time.monotonic() > deadline
        kind, content = worker.receive(TICK)
        if kind == "warming up":
            deadline = time.monotonic() + warm_up_timeout if content else math.inf
        elif is_late:
            raise TimeoutError
        if kind == "died":
            raise _Died(content)
        if kind == "log":
            announce(content)
        if kind in ("ready", "refused"):
            if fault := content if kind == "refused" else differences(versions, content):
                raise InputError(
                    f"the worker on {platform.node()} does not match: {fault}; "
                    "install the same versions and plug-ins on every machine, "
                    "and edit no plug-in while a sweep runs"
                )
            return
    raise Abandoned
