"""Every two methods on the same instances: wins, the mean saving, and a test of significance."""

import numpy as np
import pandas as pd

from elsp_cli.reports.estimates import mean_interval, saving_pct, with_interval
from elsp_cli.reports.sweep.instances import ByInstance

SIGNIFICANCE = 0.05
MOST_PAIRED = 100
_COUNTS = ["wins", "ties", "losses", "only_method_solved", "only_rival_solved"]
_COLUMNS = ["method", "rival", *_COUNTS, *with_interval("saving_pct"), "observations", "p_value"]


def paired(instances: ByInstance) -> pd.DataFrame:
    """Each method against every earlier one, or past MOST_PAIRED against the first alone."""
    methods = list(instances.costs.columns)
    tables = [
        _against(method, methods[: place if len(methods) <= MOST_PAIRED else 1], instances)
        for place, method in enumerate(methods[1:], 1)
    ]
    pairs = pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=_COLUMNS)
    return pairs[_COLUMNS].assign(p_holm=holm(pairs["p_value"].astype(float)))


def _against(method: str, rivals: list[str], instances: ByInstance) -> pd.DataFrame:
    costs = instances.costs
    cost = pd.Series(np.tile(costs[method], len(rivals)))
    rival = pd.Series(costs[rivals].to_numpy().ravel("F"))
    saving = saving_pct(cost, rival)
    rows = pd.DataFrame(
        {
            "rival": np.repeat(rivals, len(costs)),
            "draw": np.tile(instances.draws, len(rivals)),
            "wins": saving > 0,
            "ties": saving == 0,
            "losses": saving < 0,
            "only_method_solved": cost.notna() & rival.isna(),
            "only_rival_solved": cost.isna() & rival.notna(),
            "saving_pct": saving,
            # Unlike the saving, this only changes its sign when the two change places.
            "difference": ((rival - cost) / (rival + cost)).mask(saving == 0, 0.0),
        }
    )
    differences = rows.groupby(["rival", "draw"])["difference"].mean().groupby("rival")
    table = rows.groupby("rival", sort=False)[_COUNTS].sum()
    table = table.join(mean_interval(rows, ["rival"], "saving_pct", "draw"))
    return table.assign(
        method=method, observations=differences.count(), p_value=differences.agg(signed_rank_p)
    ).reset_index()


def signed_rank_p(differences: pd.Series) -> float:
    """Wilcoxon's two-sided test, which leaves ties out. NaN without two observations."""
    if differences.count() < 2:
        return np.nan
    unequal = differences[differences.abs() > 0].to_numpy()
    if len(unequal) < 2:
        return 1.0
    from scipy.stats import wilcoxon

    return float(wilcoxon(unequal).pvalue)


def holm(p_values: pd.Series) -> pd.Series:
    """Holm's step-down correction, which holds however the tests depend on each other."""
    rising = p_values.dropna().sort_values(kind="stable")
    corrected = (rising * np.arange(len(rising), 0, -1)).cummax().clip(upper=1.0)
    return corrected.reindex(p_values.index)
