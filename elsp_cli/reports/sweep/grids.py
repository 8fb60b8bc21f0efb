"""Cost and time against what a sweep's grids vary: a method's options, or a file's settings."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import pandas as pd

from elsp_cli.experiments.config.method_entries import spelled
from elsp_cli.reports.estimates import mean_interval, with_interval
from elsp_cli.reports.sweep.instances import ByInstance

# For each label or instance, its `title` and the values that are `varied`.
Grids = Mapping[str, Mapping[str, Any]]
_FIGURES = ["cost", "gap_bound_pct", "seconds"]


class _Point(NamedTuple):
    """The members of one series differ in this key alone."""

    member: str
    key: str
    value: str
    series: str


def against_options(instances: ByInstance, grids: Grids) -> pd.DataFrame:
    """A row for each method and option, over the instances that all its rivals solved too."""
    points = _points(grids, instances.costs.columns)
    points = points.rename(columns={"member": "method", "key": "option"})
    rows, tables = _with_excess(instances), []
    for _, own in points.groupby("option", sort=False):
        common = instances.solved_by_all(own["method"])
        shared = rows[rows["instance"].isin(common.index[common])].dropna(subset="cost")
        groups = shared.groupby("method")
        means = groups[_FIGURES].mean().assign(instances=groups.size())
        means = means.join(mean_interval(shared, ["method"], "excess_pct", "draw"))
        tables.append(own.join(means, on="method"))
    columns = ["option", "value", "series", "method", "instances", *with_interval("excess_pct")]
    table = (pd.concat(tables) if tables else points).reindex(columns=[*columns, *_FIGURES])
    return table.assign(instances=table["instances"].fillna(0).astype(int))


def against_settings(instances: ByInstance, grids: Grids) -> pd.DataFrame:
    """A row for each file, setting and method."""
    points = _points(grids, instances.rows["instance"].unique())
    points = points.rename(columns={"member": "instance", "key": "setting", "series": "file"})
    points = points[points.groupby(["setting", "file"])["value"].transform("size") > 1]
    table = points.merge(_with_excess(instances), on="instance")
    return table[["setting", "value", "file", "instance", "method", "excess_pct", *_FIGURES]]


def _with_excess(instances: ByInstance) -> pd.DataFrame:
    excess = instances.excess.melt(var_name="method", value_name="excess_pct", ignore_index=False)
    return instances.rows.merge(excess.reset_index(), how="left", on=["instance", "method"])


def _points(grids: Grids, members: Any) -> pd.DataFrame:
    """In the config's order, with the points of each series together."""
    points = [point for each in members if each in grids for point in _own(each, grids[each])]
    keys = {key: place for place, key in enumerate(dict.fromkeys(p.key for p in points))}
    series = {name: place for place, name in enumerate(dict.fromkeys(p.series for p in points))}
    points.sort(key=lambda point: (keys[point.key], series[point.series]))
    return pd.DataFrame(points, columns=_Point._fields, dtype=str)


def _own(member: str, grid: Mapping[str, Any]) -> Iterator[_Point]:
    values = {key: spelled(value) for key, value in grid["varied"].items()}
    for key, value in values.items():
        others = "".join(f":{other}={values[other]}" for other in values if other != key)
        yield _Point(member, key, value, grid["title"] + others)
