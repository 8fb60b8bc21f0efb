"""A sweep's runs with the instance as the unit: a file counts once, however many seeds it has."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from elsp_cli.reports.estimates import saving_pct

# Generated instances that agree in these share their random draws, whatever their cases.
_SAME_DRAWS = ["products", "machines", "utilization_low", "utilization_high", "replication"]


@dataclass(frozen=True)
class ByInstance:
    """`rows` has one for each instance and method. Instances with one `draw` are not independent.

    Its figures are means over the seeds that gave a schedule. `cost` is missing unless all did,
    or a method would gain from failing on its unlucky seeds.
    """

    rows: pd.DataFrame

    def wide(self, column: str) -> pd.DataFrame:
        """A column for each method, and a row for each instance that all methods have tried."""
        table = self.rows.pivot(index="instance", columns="method", values=column)
        return table.reindex(index=self.draws.index, columns=self.rows["method"].unique())

    @cached_property
    def draws(self) -> pd.Series:
        """A run that an unfinished sweep has yet to make is neither a win nor a failure."""
        groups = self.rows.groupby("instance", sort=False)["draw"]
        return groups.first()[groups.size() == self.rows["method"].nunique()]

    @cached_property
    def costs(self) -> pd.DataFrame:
        return self.wide("cost")

    @cached_property
    def excess(self) -> pd.DataFrame:
        """Percent above the cheapest method."""
        cheapest = self.costs.min(axis=1)
        return pd.DataFrame(
            {method: 0 - saving_pct(cost, cheapest) for method, cost in self.costs.items()}
        )

    def solved_by_all(self, methods: Collection[str]) -> pd.Series:
        """Whether each instance was, leaving aside any method that solved none."""
        contenders = self.costs[list(methods)].dropna(axis=1, how="all")
        return contenders.notna().all(axis=1) & (not contenders.empty)


def by_instance(runs: pd.DataFrame, files: Collection[str], gaps: Sequence[str]) -> ByInstance:
    solved = runs["status"] == "ok"
    generated = runs.groupby(_SAME_DRAWS, sort=False, dropna=False).ngroup()
    file = len(runs) + runs.groupby("instance", sort=False).ngroup()
    figures = ["cost", "seconds", *gaps]
    groups = runs.assign(
        draw=generated.mask(runs["instance"].isin(list(files)), file),
        solved=solved,
        **{column: runs[column].where(solved).astype(float) for column in figures},
    ).groupby(["instance", "method"], sort=False)
    rows = groups[figures].mean().assign(draw=groups["draw"].first(), runs=groups.size())
    rows["cost"] = rows["cost"].where(groups["solved"].all())
    return ByInstance(rows.reset_index())
