"""Where batches run. A back end takes them one by one and puts what comes back in an inbox."""

import queue
import threading
from collections.abc import Iterable
from typing import NamedTuple, Protocol

from elsp_cli.experiments.execution.jobs import Batch, Delivery
from elsp_cli.experiments.execution.supervision import solve_batch
from elsp_cli.experiments.execution.worker_pool import dismiss


class Lost(NamedTuple):
    """A batch whose Dask worker died under it."""

    batch: Batch
    cause: str


# None says that the back end has no more to do.
Inbox = queue.SimpleQueue[Delivery | Lost | BaseException | None]


class Backend(Protocol):
    inbox: Inbox
    slots: int

    def run(self, batches: Iterable[Batch]) -> None:
        """Returns when they are done. It is called from a thread of its own."""

    def check(self) -> None:
        """Raises SweepError if waiting has become pointless."""

    def halt(self) -> None:
        """Abandons the solves in flight."""

    def close(self) -> None: ...


class LocalBackend:
    """joblib's threads, each of which watches one worker process."""

    def __init__(self, sweep: str, jobs: int | None) -> None:
        from joblib import Parallel, cpu_count  # late, as a finished sweep needs no back end

        self.inbox: Inbox = queue.SimpleQueue()
        self.slots: int = jobs or cpu_count()
        self._sweep, self._halted = sweep, threading.Event()
        # The threads stay for the whole sweep: Linux ends a worker with the thread that began it.
        self._parallel = Parallel(
            self.slots, backend="threading", batch_size=1, pre_dispatch=self.slots + 1
        ).__enter__()

    def run(self, batches: Iterable[Batch]) -> None:
        from joblib import delayed

        self._parallel(delayed(self._solve)(batch) for batch in batches)

    def check(self) -> None:
        pass

    def halt(self) -> None:
        self._halted.set()

    def close(self) -> None:
        dismiss(self._sweep)
        self._parallel.__exit__(None, None, None)

    def _solve(self, batch: Batch) -> None:
        solve_batch(batch, self.inbox.put, self._halted.is_set)
