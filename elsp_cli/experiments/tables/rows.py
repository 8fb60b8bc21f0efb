"""From the rows of runs.csv back to the results that they were written from."""

import json
from collections.abc import Iterator
from functools import cached_property
from typing import Any

from elsp_cli.experiments.design.stored import stored_cells
from elsp_cli.experiments.store.entries import ResultEntry
from elsp_cli.experiments.store.folder import EMI, RUNS
from elsp_cli.experiments.store.outcome import Outcome
from elsp_cli.experiments.tables.csv_rows import METRIC_PREFIX, TextRow, figure
from elsp_cli.experiments.tables.manifest import as_current
from elsp_cli.experiments.tables.results import Results, rows_as_text
from elsp_cli.model.result import Status, percent_above

_FIGURES = (
    *("utilization", "cost", "model_cost", "independent_cost", "lower_bound", "cycle_time"),
    "class_bound",
)


class StoredRows:
    """Needs no instance file and no plug-in: the manifest says what each row was made from."""

    def __init__(self, results: Results) -> None:
        self._results, self.manifest = results, as_current(results.manifest, results.folder)
        self._cells = {cell.name: cell for cell in stored_cells(self.manifest)}

    def entries(self) -> Iterator[ResultEntry]:
        """Leaves out rows that are not as elsp wrote them, as after rounding by a spreadsheet."""
        for row in rows_as_text(self._results, RUNS):
            try:
                entry = self.entry(row)
                gap = figure(row, "gap_bound_pct")
            except (KeyError, ValueError):
                continue
            if gap == percent_above(entry.outcome.cost, entry.outcome.lower_bound):
                yield entry

    def entry(self, row: TextRow) -> ResultEntry:
        """Raises KeyError or ValueError if the row does not fit the manifest."""
        instance, replication, label = row["instance"], int(row["replication"]), row["method"]
        cell = self._cells.get(instance) or self._cells[instance.rpartition("_r")[0]]
        _, data, _ = cell.identify(replication)
        metrics = {
            column.removeprefix(METRIC_PREFIX): json.loads(text)
            for column, text in row.items()
            if column.startswith(METRIC_PREFIX) and text
        }
        figures: dict[str, Any] = {name: figure(row, name) for name in _FIGURES}
        outcome = Outcome(
            status=Status(row["status"]).value,
            message=row["message"],
            seconds=float(row["seconds"]),
            emi_pct=self._emi.get((instance, row["replication"], label)),
            lots=int(row["lots"]) if row.get("lots") else None,
            bound_revision=self.manifest["bound_revision"],
            optimal_in_class=json.loads(row.get("optimal_in_class", "").lower() or "null"),
            metrics=metrics or None,
            **figures,
        )
        if outcome.status == Status.OK and outcome.cost is None:
            raise ValueError(f"the row of {label} on {instance} has no cost")
        key = f"{data} {row['seed']} {self.manifest['method_keys'][label]}"
        return ResultEntry(key, instance, replication, label, outcome)

    @cached_property
    def _emi(self) -> dict[tuple[str, str, str], float | None]:
        rows = rows_as_text(self._results, EMI)
        return {(r["instance"], r["replication"], r["method"]): figure(r, "emi_pct") for r in rows}
