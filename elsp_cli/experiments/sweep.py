"""Running a config: do what the folder's journal lacks, then write the tables."""

import contextlib
import logging
import math
import os
import time
import uuid
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from elsp_cli.experiments.config.values import parse_duration
from elsp_cli.experiments.design.runs import Design, read_design
from elsp_cli.experiments.errors import FolderBusy
from elsp_cli.experiments.execution.backends import Backend, LocalBackend
from elsp_cli.experiments.execution.dispatch import Dispatcher
from elsp_cli.experiments.execution.jobs import portable_methods
from elsp_cli.experiments.recovery import Recovery
from elsp_cli.experiments.store.backlog import Stored, find_backlog
from elsp_cli.experiments.store.entries import ResultEntry
from elsp_cli.experiments.store.folder import SIMULATED, check_folder
from elsp_cli.experiments.store.kept_instances import keep_instance
from elsp_cli.experiments.store.lock import holding
from elsp_cli.experiments.store.progress import note_start
from elsp_cli.experiments.store.recording import Recorder
from elsp_cli.experiments.tables.contents import Tables, Tally
from elsp_cli.experiments.tables.results import Results, read_results
from elsp_cli.experiments.tables.writing import tables_in_use, write_tables
from elsp_cli.model.errors import InputError
from elsp_cli.solvers.interface import Solver

MAX_JOBS = 1024
_FALSE_BOUNDS_SHOWN = 20
log = logging.getLogger(__name__)


def run_config(
    config: str | os.PathLike[str] | Mapping[str, Any],
    *,
    out: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    fresh: bool = False,
    scheduler: str | None = None,
    max_time: float | str | None = None,
    solvers: Sequence[Solver] = (),
    methods: Sequence[str] = (),
    overrides: Sequence[str] = (),
) -> Results:
    """Run a config, a file or a dict, as `elsp run` does. Only warnings are printed.

    `solvers` are methods that no package provides; they may also stand in a dict's `methods`.
    The other keywords are the command's flags, with `methods` for --method and `overrides` for
    --set. A failed solve is a row of the results, and `max_time` leaves them not `complete`. Bad
    input raises InputError; a busy folder, a full disk or a lost cluster raises SweepError.
    Whatever ends the call, KeyboardInterrupt included, calling again carries on.
    """
    try:
        deadline = time.monotonic() + (math.inf if max_time is None else parse_duration(max_time))
    except ValueError as error:
        raise InputError(f"max_time: {error}") from None
    settings = Settings(jobs, fresh, scheduler, lambda: time.monotonic() >= deadline)
    design = read_design(
        config, overrides=_listed(overrides), labels=_listed(methods), solvers=_listed(solvers)
    )
    folder = design.default_folder if out is None else Path(out)
    run_sweep(design, folder, settings, Observer())
    return read_results(folder)


def _listed(given: Any) -> list[Any]:
    return [given] if isinstance(given, str | Solver) else list(given)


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

    def began(self, done: int, to_do: int, only_bounds: int, workers: int) -> None:
        pass

    def stored(self, entries: list[ResultEntry]) -> None:
        pass


def run_sweep(design: Design, folder: Path, settings: Settings, observer: Observer) -> Tally:
    """Solves with the chosen methods, and writes the tables of all."""
    check_folder(folder)
    with holding(folder) as lock_is_lost:
        for path in tables_in_use(folder):
            log.warning("%s is open in another program; close it before the sweep ends", path)
        should_stop = settings.should_stop
        settings = replace(settings, should_stop=lambda: should_stop() or lock_is_lost())
        tables = _work_off_backlog(design, folder, settings, observer)
        if _has_overturned_runs(design, tables.stored) and not settings.should_stop():
            tables = _work_off_backlog(design, folder, replace(settings, fresh=False), observer)
        if lock_is_lost():
            raise FolderBusy(f"another run took over {folder} while this one stood still")
        write_tables(tables, folder)
    for run in tables.tally.false_bounds[:_FALSE_BOUNDS_SHOWN]:
        log.error("internal error: %s costs less than its proven_bound, which is left empty", run)
    for reason, (first, *others) in tables.tally.not_simulated.items():
        more = f" and {len(others):,} more" if others else ""
        log.warning("%s has no figures for %s%s: %s", SIMULATED, first, more, reason)
    return tables.tally


def _work_off_backlog(
    design: Design, folder: Path, settings: Settings, observer: Observer
) -> Tables:
    sweep, chosen = uuid.uuid4().hex, design.only_chosen()
    methods = portable_methods(chosen.methods)
    with contextlib.ExitStack() as opened:
        backend: Backend | None = None
        # Connecting comes first, so that a wrong address costs nothing even with --fresh.
        if settings.scheduler is not None:
            backend = _cluster(sweep, settings.scheduler, settings.should_stop)
            opened.callback(backend.close)
        recovery = Recovery(design, folder)
        recovery.tell(settings.fresh)
        recovery.mend(settings.fresh)
        plan = recovery.plan
        if design.config.keep_schedules:
            files = (cell for cell in design.cells if cell.is_file)
            plan["kept_instances"] = {cell.name: keep_instance(cell, folder) for cell in files}
        backlog = find_backlog(chosen, recovery.stored)
        if backlog.tasks and backend is None:
            backend = LocalBackend(sweep, settings.jobs)
            opened.callback(backend.close)
        recorder = opened.enter_context(Recorder(folder, recovery.stored))
        note_start(folder, plan, len(chosen), backlog.done, recorder.start)
        done, workers = backlog.done.total(), backend.slots if backend else 0
        observer.began(done, len(chosen) - done, backlog.only_bounds, workers)
        if backend:
            dispatcher = Dispatcher(
                *(backlog.tasks, methods, backend, sweep, design.config),
                *(recovery.stored.noises, recovery.stored.to_simulate(folder)),
            )
            del backlog  # the dispatcher frees each task once it is answered
            dispatcher.run(lambda new: observer.stored(recorder.record(new)), settings.should_stop)
    return Tables(plan, design.cells, recovery.stored)


def _has_overturned_runs(design: Design, stored: Stored) -> bool:
    keys = {key for key, outcome in stored.outcomes.items() if stored.is_overturned(key, outcome)}
    return bool(keys) and any(run.key in keys for run in design.only_chosen())


def _cluster(sweep: str, address: str, should_stop: Callable[[], bool]) -> Backend:
    try:
        from elsp_cli.experiments.execution.cluster import ClusterBackend
    except ImportError as error:
        raise InputError(
            "--scheduler needs dask.distributed, which comes with elsp's [cluster] extra: run "
            "`pip install '.[cluster]'` in elsp's folder, or `pip install 'dask[distributed]'`"
        ) from error
    return ClusterBackend(sweep, address, should_stop)
