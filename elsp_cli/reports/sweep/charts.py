"""The charts of any sweep: gaps, the performance profile and times."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from elsp_cli.reports.estimates import BASES, BOUND_GAP, CELL, PROVEN_GAP, with_interval
from elsp_cli.reports.render.charts import (
    LONGEST_LABEL,
    Legend,
    plain_numbers,
    scale_gaps,
    slant_ticks,
)
from elsp_cli.reports.render.labels import counted, shortened
from elsp_cli.reports.render.table import Row, band, rows_of
from elsp_cli.reports.sweep.comparison import Comparison
from elsp_cli.reports.sweep.grid_charts import grid_charts

_MOST_PANELS, _MOST_TICKS, _MOST_METHODS = 30, 40, 40
# The proven bound gets charts too once it narrows some cell's gap by this many points.
_TELLING_POINTS = 5


def sweep_charts(comparison: Comparison) -> dict[str, Figure]:
    """Nothing where no run was solved."""
    if not comparison.methods["ok"].any():
        return {}
    legend = Legend(list(comparison.methods["method"][:_MOST_METHODS]))
    charts = {
        **_gap_charts(comparison.gaps, legend),
        "profile": _profile(comparison.profile, legend),
        "times": _times(comparison.times[:_MOST_METHODS], legend),
    }
    if len(comparison.methods) > _MOST_METHODS:
        for chart in charts.values():
            chart.suptitle(f"The first {_MOST_METHODS} methods. {chart.get_suptitle()}")
    charts |= grid_charts(comparison.options, comparison.settings)
    if len(comparison.real_cost):
        charts["real_cost"] = _real_cost(comparison.real_cost)
    return charts


def _gap_charts(gaps: pd.DataFrame, legend: Legend) -> dict[str, Figure]:
    columns = {"": BOUND_GAP}
    if PROVEN_GAP in gaps and (gaps[BOUND_GAP] - gaps[PROVEN_GAP]).max() > _TELLING_POINTS:
        columns["proven_"] = PROVEN_GAP
    return {
        prefix + name: _gaps(cells, column, legend)
        for prefix, column in columns.items()
        for name, cells in _cell_groups(gaps).items()
    }


def _cell_groups(gaps: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Cells that can share an axis. The first group's chart is plain `gaps`."""
    files = gaps["source"] == "file"
    scaled = gaps.groupby(["source", "case"])["utilization_low"].transform("nunique") > 1
    kinds = {"gaps": ~files, "gaps_scaled_files": files & scaled, "gaps_files": files & ~scaled}
    (_, first), *others = ((name, gaps[rows]) for name, rows in kinds.items() if rows.any())
    return {"gaps": first, **dict(others)}


