"""The reproduction in brief, for reading: summary.md, times.md, and their tables for LaTeX."""

import re
from collections.abc import Callable, Mapping, Sequence

import pandas as pd

from elsp_cli.experiments.tables.results import Results
from elsp_cli.reports.render.page import cautions
from elsp_cli.reports.render.table import (
    Row,
    Table,
    band,
    by_method,
    estimate,
    rows_of,
    seconds,
    shortfall,
)
from elsp_cli.reports.reproduction.agreement import UNTESTED, VERDICTS, verdict_counts
from elsp_cli.reports.reproduction.tables import BOUND_GAP, GAP
from elsp_cli.reports.templates import render
from elsp_cli.support.printable import printable

_ABOVE, _TO_BOUND = "% above the independent solution", "% above the capacity bound"
_EBP, _TVLS = "Basic periods on 5 machines", "Time-varying lots on 3 machines"
# Name: the CSV file, its column, and the title.
_VIEWS = {
    "deteriorating_emi": ("table_deteriorating", "emi_pct", "Deteriorating products: EMI, %"),
    "deteriorating_bound": (
        "table_deteriorating",
        BOUND_GAP,
        f"Deteriorating products: true cost, {_TO_BOUND}",
    ),
    "strategies_bound": ("figure2", BOUND_GAP, f"One machine, all cases: {_TO_BOUND}"),
    "parallel_ebp": ("table_parallel_ebp", GAP, f"{_EBP}: {_ABOVE}"),
    "parallel_ebp_bound": ("table_parallel_ebp", BOUND_GAP, f"{_EBP}: {_TO_BOUND}"),
    "parallel_tvls": ("table_parallel_tvls", GAP, f"{_TVLS}: {_ABOVE}"),
    "parallel_tvls_bound": ("table_parallel_tvls", BOUND_GAP, f"{_TVLS}: {_TO_BOUND}"),
    "nonidentical_bound": ("table_nonidentical", BOUND_GAP, f"Non-identical machines: {_TO_BOUND}"),
    "optimality_missed": (
        "table_optimality",
        "missed_pct",
        "Power-of-two basic periods: % of instances with the optimum missed by more than 0.01%",
    ),
    "optimality_excess": (
        "table_optimality",
        "excess_pct",
        "Power-of-two basic periods: % above the optimum",
    ),
}
_TIME_VIEWS = {
    "deteriorating_seconds": ("table_deteriorating_times", "seconds", "Deteriorating: seconds"),
    "parallel_ebp_seconds": ("table_parallel_ebp_times", "seconds", f"{_EBP}: seconds"),
    "parallel_tvls_seconds": ("table_parallel_tvls_times", "seconds", f"{_TVLS}: seconds"),
}
_MARKUP = re.compile(r"[\\`*_<>|$&~\[\]]")


def summary_tables(frames: Mapping[str, pd.DataFrame]) -> dict[str, Table]:
    leading = {"agreement": _agreement, "findings": _findings}
    shown = {name: table(frames[name]) for name, table in leading.items() if name in frames}
    return shown | _views(frames, _VIEWS)


def time_tables(frames: Mapping[str, pd.DataFrame]) -> dict[str, Table]:
    return _views(frames, _TIME_VIEWS)


def summary(
    studies: Mapping[str, Results], tables: Mapping[str, Table], pictures: Sequence[str]
) -> str:
    return render(
        "summary.md.j2",
        studies=studies,
        warnings=[
            f"{study}: {caution}"
            for study, results in studies.items()
            for caution in cautions(results)
        ],
        tables=tables.values(),
        pictures=pictures,
        plain=_plain,
    )


def times_page(studies: Mapping[str, Results], tables: Mapping[str, Table]) -> str:
    return render("times.md.j2", studies=studies, tables=tables.values(), plain=_plain)


def _views(
    frames: Mapping[str, pd.DataFrame], views: Mapping[str, tuple[str, str, str]]
) -> dict[str, Table]:
    return {
        name: _view(frames[file], column, title, f"From {file}.csv.")
        for name, (file, column, title) in views.items()
        if file in frames
    }


def _plain(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", printable(text))


def _view(frame: pd.DataFrame, column: str, title: str, note: str) -> Table:
    labels: dict[str, Callable[[Row], str]] = (
        {
            "Stand-in": lambda row: row["stand_in"],
            "Utilisation": lambda row: f"{row['utilization']:.4f}",
        }
        if "stand_in" in frame
        else {"Products": lambda row: str(row["products"]), "Utilisation": band}
    )

    def entry(row: Row) -> str:
        ours = seconds(row[column]) if column == "seconds" else estimate(row, column)
        printed = row.get(f"printed_{column}")
        return ours + shortfall(row) + ("" if pd.isna(printed) else f" ({printed:g})")

    if f"printed_{column}" in frame:
        note += " The report's figures are in round brackets."
    if "unproved" in frame and frame["unproved"].any():
        note += " Instances whose optimum was not proved are left out, and counted in that file."
    return by_method(title, note, rows_of(frame), labels, entry)


def _agreement(cells: pd.DataFrame) -> Table:
    verdicts = [*VERDICTS, UNTESTED] if UNTESTED in set(cells["verdict"]) else list(VERDICTS)
    keys = ["table", "printed_column", "primary_reading"]
    counts = verdict_counts(cells, keys)
    rows = [[str(row[name]) for name in (*keys, *verdicts)] for row in rows_of(counts)]
    parallel = counts[counts["table"] != "deteriorating"]
    for name, own in ("Parallel machines", parallel), ("All", counts):
        rows.append([name, "", "", *(str(own[verdict].sum()) for verdict in verdicts)])
    note = (
        "From agreement.csv. A printed mean agrees if the primary reading is within the sampling "
        "error of both sides, and is between if it is inside the range of the readings' intervals."
    )
    header = ["Table", "Printed column", "Primary reading", *map(str.capitalize, verdicts)]
    return Table("Agreement", note, header, rows, len(keys))


def _findings(findings: pd.DataFrame) -> Table:
    rows = []
    for finding, claims in findings.groupby("finding"):
        first = claims.iloc[0]
        rows.append([str(finding), first["finding_text"], "", "", first["finding_holds"].upper()])
        for row in rows_of(claims):
            lost = f" [{row['failed_pairs']} pairs failed]" if row["failed_pairs"] else ""
            claim = f"Variant: {row['claim']}" if row["setting"] == "variant" else row["claim"]
            test = f"{row['statistic']}: {row['holds_if']}"
            rows.append(["", claim, test, estimate(row, "estimate") + lost, row["holds"]])
    note = (
        "From findings.csv. A claim holds if its whole interval passes the test. A variant changes "
        "the report's setting, and does not count towards the finding."
    )
    return Table("Findings", note, ["", "Claim", "Test", "Estimate", "Holds"], rows, 3)
