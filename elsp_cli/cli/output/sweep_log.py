"""What a running sweep says on stderr: a bar on a terminal, else a few timestamped lines."""

import logging
import sys
import time
from pathlib import Path
from typing import Any

from tqdm import tqdm

from elsp_cli.cli.output.messages import wrapped
from elsp_cli.cli.output.sweep_text import FAILURES_SHOWN, entry_text
from elsp_cli.experiments.store.entries import ResultEntry
from elsp_cli.experiments.sweep import Observer
from elsp_cli.support.printable import printable

_SECONDS_BETWEEN_LINES = 60
log = logging.getLogger(__name__)


def set_up_log(quiet: bool) -> None:
    """When quiet, what is left are faults of the sweep, and constraints that the model omits."""
    ours = logging.getLogger("elsp_cli")
    ours.handlers = [_Lines()]
    ours.setLevel(logging.ERROR if quiet else logging.INFO)
    logging.getLogger("elsp_cli.experiments").setLevel(logging.WARNING if quiet else logging.NOTSET)


class _Lines(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        stamp = "" if sys.stderr.isatty() else time.strftime("%Y-%m-%d %H:%M:%S ")
        for line in map(printable, record.getMessage().splitlines()):
            tqdm.write(stamp + line if stamp else wrapped(line), file=sys.stderr)


class SweepLog(Observer):
    """`new` counts the results that this run has stored."""

    def __init__(self, name: str, folder: Path, quiet: bool) -> None:
        self._name, self._folder, self._quiet = name, folder, quiet
        self.new = 0
        self._bar: Any = None
        self._done = self._total = self._failures = self._tenths = 0
        self._logged_at = time.monotonic()
        self._statuses_seen = {"ok"}

    def began(self, done: int, to_do: int, only_bounds: int, workers: int) -> None:
        self._done, self._total = done, done + to_do
        where = f" on {workers} worker{'' if workers == 1 else 's'}" if to_do else ""
        log.info(f"{self._name}: {self._total} runs, {done} done, {to_do} to do{where}")
        if only_bounds:
            log.info(f"{self._name}: {only_bounds} solved instance(s) get their bounds anew")
        if to_do and self._bar is None and sys.stderr.isatty() and not self._quiet:
            self._bar = tqdm(
                total=self._total, initial=done, unit="run", leave=False, miniters=0, smoothing=0
            )

    def stored(self, entries: list[ResultEntry]) -> None:
        for entry in entries:
            if entry.outcome.failed:
                self._failures += 1
                if self._failures <= FAILURES_SHOWN:
                    log.error("%s: %s", self._name, entry_text(entry, self._folder))
            elif entry.outcome.status not in self._statuses_seen:
                self._statuses_seen.add(entry.outcome.status)
                log.info("%s: first %s", self._name, entry_text(entry, self._folder))
        self._done += len(entries)
        self.new += len(entries)
        tenths = 10 * self._done // self._total
        if self._bar is not None:
            self._bar.update(len(entries))
        elif tenths > self._tenths and time.monotonic() - self._logged_at > _SECONDS_BETWEEN_LINES:
            self._tenths, self._logged_at = tenths, time.monotonic()
            log.info("%s: %d of %d runs done", self._name, self._done, self._total)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
