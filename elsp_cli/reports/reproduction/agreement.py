"""agreement.csv: each printed mean gap or EMI against our readings of it, with a verdict."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from elsp_cli.reports.estimates import GAP, with_interval
from elsp_cli.reports.reproduction.readings import (
    DETERIORATING_METHOD,
    PRINTED_RUNS,
    READINGS,
    printed_figures,
)
from elsp_cli.reports.reproduction.tables import SIZE_AND_BAND

RANKS = "primary", "second", "third"
VERDICTS = "agrees", "between", "differs"
UNTESTED, NOT_TESTABLE = "untested", "not testable"
# The CSV files that hold verdicts, with their titles.
AGREEMENTS = {
    "agreement": "Printed means against our readings",
    "agreement_demand": "Printed means against our readings, with demands scaled",
    "maxima": "Printed maxima against ours and the range that our runs predict",
}
_CELL = ["table", "printed_column", *SIZE_AND_BAND, "data_set"]


def agreement(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """From the tables of those studies that have printed figures, by the study's name."""
    cells = pd.concat([_cells(name, tables[name]) for name in READINGS if name in tables])
    readings = [column for rank in RANKS for column in (f"{rank}_reading", *with_interval(rank))]
    cells = cells.reindex(columns=[*_CELL, "printed", *readings, "tolerance"])
    cells = cells.astype(dict.fromkeys(("products", "machines", "data_set"), "Int64"))
    return cells.assign(verdict=_verdicts(cells)).reset_index(drop=True)


def verdicts_in(cells: pd.DataFrame) -> list[str]:
    return [*VERDICTS, *sorted(set(cells["verdict"]) - set(VERDICTS))]


def verdict_counts(cells: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    verdicts = {verdict: cells["verdict"] == verdict for verdict in verdicts_in(cells)}
    return cells[keys].assign(**verdicts).groupby(keys, sort=False).sum().reset_index()


def _cells(name: str, table: pd.DataFrame) -> pd.DataFrame:
    if name == "deteriorating":
        keys, measure = ["data_set"], "emi_pct"
        table = table[table["method"] == DETERIORATING_METHOD]
        table = table.assign(reading=table["stand_in"].str.rpartition("_")[0])
    else:
        keys, measure = SIZE_AND_BAND, GAP
        table = table.assign(reading=table["method"])
    # Only the cells that were run, which in the quick reproduction are not all.
    cells = printed_figures(name).merge(table[keys].drop_duplicates(), on=keys)
    cells = cells.assign(table=name, printed=cells[f"printed_{measure}"])
    for place, rank in enumerate(RANKS):
        labels = {of: own[place] for of, own in READINGS[name].items() if place < len(own)}
        cells[f"{rank}_reading"] = cells["printed_column"].map(labels).astype(object)
        names = dict(zip(with_interval(measure), with_interval(rank), strict=True))
        names |= {"reading": f"{rank}_reading", "ok": f"{rank}_runs"}
        ours = table[[*keys, *names]].rename(columns=names)
        cells = cells.merge(ours, "left", [*keys, f"{rank}_reading"])
    # The report gives no spread, so its runs are taken to scatter as ours do.
    margin = cells["primary_high"] - cells["primary"]
    cells["tolerance"] = margin * np.sqrt(1 + cells["primary_runs"] / PRINTED_RUNS[name])
    return cells


def _verdicts(cells: pd.DataFrame) -> pd.Series:
    """`tolerance` is half the 95% interval of the difference between the two means."""
    ends = cells[[column for rank in RANKS for column in with_interval(rank)]]
    verdicts = pd.Series("differs", cells.index)
    verdicts[cells["printed"].between(ends.min(axis=1), ends.max(axis=1))] = "between"
    verdicts[(cells["printed"] - cells["primary"]).abs() <= cells["tolerance"]] = "agrees"
    verdicts[cells["primary"].isna()] = UNTESTED
    verdicts[cells["table"] == "deteriorating"] = NOT_TESTABLE  # the data are ours
    return verdicts
