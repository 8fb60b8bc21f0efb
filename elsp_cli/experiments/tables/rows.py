"""From the rows of runs.csv back to the results that they were written from."""

import csv
from collections.abc import Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

from elsp_cli.experiments.design import generator
from elsp_cli.experiments.design.methods import Method
from elsp_cli.experiments.design.stored import stored_generated_cells
from elsp_cli.experiments.store.entries import ResultEntry
from elsp_cli.experiments.store.folder import EMI, RUNS
from elsp_cli.experiments.store.outcome import Outcome
from elsp_cli.experiments.tables.results import unreadable_as_input_error
from elsp_cli.files.csv_text import from_text
from elsp_cli.model.result import Status, percent_above

TextRow = dict[str, str]
_NAMES = "instance", "method", "message"
_FIGURES = "utilization", "cost", "model_cost", "independent_cost", "lower_bound", "cycle_time"


def text_rows(path: Path) -> Iterator[TextRow]:
    with unreadable_as_input_error(path), path.open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file, restval=""):
            for name in "instance", "replication", "method":
                if name not in row:
                    raise ValueError(f"it has no column {name!r}")
            yield row | {name: from_text(row[name]) for name in _NAMES if name in row}


def figure(row: TextRow, column: str) -> float | None:
    return float(row[column]) if row.get(column) else None


class StoredRows:
    """Needs no instance file and no plug-in: the manifest says what each row was made from."""

    def __init__(self, folder: Path, manifest: Mapping[str, Any]) -> None:
        self._folder, self._manifest = folder, manifest

    def entries(self) -> Iterator[ResultEntry]:
        """Leaves out rows that are not as elsp wrote them, as after rounding by a spreadsheet."""
        for row in text_rows(self._folder / RUNS):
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
        data = self._manifest["instance_digests"].get(instance)
        if data is None:
            data = f"{self._recipes[instance.rpartition('_r')[0]]}.{replication}"
        figures: dict[str, Any] = {name: figure(row, name) for name in _FIGURES}
        outcome = Outcome(
            status=Status(row["status"]).value,
            message=row["message"],
            seconds=float(row["seconds"]),
            emi_pct=self._emi.get((instance, row["replication"], label)),
            lots=int(row["lots"]) if row.get("lots") else None,
            bound_revision=self._manifest.get("bound_revision", 1),
            **figures,
        )
        if outcome.status == Status.OK and outcome.cost is None:
            raise ValueError(f"the row of {label} on {instance} has no cost")
        key = f"{data} {row['seed']} {self.method_keys[label]}"
        return ResultEntry(key, instance, replication, label, outcome)

    @cached_property
    def _recipes(self) -> dict[str, str]:
        """The digest of each generated cell."""
        cells = stored_generated_cells(self._manifest)
        revision = self._manifest.get("generator_revision", 1)
        # Another generator drew other data, for which no digest of today's may stand.
        mark = "" if revision == generator.REVISION else f"/{revision}"
        return {cell.name: cell.digest + mark for cell in cells}

    @cached_property
    def method_keys(self) -> dict[str, str]:
        """By label, the part of a run's key that stands for the method."""
        if "method_keys" in self._manifest:
            return self._manifest["method_keys"]
        keys = {}
        for entry in self._manifest["config"]["methods"]:  # as the first release listed them
            options = dict(entry)
            label, name = options.pop("label"), options.pop("method")
            method = Method(label, name, self._manifest["revisions"][name], options, options)
            keys[label] = method.key_ending()
        return keys

    @cached_property
    def _emi(self) -> dict[tuple[str, str, str], float | None]:
        rows = text_rows(self._folder / EMI) if (self._folder / EMI).exists() else ()
        return {(r["instance"], r["replication"], r["method"]): figure(r, "emi_pct") for r in rows}
