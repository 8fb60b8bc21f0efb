"""The tables of a sweep's page and LaTeX files."""

import math
from collections.abc import Callable

import pandas as pd

from elsp_cli.reports.estimates import BASES, BOUND_GAP, GAP, PROVEN_GAP, TIE_PCT
from elsp_cli.reports.render.labels import counted, figure
from elsp_cli.reports.render.table import (
    MISSING,
    SHORTFALL_NOTE,
    Columns,
    Row,
    Table,
    band,
    by_method,
    by_row,
    cell,
    least,
    number,
    rows_of,
    shortfall,
)
from elsp_cli.reports.sweep.comparison import Comparison
from elsp_cli.reports.sweep.pairs import MOST_PAIRED, SIGNIFICANCE
from elsp_cli.reports.sweep.reference import REFERENCE_GAP

_CELL_LABELS: dict[str, Callable[[Row], str]] = {
    "Case or file": lambda row: row["case"],
    "Products": lambda row: str(row["products"]),
    "Machines": lambda row: str(row["machines"]),
    "Utilisation": band,
}
_GAP_TABLES = {"gaps": BOUND_GAP, "gaps_independent": GAP, "gaps_proven": PROVEN_GAP}


def sweep_tables(comparison: Comparison) -> dict[str, Table]:
    tables, gaps = {"methods": _methods(comparison.methods)}, comparison.gaps
    bases = {name: (gap, BASES[gap]) for name, gap in _GAP_TABLES.items() if gap in gaps}
    if len(comparison.reference):
        tables["reference"] = _reference(comparison.reference)
        bases["gaps_reference"] = REFERENCE_GAP, comparison.reference["reference"].iloc[0]
    tables |= {
        **{name: _gaps(gaps, *base) for name, base in bases.items()},
        "options": _options(comparison.options),
        "settings": _settings(comparison.settings),
        "pairs": _pairs(comparison.pairs),
        "times": _times(comparison.times),
        "failures": _failures(comparison.failures),
    }
    if len(comparison.real_cost):
        tables["real_cost"] = _real_cost(comparison.real_cost)
    return tables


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
        gaps,
        varying,
        lambda row: _cell_gap(row, column) + shortfall(row),
        lambda row: row[column] if row["ok"] == row["runs"] else math.nan,
    )


def _cell_gap(row: Row, column: str) -> str:
    """Seeds that all give one cost say nothing, and "± 0.00" would suggest certainty."""
    if row["source"] == "file" and row[f"max_{column}"] - row[column] <= TIE_PCT:
        return number(row[column])
    return cell(row, column)


def _solved(row: Row) -> str:
    return f"{row['ok']:,} of {row['runs']:,}"


def _methods(methods: pd.DataFrame) -> Table:
    note = (
        "Gaps are percent above the capacity bound and above the independent solution: the mean "
        "over instances ± half its 95% interval. Cheapest counts the instances on which no method "
        "was cheaper. The best of each column is bold."
    )
    means = {"Gap to bound": BOUND_GAP, "Worst": f"max_{BOUND_GAP}", "Gap to independent": GAP}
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
    best = {name: least(list(methods[means[name]])) for name in ranked}
    best["Cheapest"] = least(list(-methods["cheapest"].where(methods["cheapest"] > 0)))
    columns: Columns = {"Method": "method", "Solved": _solved, "Cheapest": "cheapest", **means}
    return by_row("Methods over all instances", note, methods, columns, bold=best)


def _named(*columns: str) -> Columns:
    """Headed by their own names: `first_instance` as "First instance"."""
    return {column.replace("_", " ").capitalize(): column for column in columns}


def _reference(table: pd.DataFrame) -> Table:
    name = table["reference"].iloc[0]
    note = (
        f"On the instances that both solved. Gap is percent above {name}: the mean ± half its 95% "
        "interval."
    )
    columns = {
        **_named("method", "instances", "cheaper", "equal", "dearer"),
        "Gap": REFERENCE_GAP,
        "Worst": f"max_{REFERENCE_GAP}",
    }
    if "proved" in table:
        (own,) = rows_of(table[table["method"] == name])
        note += (
            f" {name} proved {own['proved']:,} of the {counted(own['instances'], 'instance')} that "
            "it solved optimal in its class of schedules. Reached counts those on which a method "
            "came within 0.01% of that cost, or went below it with another kind of schedule."
        )
        columns["Gap where proved"] = "gap_proved_pct"
        columns["Reached"] = lambda row: f"{row['reached']:,} of {row['proved']:,}"
    return by_row(f"Methods against {name}", note, table, columns)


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
    columns = {**_named("method", "rival"), **counts, "Saving": "saving_pct", "p": _probability}
    significant = [line for line, p in enumerate(pairs["p_holm"]) if p < SIGNIFICANCE]
    return by_row("Pairs of methods", note, pairs, columns, 2, {"p": significant})


def _probability(row: Row) -> str:
    if math.isnan(p := row["p_holm"]):
        return MISSING
    return "< 0.001" if p < 0.001 else f"{p:.3f}"


def _options(options: pd.DataFrame) -> Table:
    columns = {
        "Option": "option",
        "Method": "series",
        **_named("value", "instances"),
        "Above cheapest": "excess_pct",
        "Gap to bound": BOUND_GAP,
        "Seconds": "seconds",
    }
    return by_row(
        "Cost and time for each value of an option",
        "Means over the instances that all methods with that option solved, apart from any that "
        "solved none. Above cheapest is percent above the cheapest method of the sweep on the same "
        "instance, ± half its 95% interval.",
        options,
        columns,
        text_columns=3,
    )


def _settings(settings: pd.DataFrame) -> Table:
    return by_method(
        "Cost for each value of a file's setting",
        f"The mean over seeds; bold is within 0.005% of the least. {MISSING} marks a failed run.",
        settings,
        _named("setting", "file", "value"),
        lambda row: MISSING if math.isnan(row["cost"]) else figure(row["cost"]),
        lambda row: row["excess_pct"],
    )


def _times(times: pd.DataFrame) -> Table:
    note = "Median, mean and max are over solved runs; the total includes the failed ones."
    kinds = {kind.capitalize(): f"{kind}_seconds" for kind in ("median", "mean", "max", "total")}
    return by_row("Seconds a run", note, times, {"Method": "method", "Solved": _solved, **kinds})


def _failures(failures: pd.DataFrame) -> Table:
    note = "The status infeasible means that no schedule exists; no_schedule, that none was found."
    columns = _named("method", "status", "first_instance", "message", "runs")
    return by_row("Runs without a schedule", note, failures, columns, text_columns=4)


def _real_cost(costs: pd.DataFrame) -> Table:
    note = (
        "Means over the instances on which every method was simulated. A demand_cv of 0 is the "
        f"schedule's own cost. Saving is percent of the cost of {costs['rival'].iloc[0]}, ± half "
        "its 95% interval."
    )
    columns: Columns = {
        "demand_cv": lambda row: f"{row['demand_cv']:g}",
        **_named("method", "instances"),
        "Real cost": lambda row: figure(row["cost"], 5),
        "Saving": "saving_pct",
    }
    return by_row("Real cost for each demand_cv", note, costs, columns, text_columns=2)
