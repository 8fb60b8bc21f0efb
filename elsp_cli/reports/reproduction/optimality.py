"""How often, and by how much, the heuristics miss the optimum that `ebp-exact` proves."""

import pandas as pd

from elsp_cli.model.result import OPTIMALITY_TOLERANCE
from elsp_cli.reports.estimates import CELL, COUNTS, DRAW, share_interval, summarise, with_interval
from elsp_cli.reports.reproduction.tables import SIZE_AND_BAND

EXACT = "ebp-exact"
_KEYS = [*CELL, "method"]


def optimality(runs: pd.DataFrame) -> pd.DataFrame:
    """A row for each case, size, band and heuristic, and then the same with the bands pooled.

    Instances whose optimum was not proved are counted in `unproved`, and are in no other figure.
    """
    is_exact = runs["method"] == EXACT
    # The exact method leaves a message whenever it stops short of a proof.
    proved = is_exact & (runs["status"] == "ok") & (runs["message"].fillna("") == "")
    draws = [runs[key] for key in DRAW]
    optimum = runs["cost"].where(proved).groupby(draws, dropna=False).transform("first")
    excess = 100 * (runs["cost"] / optimum - 1)
    missed = (excess > 100 * OPTIMALITY_TOLERANCE).astype(float).where(excess.notna())
    rows = runs.assign(excess_pct=excess, missed=missed, unproved=optimum.isna())[~is_exact]
    pooled = rows.assign(
        utilization_low=rows["utilization_low"].min(),
        utilization_high=rows["utilization_high"].max(),
    )
    return pd.concat(map(_summarised, (rows, pooled))).drop_duplicates(_KEYS)


def _summarised(rows: pd.DataFrame) -> pd.DataFrame:
    groups = rows.groupby(_KEYS, sort=False, dropna=False)
    table = summarise(rows, _KEYS, ["excess_pct"])
    table["unproved"] = groups["unproved"].sum().to_numpy()
    table[with_interval("missed_pct")] = [share_interval(own) for _, own in groups["missed"]]
    figures = *with_interval("missed_pct"), *with_interval("excess_pct"), "max_excess_pct"
    return table[[*SIZE_AND_BAND, "method", *COUNTS, "unproved", *figures, "case"]]
