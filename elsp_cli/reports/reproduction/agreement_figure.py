"""agreement.png: a panel for each printed column, and in it a strip for each printed cell."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from elsp_cli.reports.estimates import with_interval
from elsp_cli.reports.render.table import Row, rows_of
from elsp_cli.reports.reproduction.agreement import RANKS, UNTESTED
from elsp_cli.reports.reproduction.readings import READINGS

# Each verdict's tint, its sign for those who cannot tell the tints apart, and its meaning.
_VERDICTS = {
    "agrees": ("#CDEBDF", "=", "the primary reading is within the sampling error of both sides"),
    "between": ("#FBF3C8", "~", "the printed figure is inside the range of the readings"),
    "differs": ("#F8D3BE", "×", "neither"),
    UNTESTED: ("#EEEEEE", "?", "the primary reading was not run"),
}
_LOOKS: dict[str, dict[str, Any]] = {
    "primary": {"color": "#0072B2", "marker": "o"},
    "second": {"color": "#666666", "marker": "s", "markerfacecolor": "white"},
    "third": {"color": "#8E3B75", "marker": "^", "markerfacecolor": "white"},
}
_SHIFTS = {"primary": -0.22, "second": 0.0, "third": 0.22}
_TITLES = {
    "parallel_ebp": "Basic periods, 5 machines",
    "parallel_tvls": "Time-varying lots, 3 machines",
    "deteriorating": "Deteriorating products, on stand-ins",
}
# The place of each table's first panel; its other panels follow downwards.
_FIRST_PANELS = {"parallel_ebp": (0, 0), "parallel_tvls": (0, 1), "deteriorating": (3, 0)}


def agreement_chart(cells: pd.DataFrame) -> Figure:
    chart = Figure(figsize=(12, 12), layout="constrained")
    chart.suptitle("Each printed mean against our readings of it (means and 95% intervals)")
    grid = chart.add_gridspec(4, 2, width_ratios=(3, 4))
    for (table, column), own in cells.groupby(["table", "printed_column"], sort=False):
        top, side = _FIRST_PANELS[str(table)]
        axes = chart.add_subplot(grid[top + list(READINGS[str(table)]).index(str(column)), side])
        axes.set_title(f"{_TITLES[str(table)]}: {column}", loc="left", weight="bold", pad=28)
        _panel(axes, own)
    key = chart.add_subplot(grid[3, 1])
    key.set_axis_off()
    key.legend(handles=_key(cells), loc="center left", frameon=False, labelspacing=1.1)
    return chart


def _panel(axes: Axes, cells: pd.DataFrame) -> None:
    rows, places = rows_of(cells), np.arange(len(cells))
    for place, row in enumerate(rows):
        tint, sign, _ = _VERDICTS[row["verdict"]]
        axes.axvspan(place - 0.46, place + 0.46, color=tint, linewidth=0, zorder=0)
        axes.text(place, 0.94, sign, transform=axes.get_xaxis_transform(), ha="center")
    axes.hlines(cells["printed"], places - 0.46, places + 0.46, color="black", linewidth=2)
    for rank in RANKS:
        mean, low, high = cells[with_interval(rank)].to_numpy(float).T
        if not np.isnan(mean).all():
            look, x = _LOOKS[rank], places + _SHIFTS[rank]
            axes.vlines(x, low, high, color=look["color"], linewidth=1)
            axes.plot(x, mean, linestyle="", markersize=4, label=rows[0][f"{rank}_reading"], **look)
    if axes.lines:
        spacing = {"handletextpad": 0.0, "columnspacing": 0.8, "borderaxespad": 0.0}
        axes.legend(
            loc="lower left", bbox_to_anchor=(0, 1), ncols=3, frameon=False, fontsize=8, **spacing
        )
    _scale(axes, cells)
    axes.set_xticks(places, list(map(_tick, rows)), fontsize=8)
    axes.set_xlim(-0.5, len(rows) - 0.5)
    axes.grid(axis="x", visible=False)
    if rows[0]["table"] == "deteriorating":
        axes.set(xlabel="Data set", ylabel="EMI, %")
    else:
        axes.set(xlabel="Utilisation from, and products", ylabel="% above the independent solution")


def _scale(axes: Axes, cells: pd.DataFrame) -> None:
    means = cells[["printed", *RANKS]].astype(float)
    axes.set_yscale("log")
    lowest, highest = means[means > 0].min().min() / 1.5, means.max().max() * 1.3
    axes.set_ylim(lowest, highest * (highest / lowest) ** 0.1)  # with room for the signs
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.yaxis.set_minor_locator(NullLocator())
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))


def _tick(row: Row) -> str:
    if row["table"] == "deteriorating":
        return str(row["data_set"])
    return f"{row['utilization_low']:g}\n{row['products']}"


def _key(cells: pd.DataFrame) -> list[Artist]:
    counts = cells["verdict"].value_counts()
    return [
        Line2D([], [], color="black", linewidth=2, label="the printed figure"),
        Line2D([], [], linestyle="", label="the primary reading", **_LOOKS["primary"]),
        *(
            Patch(color=tint, label=f"{sign}  {verdict} ({counts[verdict]}): {meaning}")
            for verdict, (tint, sign, meaning) in _VERDICTS.items()
            if verdict in counts
        ),
    ]
