"""The report's tables, with our figures beside the printed ones."""

from collections.abc import Mapping, Sequence
from importlib.resources import files

import pandas as pd

from elsp_cli.reports.estimates import DRAW, STATUSES, summarise, with_interval

GAP, BOUND_GAP = "gap_independent_pct", "gap_bound_pct"
COUNTS = ["runs", *STATUSES]
SIZE_AND_BAND = ["products", "machines", "utilization_low", "utilization_high"]
_KEYS = [*SIZE_AND_BAND, "method"]
# Which of our methods each printed column is; docs/reproduction.md gives the reasons.
_EBP_COLUMNS = {
    "Carreno's heuristic": "carreno",
    "Carreno-GA": "carreno-jpsa",
    "double-GA": "ga-one-stage",
}
_TVLS_COLUMNS = {
    "Carreno's heuristic": "carreno",
    "Carreno-Dobson": "carreno-dobson-no-idle",
    "GA-Dobson": "ga-dobson-no-idle",
}


def deteriorating(runs: pd.DataFrame) -> pd.DataFrame:
    keys = ["stand_in", "utilization", "method"]
    measures = ["emi_pct", "model_cost", "cost", BOUND_GAP, "seconds"]
    table = summarise(runs.assign(stand_in=runs["instance"]), keys, measures)
    table["data_set"] = table["stand_in"].str.extract(r"stand_in_(\d)\b")[0].astype("Int64")
    printed = _printed("deteriorating").assign(method="ebp-report")
    table = table.merge(printed, "left", ["data_set", "method"]).rename(
        columns={"min_emi_pct": "best_emi_pct", "min_model_cost": "best_model_cost"}
    )
    return table[
        [
            *("data_set", "stand_in", "utilization", "printed_utilization", "method", *COUNTS),
            *(*with_interval("emi_pct"), "printed_emi_pct", "best_emi_pct", "printed_best_emi_pct"),
            *("best_model_cost", "printed_cost", "cost", *with_interval(BOUND_GAP)),
            *_beside("seconds"),
        ]
    ]


def parallel_ebp(runs: pd.DataFrame) -> pd.DataFrame:
    """The improvement is in points of the gap, over Carreno's heuristic on the same instance."""
    printed = _with_improvement(_printed("parallel_ebp", _EBP_COLUMNS), "printed_", SIZE_AND_BAND)
    measures = [GAP, "improvement_pct", BOUND_GAP, "seconds"]
    table = summarise(_with_improvement(runs, "", DRAW), _KEYS, measures)
    figures = [*_beside(GAP), *_beside("improvement_pct"), *with_interval(BOUND_GAP)]
    return _joined(table, printed, [*figures, *_beside("seconds")])


def parallel_tvls(runs: pd.DataFrame) -> pd.DataFrame:
    figures = [*_beside(GAP), f"max_{GAP}", f"printed_max_{GAP}", *with_interval(BOUND_GAP)]
    return _joined(summarise(runs, _KEYS, [GAP, BOUND_GAP]), _printed_tvls(), figures)


def parallel_tvls_times(runs: pd.DataFrame) -> pd.DataFrame:
    figures = [*_beside("seconds"), *with_interval(BOUND_GAP)]
    return _joined(summarise(runs, _KEYS, ["seconds", BOUND_GAP]), _printed_tvls(), figures)


def means(runs: pd.DataFrame, cell: Sequence[str] = tuple(SIZE_AND_BAND)) -> pd.DataFrame:
    """For where the report prints no numbers."""
    measures = GAP, BOUND_GAP, "seconds"
    figures = [column for measure in measures for column in with_interval(measure)]
    return summarise(runs, [*cell, "method"], measures)[[*cell, "method", *COUNTS, *figures]]


def _beside(column: str) -> list[str]:
    return [*with_interval(column), f"printed_{column}"]


def _joined(table: pd.DataFrame, printed: pd.DataFrame, figures: list[str]) -> pd.DataFrame:
    return table.merge(printed, "left", _KEYS)[[*_KEYS, "printed_column", *COUNTS, *figures]]


def _with_improvement(rows: pd.DataFrame, prefix: str, keys: list[str]) -> pd.DataFrame:
    gap = rows[prefix + GAP]
    groups = gap.where(rows["method"] == "carreno").groupby([rows[k] for k in keys], dropna=False)
    return rows.assign(**{f"{prefix}improvement_pct": groups.transform("first") - gap})


def _printed_tvls() -> pd.DataFrame:
    printed = _printed("parallel_tvls", _TVLS_COLUMNS)
    # The block headed "5 products" has 10, as the report's text says.
    return printed.assign(products=printed["printed_products"].replace(5, 10))


def _printed(name: str, methods: Mapping[str, str] | None = None) -> pd.DataFrame:
    with (files(__package__) / "printed" / f"{name}.csv").open(encoding="utf-8") as file:
        printed = pd.read_csv(file)
    if methods:
        printed["method"] = printed["printed_column"].map(methods)
    return printed
