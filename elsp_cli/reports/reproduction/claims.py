"""The report's six findings, each as claims that a paired statistic can test."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from elsp_cli.reports.estimates import BASES, BOUND_GAP, GAP, saving_pct, side_by_side

FINDINGS: dict[int | str, str] = {
    1: "EBP is cheaper than CC in most settings",
    2: "With small setup costs or times, EBP falls back to CC in the top band; in D3, sooner",
    3: "CC beats TVLS in B2, C1 and D1; TVLS beats EBP in the opposite cases",
    4: "Setup cost and setup time matter about equally to TVLS",
    5: "The one-stage GA is cheapest but slow; at equal time the two-stage GA wins",
    6: "GA-Dobson beats Carreno-Dobson; time-varying schedules are poor at high utilisation",
    # These are not among the six. comparisons.py has their claims.
    "search": "The junction-point search does better than a GA over the multipliers",
    "crossover": "Uniform crossover does better than two-point crossover",
    "policy": "On parallel machines, general integers do better than powers of two",
}
SHARE = "% of instances"
_TOP_BAND, _BAND_BELOW = 0.8, 0.7


@dataclass(frozen=True)
class Claim:
    """Holds if the mean of `values`, one for each pair of runs, is between `above` and `below`.

    A variant changes the report's setting, and has no say in whether the finding holds. The values
    of a `SHARE` are zeros and ones, and its limits are percentages.
    """

    finding: int | str
    text: str
    statistic: str
    values: pd.Series
    above: float = 0.0
    below: float = math.inf
    variant: bool = False


def of_strategies(runs: pd.DataFrame) -> Iterator[Claim]:
    """The report draws these findings from Figure 3, which has 10 products."""
    ten = runs[runs["products"] == 10]
    for rows, sizes in ((ten, "10 products"), (runs[runs["products"] > 10], "more products")):
        saving = _saving(rows, "ebp", "cc")
        wins = (saving > 0).astype(float).where(saving.notna())
        text = f"ebp is cheaper than cc, {sizes}"
        yield Claim(1, text, SHARE, wins, above=50, variant=rows is not ten)
    yield from _falling_back(ten)
    for tvls in ("tvls-no-idle", "tvls"):
        for cases, winner, loser in (("B2 C1 D1", "cc", tvls), ("B1 C2 D3", tvls, "ebp")):
            for case in cases.split():
                rows = ten[ten["case"] == case]
                yield cheaper(3, rows, winner, loser, f" in {case}", variant=tvls == "tvls")
    for tvls in ("tvls-no-idle", "tvls"):
        yield _equal_effects(ten, tvls)


def of_parallel_ebp(runs: pd.DataFrame) -> Iterator[Claim]:
    """Counted work stands in for time, so that every run of these claims gives the same answer."""
    one, two = "ga-one-stage-random", "ga-two-stage-random"
    yield cheaper(5, runs, one, two)
    yield cheaper(5, runs, one, "carreno-jpsa-balanced")
    yield cheaper(5, runs, one, "ga-one-stage-equal-work", ", so it needs more than that work")
    yield cheaper(5, runs, two, "ga-one-stage-equal-work", " at equal work")
    yield cheaper(5, runs, "ga-two-stage-brief", "ga-one-stage-brief", " at equal work")
    yield cheaper(5, runs, one, "carreno-jpsa", variant=True)
    yield cheaper(5, runs, "ga-one-stage", "ga-two-stage", variant=True)


def of_parallel_tvls(runs: pd.DataFrame) -> Iterator[Claim]:
    ga = "ga-dobson-no-idle-random"
    yield cheaper(6, runs, ga, "carreno-dobson-no-idle-balanced")
    yield cheaper(6, runs, "ga-dobson-no-idle", "carreno-dobson-no-idle", variant=True)
    yield cheaper(6, runs, "ga-dobson", "carreno-dobson", variant=True)
    # The report's own table shows the rise only from 30 products on.
    larger, ten = runs[runs["products"] >= 30], runs[runs["products"] == 10]
    for rows, method, gap, sizes, variant in (
        (larger, ga, GAP, "30 or more products", False),
        (ten, ga, GAP, "10 products", True),
        (larger, ga, BOUND_GAP, "30 or more products", True),
        (larger, "ga-dobson", BOUND_GAP, "30 or more products", True),
        (larger, "carreno", BOUND_GAP, "30 or more products", True),
    ):
        yield Claim(
            6,
            f"{method} is further from {BASES[gap]} in the top band than in the next, {sizes}",
            "mean rise of the gap, in points",
            _rise(rows[rows["method"] == method], gap, "utilization_low", _BAND_BELOW, _TOP_BAND),
            variant=variant,
        )


def _falling_back(runs: pd.DataFrame) -> Iterator[Claim]:
    """The report names D3 but describes D2, so D2 is a variant."""
    saving = _saving(runs, "ebp", "cc")
    ties = (saving == 0).astype(float).where(saving.notna())
    cases, bands = (ties.index.get_level_values(key) for key in ("case", "utilization_low"))
    for case, setups, band, variant in (
        ("B1", "low setup costs", _TOP_BAND, False),
        ("C1", "short setups", _TOP_BAND, False),
        ("D2", "both", _TOP_BAND, True),
        ("A", "neither", _TOP_BAND, True),
        ("D3", "low costs but long setups", _TOP_BAND, True),
        ("D3", "low costs but long setups", _BAND_BELOW, False),
    ):
        name = "top" if band == _TOP_BAND else "third"
        text = f"ebp equals cc in the {name} band of {case} ({setups})"
        own = ties[(cases == case) & (bands == band)]
        yield Claim(2, text, SHARE, own, above=50, variant=variant)
    below_top = (100 * ties[bands < _TOP_BAND]).reset_index(name="ties")
    for case, rival in ("D3", "B1"), ("D3", "C1"), ("D2", "B1"):
        text = f"below the top band, ebp equals cc more often in {case} than in {rival}"
        more = _rise(below_top, "ties", "case", rival, case)
        yield Claim(2, text, "difference of the shares, in points", more, variant=case == "D2")


def cheaper(
    finding: int | str,
    runs: pd.DataFrame,
    winner: str,
    loser: str,
    where: str = "",
    variant: bool = False,
) -> Claim:
    text, saving = f"{winner} is cheaper than {loser}{where}", _saving(runs, winner, loser)
    return Claim(finding, text, "mean saving, % of the latter's cost", saving, variant=variant)


def _equal_effects(runs: pd.DataFrame, method: str) -> Claim:
    """The report compares these two pairs of cases. We read "about" as within a factor of 2."""
    own = runs[runs["method"] == method]
    of_cost, of_time = _rise(own, GAP, "case", "B1", "B2"), _rise(own, GAP, "case", "C2", "C1")
    return Claim(
        4,
        f"setup cost (B1 to B2) moves the gap of {method} about as much as time (C2 to C1)",
        "ratio of the mean changes",
        ratio_of_means(of_cost, of_time),
        above=0.5,
        below=2,
        variant=method == "tvls",
    )


def _saving(runs: pd.DataFrame, method: str, rival: str) -> pd.Series:
    costs = side_by_side(runs).reindex(columns=[method, rival])
    return saving_pct(costs[method], costs[rival])


def _rise(runs: pd.DataFrame, gap: str, key: str, start: object, end: object) -> pd.Series:
    """From one case, size or band to another, between a method's runs that agree in all else."""
    same = [k for k in ("case", "products", "machines", "utilization_low") if k != key]
    gaps = runs.set_index([*same, "replication"])
    return gaps[gaps[key] == end][gap] - gaps[gaps[key] == start][gap]


def ratio_of_means(top: pd.Series, bottom: pd.Series) -> pd.Series:
    """Values whose mean is the ratio of the means, and whose spread is the delta method's."""
    top, bottom = top.align(bottom)
    complete = top.notna() & bottom.notna()
    top, bottom = top.where(complete), bottom.where(complete)
    scale = bottom.mean() or math.nan
    ratio = top.mean() / scale
    return ratio + (top - ratio * bottom) / scale
