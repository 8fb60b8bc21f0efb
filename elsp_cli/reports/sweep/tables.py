"""The tables of a sweep's page and LaTeX files."""

import math
from collections.abc import Callable
from operator import itemgetter

import pandas as pd

from elsp_cli.reports.estimates import TIE_PCT
from elsp_cli.reports.render.labels import counted, figure
from elsp_cli.reports.render.table import (
    MISSING,
    SHORTFALL_NOTE,
    Row,
    Table,
    band,
    by_method,
    estimate,
    least,
    number,
    rows_of,
    seconds,
    shortfall,
)
from elsp_cli.reports.sweep.comparison import PROVEN_GAP, Comparison
from elsp_cli.reports.sweep.pairs import MOST_PAIRED, SIGNIFICANCE
from elsp_cli.reports.sweep.reference import REFERENCE_GAP

_CELL_LABELS: dict[str, Callable[[Row], str]] = {
    "Case or file": lambda row: row["case"],
    "Products": lambda row: str(row["products"]),
    "Machines": lambda row: str(row["machines"]),
    "Utilisation": band,
}


def sweep_tables(comparison: Comparison) -> dict[str, Table]:
    bases = {"gaps": ("gap_bound_pct", "the capacity bound")}
    bases["gaps_independent"] = "gap_independent_pct", "the independent solution"
    if PROVEN_GAP in comparison.gaps:
        bases["gaps_proven"] = PROVEN_GAP, "the strongest proven bound"
    reference = {}
    if len(comparison.reference):
        reference["reference"] = _reference(comparison.reference)
        bases["gaps_reference"] = REFERENCE_GAP, comparison.reference["reference"].iloc[0]
    return {
        "methods": _methods(comparison.methods),
        **reference,
        **{name: _gaps(comparison.gaps, *base) for name, base in bases.items()},
        "options": _options(comparison.options),
        "settings": _settings(comparison.settings),
        "pairs": _pairs(comparison.pairs),
        "times": _times(comparison.times),
        "failures": _failures(comparison.failures),
    }


def _gaps(gaps: pd.DataFrame, column: str, base: str) -> Table:
    """What all cells share goes in the note, which leaves room for the methods."""
    rows = rows_of(gaps)
    varying = {
        name: label for name, label in _CELL_LABELS.items() if len(set(map(label, rows))) > 1
    } or {"Case or file": _CELL_LABELS["Case or file"]}
    notes = ["Mean ± half its 95% interval; the least in each row is bold."]
    if (gaps["source"] == "file").any():
        notes.append("A file's interval is over seeds, where they gave different costs.")
    notes += [f"{n}: {label(rows[0])}." for n, label in _CELL_LABELS.items() if n not in varying]
    if column == REFERENCE_GAP:
        notes.append(f"Instances that {base} did not solve are left out.")
    if (gaps["ok"] < gaps["runs"]).any():
        notes.append(SHORTFALL_NOTE)
    return by_method(
        f"Percent above {base}",
        " ".join(notes),
        rows,
        varying,
        lambda row: _cell_gap(row, column) + shortfall(row),
        lambda row: row[column] if row["ok"] == row["runs"] else math.nan,
    )


def _cell_gap(row: Row, column: str) -> str:
    """Seeds that all give one cost say nothing, and "± 0.00" would suggest certainty."""
    if row["source"] == "file" and row[f"max_{column}"] - row[column] <= TIE_PCT:
        return number(row[column])
    return estimate(row, column)


def _solved(row: Row) -> str:
    return f"{row['ok']:,} of {row['runs']:,}"


def _methods(methods: pd.DataFrame) -> Table:
    note = (
        "Gaps are percent above the capacity bound and above the independent solution: the mean "
        "over instances ± half its 95% interval. Cheapest counts the instances on which no method "
        "was cheaper. The best of each column is bold."
    )
    means = {"Gap to bound": "gap_bound_pct", "Worst": "max_gap_bound_pct"}
    means["Gap to independent"] = "gap_independent_pct"
    if PROVEN_GAP in methods:
        means["Proven gap"] = PROVEN_GAP
        note += " Proven gap is against the strongest bound for each instance."
    ranked = list(means)
    if (methods["common_runs"] != methods["ok"]).any():
        means["Like for like"], ranked = "common_gap_bound_pct", ["Like for like"]
        note += (
            " The methods solved different instances, so their means cannot be compared. Like for "
            f"like is the gap to the bound on the {methods['common_instances'].max():,} that they "
            "share."
        )
    header = ["Method", "Solved", "Cheapest", *means]
    rows = [
        [row["method"], _solved(row), f"{row['cheapest']:,}"]
        + [
            estimate(row, each) if f"{each}_high" in row else number(row[each])
            for each in means.values()
        ]
        for row in rows_of(methods)
    ]
    best = {name: least(list(methods[means[name]])) for name in ranked}
    best["Cheapest"] = least(list(-methods["cheapest"].where(methods["cheapest"] > 0)))
    bold = frozenset((row, header.index(name)) for name, places in best.items() for row in places)
    return Table("Methods over all instances", note, header, rows, bold=bold)


