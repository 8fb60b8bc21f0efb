"""Running a config: do what the folder's journal lacks, then write the tables."""

import contextlib
import logging
import math
import os
import time
import uuid
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from elsp_cli.experiments.config.values import parse_duration
from elsp_cli.experiments.design.runs import Design, Run, read_design
from elsp_cli.experiments.execution.backends import Backend, LocalBackend
from elsp_cli.experiments.execution.dispatch import Dispatcher
from elsp_cli.experiments.store.backlog import split_plan
from elsp_cli.experiments.store.folder import check_folder, holding
from elsp_cli.experiments.store.journal import JournalEntry, JournalReader, JournalWriter, rewrite
from elsp_cli.experiments.store.outcome import Outcome
from elsp_cli.experiments.store.progress import note_start
from elsp_cli.experiments.tables.results import Results, read_results
from elsp_cli.experiments.tables.writing import write_tables
from elsp_cli.model.errors import InputError

MAX_JOBS = 1024
log = logging.getLogger(__name__)


def run_config(
    config: str | os.PathLike[str],
    *,
    out: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    fresh: bool = False,
    scheduler: str | None = None,
    max_time: float | str | None = None,
) -> Results:
    """Run a config file as `elsp run` does; the keywords are its flags, and nothing is printed.

    A failed solve is a row of the results, and `max_time` leaves them not `complete`. Bad input
    raises InputError; a busy folder, a full disk or a lost cluster raises SweepError. Whatever
    ends the call, KeyboardInterrupt included, calling again carries on.
    """
    try:
        deadline = time.monotonic() + (math.inf if max_time is None else parse_duration(max_time))
    except ValueError as error:
        raise InputError(f"max_time: {error}") from None
    settings = Settings(jobs, fresh, scheduler, lambda: time.monotonic() >= deadline)
    design = read_design(Path(config))
    return run_plan(
        design, design.default_folder if out is None else Path(out), settings, Observer()
    )


@dataclass(frozen=True)
class Settings:
    """How to run. None of it changes a result."""

    jobs: int | None
    fresh: bool
    scheduler: str | None
    should_stop: Callable[[], bool]

    def __post_init__(self) -> None:
        if self.jobs is not None and not 1 <= self.jobs <= MAX_JOBS:
            raise InputError(f"--jobs must be from 1 to {MAX_JOBS}, but is {self.jobs}")
        if self.jobs and self.scheduler is not None:
            raise InputError("--jobs does not apply with --scheduler, which uses every Dask worker")


class Observer:
    """Is told of a sweep's progress."""

    def began(self, done: int, to_do: int, workers: int) -> None:
        pass

    def stored(self, records: list[JournalEntry]) -> None:
        pass


def run_plan(design: Design, folder: Path, settings: Settings, observer: Observer) -> Results:
    check_folder(folder)
    sweep = uuid.uuid4().hex
    with holding(folder):
        # Connecting comes first, so that a wrong address costs nothing even with --fresh.
        with contextlib.closing(_backend(sweep, settings)) as backend:
            stored, end = _recover(design, folder, settings.fresh)
            done, to_do = split_plan(design, stored)
            with contextlib.closing(JournalWriter(folder, end)) as journal:

                def store(finished: list[tuple[Run, Outcome]]) -> None:
                    records = [
                        JournalEntry(
                            run.key, run.instance, run.replication, run.method.label, outcome
                        )
                        for run, outcome in finished
                    ]
                    journal.append(records)
                    stored.update((record.key, record.outcome) for record in records)
                    observer.stored(records)

                note_start(folder, design.name, len(design), done, journal.start)
                observer.began(done.total(), len(to_do), backend.slots)
                dispatcher = Dispatcher(to_do, backend, sweep, design.config.timeout)
                dispatcher.run(store, settings.should_stop)
        del to_do, dispatcher  # the tables need the memory
        write_tables(design, stored, folder)
        return read_results(folder)


def _backend(sweep: str, settings: Settings) -> Backend:
    if settings.scheduler is None:
        return LocalBackend(sweep, settings.jobs)
    try:
        from elsp_cli.experiments.execution.cluster import ClusterBackend
    except ImportError as error:
        raise InputError(
            "--scheduler needs dask.distributed, which comes with elsp's [cluster] extra: run "
            "`pip install '.[cluster]'` in elsp's folder, or `pip install 'dask[distributed]'`"
        ) from error
    return ClusterBackend(sweep, settings.scheduler, settings.should_stop)


def _recover(design: Design, folder: Path, fresh: bool) -> tuple[dict[str, Outcome], int]:
    """The stored outcomes by key, and where the journal's sound part ends."""
    reader = JournalReader(folder)
    stored = {record.key: record.outcome for record in reader}
    if reader.torn:
        log.warning(
            "%s: the last record was torn by a crash or a full disk; it is dropped, "
            "and its run is done again",
            reader.path,
        )
    if reader.damaged:
        log.warning(
            "%s: %d damaged record(s) are dropped, and their runs are done again",
            *(reader.path, reader.damaged),
        )
    # Forgetting first lets a plain rerun finish an interrupted --fresh.
    forgotten = {run.key for run in design if stored.pop(run.key, None)} if fresh else set()
    if forgotten or reader.damaged:
        rewrite(folder, without=forgotten)
        return stored, reader.path.stat().st_size
    return stored, reader.end
