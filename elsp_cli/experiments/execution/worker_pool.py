"""The worker processes of this machine, kept between batches and ready for their methods."""

import contextlib
import logging
import platform
import threading
from collections.abc import Callable, Iterator

from elsp_cli.experiments.errors import SweepError
from elsp_cli.experiments.execution.jobs import Batch, Method
from elsp_cli.experiments.execution.worker_process import WorkerProcess
from elsp_cli.experiments.store.provenance import differences
from elsp_cli.model.errors import InputError

TICK = 0.05
log = logging.getLogger(__name__)
Cancelled = Callable[[], bool]

_ATTEMPTS = 3
_idle: dict[str, list[WorkerProcess]] = {}
_idle_lock = threading.Lock()
# One worker compiles a method while the others wait, and then load it from the cache.
_compiling = threading.Lock()
_compiled: set[tuple[str, str]] = set()
_announced: set[tuple[str, str]] = set()


class Abandoned(Exception):
    """The sweep has stopped."""


class _Died(Exception):
    pass


@contextlib.contextmanager
def ready_worker(batch: Batch, cancelled: Cancelled) -> Iterator[WorkerProcess]:
    """A worker that has loaded the batch's methods, so that no timeout counts that."""
    for attempt in range(1, _ATTEMPTS + 1):
        worker = _take(batch.sweep)
        try:
            _get_ready(worker, batch, cancelled)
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


def _get_ready(worker: WorkerProcess, batch: Batch, cancelled: Cancelled) -> None:
    if worker.ready_for is None:
        _expect(worker, batch.versions, batch.sweep, cancelled)
        worker.ready_for = set()
    for job in batch.jobs:
        if job.method.name not in worker.ready_for:
            _load(worker, job.method, batch.sweep, cancelled)
            worker.ready_for.add(job.method.name)


def _load(worker: WorkerProcess, method: Method, sweep: str, cancelled: Cancelled) -> None:
    def load() -> None:
        worker.send(method.name)
        _expect(worker, {f"{method.name} revision": str(method.revision)}, sweep, cancelled)

    while (sweep, method.name) not in _compiled:
        if _compiling.acquire(timeout=TICK):
            try:
                if (sweep, method.name) not in _compiled:
                    load()
                    _compiled.add((sweep, method.name))
                    return
            finally:
                _compiling.release()
        elif cancelled():
            raise Abandoned
    load()


def _expect(
    worker: WorkerProcess, versions: dict[str, str], sweep: str, cancelled: Cancelled
) -> None:
    """Waits until the worker is ready, and checks that its software is the sweep's."""
    while not cancelled():
        kind, content = worker.receive(TICK)
        if kind == "died":
            raise _Died(content)
        if kind == "log" and (sweep, content) not in _announced:
            _announced.add((sweep, content))
            log.info("%s", content)
        if kind in ("ready", "refused"):
            if fault := content if kind == "refused" else differences(versions, content):
                raise InputError(
                    f"the worker on {platform.node()} does not match: {fault}; "
                    "install the same versions and plug-ins on every machine"
                )
            return
    raise Abandoned
