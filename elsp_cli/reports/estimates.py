"""Means and shares with 95% intervals, counts by status, and paired comparisons of runs."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit

from elsp_cli.experiments.store.outcome import STATUSES

COUNTS = ["runs", *STATUSES]
CELL = ["case", "products", "machines", "utilization_low", "utilization_high"]
DRAW = [*CELL, "instance", "replication"]
# Costs closer than this, in percent, differ by rounding alone.
TIE_PCT = 1e-6

GAP, BOUND_GAP, PROVEN_GAP = "gap_independent_pct", "gap_bound_pct", "gap_proven_pct"
# What each gap is measured against.
BASES = {
    BOUND_GAP: "the capacity bound",
    GAP: "the independent solution",
    PROVEN_GAP: "the strongest proven bound",
}


def with_interval(column: str) -> list[str]:
    return [column, f"{column}_low", f"{column}_high"]


def mean_interval(
    rows: pd.DataFrame, keys: Sequence[str], column: str, unit: str = "replication"
) -> pd.DataFrame:
    """Each group's mean of the values present, and Student's 95% interval, indexed by `keys`.

    Rows with the same `unit` may share their random draws, so they count as one observation.
    With one observation there is no interval.
    """
    parts = rows.groupby([*keys, unit], sort=False, dropna=False)[column]
    totals = parts.agg(["sum", "count"]).reset_index()
    groups = totals.groupby(list(keys), sort=False, dropna=False)
    mean = groups["sum"].transform("sum") / groups["count"].transform("sum")
    totals["squares"] = (totals["sum"] - mean * totals["count"]) ** 2
    totals["draws"] = totals["count"] > 0
    sums = totals.groupby(list(keys), sort=False, dropna=False)[
        ["sum", "count", "squares", "draws"]
    ].sum()
    draws = sums["draws"].where(sums["draws"] > 1)
    error = np.sqrt(sums["squares"] * draws / (draws - 1)) / sums["count"]
    mean, margin = sums["sum"] / sums["count"], stdtrit(draws - 1, 0.975) * error
    ends = mean, mean - margin, mean + margin
    return pd.DataFrame(dict(zip(with_interval(column), ends, strict=True)))


def summarise(runs: pd.DataFrame, keys: Sequence[str], columns: Sequence[str]) -> pd.DataFrame:
    """For each group: its runs by status, and each column's mean, interval, least and most.

    Only solved runs enter these figures, so the counts must be shown wherever they are.
    """
    rows = runs[[*keys, "replication"]].assign(
        runs=1,
        **{status: runs["status"] == status for status in STATUSES},
        **{column: runs[column].where(runs["status"] == "ok") for column in columns},
    )
    groups = rows.groupby(list(keys), sort=False, dropna=False)
    table = groups[COUNTS].sum().reset_index()
    for column in columns:
        # Both groupings are in order of first appearance, so their rows correspond.
        table[with_interval(column)] = mean_interval(rows, keys, column).to_numpy()
        table[[f"min_{column}", f"max_{column}"]] = groups[column].agg(["min", "max"]).to_numpy()
    return table


def side_by_side(runs: pd.DataFrame, column: str = "cost") -> pd.DataFrame:
    """A row for each instance and replication, a column for each method; NaN where unsolved."""
    draws = runs.groupby(DRAW, sort=False, dropna=False).ngroup().to_numpy()
    places, methods = pd.factorize(runs["method"])
    index = pd.MultiIndex.from_frame(runs[DRAW].drop_duplicates())
    values = np.full((len(index), len(methods)), np.nan)
    values[draws, places] = runs[column].where(runs["status"] == "ok")
    return pd.DataFrame(values, index=index, columns=methods)


def gap_pct(cost: pd.Series, bound: pd.Series) -> pd.Series:
    """NaN where there is no positive bound to measure against."""
    return 100 * (cost / bound.where(bound > 0) - 1)


def saving_pct(cost: pd.Series, rival: pd.Series) -> pd.Series:
    """How much cheaper `cost` is, in percent of the rival's; exactly zero for a tie."""
    saving = 100 * (1 - cost / rival.where(rival > 0))
    return saving.mask((saving.abs() <= TIE_PCT) | (cost == rival), 0.0)


def overall(values: pd.Series) -> tuple[float, float, float]:
    """The mean and its interval, of a series with `replication` in its index."""
    if values.isna().all():
        return np.nan, np.nan, np.nan
    replications = values.index.get_level_values("replication")
    rows = pd.DataFrame({"all": 0, "replication": replications, "value": values.to_numpy(float)})
    mean, low, high = mean_interval(rows, ["all"], "value").iloc[0]
    return mean, low, high


def share_interval(hits: pd.Series) -> tuple[float, float, float]:
    """The percentage of ones among zeros and ones, and Wilson's 95% interval. NaN is left out.

    Values with the same index share their random draws. The more alike they are, the less they
    count: 20 draws of 9 values each are worth from 20 to 180 observations (Kish's design effect).
    """
    hits = hits.dropna()
    if hits.empty:
        return np.nan, np.nan, np.nan
    share = hits.mean()
    by_draw = (hits - share).groupby(pd.factorize(hits.index)[0]).sum()
    variance = (by_draw**2).sum() / len(hits) ** 2
    effective = share * (1 - share) / variance if variance else 0
    count, z = np.clip(effective, len(by_draw), len(hits)), ndtri(0.975)
    middle = (count * share + z**2 / 2) / (count + z**2)
    margin = z * np.sqrt(count * share * (1 - share) + z**2 / 4) / (count + z**2)
    low, high = 0 if share == 0 else middle - margin, 1 if share == 1 else middle + margin
    return 100 * share, 100 * low, 100 * high
