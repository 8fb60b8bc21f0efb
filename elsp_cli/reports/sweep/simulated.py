"""Each method's real cost against the noise in demand, from simulated.csv."""

from collections.abc import Collection

import pandas as pd

from elsp_cli.experiments.tables.results import Results
from elsp_cli.reports.estimates import mean_interval, saving_pct
from elsp_cli.reports.sweep.instances import by_instance

_PREFIX, _RUN_NAME = "real_cost_at_", ["instance", "replication", "method"]


def with_real_costs(results: Results) -> pd.DataFrame:
    """The runs, with a column for each `demand_cv`."""
    if results.simulated is None:
        return results.runs
    costs = results.simulated.pivot(index=_RUN_NAME, columns="demand_cv", values="cost")
    return results.runs.join(costs.add_prefix(_PREFIX), on=_RUN_NAME)


def under_noise(runs: pd.DataFrame, files: Collection[str], reference: str | None) -> pd.DataFrame:
    """Means over the instances that have every figure. `demand_cv` 0 is the wheels' own cost."""
    names = [name for name in runs.columns if name.startswith(_PREFIX)]
    runs = runs[runs["method"].isin(runs["method"][runs[names].notna().any(axis=1)])]
    columns = {float(name.removeprefix(_PREFIX)): name for name in names}
    if runs.empty:
        return pd.DataFrame()
    columns = dict(sorted(({0.0: "cost"} | columns).items()))
    whole = runs[list(columns.values())].notna().all(axis=1)
    runs = runs.assign(status=runs["status"].where(whole, "not simulated"))
    rival = reference if reference in runs["method"].to_numpy() else runs["method"].iloc[0]
    parts = []
    for demand_cv, column in columns.items():
        instances = by_instance(runs.assign(cost=runs[column]), files, [])
        costs = instances.costs.dropna()
        for method in costs.columns:
            own = {"cost": costs[method], "saving_pct": saving_pct(costs[method], costs[rival])}
            draws = instances.draws[costs.index]
            parts.append(pd.DataFrame(own).assign(demand_cv=demand_cv, method=method, draw=draws))
    rows, keys = pd.concat(parts), ["demand_cv", "method"]
    table = rows.groupby(keys, sort=False).agg(instances=("cost", "size"), cost=("cost", "mean"))
    table = table.assign(rival=rival).join(mean_interval(rows, keys, "saving_pct", "draw"))
    return table.reset_index()
