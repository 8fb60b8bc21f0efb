"""Made-up runs, and reading a report's files without the code that wrote them."""

import csv

import pandas as pd
from scipy import stats

BOUND, INDEPENDENT = 100.0, 80.0


def run(method, replication, cost, **changes):
    """A cost of None is a failed run."""
    row = {
        "case": "A",
        "products": 10,
        "machines": 1,
        "utilization_low": 0.5,
        "utilization_high": 0.6,
        "replication": replication,
        "method": method,
        "status": "no_schedule" if cost is None else "ok",
        "cost": cost,
        "gap_bound_pct": cost and 100 * (cost / BOUND - 1),
        "gap_independent_pct": cost and 100 * (cost / INDEPENDENT - 1),
        "seconds": 1.0,
        "message": "",
    } | changes
    return {"instance": "{case}_{products}_{utilization_low}_{replication}".format(**row)} | row


def runs_of(costs):
    """From each method's costs, one a replication."""
    return pd.DataFrame(
        run(method, replication, cost)
        for method, own in costs.items()
        for replication, cost in enumerate(own, 1)
    )


def students_interval(values):
    """The mean and the ends of its 95% interval."""
    return [stats.tmean(values), *stats.ttest_1samp(values, 0).confidence_interval(0.95)]


def wilsons_interval(hits, count):
    """In percent."""
    low, high = stats.binomtest(hits, count).proportion_ci(method="wilson")
    return [100 * hits / count, 100 * low, 100 * high]


def read_csv(path, **wanted):
    with path.open(encoding="utf-8", newline="") as file:
        return [row for row in csv.DictReader(file) if wanted.items() <= row.items()]


def estimate(row, column):
    return [float(row[column + end]) for end in ("", "_low", "_high")]
