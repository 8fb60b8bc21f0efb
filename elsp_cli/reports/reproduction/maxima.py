"""maxima.csv: each printed largest gap against the range that our runs predict for it.

Two maxima of 20 runs cannot be compared as two means can: from the same distribution, either is
the larger half of the time, and often by far. So we take the gaps to be lognormal, and ask where
the largest of 20 more runs would fall, 95 times in 100.
"""

from functools import cache

import numpy as np
import pandas as pd

from elsp_cli.reports.estimates import GAP, TIE_PCT, with_interval
from elsp_cli.reports.reproduction.agreement import UNTESTED
from elsp_cli.reports.reproduction.readings import PRINTED_RUNS, READINGS, printed_figures
from elsp_cli.reports.reproduction.tables import SIZE_AND_BAND

_TABLE = "parallel_tvls"
_SIMULATIONS = 100_000


def maxima(runs: pd.DataFrame) -> pd.DataFrame:
    """`primary` is the largest gap of the primary reading, and its interval is that range."""
    primary = {column: labels[0] for column, labels in READINGS[_TABLE].items()}
    cells = printed_figures(_TABLE).merge(runs[SIZE_AND_BAND].drop_duplicates())
    cells = cells[["printed_column", *SIZE_AND_BAND]].assign(
        printed=cells[f"printed_max_{GAP}"], primary_reading=cells["printed_column"].map(primary)
    )
    cells.insert(0, "table", _TABLE)
    solved = runs[runs["status"] == "ok"].groupby([*SIZE_AND_BAND, "method"])[GAP]
    ours = {key: _largest(gaps) for key, gaps in solved}
    keys = cells[[*SIZE_AND_BAND, "primary_reading"]].itertuples(index=False)
    figures = [ours.get(key, [np.nan] * 3) for key in keys]
    cells[with_interval("primary")] = np.reshape(figures, (-1, 3))
    inside = cells["printed"].between(cells["primary_low"], cells["primary_high"])
    verdicts = inside.map({True: "agrees", False: "differs"})
    return cells.assign(verdict=verdicts.mask(cells["primary_low"].isna(), UNTESTED))


def _largest(gaps: pd.Series) -> list[float]:
    if len(gaps) < 2:
        return [gaps.max(), np.nan, np.nan]
    logs = np.log(gaps.clip(lower=TIE_PCT))
    return [gaps.max(), *np.exp(logs.mean() + logs.std() * _deviations(len(gaps)))]


@cache
def _deviations(sample_size: int) -> np.ndarray:
    """How many of a normal sample's standard deviations the largest of the printed runs lies above
    that sample's mean: the 2.5% and 97.5% points. They are the same for every normal distribution.
    """
    rng = np.random.default_rng(0)
    largest = rng.standard_normal((_SIMULATIONS, PRINTED_RUNS[_TABLE])).max(axis=1)
    mean = rng.standard_normal(_SIMULATIONS) / np.sqrt(sample_size)
    deviation = np.sqrt(rng.chisquare(sample_size - 1, _SIMULATIONS) / (sample_size - 1))
    return np.quantile((largest - mean) / deviation, [0.025, 0.975])
