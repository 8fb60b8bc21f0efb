"""Putting what the workers answer into the folder."""

import contextlib
import logging
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from elsp_cli.bounds.revision import BOUND_REVISION
from elsp_cli.experiments.store import provenance
from elsp_cli.experiments.store.backlog import BoundsTask, Stored, Task
from elsp_cli.experiments.store.entries import BOUNDS, RESULTS, SCHEDULES, ResultEntry
from elsp_cli.experiments.store.journal import JournalReader, JournalWriter
from elsp_cli.experiments.store.outcome import Answer, InstanceBounds
from elsp_cli.experiments.store.progress import now
from elsp_cli.experiments.store.provenance import Provenance
from elsp_cli.experiments.store.tracebacks import Tracebacks

log = logging.getLogger(__name__)


class Recorder(contextlib.ExitStack):
    """Keeps `stored` up to date too. `start` is where its first result goes in the journal."""

    def __init__(self, folder: Path, stored: Stored) -> None:
        super().__init__()
        self._folder, self._stored, self._tracebacks = folder, stored, Tracebacks(folder)
        self._results = self.enter_context(contextlib.closing(JournalWriter(folder, RESULTS)))
        self._bounds = self.enter_context(contextlib.closing(JournalWriter(folder, BOUNDS)))
        self._schedules: JournalWriter | None = None
        self._bounds_failed = False
        self._started, self._numbers = now().isoformat(), dict[str | None, int]()
        self.start = self._results.start

    def record(self, answers: Iterable[tuple[Task, Answer]]) -> list[ResultEntry]:
        entries, schedules, bounds = [], [], {}
        for task, answer in answers:
            if isinstance(task, BoundsTask):
                bounds[task.data] = self._bounds_in(answer, task)
                continue
            solved_by = answer.outcome.solved_by or self._provenance_number(answer.machine)
            outcome = answer.outcome._replace(solved_by=solved_by)
            entry = ResultEntry(
                task.key, task.instance, task.replication, task.method.label, outcome
            )
            if answer.traceback:
                entry = self._tracebacks.keep(entry, answer.traceback)
            if answer.schedule:
                schedules.append((task.key, answer.schedule))
            entries.append(entry)
        if schedules or self._schedules:  # first, so that a kill leaves no result without its own
            self._schedule_writer().append(schedules)
        if self._stored.schedules is not None:
            self._stored.schedules.update(key for key, _ in schedules)
        self._results.append(entry.fields() for entry in entries)
        self._stored.outcomes.update((entry.key, entry.outcome) for entry in entries)
        self._bounds.append((data, BOUND_REVISION, *each) for data, each in bounds.items())
        self._stored.bounds.update(bounds)
        return entries

    def _provenance_number(self, machine: dict[str, Any] | None) -> int:
        host = machine["host"] if machine else None
        if host not in self._numbers:
            software = provenance.all_versions(), provenance.commit()
            this_run = Provenance(self._started, machine or provenance.machine(), *software)
            self._numbers[host] = self._stored.add_provenance(self._folder, this_run)
        return self._numbers[host]

    def _schedule_writer(self) -> JournalWriter:
        if self._schedules is None:
            next(iter(JournalReader(self._folder, SCHEDULES)), None)  # refuses someone else's file
            self._schedules = JournalWriter(self._folder, SCHEDULES)
            self.callback(self._schedules.close)
        return self._schedules

    def _bounds_in(self, answer: Answer, task: BoundsTask) -> InstanceBounds:
        outcome = answer.outcome
        if outcome.failed and not self._bounds_failed:
            self._bounds_failed = True
            log.warning(
                "%s has no proven_bound, and the next run tries again: %s",
                *(task.cell.identify(task.replication)[0], outcome.message),
            )
        return InstanceBounds(
            outcome.independent_cost, outcome.lower_bound, answer.proven_bound, outcome.message
        )
