"""What the charts of sweeps share: colour-blind safe styles, scales, legends and saving."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, NullLocator, SymmetricalLogLocator

from elsp_cli.reports.estimates import with_interval
from elsp_cli.reports.render.labels import figure, shortened, width

# Okabe and Ito's palette without its yellow. Markers and dashes tell methods apart as well.
_COLOURS = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#000000", "#56B4E9"
_MARKERS = "os^Dv*PX"
_DASHES = "-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1))
LONGEST_LABEL = 70  # room for a grid of three options
STYLE = {
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.titlesize": 9.5,
    "grid.color": "#e6e6e6",
    "lines.linewidth": 1.3,
    "lines.markersize": 5,
}
_UNDATED: dict[str, dict[str, Any]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


def saved(chart: Figure, kind: str) -> bytes:
    picture = io.BytesIO()
    chart.savefig(picture, format=kind, dpi=130, metadata=_UNDATED.get(kind))
    chart.set_layout_engine("none")  # the layout is slow, and serves every later format
    return picture.getvalue()


def pictures(charts: Mapping[str, Figure], latex: bool) -> dict[str, bytes]:
    """By the names of their files."""
    kinds = ("png", "pdf") if latex else ("png",)
    return {f"{name}.{kind}": saved(charts[name], kind) for name in charts for kind in kinds}


def slant_ticks(axes: Axes) -> None:
    for label in axes.get_xticklabels():
        label.set(rotation=40, ha="right", rotation_mode="anchor")


def plain_numbers() -> FuncFormatter:
    """Ticks such as 0.001 and 1,000, with no powers of ten and no rounding noise."""
    return FuncFormatter(lambda value, _: figure(round(value, 12), 4))


@dataclass(frozen=True)
class Legend:
    """The methods of a chart, each with a look of its own."""

    methods: Sequence[str]

    def look(self, method: str, **changes: Any) -> dict[str, Any]:
        place = self.methods.index(method)
        return {
            "color": _COLOURS[place % len(_COLOURS)],
            "marker": _MARKERS[place % len(_MARKERS)],
            "linestyle": _DASHES[place % len(_DASHES)],
            **changes,
        }

    def chart(self, wide: float, high: float, means: pd.DataFrame | None = None) -> Figure:
        """An empty figure with this legend at its foot; `high` is in inches, without it."""
        handles = [Line2D([], [], **self.look(method)) for method in self.methods]
        # The space keeps a name that starts with an underscore from being hidden.
        labels = [f" {shortened(method, LONGEST_LABEL)}" for method in self.methods]
        if means is not None and means["ok"].between(1, means["runs"] - 1).any():
            handles.append(Line2D([], [], color="grey", marker="o", mfc="white", linestyle=""))
            labels.append(" hollow: some runs failed, and are left out")
        across = max(1, int(wide / (0.75 + 0.07 * max(map(width, labels)))))
        down = -(-len(labels) // across)
        chart = Figure(figsize=(wide, high + 0.2 + 0.2 * down), layout="constrained")
        columns = -(-len(labels) // down)
        chart.legend(
            handles,
            labels,
            loc="outside lower center",
            ncols=columns,
            frameon=False,
            handlelength=3,
        )
        return chart

    def plot_means(
        self, axes: Axes, means: pd.DataFrame, column: str, ticks: Sequence[str], joined: bool
    ) -> None:
        """Each method's means and intervals, against the `tick` column of `means`."""
        spread = min(0.05 if joined else 0.1, 0.6 / len(self.methods))
        for place, method in enumerate(self.methods):
            rows = means[means["method"] == method]
            shift = spread * (place - (len(self.methods) - 1) / 2)
            x = np.array([ticks.index(tick) + shift for tick in rows["tick"]])
            mean, low, high = rows[with_interval(column)].to_numpy(float).T
            look = self.look(method) if joined else self.look(method, linestyle="")
            axes.vlines(x, low.clip(min=0), high, color=look["color"], linewidth=0.9)
            axes.plot(x, mean, **look)
            partial = (rows["ok"] < rows["runs"]).to_numpy()
            if partial.any():
                axes.plot(x[partial], mean[partial], **self.look(method, linestyle="", mfc="white"))
        axes.set_xticks(range(len(ticks)), [shortened(tick, 36) for tick in ticks])
        axes.set_xlim(-0.5, len(ticks) - 0.5)
        axes.grid(axis="x", visible=False)


def scale_gaps(axes: Axes, means: pd.DataFrame, column: str) -> str:
    """Fit the vertical axis to these means. Returns what its label should add."""
    top = 1.1 * np.nan_to_num(means[with_interval(column)].max().max()) or 1.0
    logarithmic = top > 25
    if logarithmic:
        axes.set_yscale("symlog", linthresh=1, linscale=0.5)
        axes.yaxis.set_major_locator(SymmetricalLogLocator(subs=[1, 3], linthresh=1, base=10))
        axes.yaxis.set_minor_locator(NullLocator())
    axes.yaxis.set_major_formatter(plain_numbers())
    axes.set_ylim(-0.1 if logarithmic else -0.03 * top, top)
    return " (log scale above 1)" if logarithmic else ""
