"""The words and tables in which `elsp run` and `elsp status` speak of a sweep."""

from collections import defaultdict
from collections.abc import Container, Mapping
from pathlib import Path
from statistics import fmean

from elsp_cli.cli.output.layout import aligned
from elsp_cli.experiments.store.entries import ResultEntry
from elsp_cli.experiments.store.folder import SUMMARY
from elsp_cli.experiments.store.outcome import STATUSES
from elsp_cli.experiments.store.tracebacks import with_full_path
from elsp_cli.experiments.tables.csv_rows import text_rows
from elsp_cli.support.printable import printable

FAILURES_SHOWN = 20
_MOST_GROUPS = 12
_MOST_METHODS_ACROSS = 6
Rows = list[dict[str, str]]
Gaps = Mapping[str, list[float]]


def counts_text(statuses: Mapping[str, int]) -> str:
    return ", ".join(f"{statuses[status]} {status}" for status in STATUSES if statuses.get(status))


def entry_text(entry: ResultEntry, folder: Path) -> str:
    run = f"{entry.method} on {entry.instance}, replication {entry.replication}"
    return f"{entry.outcome.status}: {run}: {with_full_path(entry.outcome.message, folder)}"


def duration_text(seconds: float) -> str:
    for unit, length in ("h", 3600), ("min", 60):
        if seconds >= 2 * length:
            return f"{seconds / length:.1f} {unit}"
    return f"{seconds:.1f} s" if seconds >= 1 else f"{1000 * seconds:.1f} ms"


def closing_tables(folder: Path, files: Container[str], proven_gaps: Gaps) -> str:
    """A digest of summary.csv. `files` has the cases that are files."""
    rows = [row for row in text_rows(folder / SUMMARY) if int(row["runs"])]
    by_method: dict[str, Rows] = defaultdict(list)
    groups: dict[str, dict[str, Rows]] = defaultdict(lambda: defaultdict(list))
    for row in rows:
        method, case = row["method"], row["case"]
        band = f"utilisation {row['utilization_low']} to {row['utilization_high']}"
        by_method[method].append(row)
        group = f"{case}, utilisation {row['utilization_low']}" if case in files else band
        groups[printable(group)][method].append(row)
    tables = [_method_table(by_method, files, proven_gaps)] if rows else []
    if 1 < len(groups) <= _MOST_GROUPS and len(by_method) <= _MOST_METHODS_ACROSS:
        body = [
            [name, *(_gap(own[m], "bound", files) for m in by_method)]
            for name, own in groups.items()
        ]
        header = ["mean gap to bound", *by_method]
        tables.append(aligned([header, *body], "<" + ">" * len(by_method)))
    return "\n\n".join(tables)


def _method_table(by_method: Mapping[str, Rows], files: Container[str], proven_gaps: Gaps) -> str:
    table = [["method", "proven gap", "gap to bound", "to independent", "time a run", "runs"]]
    for method, rows in by_method.items():
        counts = {status: sum(int(row[status]) for row in rows) for status in STATUSES}
        seconds = _mean(rows, "mean_seconds", files=())
        time = "-" if seconds is None else duration_text(seconds)
        gaps = _gap(rows, "bound", files), _gap(rows, "independent", files)
        proven = f"{fmean(proven_gaps[method]):.2f}%" if proven_gaps.get(method) else "-"
        table.append([method, proven, *gaps, time, counts_text(counts)])
    return aligned(table, "<>>>><")


def _gap(rows: Rows, base: str, files: Container[str]) -> str:
    gap = _mean(rows, f"mean_gap_{base}_pct", files)
    return "-" if gap is None else f"{gap:.2f}%"


def _mean(rows: Rows, column: str, files: Container[str]) -> float | None:
    """The mean over instances: a file is one, however many seeds it was solved with."""
    known = [
        (1 if row["case"] in files else int(row["ok"]), float(row[column]))
        for row in rows
        if row[column]
    ]
    instances = sum(count for count, _ in known)
    return sum(count * mean for count, mean in known) / instances if instances else None
