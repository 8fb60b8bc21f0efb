"""The Dask back end. Each thread of a Dask worker watches one worker process."""

import contextlib
import functools
import logging
import queue
import time
import warnings
from collections.abc import Callable, Iterable
from concurrent.futures import CancelledError, Future
from typing import Any

from distributed import Client, KilledWorker, get_worker
from joblib import Parallel, delayed
from joblib._dask import DaskDistributedBackend

from elsp_cli.experiments.errors import SweepError
from elsp_cli.experiments.execution.backends import Inbox, Lost
from elsp_cli.experiments.execution.jobs import Batch
from elsp_cli.experiments.execution.supervision import solve_batch
from elsp_cli.experiments.store.outcome import Delivery, Outcome
from elsp_cli.experiments.store.provenance import differences, solver_versions
from elsp_cli.model.errors import InputError

CONNECT_SECONDS = 5
FIRST_WORKER_SECONDS = 20
NO_WORKER_SECONDS = 600
_ADVICE = "install the same versions on every machine"
# Dask and its event loop log tracebacks of faults that we report in a sentence.
_DASK_LOGGERS = "distributed", "distributed.client", "tornado.application", "asyncio"


class ClusterBackend:
    def __init__(self, sweep: str, address: str, should_stop: Callable[[], bool]) -> None:
        self.inbox: Inbox = queue.SimpleQueue()
        self.slots = 0
        self._address = address
        self._checked_at = self._staffed_at = time.monotonic()
        with contextlib.ExitStack() as opened:
            for chatter in map(logging.getLogger, _DASK_LOGGERS):
                opened.callback(chatter.setLevel, chatter.level)
                chatter.setLevel(logging.CRITICAL + 1)
            self._client = _connect(address)
            opened.callback(self._disconnect)
            self._await_worker(should_stop)
            _check_versions(self._client)
            self._client.subscribe_topic(f"elsp-{sweep}", self._receive_post)
            self._opened = opened.pop_all()

    def run(self, batches: Iterable[Batch]) -> None:
        parallel = Parallel(
            n_jobs=max(self.slots, 2),  # with 1, joblib would solve on this machine
            backend=_Dask(client=self._client, wait_for_workers_timeout=0),
            batch_size=1,
            pre_dispatch=2 * self.slots + 2,
            return_as="generator_unordered",
        )
        # As an argument, joblib would scatter a batch to one worker, and lose it with that worker.
        tasks = (delayed(functools.partial(_solve, each))() for each in batches)
        try:
            for result in parallel(tasks):
                self.inbox.put(result)
        except CancelledError as error:
            raise self._lost("no longer answers") from error

    def check(self) -> None:
        if time.monotonic() - self._checked_at < 1:
            return
        self._checked_at = time.monotonic()
        self._count_slots()
        if self.slots:
            self._staffed_at = self._checked_at
        elif self._checked_at - self._staffed_at > NO_WORKER_SECONDS:
            raise self._lost(f"has had no worker for {NO_WORKER_SECONDS} s")

    def halt(self) -> None:
        self.inbox.put(None)  # closing the client is what cancels the tasks

    def close(self) -> None:
        self._opened.close()

    def _disconnect(self) -> None:
        with contextlib.suppress(Exception):
            self._client.close(timeout=1)

    def _await_worker(self, should_stop: Callable[[], bool]) -> None:
        while not self._count_slots() and not should_stop():
            if time.monotonic() - self._staffed_at > FIRST_WORKER_SECONDS:
                raise InputError(
                    f"the Dask scheduler at {self._address} has no worker after "
                    f"{FIRST_WORKER_SECONDS} s; start some with `dask worker {self._address}`"
                )
            time.sleep(0.2)

    def _count_slots(self) -> int:
        try:
            if self._client.status != "running":
                raise ConnectionError
            threads = self._client.sync(self._client.scheduler.ncores, callback_timeout=60)
        except Exception as error:
            raise self._lost("no longer answers") from error
        self.slots = sum(threads.values())
        return self.slots

    def _lost(self, what: str) -> SweepError:
        return SweepError(
            f"the Dask scheduler at {self._address} {what}. "
            "The results stored so far are safe, and the same command carries on"
        )

    def _receive_post(self, event: tuple[float, Any]) -> None:
        self.inbox.put([(number, Outcome(*fields)) for number, fields in event[1]["outcomes"]])


class _Dask(DaskDistributedBackend):
    """joblib's back end, which by itself waits for ever on a task that Dask has given up on."""

    def effective_n_jobs(self, n_jobs: int) -> int:
        return n_jobs

    def submit(self, func: Any, callback: Any = None) -> Future[Any]:
        def report_loss(done: Future[Any]) -> None:
            error = done.exception()
            if isinstance(error, KilledWorker):
                batch = func.items[0][0].args[0]
                callback([Lost(batch, "the solve kept killing its Dask worker")])
            elif error:  # no solve's fault, and it would strike every batch in turn
                callback([SweepError(f"a Dask worker failed: {error!r}")])

        future = super().submit(func, callback)
        future.add_done_callback(report_loss)
        return future


def _solve(batch: Batch) -> Delivery:
    """Runs on a Dask worker."""
    worker = get_worker()
    task = worker.state.tasks.get(worker.get_current_task())

    def post(delivery: Delivery) -> None:
        plain = [[number, list(outcome)] for number, outcome in delivery]
        worker.log_event(f"elsp-{batch.sweep}", {"outcomes": plain})

    # Dask cancels a sweep's tasks when its client closes or dies, but leaves their threads running.
    def cancelled() -> bool:
        closing = worker.status.name in ("closing", "closed")
        return closing or task is None or task.state == "cancelled"

    return solve_batch(batch, post, cancelled)


def _connect(address: str) -> Client:
    try:
        if not address.strip():  # Dask would start a cluster of its own
            raise ValueError("the address is empty")
        with warnings.catch_warnings(action="ignore"):  # of versions, which are checked next
            return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception as error:
        raise InputError(f"cannot reach a Dask scheduler at {address!r}: {error}") from error


def _check_versions(client: Client) -> None:
    def essentials(report: dict[str, Any]) -> dict[str, str]:
        packages = report["packages"]
        python = ".".join(packages["python"].split(".")[:2])
        return {"python": python, "distributed": packages["distributed"]}

    reports: Any = client.get_versions()
    ours = essentials(reports["client"])
    others = {f"worker at {address}": report for address, report in reports["workers"].items()}
    for who, report in {"scheduler": reports["scheduler"], **others}.items():
        if "packages" in report and (fault := differences(ours, essentials(report))):
            raise InputError(f"the Dask {who} does not match: {fault}; {_ADVICE}")
    for address, theirs in client.run(solver_versions, on_error="return").items():
        if isinstance(theirs, OSError):  # it has just died, which is no reason to stop
            continue
        if isinstance(theirs, BaseException):
            fault = f"it cannot load elsp ({theirs})"
        else:
            fault = differences(solver_versions(), theirs)
        if fault:
            raise InputError(f"the Dask worker at {address} does not match: {fault}; {_ADVICE}")
