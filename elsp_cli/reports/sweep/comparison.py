"""What any sweep's runs say about its methods, as tidy tables."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from elsp_cli.reports.estimates import (
    BOUND_GAP,
    CELL,
    COUNTS,
    GAP,
    PROVEN_GAP,
    TIE_PCT,
    gap_pct,
    mean_interval,
    summarise,
    with_interval,
)
from elsp_cli.reports.sweep.grids import Grids, against_options, against_settings
from elsp_cli.reports.sweep.instances import ByInstance, by_instance
from elsp_cli.reports.sweep.pairs import paired
from elsp_cli.reports.sweep.reference import REFERENCE_GAP, against_reference, reference_gaps
from elsp_cli.reports.sweep.simulated import under_noise

_PROFILE_STEPS = 0.0, *(float(f"{step:.3g}") for step in np.logspace(-2, 4, 121))


@dataclass(frozen=True)
class Comparison:
    """Each field is written as the CSV file of that name."""

    methods: pd.DataFrame
    gaps: pd.DataFrame
    pairs: pd.DataFrame
    profile: pd.DataFrame
    times: pd.DataFrame
    failures: pd.DataFrame
    options: pd.DataFrame
    settings: pd.DataFrame
    reference: pd.DataFrame
    real_cost: pd.DataFrame


def compare(
    runs: pd.DataFrame,
    files: Collection[str] = (),
    method_grids: Grids | None = None,
    file_grids: Grids | None = None,
    reference: str | None = None,
) -> Comparison:
    """`files` names the instances that are files. The grids are as in the manifest."""
    gaps = [BOUND_GAP, GAP]
    # A resumed folder of format 1 has the proven bound in some rows only.
    if "proven_bound" in runs and runs["proven_bound"][runs["status"] == "ok"].notna().all():
        runs = runs.assign(**{PROVEN_GAP: gap_pct(runs["cost"], runs["proven_bound"])})
        gaps.append(PROVEN_GAP)
    if reference is not None:
        runs = runs.assign(**{REFERENCE_GAP: reference_gaps(runs, reference)})
        gaps.append(REFERENCE_GAP)
    instances = by_instance(runs, files, gaps)
    keys = [*CELL, "method"]
    cells = summarise(runs, keys, gaps)[[*keys, *COUNTS, *_gap_columns(gaps)]]
    is_file = runs["instance"].isin(list(files))
    source = runs.assign(source=np.where(is_file, "file", "generated"))[[*CELL, "source"]]
    return Comparison(
        methods=_methods(runs, instances, gaps),
        gaps=cells.merge(source.drop_duplicates(CELL), how="left", on=CELL),
        pairs=paired(instances),
        profile=_profile(instances.excess),
        times=_times(runs),
        failures=_failures(runs),
        options=against_options(instances, method_grids or {}),
        settings=against_settings(instances, file_grids or {}),
        reference=against_reference(runs, instances, reference) if reference else pd.DataFrame(),
        real_cost=under_noise(runs, files, reference),
    )


def _gap_columns(gaps: list[str]) -> list[str]:
    return [column for gap in gaps for column in (*with_interval(gap), f"max_{gap}")]


def _methods(runs: pd.DataFrame, instances: ByInstance, gaps: list[str]) -> pd.DataFrame:
    """Means over different instances cannot be compared, hence the `common_` columns."""
    table = summarise(runs, ["method"], gaps).set_index("method")
    for gap in gaps:  # each instance once, however many seeds it has
        table[with_interval(gap)] = mean_interval(instances.rows, ["method"], gap, "draw")
    excess = instances.excess
    common = instances.solved_by_all(excess.columns)
    shared_runs = instances.wide("runs")[common].sum().where(excess[common].count() > 0, 0)
    return (
        table[[*COUNTS, *_gap_columns(gaps)]]
        .assign(
            cheapest=(excess <= TIE_PCT).sum(),
            common_runs=shared_runs.astype(int),
            common_gap_bound_pct=instances.wide("gap_bound_pct")[common].mean(),
            instances=instances.rows.groupby("method").size(),
            common_instances=excess[common].count(),
        )
        .reset_index()
    )


def _profile(excess: pd.DataFrame) -> pd.DataFrame:
    """Dolan and Moré's performance profile. An unsolved instance is within no margin."""
    worst = np.nan_to_num(excess.max().max())
    steps = np.array(_PROFILE_STEPS[: np.searchsorted(_PROFILE_STEPS, max(worst, 0.1)) + 2])
    tables = []
    for method, values in excess.items():
        within = np.searchsorted(np.sort(values.dropna()), steps, side="right")
        share = 100 * within / max(len(values), 1)
        tables.append(pd.DataFrame({"method": method, "within_pct": steps, "share_pct": share}))
    return pd.concat(tables)


def _times(runs: pd.DataFrame) -> pd.DataFrame:
    solved = runs["seconds"].where(runs["status"] == "ok").groupby(runs["method"], sort=False)
    spent = runs.groupby("method", sort=False)["seconds"]
    table = {"runs": spent.size(), "ok": solved.count()}
    table |= {f"{name}_seconds": solved.agg(name) for name in ("min", "median", "mean", "max")}
    return pd.DataFrame(table | {"total_seconds": spent.sum()}).reset_index()


def _failures(runs: pd.DataFrame) -> pd.DataFrame:
    failed = runs[runs["status"] != "ok"]
    groups = failed.groupby(["method", "status", "message"], sort=False, dropna=False)
    return groups.agg(runs=("status", "size"), first_instance=("instance", "first")).reset_index()
