"""The connection to a Dask scheduler, and which of its workers can be given work.

Dask's calls wait for ever on a process that is stopped or cut off. So all of them are made from
daemon threads, and the sweep's own thread only looks at what they have learnt, and at the clock.
"""

import contextlib
import logging
import platform
import threading
import time
import warnings
from collections.abc import Callable
from importlib import metadata
from typing import Any

from distributed import Client

from elsp_cli.experiments.errors import SweepError
from elsp_cli.experiments.store.provenance import differences, worker_versions
from elsp_cli.model.errors import InputError

CONNECT_SECONDS = 5
FIRST_WORKER_SECONDS = 20
SILENT_WORKER_SECONDS = 15
SILENT_SCHEDULER_SECONDS = 60
NO_WORKER_SECONDS = 600
_POLL_SECONDS, _CLOSE_SECONDS = 0.5, 0.5
_ADVICE = "install the same versions on every machine"
log = logging.getLogger(__name__)


class ClusterWatch:
    """`threads` has the usable workers by address, and `present` all that the scheduler lists."""

    client: Client

    def __init__(self, address: str, topic: str, on_event: Callable[[Any], None]) -> None:
        self.threads: dict[str, int] = {}
        self.present: set[str] = set()
        self._address = address
        self._closed = threading.Event()
        self._fault: Exception | None = None
        self._heard_at: float | None = None
        self._began = self._staffed_at = time.monotonic()
        # By worker: the scheduler's time of its last heartbeat, and ours when we learnt of it.
        self._heartbeats: dict[str, tuple[float, float]] = {}
        # By worker, once it has answered: how its software differs from ours, if it does.
        self._mismatches: dict[str, str] = {}
        self._warned: set[str] = set()
        _in_background(self._watch, topic, on_event)

    def await_workers(self, should_stop: Callable[[], bool]) -> None:
        """Raises InputError if the cluster cannot be used."""
        while not should_stop():
            waited = time.monotonic() - self._began
            if self._fault:
                raise self._fault
            for address, mismatch in list(self._mismatches.items()):
                if mismatch:
                    raise InputError(_worker_mismatch(address, mismatch))
            if self.threads and (self.present <= self.threads.keys() or waited > CONNECT_SECONDS):
                return
            if self._heard_at is None and waited > 2 * CONNECT_SECONDS:
                raise self._unreachable("it does not answer")
            if waited > FIRST_WORKER_SECONDS:
                raise InputError(
                    f"the Dask scheduler at {self._address} has no worker that answers after "
                    f"{FIRST_WORKER_SECONDS} s; start some with `dask worker {self._address}`"
                )
            time.sleep(0.05)

    def check(self) -> None:
        """Raises SweepError if waiting has become pointless, and tells of workers left out."""
        now = time.monotonic()
        if self._fault or now - (self._heard_at or self._began) > SILENT_SCHEDULER_SECONDS:
            raise self.lost("no longer answers")
        if self.threads:
            self._staffed_at = now
        elif now - self._staffed_at > NO_WORKER_SECONDS:
            raise self.lost(f"has had no worker for {NO_WORKER_SECONDS} s")
        for address in self.present - self.threads.keys() - self._warned:
            if mismatch := self._mismatches.get(address):
                log.warning("%s. It is given no work", _worker_mismatch(address, mismatch))
            elif self._is_silent(address):
                log.warning("the Dask worker at %s does not answer, and is given no work", address)
            else:
                continue
            self._warned.add(address)

    def lost(self, what: str) -> SweepError:
        return SweepError(
            f"the Dask scheduler at {self._address} {what}. "
            "The results stored so far are safe, and the same command carries on"
        )

    def close(self) -> None:
        """Closing the client cancels its tasks."""
        self._closed.set()
        _in_background(self._disconnect).join(_CLOSE_SECONDS)

    def _disconnect(self) -> None:
        with contextlib.suppress(Exception):
            self.client.close(timeout=_CLOSE_SECONDS)

    def _watch(self, topic: str, on_event: Callable[[Any], None]) -> None:
        try:
            self._connect()
            self.client.subscribe_topic(topic, on_event)
            while not self._closed.is_set():
                self._poll()
                self._closed.wait(_POLL_SECONDS if self.threads else _POLL_SECONDS / 5)
            self._disconnect()  # in case it connected only after the sweep had given up
        except InputError as error:
            self._fault = error
        except Exception as error:
            self._fault = self._unreachable(error)

    def _connect(self) -> None:
        if not self._address.strip():  # Dask would start a cluster of its own
            raise self._unreachable("the address is empty")
        warnings.filterwarnings("ignore", "Mismatched versions")  # those that matter are checked
        self.client = Client(self._address, timeout=CONNECT_SECONDS, set_as_default=False)
        ours = _essentials(lambda function, *arguments: function(*arguments))
        if fault := differences(ours, _essentials(self.client.run_on_scheduler)):
            raise InputError(f"the Dask scheduler does not match: {fault}; {_ADVICE}")

    def _poll(self) -> None:
        self.client.nthreads()  # raises if the scheduler has gone, which scheduler_info does not
        workers = self.client.scheduler_info(n_workers=-1)["workers"]
        self._heard_at = now = time.monotonic()
        for address, worker in workers.items():
            if address not in self.present:
                self._mismatches.pop(address, None)
                _in_background(self._compare_versions, address)
            last_seen, _ = self._heartbeats.get(address, (None, None))
            if worker["last_seen"] != last_seen:
                self._heartbeats[address] = worker["last_seen"], now
        self.present = set(workers)
        self.threads = {
            address: worker["nthreads"]
            for address, worker in workers.items()
            if self._mismatches.get(address) == "" and not self._is_silent(address)
        }

    def _is_silent(self, address: str) -> bool:
        _, learnt_at = self._heartbeats[address]
        return (self._heard_at or learnt_at) - learnt_at > SILENT_WORKER_SECONDS

    def _compare_versions(self, address: str) -> None:
        while address not in self._mismatches and not self._closed.is_set():
            try:
                answers = self.client.run(worker_versions, "distributed", workers=[address])
                ours = worker_versions("distributed")
                self._mismatches[address] = differences(ours, answers[address])
            except (ImportError, AttributeError) as error:
                self._mismatches[address] = f"it cannot load this version of elsp ({error})"
            except Exception:  # it has died, or is too busy to be reached
                self._closed.wait(_POLL_SECONDS)
                if address not in self.present:
                    return

    def _unreachable(self, cause: object) -> InputError:
        return InputError(f"cannot reach a Dask scheduler at {self._address!r}: {cause}")


def _essentials(call: Callable[..., Any]) -> dict[str, str]:
    python = call(platform.python_version).rpartition(".")[0]
    return {"python": python, "distributed": call(metadata.version, "distributed")}


def _worker_mismatch(address: str, mismatch: str) -> str:
    return f"the Dask worker at {address} does not match: {mismatch}; {_ADVICE}"


def _in_background(function: Callable[..., None], *arguments: object) -> threading.Thread:
    thread = threading.Thread(target=function, args=arguments, daemon=True)
    thread.start()
    return thread
