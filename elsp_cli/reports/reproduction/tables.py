"""The report's tables, with our figures beside the printed ones.

Times have tables of their own, so that a second reproduction leaves all the others as they are.
"""

from collections.abc import Sequence

import pandas as pd

from elsp_cli.reports.estimates import BOUND_GAP, COUNTS, DRAW, GAP, summarise, with_interval
from elsp_cli.reports.reproduction.readings import READINGS, printed_by_method

SIZE_AND_BAND = ["products", "machines", "utilization_low", "utilization_high"]
_KEYS = [*SIZE_AND_BAND, "method"]
_STAND_IN_KEYS = ["stand_in", "utilization", "method"]
# Points of the gap that a method saves over these two on the same instance.
_IMPROVEMENTS = {"improvement_pct": "carreno", "improvement_over_balanced_pct": "carreno-balanced"}


def deteriorating(runs: pd.DataFrame) -> pd.DataFrame:
    table = _by_stand_in(runs, ["emi_pct", "model_cost", "cost", BOUND_GAP]).rename(
        columns={"min_emi_pct": "best_emi_pct", "min_model_cost": "best_model_cost"}
    )
    emi = runs["emi_pct"].groupby([runs["instance"], runs["method"]], sort=False)
    table["sd_emi_pct"] = emi.std().round(9).to_numpy()  # equal runs differ by rounding alone
    return table[
        [
            *("data_set", "stand_in", "utilization", "printed_utilization", "method", *COUNTS),
            *(*_beside("emi_pct"), "best_emi_pct", "printed_best_emi_pct"),
            *("best_model_cost", "printed_cost", "cost", *with_interval(BOUND_GAP)),
            "sd_emi_pct",
        ]
    ]


def parallel_ebp(runs: pd.DataFrame) -> pd.DataFrame:
    printed = printed_by_method("parallel_ebp")
    printed["printed_improvement_pct"] = _improvement(
        printed, f"printed_{GAP}", "carreno", SIZE_AND_BAND
    )
    improvements = {name: _improvement(runs, GAP, of, DRAW) for name, of in _IMPROVEMENTS.items()}
    table = summarise(runs.assign(**improvements), _KEYS, [GAP, *improvements, BOUND_GAP])
    figures = [*_beside(GAP), *_with_intervals(list(improvements)), "printed_improvement_pct"]
    return _joined(table, printed, [*figures, *with_interval(BOUND_GAP)])


def parallel_tvls(runs: pd.DataFrame) -> pd.DataFrame:
    table = summarise(runs, _KEYS, [GAP, BOUND_GAP])
    figures = [*_beside(GAP), f"max_{GAP}", f"printed_max_{GAP}", *with_interval(BOUND_GAP)]
    return _joined(table, printed_by_method("parallel_tvls"), figures)


def means(runs: pd.DataFrame, cell: Sequence[str] = tuple(SIZE_AND_BAND)) -> pd.DataFrame:
    """For where the report prints no numbers."""
    table = summarise(runs, [*cell, "method"], [GAP, BOUND_GAP])
    return table[[*cell, "method", *COUNTS, *_with_intervals([GAP, BOUND_GAP])]]


def times(study: str, runs: pd.DataFrame) -> pd.DataFrame:
    """Mean seconds, beside the report's where it prints them."""
    if study == "deteriorating":
        return _by_stand_in(runs, ["seconds"])[[*_STAND_IN_KEYS, *COUNTS, *_beside("seconds")]]
    table = summarise(runs, _KEYS, ["seconds"])
    if study in READINGS:
        return _joined(table, printed_by_method(study), _beside("seconds"))
    return table[[*_KEYS, *COUNTS, *with_interval("seconds")]]


def _by_stand_in(runs: pd.DataFrame, measures: list[str]) -> pd.DataFrame:
    table = summarise(runs.assign(stand_in=runs["instance"]), _STAND_IN_KEYS, measures)
    names = "|".join(READINGS["deteriorating"]["Avg EMI"])
    table["data_set"] = table["stand_in"].str.extract(rf"(?:{names})_(\d)\b")[0].astype("Int64")
    return table.merge(printed_by_method("deteriorating"), "left", ["data_set", "method"])


def _with_intervals(measures: list[str]) -> list[str]:
    return [column for measure in measures for column in with_interval(measure)]


def _beside(column: str) -> list[str]:
    return [*with_interval(column), f"printed_{column}"]


def _joined(table: pd.DataFrame, printed: pd.DataFrame, figures: list[str]) -> pd.DataFrame:
    return table.merge(printed, "left", _KEYS)[[*_KEYS, "printed_column", *COUNTS, *figures]]


def _improvement(rows: pd.DataFrame, gap: str, baseline: str, keys: list[str]) -> pd.Series:
    of_baseline = rows[gap].where(rows["method"] == baseline)
    groups = of_baseline.groupby([rows[key] for key in keys], dropna=False)
    return groups.transform("first") - rows[gap]