def _reference(table: pd.DataFrame) -> Table:
    rows = rows_of(table)
    name = rows[0]["reference"]
    note = (
        f"On the instances that both solved. Gap is percent above {name}: the mean ± half its 95% "
        "interval."
    )
    counts = "instances", "cheaper", "equal", "dearer"
    columns: dict[str, Callable[[Row], str]] = {}
    columns["Gap"] = lambda row: estimate(row, REFERENCE_GAP)
    columns["Worst"] = lambda row: number(row[f"max_{REFERENCE_GAP}"])
    if "proved" in table:
        own = next(row for row in rows if row["method"] == name)
        note += (
            f" {name} proved {own['proved']:,} of the {counted(own['instances'], 'instance')} that "
            "it solved optimal in its class of schedules. Reached counts those on which a method "
            "came within 0.01% of that cost, or went below it with another kind of schedule."
        )
        columns["Gap where proved"] = lambda row: number(row["gap_proved_pct"])
        columns["Reached"] = lambda row: f"{row['reached']:,} of {row['proved']:,}"
    cells = [
        [row["method"], *(f"{row[key]:,}" for key in counts), *(f(row) for f in columns.values())]
        for row in rows
    ]
    header = ["Method", *map(str.capitalize, counts), *columns]
    return Table(f"Methods against {name}", note, header, cells)


def _pairs(pairs: pd.DataFrame) -> Table:
    counts = {"Wins": "wins", "Ties": "ties", "Losses": "losses"}
    note = (
        "Each instance counts once, at its mean cost over seeds. Saving is the mean percentage of "
        "the rival's cost ± half its 95% interval, where both have a schedule. p is from "
        "Wilcoxon's two-sided signed-rank test, with Holm's correction for "
        f"{counted(pairs['p_value'].count(), 'comparison')}, and is bold below {SIGNIFICANCE:g}. "
        "It takes at least six observations that differ to reach that."
    )
    if (pairs["observations"] < pairs[list(counts.values())].sum(axis=1)).any():
        counts["Observations"] = "observations"
        note += " Instances that differ only in their case share draws, and are one observation."
    if pairs[["only_method_solved", "only_rival_solved"]].to_numpy().any():
        counts |= {"Rival failed": "only_method_solved", "Method failed": "only_rival_solved"}
        note += " The failures counted are those on instances that the other solved."
    if pairs["method"].nunique() >= MOST_PAIRED:
        note += f" With over {MOST_PAIRED} methods, each is paired with the first alone."
    header = ["Method", "Rival", *counts, "Saving", "p"]
    rows = [
        [
            row["method"],
            row["rival"],
            *(f"{row[column]:,}" for column in counts.values()),
            estimate(row, "saving_pct"),
            _probability(row["p_holm"]),
        ]
        for row in rows_of(pairs)
    ]
    bold = {(row, header.index("p")) for row, p in enumerate(pairs["p_holm"]) if p < SIGNIFICANCE}
    return Table("Pairs of methods", note, header, rows, 2, frozenset(bold))


def _probability(p: float) -> str:
    if math.isnan(p):
        return MISSING
    return "< 0.001" if p < 0.001 else f"{p:.3f}"


def _options(options: pd.DataFrame) -> Table:
    return Table(
        "Cost and time for each value of an option",
        "Means over the instances that all methods with that option solved, apart from any that "
        "solved none. Above cheapest is percent above the cheapest method of the sweep on the same "
        "instance, ± half its 95% interval.",
        ["Option", "Method", "Value", "Instances", "Above cheapest", "Gap to bound", "Seconds"],
        [
            [
                *(row["option"], row["series"], row["value"], f"{row['instances']:,}"),
                estimate(row, "excess_pct"),
                number(row["gap_bound_pct"]),
                seconds(row["seconds"]),
            ]
            for row in rows_of(options)
        ],
        3,
    )


def _settings(settings: pd.DataFrame) -> Table:
    return by_method(
        "Cost for each value of a file's setting",
        f"The mean over seeds; bold is within 0.005% of the least. {MISSING} marks a failed run.",
        rows_of(settings),
        {name: itemgetter(name.lower()) for name in ("Setting", "File", "Value")},
        lambda row: MISSING if math.isnan(row["cost"]) else figure(row["cost"]),
        lambda row: row["excess_pct"],
    )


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
