"""The report's six findings, each as claims that a paired statistic can test."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import pandas as pd

from elsp_cli.reports.estimates import saving_pct, side_by_side
from elsp_cli.reports.reproduction.tables import BOUND_GAP, GAP

FINDINGS = {
    1: "EBP is cheaper than CC in most settings",
    2: "With small setup costs or times, EBP falls back to CC in the top band",
    3: "CC beats TVLS in B2, C1 and D1; TVLS beats EBP in the opposite cases",
    4: "Setup cost and setup time matter about equally to TVLS",
    5: "The one-stage GA is cheapest but slow; at equal time the two-stage GA wins",
    6: "GA-Dobson beats Carreno-Dobson; time-varying schedules are poor at high utilisation",
}
_TOP_BAND, _BAND_BELOW = 0.8, 0.7


@dataclass(frozen=True)
class Claim:
    """Holds if the mean of `values`, one for each pair of runs, is between `above` and `below`.

    A variant changes the report's setting, and has no say in whether the finding holds.
    """

    finding: int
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
        wins = _share(_saving(rows, "ebp", "cc"), lambda saving: saving > 0)
        text, statistic = f"ebp is cheaper than cc, {sizes}", "% of instances where it is"
        yield Claim(1, text, statistic, wins, above=50, variant=rows is not ten)
    for case, setups in (
        ("B1", "low setup costs"),
        ("C1", "short setups"),
        ("D2", "both"),
        ("A", "neither"),
        ("D3", "low costs but long setups"),
    ):
        rows = ten[(ten["case"] == case) & (ten["utilization_low"] == _TOP_BAND)]
        ties = _share(_saving(rows, "ebp", "cc"), lambda saving: saving == 0)
        text = f"ebp equals cc in the top band of {case} ({setups})"
        yield Claim(2, text, "% of instances where it does", ties, 50, variant=case in ("A", "D3"))
    for tvls in ("tvls-no-idle", "tvls"):
        for cases, winner, loser in (("B2 C1 D1", "cc", tvls), ("B1 C2 D3", tvls, "ebp")):
            for case in cases.split():
                rows = ten[ten["case"] == case]
                yield _cheaper(3, rows, winner, loser, f" in {case}", variant=tvls == "tvls")
    for tvls in ("tvls-no-idle", "tvls"):
        yield _equal_effects(ten, tvls)


def of_parallel_ebp(runs: pd.DataFrame) -> Iterator[Claim]:
    one, two = "ga-one-stage", "ga-two-stage"
    yield _cheaper(5, runs, one, two)
    yield _cheaper(5, runs, one, "carreno-jpsa")
    ratio = _ratio(*_columns(runs, "seconds", one, two))
    yield Claim(5, f"{one} is slower than {two}", "ratio of mean times", ratio, above=1)
    for label in runs["method"].unique():
        if limit := re.fullmatch(rf"{two}(-\d+ms)", label):
            yield _cheaper(5, runs, label, one + limit[1], " at equal time")


def of_parallel_tvls(runs: pd.DataFrame) -> Iterator[Claim]:
    ga = "ga-dobson-no-idle"
    yield _cheaper(6, runs, ga, "carreno-dobson-no-idle")
    yield _cheaper(6, runs, "ga-dobson", "carreno-dobson", variant=True)
    # The report's own table shows the rise only from 30 products on.
    larger, ten = runs[runs["products"] >= 30], runs[runs["products"] == 10]
    for rows, method, gap, sizes, variant in (
        (larger, ga, GAP, "30 or more products", False),
        (ten, ga, GAP, "10 products", True),
        (larger, ga, BOUND_GAP, "30 or more products", True),
        (larger, "ga-dobson", BOUND_GAP, "30 or more products", True),
    ):
        base = "independent solution" if gap == GAP else "capacity bound"
        yield Claim(
            6,
            f"{method} is further from the {base} in the top band than in the next, {sizes}",
            "mean rise of the gap, in points",
            _rise(rows, method, gap, "utilization_low", _BAND_BELOW, _TOP_BAND),
            variant=variant,
        )


def _cheaper(
    finding: int,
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
    of_cost = _rise(runs, method, GAP, "case", "B1", "B2")
    of_time = _rise(runs, method, GAP, "case", "C2", "C1")
    return Claim(
        4,
        f"setup cost (B1 to B2) moves the gap of {method} about as much as time (C2 to C1)",
        "ratio of the mean changes",
        _ratio(of_cost, of_time),
        above=0.5,
        below=2,
        variant=method == "tvls",
    )


def _columns(runs: pd.DataFrame, column: str, *methods: str) -> list[pd.Series]:
    table = side_by_side(runs, column).reindex(columns=methods)
    return [table[method] for method in methods]


def _saving(runs: pd.DataFrame, method: str, rival: str) -> pd.Series:
    return saving_pct(*_columns(runs, "cost", method, rival))


def _share(values: pd.Series, test: Callable[[pd.Series], pd.Series]) -> pd.Series:
    return (100.0 * test(values)).where(values.notna())


def _rise(
    runs: pd.DataFrame, method: str, gap: str, key: str, start: object, end: object
) -> pd.Series:
    """From one case or band to another, between runs that agree in everything else."""
    same = [k for k in ("case", "products", "machines", "utilization_low") if k != key]
    gaps = runs[runs["method"] == method].set_index([*same, "replication"])
    return gaps[gaps[key] == end][gap] - gaps[gaps[key] == start][gap]


def _ratio(top: pd.Series, bottom: pd.Series) -> pd.Series:
    """Values whose mean is the ratio of the means, and whose spread is the delta method's."""
    top, bottom = top + 0 * bottom, bottom + 0 * top  # only complete pairs count
    scale = bottom.mean() or math.nan
    ratio = top.mean() / scale
    return ratio + (top - ratio * bottom) / scale
