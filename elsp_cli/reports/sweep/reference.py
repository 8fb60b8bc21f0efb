"""Every method against one that the user names, such as an exact method."""

import pandas as pd

from elsp_cli.model.result import OPTIMALITY_TOLERANCE
from elsp_cli.reports.estimates import mean_interval, saving_pct
from elsp_cli.reports.sweep.instances import ByInstance

REFERENCE_GAP = "gap_reference_pct"


def reference_gaps(runs: pd.DataFrame, reference: str) -> pd.Series:
    """Each run's percent above the reference's mean over seeds; NaN where that failed on one."""
    own = runs[runs["method"] == reference].groupby("instance")["cost"]
    cost = own.mean().where(own.count() == own.size())
    return 0 - saving_pct(runs["cost"].astype(float), runs["instance"].map(cost).astype(float))


def against_reference(runs: pd.DataFrame, instances: ByInstance, reference: str) -> pd.DataFrame:
    """A row for each method, over the instances that both solved.

    An exact reference adds `proved`, the instances on which every seed proved it optimal in its
    class; the mean gap on those; and on how many the method `reached` that optimum, or beat it.
    """
    rows = instances.rows
    gap = rows[REFERENCE_GAP].where(rows["cost"].notna())
    gap = gap.mask(gap.abs() < 1e-9, 0.0)  # a mean over seeds of the reference itself
    counts = {"instances": gap.notna(), "cheaper": gap < 0, "equal": gap == 0, "dearer": gap > 0}
    groups = rows.assign(gap=gap, **counts).groupby("method", sort=False)
    table = groups[list(counts)].sum()
    table = table.join(
        mean_interval(rows.assign(**{REFERENCE_GAP: gap}), ["method"], REFERENCE_GAP, "draw")
    )
    table[f"max_{REFERENCE_GAP}"] = groups["gap"].max()
    own = runs[runs["method"] == reference]
    if "class_bound" in own and own["class_bound"].notna().any():
        proofs = own["optimal_in_class"].fillna(False).groupby(own["instance"]).all()
        on_proved = gap.where(rows["instance"].isin(proofs.index[proofs]))
        by_method = on_proved.groupby(rows["method"])
        table["proved"], table["gap_proved_pct"] = by_method.count(), by_method.mean()
        table["reached"] = (on_proved <= 100 * OPTIMALITY_TOLERANCE).groupby(rows["method"]).sum()
    return table.reset_index().assign(reference=reference)
