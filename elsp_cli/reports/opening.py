"""Opening a results folder for a report, which takes no table on trust."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from elsp_cli.experiments.store.folder import JOURNAL, MANIFEST, RUNS, SIMULATED
from elsp_cli.experiments.tables.checking import differences
from elsp_cli.experiments.tables.contents import Tables
from elsp_cli.experiments.tables.csv_rows import ADVICE, unreadable_as_input_error
from elsp_cli.experiments.tables.manifest import as_current
from elsp_cli.experiments.tables.results import Results, read_results, results_in_journal
from elsp_cli.model.errors import InputError
from elsp_cli.reports.estimates import DRAW, gap_pct

_COLUMNS = (
    *(*DRAW, "utilization", "model_cost", "independent_cost", "lower_bound"),
    *("gap_bound_pct", "gap_independent_pct", "seconds", "message"),
)
_MANIFEST_KEYS = (
    *("name", "written", "complete", "planned_runs", "statuses", "config_file", "config"),
    *("revisions", "versions", "commit", "machine"),
)
# In points of a gap: more than a spreadsheet's rounding explains.
_ROUNDING_PCT = 0.01


def opened(folder: Path) -> tuple[Results, list[str]]:
    """The results, and what a reader must know about their tables. Raises InputError."""
    results = read_results(folder)
    _check_shape(results, folder)
    doubts: list[str] = []
    if not results.journal_tables:
        results, doubts = _held_against_journal(results)
    _check_costs(results.runs, folder)
    return results, doubts


def _check_shape(results: Results, folder: Path) -> None:
    runs = results.runs
    for file, needed, present in (
        (MANIFEST, _MANIFEST_KEYS, results.manifest),
        (RUNS, _COLUMNS, runs),
    ):
        if missing := [name for name in needed if name not in present]:
            raise InputError(f"{folder / file} is damaged: it has no {missing[0]!r}; {ADVICE}")
    if runs.empty:
        raise InputError(f"{folder} has no finished runs yet; `elsp run` carries on")
    stored = sum(results.manifest["statuses"].values())
    if len(runs) != stored or runs.duplicated([*DRAW, "method"]).any():
        raise InputError(
            f"{folder / RUNS} does not hold the {stored:,} runs that {MANIFEST} counts; {ADVICE}"
        )


def _held_against_journal(results: Results) -> tuple[Results, list[str]]:
    folder = results.folder
    if not (folder / JOURNAL).exists():
        return results, [f"There is no {JOURNAL}, so {RUNS} could not be checked against it."]
    with unreadable_as_input_error(folder / MANIFEST):
        plan = as_current(results.manifest, folder)
        tables = Tables.from_journal(folder, plan)
    shown = (table for table in tables if table.name in (RUNS, SIMULATED))
    first = next(differences(results, shown), None)
    if first is None:
        return results, []
    journal = results_in_journal(folder, plan)
    if len(journal.runs) < len(results.runs):
        return results, [f"{first}. This report shows {RUNS} as it is, unchecked."]
    counts = {key: journal.manifest[key] for key in ("complete", "statuses")}
    name = SIMULATED if first.startswith(SIMULATED) else RUNS
    return replace(journal, manifest=results.manifest | counts), [
        f"{name} was altered or is out of date, so this report shows the journal's rows. {first}."
    ]


def _check_costs(runs: pd.DataFrame, folder: Path) -> None:
    bound = runs[["lower_bound", "proven_bound"]].max(axis=1)
    gap = gap_pct(runs["cost"], runs["lower_bound"])
    faults = {
        "has no cost": (runs["status"] == "ok") & runs["cost"].isna(),
        "costs less than its bound": runs["cost"] < bound * (1 - _ROUNDING_PCT / 100),
        "has a gap that its cost does not give": abs(gap - runs["gap_bound_pct"]) > _ROUNDING_PCT,
    }
    for fault, rows in faults.items():
        for _, row in runs[rows][:1].iterrows():
            raise InputError(
                f"{folder / RUNS} cannot be right: {row['method']} on {row['instance']}, "
                f"replication {row['replication']}, {fault}"
            )
