"""The report's printed figures, and which of our runs read each printed column.

The report leaves its methods open in places, so a column has several readings. The first is the
primary one, for the whole column. docs/reproduction.md gives the reasons.
"""

from importlib.resources import files

import pandas as pd

# By table and printed column: labels in configs/report/.
READINGS: dict[str, dict[str, tuple[str, ...]]] = {
    "parallel_ebp": {
        "Carreno's heuristic": ("carreno-balanced", "carreno"),
        "Carreno-GA": ("carreno-ga-balanced", "carreno-jpsa-balanced", "carreno-jpsa"),
        "double-GA": ("double-ga-random", "ga-one-stage-random", "ga-one-stage"),
    },
    "parallel_tvls": {
        "Carreno's heuristic": ("carreno-balanced", "carreno"),
        "Carreno-Dobson": ("carreno-dobson-no-idle-balanced", "carreno-dobson-no-idle"),
        "GA-Dobson": ("ga-dobson-no-idle-random", "ga-dobson-no-idle", "ga-dobson-no-idle-ceiling"),
    },
    # Here one method is read on two sets of files, whose names start like this.
    "deteriorating": {"Avg EMI": ("slow_decay", "stand_in")},
}
DETERIORATING_METHOD = "ebp-report"
# The runs behind each printed mean.
PRINTED_RUNS = {"parallel_ebp": 30, "parallel_tvls": 20, "deteriorating": 30}


def printed_figures(table: str) -> pd.DataFrame:
    """A row for each printed cell."""
    with (files(__package__) / "printed" / f"{table}.csv").open(encoding="utf-8") as file:
        printed = pd.read_csv(file)
    if table == "parallel_tvls":  # the block headed "5 products" has 10, as the report's text says
        return printed.assign(products=printed["printed_products"].replace(5, 10))
    if table == "deteriorating":
        return printed.assign(printed_column="Avg EMI")
    return printed


def printed_by_method(table: str) -> pd.DataFrame:
    """Each printed cell, once for every method that reads it."""
    printed = printed_figures(table)
    if table == "deteriorating":
        return printed.assign(method=DETERIORATING_METHOD)
    return printed.assign(method=printed["printed_column"].map(READINGS[table])).explode(
        "method", ignore_index=True
    )
