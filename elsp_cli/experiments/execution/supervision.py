"""One batch, solved in a worker process and watched from a thread, here or on a Dask worker.

joblib's own processes would not do: one death aborts them all, and none can be timed out alone.
"""

import contextlib
import math
import time
from collections import deque
from collections.abc import Callable

from elsp_cli.experiments.execution.jobs import Batch, Job
from elsp_cli.experiments.execution.worker_pool import TICK, Abandoned, Cancelled, ready_worker
from elsp_cli.experiments.execution.worker_process import WorkerProcess
from elsp_cli.experiments.store.outcome import Delivery, Outcome
from elsp_cli.model.errors import InputError

# A shutdown signals every process at once; a death just before our own stop is no solve's fault.
_GRACE_SECONDS = 0.2


def solve_batch(batch: Batch, post: Callable[[Delivery], None], cancelled: Cancelled) -> Delivery:
    """Outcomes are posted as they come; all are returned too, in case a post went astray.

    Jobs that were not reached, as after a crash, have no outcome and are for another batch.
    """
    outbox = _Outbox(post)
    with contextlib.suppress(Abandoned):
        if not cancelled():
            with ready_worker(batch, cancelled) as worker:
                _watch(worker, batch, outbox, cancelled)
    return outbox.outcomes


class _Outbox:
    """Posts at most once a tick, so that quick solves travel together."""

    def __init__(self, post: Callable[[Delivery], None]) -> None:
        self.outcomes: Delivery = []
        self._post, self._posted, self._posted_at = post, 0, time.monotonic()

    def post_if_due(self) -> None:
        if len(self.outcomes) > self._posted and time.monotonic() - self._posted_at >= TICK:
            self._post(self.outcomes[self._posted :])
            self._posted, self._posted_at = len(self.outcomes), time.monotonic()


def _watch(worker: WorkerProcess, batch: Batch, outbox: _Outbox, cancelled: Cancelled) -> None:
    waiting, limit = deque(batch.jobs), batch.timeout or math.inf
    overrun = f"the solve overran the timeout of {limit:g} s"

    def fail(status: str, message: str, seconds: float) -> None:
        job = waiting.popleft()
        outbox.outcomes.append((job.number, failure(job, status, message, seconds)))

    worker.send(batch.jobs)
    began = time.monotonic()
    while True:
        # Read before listening: if we were suspended meanwhile, the answer gets a chance to arrive.
        spent = time.monotonic() - began
        kind, content = worker.receive(TICK)
        if kind == "died":
            if not cancelled():
                time.sleep(_GRACE_SECONDS)
                if not cancelled():
                    fail("error", f"the worker process {content}", spent)
            return
        if kind in ("outcome", "last outcome"):
            began, outcome = time.monotonic(), Outcome(*content)
            if outcome.seconds > limit:
                fail("timeout", overrun, outcome.seconds)
            else:
                outbox.outcomes.append((waiting.popleft().number, outcome))
            if kind == "last outcome":
                return
        elif spent > limit:
            worker.kill()
            fail("timeout", overrun, spent)
            return
        if cancelled():
            worker.kill()  # what it has already sent is still read, up to its death
        outbox.post_if_due()


def failure(job: Job, status: str, message: str, seconds: float = 0.0) -> Outcome:
    """The outcome of a job whose worker never answered."""
    try:
        utilization = job.instance().utilization
    except InputError:
        utilization = None
    return Outcome(status, message, round(seconds, 6), utilization)
