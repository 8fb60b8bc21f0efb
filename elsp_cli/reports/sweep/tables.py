"""The tables of a sweep's page and LaTeX files."""

from collections.abc import Callable

import pandas as pd

from elsp_cli.reports.render.table import (
    SHORTFALL_NOTE,
    Row,
    Table,
    band,
    by_method,
    estimate,
    number,
    rows_of,
    seconds,
    shortfall,
)
from elsp_cli.reports.sweep.comparison import Comparison

_CELL_LABELS: dict[str, Callable[[Row], str]] = {
    "Case or file": lambda row: row["case"],
    "Products": lambda row: str(row["products"]),
    "Machines": lambda row: str(row["machines"]),
    "Utilisation": band,
}


def sweep_tables(comparison: Comparison) -> dict[str, Table]:
    return {
        "methods": _methods(comparison.methods),
        "gaps": _gaps(comparison.gaps, "gap_bound_pct", "the capacity bound"),
        "gaps_independent": _gaps(
            comparison.gaps, "gap_independent_pct", "the independent solution"
        ),
        "pairs": _pairs(comparison.pairs),
        "times": _times(comparison.times),
        "failures": _failures(comparison.failures),
    }


def _gaps(gaps: pd.DataFrame, column: str, base: str) -> Table:
    """What all cells share goes in the note, which leaves room for the methods."""
    rows = rows_of(gaps)
    varying = {
        name: label for name, label in _CELL_LABELS.items() if len(set(map(label, rows))) > 1
    } or _CELL_LABELS
    notes = ["Mean ± half its 95% interval."]
    notes += [f"{n}: {label(rows[0])}." for n, label in _CELL_LABELS.items() if n not in varying]
    if (gaps["ok"] < gaps["runs"]).any():
        notes.append(SHORTFALL_NOTE)
    return by_method(
        f"Percent above {base}",
        " ".join(notes),
        rows,
        varying,
        lambda row: estimate(row, column) + shortfall(row),
    )


def _solved(row: Row) -> str:
    return f"{row['ok']:,} of {row['runs']:,}"


def _methods(methods: pd.DataFrame) -> Table:
    header = ["Method", "Solved", "Cheapest", "Gap to bound", "Worst", "Gap to independent"]
    note = (
        "Gaps are percent above the capacity bound and above the independent solution: the mean of "
        "the solved runs ± half its 95% interval. Cheapest counts the runs that no method beat."
    )
    uneven = (methods["common_runs"] != methods["ok"]).any()
    if uneven:
        header.append("Like for like")
        note += (
            " The methods solved different instances, so their means cannot be compared. Like for "
            f"like is the gap to the bound on the {methods['common_runs'].max():,} that they share."
        )
    rows = [
        [
            row["method"],
            _solved(row),
            f"{row['cheapest']:,}",
            estimate(row, "gap_bound_pct"),
            number(row["max_gap_bound_pct"]),
            estimate(row, "gap_independent_pct"),
            *([number(row["common_gap_bound_pct"])] if uneven else []),
        ]
        for row in rows_of(methods)
    ]
    return Table("Methods over all instances", note, header, rows)


def _pairs(pairs: pd.DataFrame) -> Table:
    counts = {"Wins": "wins", "Ties": "ties", "Losses": "losses"}
    note = (
        "A win is a cheaper schedule for the same instance and seed. Saving is the mean percentage "
        "of the rival's cost ± half its 95% interval, where both have a schedule."
    )
    if pairs[["only_method_solved", "only_rival_solved"]].to_numpy().any():
        counts |= {"Rival failed": "only_method_solved", "Method failed": "only_rival_solved"}
        note += " The failures counted are those on instances that the other solved."
    rows = [
        [
            row["method"],
            row["rival"],
            *(f"{row[column]:,}" for column in counts.values()),
            estimate(row, "saving_pct"),
        ]
        for row in rows_of(pairs)
    ]
    return Table("Pairs of methods", note, ["Method", "Rival", *counts, "Saving"], rows, 2)


def _times(times: pd.DataFrame) -> Table:
    kinds = "median", "mean", "max", "total"
    return Table(
        "Seconds a run",
        "Median, mean and max are over solved runs; the total includes the failed ones.",
        ["Method", "Solved", *map(str.capitalize, kinds)],
        [
            [row["method"], _solved(row), *(seconds(row[f"{kind}_seconds"]) for kind in kinds)]
            for row in rows_of(times)
        ],
    )


def _failures(failures: pd.DataFrame) -> Table:
    return Table(
        "Runs without a schedule",
        "The status infeasible means that no schedule exists; no_schedule, that none was found.",
        ["Method", "Status", "First instance", "Message", "Runs"],
        [
            [
                row["method"],
                row["status"],
                row["first_instance"],
                row["message"],
                f"{row['runs']:,}",
            ]
            for row in rows_of(failures)
        ],
        4,
    )
