"""What any sweep's runs say about its methods, as tidy tables."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from elsp_cli.reports.estimates import (
    CELL,
    STATUSES,
    TIE_PCT,
    mean_interval,
    saving_pct,
    side_by_side,
    summarise,
    with_interval,
)

GAPS = ["gap_bound_pct", "gap_independent_pct"]
_GAP_COLUMNS = [column for gap in GAPS for column in (*with_interval(gap), f"max_{gap}")]
_PAIR_COUNTS = ["wins", "ties", "losses", "only_method_solved", "only_rival_solved"]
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


def compare(runs: pd.DataFrame) -> Comparison:
    # An unfinished sweep lacks some rows, and a run not yet made is neither a win nor a failure.
    tried = side_by_side(runs.assign(status="ok"), "replication").notna().all(axis=1).to_numpy()
    costs = side_by_side(runs)[tried]
    cheapest = costs.min(axis=1)
    excess = pd.DataFrame({method: -saving_pct(costs[method], cheapest) for method in costs})
    keys = [*CELL, "method"]
    return Comparison(
        methods=_methods(runs, excess, side_by_side(runs, "gap_bound_pct")[tried]),
        gaps=summarise(runs, keys, GAPS)[[*keys, "runs", *STATUSES, *_GAP_COLUMNS]],
        pairs=_pairs(costs),
        profile=_profile(excess),
        times=_times(runs),
        failures=_failures(runs),
    )


def _methods(runs: pd.DataFrame, excess: pd.DataFrame, gaps: pd.DataFrame) -> pd.DataFrame:
    """Means over different instances cannot be compared, hence the `common_` columns."""
    table = summarise(runs, ["method"], GAPS)[["method", "runs", *STATUSES, *_GAP_COLUMNS]]
    contenders = excess.dropna(axis=1, how="all")
    common = contenders.notna().all(axis=1).to_numpy() & (not contenders.empty)
    return table.assign(
        cheapest=(excess <= TIE_PCT).sum().to_numpy(),
        common_runs=excess[common].count().to_numpy(),
        common_gap_bound_pct=gaps[common].mean().to_numpy(),
    )


def _pairs(costs: pd.DataFrame) -> pd.DataFrame:
    replications = costs.index.get_level_values("replication")
    columns = ["method", "rival", *_PAIR_COUNTS, *with_interval("saving_pct")]
    costs = costs.reset_index(drop=True)
    tables = []
    for earlier, method in enumerate(costs.columns[1:], 1):
        rivals = costs.columns[:earlier]
        cost = pd.Series(np.tile(costs[method], earlier))
        rival = pd.Series(costs[rivals].to_numpy().ravel("F"))
        saving = saving_pct(cost, rival)
        outcomes = saving > 0, saving == 0, saving < 0
        alone = cost.notna() & rival.isna(), cost.isna() & rival.notna()
        rows = pd.DataFrame(dict(zip(_PAIR_COUNTS, outcomes + alone, strict=True))).assign(
            rival=rivals.repeat(len(costs)),
            replication=np.tile(replications, earlier),
            saving_pct=saving,
        )
        counts = rows.groupby("rival", sort=False)[_PAIR_COUNTS].sum()
        means = mean_interval(rows, ["rival"], "saving_pct")
        tables.append(counts.join(means).reset_index().assign(method=method))
    return pd.concat(tables)[columns] if tables else pd.DataFrame(columns=columns)


def _profile(excess: pd.DataFrame) -> pd.DataFrame:
    """Dolan and Moré's performance profile. A failed run is never within any margin."""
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
