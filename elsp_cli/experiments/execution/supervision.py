"""One batch, solved in a worker process and watched from a thread, here or on a Dask worker.

joblib's own processes would not do: one death aborts them all, and none can be timed out alone.
"""

import contextlib
import math
import time
from collections import deque
from collections.abc import Callable

from elsp_cli.experiments.execution.jobs import Batch, Delivery, Job, from_plain
from elsp_cli.experiments.execution.worker_pool import (
    TICK,
    Abandoned,
    Cancelled,
    announce,
    give_up_warm_up,
    ready_worker,
    warm_up_has_overrun,
)
from elsp_cli.experiments.execution.worker_process import WorkerProcess
from elsp_cli.experiments.store.outcome import Answer, Outcome
from elsp_cli.model.errors import InputError

# A shutdown signals every process at once; a death just before our own stop is no solve's fault.
_GRACE_SECONDS = 0.2


def solve_batch(batch: Batch, post: Callable[[Delivery], None], cancelled: Cancelled) -> None:
    """Posts the answers as they come. Jobs not reached, as after a crash, get none."""
    outbox = _Outbox(post)
    with contextlib.suppress(Abandoned):
        if not cancelled():
            with ready_worker(batch, cancelled) as worker:
                _watch(worker, batch, outbox, cancelled)
    outbox.post()


class _Outbox:
    """Posts at most once a tick, so that quick solves travel together."""

    def __init__(self, post: Callable[[Delivery], None]) -> None:
        self.answers: Delivery = []
        self._post, self._posted_at = post, time.monotonic()

    def post_if_due(self) -> None:
        if time.monotonic() - self._posted_at >= TICK:
            self.post()

    def post(self) -> None:
        if self.answers:
            self._post(self.answers)
            self.answers, self._posted_at = [], time.monotonic()


def _watch(worker: WorkerProcess, batch: Batch, outbox: _Outbox, cancelled: Cancelled) -> None:
    waiting, limit = deque[Job](), batch.timeout or math.inf
    overrun = f"the solve overran the timeout of {limit:g} s"
    stuck = (
        f"the warm-up overran the warm_up_timeout of {batch.warm_up_timeout:g} s, "
        "on this instance or one like it"
    )
    for job in batch.jobs:
        if warm_up_has_overrun(job, batch):
            outbox.answers.append((job.number, failure(job, "timeout", stuck)))
        else:
            waiting.append(job)
    if not waiting:
        return

    def fail(status: str, message: str, seconds: float) -> None:
        job = waiting.popleft()
        outbox.answers.append((job.number, failure(job, status, message, seconds)))

    worker.send("solve", (list(waiting), batch.timeout is not None))
    # The timeout applies once the worker says that it has warmed up and is solving.
    began, solving, warming_up = time.monotonic(), False, False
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
        if kind in ("answer", "last answer"):
            answer = from_plain(content)
            if solving and answer.outcome.seconds > limit:
                fail("timeout", overrun, answer.outcome.seconds)
            else:
                outbox.answers.append((waiting.popleft().number, answer))
            if kind == "last answer":
                return
            began, solving = time.monotonic(), False
        elif kind == "solving":
            began, solving = time.monotonic(), True
        elif kind == "simulating":  # it always ends, and is no part of the method's time
            solving = False
        elif kind == "warming up":
            began, warming_up = time.monotonic(), content
        elif warming_up and spent > batch.warm_up_timeout:
            give_up_warm_up(waiting[0], batch, worker)
            fail("timeout", stuck, 0.0)
            return
        elif solving and not warming_up and spent > limit:
            worker.kill()
            fail("timeout", overrun, spent)
            return
        elif kind == "log":
            announce(content)
        if cancelled():
            worker.kill()  # what it has already sent is still read, up to its death
        outbox.post_if_due()


def failure(job: Job, status: str, message: str, seconds: float = 0.0) -> Answer:
    """The answer for a job whose worker gave none."""
    try:
        utilization = job.instance().utilization
    except InputError:
        utilization = None
    return Answer(Outcome(status, message, round(seconds, 6), utilization))
