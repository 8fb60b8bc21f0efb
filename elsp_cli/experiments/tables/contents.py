"""What the CSV tables hold. They follow from a manifest's plan and the journals alone."""

import csv
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path
from statistics import fmean
from typing import IO, Any, NamedTuple, Self

from elsp_cli.experiments.design.cells import TableCell
from elsp_cli.experiments.design.stored import stored_cells
from elsp_cli.experiments.store.backlog import Stored
from elsp_cli.experiments.store.entries import RESULTS, data_digest, result_entries
from elsp_cli.experiments.store.folder import EMI, RUNS, SIMULATED, SUMMARY
from elsp_cli.experiments.store.journal import JournalReader
from elsp_cli.experiments.store.outcome import InstanceBounds, Outcome
from elsp_cli.experiments.tables.csv_rows import METRIC_PREFIX, OPTION_PREFIX
from elsp_cli.experiments.tables.summary import STATISTICS, summarise
from elsp_cli.files.csv_text import as_text
from elsp_cli.model.result import is_above, percent_above

_CELL = "case", "products", "machines", "utilization_low", "utilization_high"
_RUN = (
    *(*_CELL, "replication", "instance", "utilization", "method", "status"),
    *("cost", "model_cost", "independent_cost", "lower_bound"),
    *("gap_independent_pct", "gap_bound_pct", "seconds", "seed", "message"),
    *("lots", "cycle_time", "proven_bound"),
)
_EMI = "instance", "replication", "method", "emi_pct"
_SIMULATED = *_EMI[:3], "demand_cv", "cost", "safety_stock_cost", "fill_rate"
_TRUTH = {True: "true", False: "false", None: None}
Row = Sequence[object]


class ResultsTable(NamedTuple):
    """The columns in `key` tell its rows apart."""

    name: str
    key: tuple[str, ...]
    header: tuple[str, ...]
    rows: Iterable[Row]

    def write(self, file: IO[str]) -> None:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(self.header)
        writer.writerows(self.rows)


class StoredRun(NamedTuple):
    cell: TableCell
    replication: int
    instance: str
    label: str
    seed: int
    key: str
    outcome: Outcome

    def __str__(self) -> str:
        return f"{self.label} on {self.instance}, replication {self.replication}"


@dataclass
class Tally:
    """`statuses` are by label, as are `proven_gaps`, with each instance's gap to its proven bound.

    `lacks_parts` says whether a row has yet to get its bounds, a simulation or a kept schedule.
    `false_bounds` are the runs that cost less than was proved possible. `not_simulated` are those
    with no simulated figures, by the reason.
    """

    statuses: defaultdict[str, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))
    proven_gaps: dict[str, list[float]] = field(default_factory=dict)
    solved_by: Counter[int | None] = field(default_factory=Counter)
    lacks_parts: bool = False
    false_bounds: list[StoredRun] = field(default_factory=list)
    not_simulated: dict[str, list[StoredRun]] = field(default_factory=dict)


