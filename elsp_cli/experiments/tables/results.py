"""A results folder's tables, read back. Nothing here solves."""

import io
import math
import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from elsp_cli.experiments.store.folder import (
    EMI,
    FORMAT,
    JOURNAL,
    MANIFEST,
    ONLY_WITH_ROWS,
    PROGRESS,
    RUNS,
    SIMULATED,
    SUMMARY,
    read_json,
)
from elsp_cli.experiments.store.progress import not_results
from elsp_cli.experiments.tables.contents import Tables
from elsp_cli.experiments.tables.csv_rows import (
    OPTION_PREFIX,
    TEXT_COLUMNS,
    TextRow,
    text_rows,
    unreadable_as_input_error,
)
from elsp_cli.experiments.tables.manifest import manifest_of
from elsp_cli.files.csv_text import from_text
from elsp_cli.model.errors import InputError

if TYPE_CHECKING:
    from pandas import DataFrame

# Tables written by earlier releases lack these.
LATER_COLUMNS = "lots", "cycle_time", "proven_bound", "class_bound", "optimal_in_class"
_TRUTH = {"true": True, "false": False}
_RUN_NAME = ["instance", "replication", "method"]


@dataclass(frozen=True)
class Results:
    """The tables of one sweep. Each is read when first used.

    `journal_tables` stand in for files that lag behind the journal or differ from it, by name.
    """

    folder: Path
    manifest: dict[str, Any]
    journal_tables: dict[str, str] = field(default_factory=dict, compare=False)

    @property
    def complete(self) -> bool:
        """Whether every run of the config has a row with its bounds, be it a failure."""
        return bool(self.manifest["complete"])

    @property
    def warnings(self) -> dict[str, list[str]]:
        """By instance, what its file holds that the model leaves out."""
        return self.manifest.get("instance_warnings", {})

    @cached_property
    def runs(self) -> "DataFrame":
        """runs.csv, and `emi_pct`, which is NaN unless products deteriorate."""
        runs = self._table(RUNS, [*_RUN_NAME, "status", "cost"])
        runs = runs.assign(**{name: float("nan") for name in LATER_COLUMNS if name not in runs})
        runs["optimal_in_class"] = runs["optimal_in_class"].map(_TRUTH).astype("boolean")
        has_emi = self.journal_tables or (self.folder / EMI).exists()
        if has_emi and len(emi := self._table(EMI, _RUN_NAME)):
            return runs.merge(emi, how="left", on=_RUN_NAME)
        return runs.assign(emi_pct=float("nan"))

    @cached_property
    def summary(self) -> "DataFrame":
        """summary.csv: one row for each cell and method."""
        return self._table(SUMMARY, ["case", "method"])

    @cached_property
    def simulated(self) -> "DataFrame | None":
        """simulated.csv; None unless the config has `simulate` and a run was simulated."""
        exists = self.journal_tables or (self.folder / SIMULATED).exists()
        table = self._table(SIMULATED, [*_RUN_NAME, "demand_cv", "cost"]) if exists else None
        return table if table is not None and len(table) else None

    def _table(self, name: str, needed: list[str]) -> "DataFrame":
        return _read_table(self.folder / name, self.journal_tables.get(name), needed)

    def __repr__(self) -> str:
        return f"<Results in {self.folder}>"


def read_results(folder: str | os.PathLike[str]) -> Results:
    """Open a folder that `elsp run` or `run_config` wrote. Raises InputError.

    While a run goes on, and after one was killed, the rows come from its journal.
    """
    path = Path(folder)
    manifest, latest_run = read_json(path / MANIFEST), read_json(path / PROGRESS) or {}
    plan = latest_run.get("plan")
    if plan and (path / JOURNAL).exists():
        with unreadable_as_input_error(path / PROGRESS):
            if manifest is None or manifest.get("run_id") != plan["run_id"]:
                return results_in_journal(path, plan)
    if manifest is None:
        raise InputError(not_results(path, MANIFEST))
    if latest_run.get("total", 0) > manifest.get("planned_runs", math.inf):
        manifest["complete"] = False  # an earlier release was killed while it extended the sweep
    return Results(path.absolute(), manifest)


def results_in_journal(folder: Path, plan: dict[str, Any]) -> Results:
    tables, texts = Tables.from_journal(folder, plan), {}
    for table in tables:
        table.write(text := io.StringIO())
        texts[table.name] = text.getvalue()
    return Results(folder.absolute(), {"format": FORMAT, **manifest_of(tables)}, texts)


def rows_as_text(results: Results, table: str) -> Iterator[TextRow]:
    if table not in ONLY_WITH_ROWS or results.journal_tables or (results.folder / table).exists():
        yield from text_rows(results.folder / table, results.journal_tables.get(table))


def _read_table(path: Path, text: str | None, needed: list[str]) -> "DataFrame":
    import pandas as pd

    # Before 3.1 the default parser can lose the last digit. From then on the choice is deprecated.
    is_older = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
    with unreadable_as_input_error(path):
        # Only an empty cell is missing, so a name such as NA or 007 comes back as typed.
        table = pd.read_csv(
            io.StringIO(text) if text else path,
            dtype=dict.fromkeys(TEXT_COLUMNS, str),
            keep_default_na=False,
            na_values=[""],
            low_memory=False,
            float_precision="round_trip" if is_older else None,
        )
        for column in needed:
            if column not in table:
                raise ValueError(f"it has no column {column!r}")
        for column in table.columns:
            cells = table[column]
            if column in TEXT_COLUMNS:
                table[column] = cells.fillna("").map(from_text)
            elif column.startswith(OPTION_PREFIX):
                table[column] = cells.map(lambda x: from_text(x) if isinstance(x, str) else x)
            elif column == "optimal_in_class":
                table[column] = cells.astype(str).str.lower()
            else:
                table[column] = pd.to_numeric(cells)
    return table
