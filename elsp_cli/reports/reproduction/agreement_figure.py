"""Verdicts drawn: a panel for each printed column, and in it a strip for each printed cell."""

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
from elsp_cli.reports.render.table import band, rows_of
from elsp_cli.reports.reproduction.agreement import RANKS, UNTESTED
from elsp_cli.reports.reproduction.readings import READINGS

# Each verdict's tint, and its sign for those who cannot tell the tints apart.
_VERDICTS = {
    "agrees": ("#CDEBDF", "="),
    "between": ("#FBF3C8", "~"),
    "differs": ("#F8D3BE", "×"),
    UNTESTED: ("#EEEEEE", "?"),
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
}


def agreement_chart(cells: pd.DataFrame, title: str) -> Figure:
    """A column of panels for each printed table."""
    tables = list(cells["table"].unique())
    chart = Figure(figsize=(3 + 5 * len(tables), 10.5), layout="constrained")
    chart.suptitle(f"{title} (95% intervals)")
    grid = chart.subplots(3, len(tables), squeeze=False)
    for table, panels in zip(tables, grid.T, strict=True):
        for column, axes in zip(READINGS[table], panels, strict=True):
            axes.set_title(f"{_TITLES[table]}: {column}", loc="left", weight="bold", pad=18)
            _panel(axes, cells[(cells["table"] == table) & (cells["printed_column"] == column)])
    chart.supylabel("% above the independent solution", fontsize=10)
    chart.legend(handles=_key(cells), loc="outside lower center", ncols=6, frameon=False)
    return chart


def _panel(axes: Axes, cells: pd.DataFrame) -> None:
    rows, places = rows_of(cells), np.arange(len(cells))
    for place, row in enumerate(rows):
        tint, sign = _VERDICTS[row["verdict"]]
        axes.axvspan(place - 0.46, place + 0.46, color=tint, linewidth=0, zorder=0)
        axes.text(place, 0.94, sign, transform=axes.get_xaxis_transform(), ha="center")
    axes.hlines(cells["printed"], places - 0.46, places + 0.46, color="black", linewidth=2)
    for rank in cells.filter(RANKS).columns:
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
    _name_cells(axes, cells)
    axes.set_xlim(-0.5, len(rows) - 0.5)
    axes.grid(axis="x", visible=False)


def _scale(axes: Axes, cells: pd.DataFrame) -> None:
    means = cells.filter(["printed", *RANKS]).astype(float)
    largest = means.max().max()
    # With two replications, the range of a maximum can reach 1e30.
    top = np.fmax(largest, np.minimum(cells["primary_high"].astype(float).max(), 10 * largest))
    axes.set_yscale("log")
    lowest, highest = means[means > 0].min().min() / 1.5, top * 1.1
    axes.set_ylim(lowest, highest * (highest / lowest) ** 0.1)  # with room for the signs
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.yaxis.set_minor_locator(NullLocator())
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))


def _name_cells(axes: Axes, cells: pd.DataFrame) -> None:
    """The band under each strip, and the number of products under each group of strips."""
    bands = [band(row).replace("–", "–\n") for row in rows_of(cells)]
    axes.set_xticks(range(len(cells)), bands, fontsize=8)
    middles = pd.Series(range(len(cells))).groupby(cells["products"].to_numpy()).mean()
    sizes = axes.secondary_xaxis("bottom")
    sizes.set_xticks(middles.to_numpy(), [f"{products:g} products" for products in middles.index])
    sizes.tick_params(length=0, pad=29)
    sizes.set_xlabel("Band of utilisation, for each number of products")
    for place in np.flatnonzero(np.diff(cells["products"].to_numpy(int))):
        axes.axvline(place + 0.5, color="#444444", linewidth=0.8)


def _key(cells: pd.DataFrame) -> list[Artist]:
    counts = cells["verdict"].value_counts()
    return [
        Line2D([], [], color="black", linewidth=2, label="the printed figure"),
        Line2D([], [], linestyle="", label="the primary reading", **_LOOKS["primary"]),
        *(
            Patch(color=tint, label=f"{sign} {verdict} ({counts[verdict]})")
            for verdict, (tint, sign) in _VERDICTS.items()
            if verdict in counts
        ),
    ]
