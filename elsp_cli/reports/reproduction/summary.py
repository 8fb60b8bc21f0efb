"""The reproduction in brief, for reading: summary.md, times.md, and their tables for LaTeX."""

import re
from collections.abc import Mapping, Sequence

import pandas as pd

from elsp_cli.experiments.tables.results import Results
from elsp_cli.reports.estimates import BASES, BOUND_GAP, GAP, with_interval
from elsp_cli.reports.render.latex import latex_files
from elsp_cli.reports.render.page import cautions
from elsp_cli.reports.render.table import (
    Columns,
    Row,
    Table,
    band,
    by_method,
    cell,
    number,
    rows_of,
    shortfall,
)
from elsp_cli.reports.reproduction.agreement import AGREEMENTS, verdict_counts, verdicts_in
from elsp_cli.reports.reproduction.claims import SHARE
from elsp_cli.reports.templates import render
from elsp_cli.support.printable import printable

_ABOVE, _TO_BOUND = f"% above {BASES[GAP]}", f"% above {BASES[BOUND_GAP]}"
_EBP, _TVLS = "Basic periods on 5 machines", "Time-varying lots on 3 machines"
_OPTIMALITY = {
    "optimality": "Power-of-two basic periods",
    "optimality_decay": "Powers of two, with decay",
    "optimality_integers": "General integers",
    "optimality_parallel": "Powers of two on parallel machines",
}
_MISSES = {
    "missed": "% of instances with the optimum missed by more than 0.01%",
    "excess": "% above the optimum",
}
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
    "parallel_ebp_demand": ("table_parallel_ebp_demand", GAP, f"{_EBP}, demands scaled: {_ABOVE}"),
    "parallel_tvls": ("table_parallel_tvls", GAP, f"{_TVLS}: {_ABOVE}"),
    "parallel_tvls_bound": ("table_parallel_tvls", BOUND_GAP, f"{_TVLS}: {_TO_BOUND}"),
    "nonidentical_bound": ("table_nonidentical", BOUND_GAP, f"Non-identical machines: {_TO_BOUND}"),
    **{
        f"{study}_{measure}": (f"table_{study}", f"{measure}_pct", f"{model}: {meaning}")
        for study, model in _OPTIMALITY.items()
        for measure, meaning in _MISSES.items()
    },
    "deteriorating_seconds": ("table_deteriorating_times", "seconds", "Deteriorating: seconds"),
    "parallel_ebp_seconds": ("table_parallel_ebp_times", "seconds", f"{_EBP}: seconds"),
    "parallel_tvls_seconds": ("table_parallel_tvls_times", "seconds", f"{_TVLS}: seconds"),
}
_MARKUP = re.compile(r"[\\`*_<>|$&~\[\]]")


def summary_pages(
    studies: Mapping[str, Results],
    frames: Mapping[str, pd.DataFrame],
    pictures: Sequence[str],
    latex: bool,
) -> dict[str, str]:
    """`frames` are by the name of their CSV file. Those of times have a page of their own."""
    timed = _tables({name: frame for name, frame in frames.items() if "times" in name})
    shown = _tables({name: frame for name, frame in frames.items() if "times" not in name})
    warnings = [f"{study}: {text}" for study, own in studies.items() for text in cautions(own)]
    facts = {"studies": studies, "warnings": warnings, "pictures": pictures, "plain": _plain}
    return {
        "summary.md": render("summary.md.j2", tables=shown.values(), **facts),
        "times.md": render("times.md.j2", tables=timed.values(), **facts),
        **(latex_files(shown | timed, proof="reproduction") if latex else {}),
    }


def _tables(frames: Mapping[str, pd.DataFrame]) -> dict[str, Table]:
    tables = {name: _agreement(name, frames[name]) for name in AGREEMENTS if name in frames}
    tables |= {name: _findings(name, frame) for name, frame in frames.items() if "claim" in frame}
    return tables | {
        name: _view(frames[file], column, title, f"From {file}.csv.")
        for name, (file, column, title) in _VIEWS.items()
        if file in frames
    }


def _plain(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", printable(text))


def _view(frame: pd.DataFrame, column: str, title: str, note: str) -> Table:
    labels: Columns = {"Products": "products", "Utilisation": band}
    if "stand_in" in frame:
        labels = {"Stand-in": "stand_in", "Utilisation": lambda row: f"{row['utilization']:.4f}"}
    if "case" in frame and frame["case"].nunique() > 1:
        labels = {"Case": "case", **labels}

    def entry(row: Row) -> str:
        ours = _share(row, column) if column == "missed_pct" else cell(row, column)
        printed = row.get(f"printed_{column}")
        return ours + shortfall(row) + ("" if pd.isna(printed) else f" ({printed:g})")

    if f"printed_{column}" in frame:
        note += " The report's figures are in round brackets."
    if "unproved" in frame and frame["unproved"].any():
        note += " Instances whose optimum was not proved are left out, and counted in that file."
    return by_method(title, note, frame, labels, entry)


def _share(row: Row, column: str) -> str:
    """Wilson's interval is not symmetric, so both ends are shown."""
    share, low, high = (number(row[name], like=10) for name in with_interval(column))
    return share if pd.isna(row[column]) else f"{share} ({low} to {high})"


def _agreement(name: str, cells: pd.DataFrame) -> Table:
    keys, verdicts = ["table", "printed_column", "primary_reading"], verdicts_in(cells)
    counts = verdict_counts(cells, keys)
    rows = [[str(row[column]) for column in (*keys, *verdicts)] for row in rows_of(counts)]
    rows.append(["All", "", "", *(str(counts[verdict].sum()) for verdict in verdicts)])
    note = (
        f"From {name}.csv. A printed figure agrees if the primary reading is within the sampling "
        "error of both sides. A mean is between if it is only inside the range of the readings."
    )
    header = ["Table", "Printed column", "Primary reading", *map(str.capitalize, verdicts)]
    return Table(AGREEMENTS[name], note, header, rows, len(keys))


def _findings(name: str, findings: pd.DataFrame) -> Table:
    rows = []
    for finding, claims in findings.groupby("finding"):
        first = claims.iloc[0]
        rows.append([str(finding), first["finding_text"], "", "", first["finding_holds"].upper()])
        for row in rows_of(claims):
            lost = f" [{row['failed_pairs']} pairs failed]" if row["failed_pairs"] else ""
            claim = f"Variant: {row['claim']}" if row["setting"] == "variant" else row["claim"]
            test = f"{row['statistic']}: {row['holds_if']}"
            spelled = _share if row["statistic"] == SHARE else cell
            rows.append(["", claim, test, spelled(row, "estimate") + lost, row["holds"]])
    note = (
        f"From {name}.csv. A claim holds if its whole interval passes the test. A variant changes "
        "the report's setting, and does not count towards the finding."
    )
    title = name.removesuffix("_times").capitalize()
    return Table(title, note, ["", "Claim", "Test", "Estimate", "Holds"], rows, 3)
