"""Charts of cost and time against a method's option, or a file's setting."""

import re

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator

from elsp_cli.reports.estimates import with_interval
from elsp_cli.reports.render.charts import Legend, plain_numbers, slant_ticks
from elsp_cli.reports.render.labels import counted, shortened

_MOST_SERIES, _MOST_FILES, _MOST_TICKS = 20, 6, 12
# An axis is logarithmic once its largest value is this many times its smallest.
_WIDE_RANGE = 15


def grid_charts(options: pd.DataFrame, settings: pd.DataFrame) -> dict[str, Figure]:
    """One for each key with two values or more, and a schedule."""
    charts = {}
    for kind, table, draw in ("option", options, _option), ("setting", settings, _setting):
        for key, rows in table.groupby(kind, sort=False):
            if rows["value"].nunique() > 1 and rows["cost"].notna().any():
                name = re.sub(r"\W", "_", f"{kind}_{key}")
                charts[name] = draw(str(key), rows)
    return charts


def _option(option: str, rows: pd.DataFrame) -> Figure:
    legend = Legend(list(rows["series"].unique()[:_MOST_SERIES]))
    chart = legend.chart(10, 3.4)
    cost, time = chart.subplots(1, 2)
    _draw_pair(cost, time, rows, "excess_pct", option, legend)
    cost.set_ylabel("Cost, % above the cheapest method")
    top = 1.05 * np.nanmax(rows[with_interval("excess_pct")]) or 0.01
    cost.set_ylim(-0.03 * top, top)
    title = f"Means over {counted(rows['instances'].max(), 'instance')}."
    if rows["series"].nunique() > _MOST_SERIES:
        title += f" Only the first {_MOST_SERIES} lines are drawn; options.csv has them all."
    chart.suptitle(title, fontsize=9.5)
    return chart


def _setting(setting: str, rows: pd.DataFrame) -> Figure:
    """Each file has its own pair of panels, as costs of different files do not compare."""
    rows = rows.assign(series=rows["method"])
    legend = Legend(list(rows["series"].unique()[:_MOST_SERIES]))
    files = rows["file"].unique()
    shown = files[:_MOST_FILES]
    chart = legend.chart(10, 0.6 + 2.5 * len(shown))
    for file, (cost, time) in zip(shown, chart.subplots(len(shown), 2, squeeze=False), strict=True):
        _draw_pair(cost, time, rows[rows["file"] == file], "cost", setting, legend)
        cost.set(ylabel="Cost per unit time", title=shortened(file, 60))
    if len(files) > _MOST_FILES or rows["series"].nunique() > _MOST_SERIES:
        chart.suptitle("Only the first files and methods are drawn; settings.csv has them all.")
    return chart


def _draw_pair(
    cost: Axes, time: Axes, rows: pd.DataFrame, column: str, key: str, legend: Legend
) -> None:
    values = list(rows["value"].unique())
    numbers = pd.to_numeric(pd.Series(values), errors="coerce").to_numpy(float)
    numeric = bool(np.isfinite(numbers).all())
    places = dict(zip(values, numbers if numeric else range(len(values)), strict=True))
    rows = rows.assign(x=rows["value"].map(places), seconds=rows["seconds"].clip(lower=1e-5))
    for place, series in enumerate(legend.methods):
        own, look = rows[rows["series"] == series].sort_values("x"), legend.look(series)
        # Side by side where the axis allows it, so that no line hides another.
        shift = 0 if numeric else 0.02 * (place - (len(legend.methods) - 1) / 2)
        x = own["x"] + shift
        cost.plot(x, own[column], **look)
        time.plot(x, own["seconds"], **look)
        if (interval := with_interval(column))[-1] in own:
            _, low, high = own[interval].to_numpy(float).T
            ends = np.array([low.clip(min=0), high])
            cost.plot([x, x], ends, color=look["color"], marker="_", markersize=8, linewidth=0.9)
    for axes in cost, time:
        _label_values(axes, key, places, numeric)
    _scale_seconds(time, rows["seconds"])


def _label_values(axes: Axes, key: str, places: dict[str, float], numeric: bool) -> None:
    least, most = min(places.values()), max(places.values())
    logarithmic = numeric and least > 0 and most >= _WIDE_RANGE * least
    if logarithmic:
        axes.set_xscale("log")
        axes.xaxis.set_minor_locator(NullLocator())
    axes.set_xlabel(f"{key} (log scale)" if logarithmic else key)
    if numeric and len(places) > _MOST_TICKS:
        axes.xaxis.set_major_formatter(plain_numbers())
        return
    labels = ["none" if value == "null" else shortened(value, 20) for value in places]
    crowded = sum(len(label) + 2 for label in labels) > 60
    axes.set_xticks(list(places.values()), labels)
    if crowded:
        slant_ticks(axes)
    if not numeric:
        axes.set_xlim(least - 0.4, most + 0.4)


def _scale_seconds(axes: Axes, seconds: pd.Series) -> None:
    logarithmic = seconds.max() >= _WIDE_RANGE * seconds.min()
    if logarithmic:
        axes.set_yscale("log")
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 3), numticks=20))
        axes.yaxis.set_minor_locator(NullLocator())
    else:
        axes.set_ylim(0, 1.08 * np.nan_to_num(seconds.max()) or 1)
    axes.yaxis.set_major_formatter(plain_numbers())
    axes.set_ylabel("Seconds a run (log scale)" if logarithmic else "Seconds a run")
