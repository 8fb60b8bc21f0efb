"""comparisons.csv: what the report argues or tries without printing a result, tested as claims."""

from collections.abc import Iterator

import pandas as pd

from elsp_cli.reports.estimates import side_by_side
from elsp_cli.reports.reproduction.claims import Claim, cheaper, ratio_of_means

# The GA and the search under each policy.
_RIVALS = ("ebp-ga-report", "ebp-report"), ("ebp-ga-report-power-of-two", "ebp-report-power-of-two")


def of_deteriorating(runs: pd.DataFrame) -> Iterator[Claim]:
    for ga, search in _RIVALS:
        emi = side_by_side(runs, "emi_pct").reindex(columns=[ga, search])
        scatter = (emi - emi.groupby("instance").transform("mean")).abs()
        statistic = "difference of the mean distances from a stand-in's mean EMI, in points"
        text = f"{ga} varies more from seed to seed than {search}"
        yield Claim("search", text, statistic, scatter[ga] - scatter[search])
        text, statistic = f"{ga} has a higher EMI than {search}", "mean difference, in points"
        yield Claim("search", text, statistic, emi[ga] - emi[search])


def of_parallel_ebp(runs: pd.DataFrame) -> Iterator[Claim]:
    for method in "carreno-ga-balanced", "carreno-jpsa-balanced":
        yield cheaper("policy", runs, f"{method}-integers", method)
    yield cheaper("crossover", runs, "carreno-ga-balanced-uniform", "carreno-ga-balanced")


def of_parallel_tvls(runs: pd.DataFrame) -> Iterator[Claim]:
    yield cheaper("crossover", runs, "ga-dobson-no-idle-random-uniform", "ga-dobson-no-idle-random")


def of_times(runs: pd.DataFrame) -> Iterator[Claim]:
    for products, rows in runs.groupby("products"):
        seconds = side_by_side(rows, "seconds")
        for ga, search in *_RIVALS, ("ebp-ga", "ebp"):
            if ga in seconds and search in seconds:
                text = f"{ga} is slower than {search} with {products} products"
                ratio = ratio_of_means(seconds[ga], seconds[search])
                yield Claim("search", text, "ratio of the mean times", ratio, above=1)