class Tables:
    """Read them once, in order: the later ones and the tally fill as runs.csv is read."""

    def __init__(self, plan: Mapping[str, Any], cells: Sequence[TableCell], stored: Stored) -> None:
        self.plan, self.cells, self.stored, self.tally = plan, cells, stored, Tally()
        self._summary_rows: list[Row] = []
        self._emi_rows: list[Row] = []

    @classmethod
    def from_journal(cls, folder: Path, plan: Mapping[str, Any]) -> Self:
        entries = result_entries(JournalReader(folder, RESULTS))
        return cls(plan, stored_cells(plan), Stored.read(folder, plan, entries))

    def __iter__(self) -> Iterator[ResultsTable]:
        metrics, options = self._metric_names(), self.plan["option_cells"]
        header = (
            *(*_RUN, *(OPTION_PREFIX + name for name in options)),
            *("class_bound", "optimal_in_class", *(METRIC_PREFIX + name for name in metrics)),
        )
        yield ResultsTable(RUNS, _EMI[:3], header, self._run_rows(metrics))
        cell_and_method = *_CELL, "method"
        yield ResultsTable(
            SUMMARY, cell_and_method, (*cell_and_method, *STATISTICS), self._summary_rows
        )
        yield ResultsTable(EMI, _EMI[:3], _EMI, self._emi_rows)
        yield ResultsTable(SIMULATED, _SIMULATED[:4], _SIMULATED, list(self._simulated_rows()))

    def runs(self) -> Iterator[StoredRun]:
        """In the order of runs.csv. A run with no outcome yet is left out."""
        endings = self.plan["method_keys"].items()
        for cell in self.cells:
            for replication in range(1, self.plan["config"]["replications"] + 1):
                instance, data, seed = cell.identify(replication)
                for label, ending in endings:
                    if outcome := self.stored.outcome(key := f"{data} {seed} {ending}"):
                        yield StoredRun(cell, replication, instance, label, seed, key, outcome)

    def _metric_names(self) -> list[str]:
        if not any(outcome.metrics for outcome in self.stored.outcomes.values()):
            return []
        return list(
            dict.fromkeys(name for run in self.runs() for name in run.outcome.metrics or ())
        )

    def _run_rows(self, metrics: list[str]) -> Iterator[Row]:
        labels = {label: as_text(label) for label in self.plan["method_keys"]}
        option_cells = self.plan["option_cells"].values()
        options = {label: [cells.get(label) for cells in option_cells] for label in labels}
        for cell, runs in groupby(self.runs(), key=lambda run: run.cell):
            columns = as_text(cell.case), cell.products, cell.machines, *cell.band
            warnings = "; ".join(self.plan["instance_warnings"].get(cell.name, ()))
            outcomes: dict[str, list[Outcome]] = {label: [] for label in labels}
            gaps: dict[str, list[float]] = {label: [] for label in labels}
            for run in runs:
                outcome, proven_bound = self._with_current_bounds(run)
                outcomes[run.label].append(outcome)
                if (gap := percent_above(outcome.cost, proven_bound)) is not None:
                    gaps[run.label].append(gap)
                instance, label = as_text(run.instance), labels[run.label]
                if outcome.emi_pct is not None:
                    self._emi_rows.append((instance, run.replication, label, outcome.emi_pct))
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
                    *options[run.label],
                    outcome.class_bound,
                    _TRUTH[outcome.optimal_in_class],
                    *map((outcome.metrics or {}).get, metrics),
                )
            for label, own in outcomes.items():
                self._summary_rows.append((*columns, labels[label], *summarise(own)))
                self._count(cell, label, own, gaps[label])

    def _simulated_rows(self) -> Iterator[Row]:
        for run in self.runs() if self.stored.noises else ():
            self.tally.lacks_parts |= self.stored.lacks_simulation(run.key)
            name = as_text(run.instance), run.replication, as_text(run.label)
            for noise in self.stored.noises:
                figures = (run.outcome.simulated or {}).get(noise.key)
                if isinstance(figures, str):
                    self.tally.not_simulated.setdefault(figures, []).append(run)
                    yield *name, noise.demand_cv, None, None, None
                elif figures:
                    yield *name, noise.demand_cv, *figures

    def _with_current_bounds(self, run: StoredRun) -> tuple[Outcome, float | None]:
        """Until an instance's bounds are computed, a row's own serve if they are up to date."""
        outcome, bounds = run.outcome, self.stored.bounds.get(data_digest(run.key))
        if bounds is None or self.stored.lacks_schedule(run.key):
            self.tally.lacks_parts = True
        if bounds is None or bounds.failure:
            if outcome.bound_revision == self.stored.bound_revision:
                return outcome, None
            bounds = InstanceBounds()
        # Bounds that were computed and have no value say that no schedule exists.
        elif is_above(
            math.inf if bounds.proven_bound is None else bounds.proven_bound, outcome.cost
        ):
            self.tally.false_bounds.append(run)
            bounds = bounds._replace(proven_bound=None)
        independent, lower = bounds.independent_cost, bounds.lower_bound
        if (outcome.independent_cost, outcome.lower_bound) != (independent, lower):
            outcome = outcome._replace(independent_cost=independent, lower_bound=lower)
        return outcome, bounds.proven_bound

    def _count(self, cell: TableCell, label: str, own: list[Outcome], gaps: list[float]) -> None:
        by_instance = [fmean(gaps)] if gaps and cell.is_file else gaps
        self.tally.proven_gaps.setdefault(label, []).extend(by_instance)
        self.tally.statuses[label].update(outcome.status for outcome in own)
        self.tally.solved_by.update(outcome.solved_by for outcome in own)


def _with_warnings(message: str, warnings: str) -> str:
    """They are added here, not stored: a file may gain or lose one while its data stays."""
    return message if warnings in message else "; ".join(filter(None, (message, warnings)))