def _gaps(gaps: pd.DataFrame, column: str, legend: Legend) -> Figure:
    """Against utilisation where that varies; otherwise every cell along one axis."""
    varying = _telling_apart(gaps, CELL)
    named = [key for key in varying if not key.startswith("utilization")]
    by_band = named != varying
    rows = rows_of(gaps)
    settings = [_setting(row, named or ["case"]) for row in rows]
    gaps = gaps.assign(panel=settings, tick=list(map(band, rows)))
    if not by_band:
        gaps = gaps.assign(panel="Files" if rows[0]["source"] == "file" else "", tick=settings)
    panels = list(gaps["panel"].unique())
    if by_band:
        gaps = gaps.sort_values(["utilization_low", "utilization_high"], kind="stable")
    ticks = list(gaps["tick"].unique())
    cut = len(panels) > _MOST_PANELS or len(ticks) > _MOST_TICKS
    panels, ticks = panels[:_MOST_PANELS], ticks[:_MOST_TICKS]
    gaps = gaps[gaps["panel"].isin(panels) & gaps["tick"].isin(ticks)]

    across = 2 if len(panels) == 4 else min(3, len(panels))
    down = -(-len(panels) // across)
    high = 4.6 if len(panels) == 1 else 1.2 + 2.2 * down
    chart = legend.chart(10, high, gaps)
    first = None
    for place, panel in enumerate(panels):
        axes = chart.add_subplot(down, across, place + 1, sharey=first)
        first = first or axes
        legend.plot_means(axes, gaps[gaps["panel"] == panel], column, ticks, joined=by_band)
        axes.set_title(shortened(panel, 44))
        axes.tick_params(labelleft=place % across == 0)
        if sum(len(tick) + 2 for tick in ticks) * across > 120:
            slant_ticks(axes)
        if by_band and place + across >= len(panels):
            axes.set_xlabel("Utilisation")
    scale = scale_gaps(axes, gaps, column)
    chart.supylabel(f"% above {BASES[column]}{scale}", fontsize=9)
    if cut:
        chart.suptitle("Only the first cells are drawn; gaps.csv has them all.")
    return chart


def _telling_apart(gaps: pd.DataFrame, keys: list[str]) -> list[str]:
    """Those keys that separate cells which the earlier keys do not."""
    counts = [1, *(gaps.groupby(keys[: place + 1]).ngroups for place in range(len(keys)))]
    return [key for place, key in enumerate(keys) if counts[place + 1] > counts[place]]


def _setting(row: Row, keys: list[str]) -> str:
    parts = {
        "case": row["case"],
        "products": counted(row["products"], "product"),
        "machines": counted(row["machines"], "machine"),
    }
    return ", ".join(part for key, part in parts.items() if key in keys)


def _profile(profile: pd.DataFrame, legend: Legend) -> Figure:
    chart = legend.chart(10, 3.8)
    axes = chart.add_subplot()
    for place, method in enumerate(legend.methods):
        rows = profile[profile["method"] == method]
        marks = (3 * place) % 10, 10
        look = legend.look(method, markevery=marks, drawstyle="steps-post")
        axes.plot(rows["within_pct"], rows["share_pct"], **look)
    axes.set_xscale("symlog", linthresh=0.01, linscale=0.3)
    axes.xaxis.set_major_formatter(plain_numbers())
    axes.set(xlim=(0, profile["within_pct"].max()), ylim=(-2, 102), ylabel="% of instances")
    axes.set_xlabel("Within this % of the cheapest schedule that any method found (log scale)")
    return chart


def _times(times: pd.DataFrame, legend: Legend) -> Figure:
    chart = Figure(figsize=(10, 0.8 + 0.28 * len(times)), layout="constrained")
    axes = chart.add_subplot()
    spans = times[["min_seconds", "median_seconds", "max_seconds"]].to_numpy(float).clip(min=1e-5)
    for place, method in enumerate(legend.methods):
        look = legend.look(method, linestyle="-")
        axes.plot(spans[place], [place] * 3, markevery=[1], markersize=7, **look)
    axes.set_yticks(
        range(len(times)), [shortened(method, LONGEST_LABEL) for method in legend.methods]
    )
    ends = 10 ** np.floor(np.log10([np.nanmin(spans), 10 * np.nanmax(spans)]))
    axes.set(xscale="log", xlim=ends, ylim=(len(times) - 0.5, -0.5))
    axes.xaxis.set_major_formatter(plain_numbers())
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.set_xlabel("Seconds for a solved run: least, median and most (log scale)")
    return chart


def _real_cost(noise: pd.DataFrame) -> Figure:
    legend = Legend(list(noise["method"].unique()[:_MOST_METHODS]))
    chart = legend.chart(10, 3.6)
    cost, saving = chart.subplots(1, 2)
    for method in legend.methods:
        own, look = noise[noise["method"] == method], legend.look(method)
        mean, low, high = own[with_interval("saving_pct")].to_numpy(float).T
        cost.plot(own["demand_cv"], own["cost"], **look)
        saving.plot(own["demand_cv"], mean, **look)
        saving.fill_between(own["demand_cv"], low, high, color=look["color"], alpha=0.12, lw=0)
    cost.yaxis.set_major_formatter(plain_numbers())
    cost.set(xlabel="demand_cv", ylabel="Mean real cost per unit time")
    saving.set(xlabel="demand_cv", ylabel=f"% saved on {shortened(noise['rival'].iloc[0])}")
    if noise["method"].nunique() > _MOST_METHODS:
        chart.suptitle(f"The first {_MOST_METHODS} methods; real_cost.csv has them all.")
    return chart
