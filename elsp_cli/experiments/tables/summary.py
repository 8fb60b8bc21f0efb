"""The statistics of summary.csv, for one cell and method."""

import functools
import math
from collections import Counter
from collections.abc import Iterable, Sequence

from elsp_cli.experiments.store.outcome import STATUSES, Outcome
from elsp_cli.model.result import percent_above

_GAPS = {"gap_independent_pct": "independent_cost", "gap_bound_pct": "lower_bound"}
STATISTICS = (
    "runs",
    *STATUSES,
    "mean_cost",
    *(f"{kind}_{gap}" for gap in _GAPS for kind in ("mean", "max", "ci95_low", "ci95_high")),
    "mean_emi_pct",
    "mean_seconds",
)


def summarise(outcomes: Sequence[Outcome]) -> list[float | None]:
    """One value for each of STATISTICS. Everything but the counts is over the `ok` runs alone."""
    counts = Counter(outcome.status for outcome in outcomes)
    solved = [outcome for outcome in outcomes if outcome.status == "ok"]
    figures = [_mean(_known(outcome.cost for outcome in solved))]
    for base in _GAPS.values():
        gaps = _known(percent_above(outcome.cost, getattr(outcome, base)) for outcome in solved)
        figures += [_mean(gaps), max(gaps, default=None), *_interval(gaps)]
    figures.append(_mean(_known(outcome.emi_pct for outcome in solved)))
    figures.append(_mean([outcome.seconds for outcome in solved]))
    rounded = (None if figure is None else float(f"{figure:.10g}") for figure in figures)
    return [len(outcomes), *(counts[status] for status in STATUSES), *rounded]


def _known(values: Iterable[float | None]) -> list[float]:
    return [value for value in values if value is not None]


def _mean(values: list[float]) -> float | None:
    return math.fsum(values) / len(values) if values else None


def _interval(values: list[float]) -> tuple[float | None, float | None]:
    """Student's 95% interval for the mean."""
    count = len(values)
    if count < 2:
        return None, None
    mean = math.fsum(values) / count
    variance = math.fsum((value - mean) ** 2 for value in values) / (count - 1)
    half = _student_quantile(count - 1) * math.sqrt(variance / count)
    return mean - half, mean + half


@functools.cache
def _student_quantile(freedom: int) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(freedom, 0.975))
