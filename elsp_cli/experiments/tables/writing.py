"""The CSV tables and the manifest, from the stored outcomes of the current design."""

import contextlib
import csv
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path
from statistics import fmean

from elsp_cli.bounds.revision import BOUND_REVISION
from elsp_cli.experiments.design.cells import Cell
from elsp_cli.experiments.design.methods import Method
from elsp_cli.experiments.design.runs import Design, Run
from elsp_cli.experiments.store.backlog import Stored
from elsp_cli.experiments.store.entries import data_digest
from elsp_cli.experiments.store.folder import (
    EMI,
    MANIFEST,
    RUNS,
    SUMMARY,
    json_text,
    replacing,
    writing,
)
from elsp_cli.experiments.store.outcome import InstanceBounds, Outcome
from elsp_cli.experiments.tables.manifest import describe
from elsp_cli.experiments.tables.previous import keep_finished_tables
from elsp_cli.experiments.tables.results import OPTION_PREFIX
from elsp_cli.experiments.tables.summary import STATISTICS, summarise
from elsp_cli.files.csv_text import as_text
from elsp_cli.model.result import percent_above

_CELL = "case", "products", "machines", "utilization_low", "utilization_high"
_RUN = (
    *_CELL,
    "replication",
    "instance",
    "utilization",
    "method",
    "status",
    "cost",
    "model_cost",
    "independent_cost",
    "lower_bound",
    "gap_independent_pct",
    "gap_bound_pct",
    "seconds",
    "seed",
    "message",
    "lots",
    "cycle_time",
    "proven_bound",
)
_EMI = "instance", "replication", "method", "emi_pct"
Row = tuple[object, ...]


@dataclass
class Tally:
    """The statuses of all rows and of the chosen methods' rows, and whether any lacks bounds.

    `proven_gaps` has, by label, each instance's gap to its proven bound.
    """

    statuses: Counter[str] = field(default_factory=Counter)
    chosen: Counter[str] = field(default_factory=Counter)
    lacks_bounds: bool = False
    proven_gaps: dict[str, list[float]] = field(default_factory=dict)


def write_tables(design: Design, stored: Stored, folder: Path) -> Tally:
    """A run with no outcome yet has no row."""
    tables = _Tables(design, stored)
    # No file is replaced until all are written, so that a full disk leaves a matching set.
    with contextlib.ExitStack() as drafts:

        def write(name: str, header: Row, rows: Iterable[Row]) -> None:
            file = drafts.enter_context(replacing(folder / name))
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(header)
            writer.writerows(rows)
            file.flush()

        manifest = drafts.enter_context(replacing(folder / MANIFEST))
        options = (OPTION_PREFIX + name for name in design.varied_options)
        write(RUNS, (*_RUN, *options), tables.run_rows())
        write(SUMMARY, (*_CELL, "method", *STATISTICS), tables.summary_rows)
        if tables.emi_rows or (folder / EMI).exists():
            write(EMI, _EMI, tables.emi_rows)
        tally = tables.tally
        complete = tally.statuses.total() == len(design) and not tally.lacks_bounds
        about = describe(design, folder, tally.statuses, complete, len(stored.outcomes))
        with writing(folder / MANIFEST):
            manifest.write(json_text(about))
            manifest.flush()
        if not complete:
            keep_finished_tables(folder)
    return tally


class _Tables:
    """The other tables and the tally fill as `run_rows` is read, one cell at a time."""

    def __init__(self, design: Design, stored: Stored) -> None:
        self._design, self._stored, self._chosen = design, stored, set(design.chosen)
        self.summary_rows: list[Row] = []
        self.emi_rows: list[Row] = []
        self.tally = Tally()

    def run_rows(self) -> Iterator[Row]:
        methods, varied = self._design.methods, self._design.varied_options
        labels = {method: as_text(method.label) for method in methods}
        options = {method: [_option_cell(method, name) for name in varied] for method in methods}
        for cell, runs in groupby(self._design, key=lambda run: run.cell):
            columns = as_text(cell.case), cell.products, cell.machines, *cell.band
            warnings = _warnings(cell)
            outcomes: dict[Method, list[Outcome]] = {method: [] for method in methods}
            gaps: dict[Method, list[float]] = {method: [] for method in methods}
            for run in runs:
                if (outcome := self._stored.outcome(run)) is None:
                    continue
                outcome, proven_bound = self._with_current_bounds(run, outcome)
                outcomes[run.method].append(outcome)
                if (gap := percent_above(outcome.cost, proven_bound)) is not None:
                    gaps[run.method].append(gap)
                instance, label = as_text(run.instance), labels[run.method]
                if outcome.emi_pct is not None:
                    self.emi_rows.append((instance, run.replication, label, outcome.emi_pct))
                yield (
                    *columns,
                    run.replication,
                    instance,
                    outcome.utilization,
                    label,
                    outcome.status,
                    outcome.cost,
                    outcome.model_cost,
                    outcome.independent_cost,
                    outcome.lower_bound,
                    percent_above(outcome.cost, outcome.independent_cost),
                    percent_above(outcome.cost, outcome.lower_bound),
                    f"{outcome.seconds:.6f}",
                    run.seed,
                    as_text(_with_warnings(outcome.message, warnings)),
                    outcome.lots,
                    outcome.cycle_time,
                    proven_bound,
                    *options[run.method],
                )
            if any(outcomes.values()):
                for method, own in outcomes.items():
                    self.summary_rows.append((*columns, labels[method], *summarise(own)))
                    self._count(cell, method, own, gaps[method])

    def _with_current_bounds(self, run: Run, outcome: Outcome) -> tuple[Outcome, float | None]:
        """Until an instance's bounds are computed, a row's own serve if they are up to date."""
        bounds = self._stored.bounds.get(data_digest(run.key))
        if bounds is None:
            self.tally.lacks_bounds = True
        if bounds is None or bounds.failure:
            if outcome.bound_revision == BOUND_REVISION:
                return outcome, None
            bounds = InstanceBounds()
        independent, lower = bounds.independent_cost, bounds.lower_bound
        if (outcome.independent_cost, outcome.lower_bound) != (independent, lower):
            outcome = outcome._replace(independent_cost=independent, lower_bound=lower)
        return outcome, bounds.proven_bound

    def _count(
        self, cell: Cell, method: Method, outcomes: list[Outcome], gaps: list[float]
    ) -> None:
        by_instance = [fmean(gaps)] if gaps and cell.is_file else gaps
        self.tally.proven_gaps.setdefault(method.label, []).extend(by_instance)
        statuses = Counter(outcome.status for outcome in outcomes)
        self.tally.statuses += statuses
        if method.label in self._chosen:
            self.tally.chosen += statuses


def _option_cell(method: Method, option: str) -> str:
    cell = method.option_cell(option)
    return as_text(cell) if isinstance(method.values.get(option), str) else cell


def _warnings(cell: Cell) -> str:
    return "; ".join(cell.instance(1).warnings) if cell.is_file else ""


def _with_warnings(message: str, warnings: str) -> str:
    """They are added here, not stored: a file may gain or lose one while its data stays."""
    return message if warnings in message else "; ".join(filter(None, (message, warnings)))
