"""One machine in a plot: a Gantt chart over stock curves, each with a row for every product."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from elsp_cli.jit.arrays import Floats
from elsp_cli.reports.render.labels import figure, shortened

SETUP_COLOUR = "#111111"
BREAK_COLOUR = "#e6e6e6"
SHORTAGE_COLOUR = "#dd1111"
PEAK_COLOUR = "#ffe9a8"
DOWNTIME_STYLE: dict[str, Any] = {"facecolor": "#f3f3f3", "edgecolor": "#999999", "hatch": "////"}
ORDER_STYLE: dict[str, Any] = {
    "marker": "D",
    "markersize": 3.5,
    "color": "#111111",
    "linestyle": "",
}
LIMIT_STYLES: dict[str, dict[str, Any]] = {
    "max_stock": {"color": "#bb2222", "linestyle": "--"},
    "shelf_life": {"color": "#b36b00", "linestyle": ":"},
    "safety_stock": {"color": "#444444", "linestyle": "-."},
}
_GANTT_ROW_INCHES, _BETWEEN_INCHES = 0.17, 0.32
# A limit further above the peak than this would flatten the curve, so it is only written out.
_FARTHEST_LIMIT = 2.5

Spans = Sequence[tuple[float, float]]


@dataclass(frozen=True)
class Row:
    """One product. Spans are (start, length). Each limit is a level of stock at each of `times`."""

    name: str
    family: str
    colour: str
    setups: Spans
    runs: Spans
    times: Floats
    levels: Floats
    limits: Mapping[str, Floats]
    peaks: Spans = ()
    orders: Sequence[float] = ()

    @property
    def is_short(self) -> bool:
        return bool(self.levels.min() < -1e-4 * self.levels.max())

    @property
    def drawn_limits(self) -> dict[str, Floats]:
        reach = _FARTHEST_LIMIT * self.levels.max()
        return {name: level for name, level in self.limits.items() if 0 < level.max() <= reach}


@dataclass(frozen=True)
class Panel:
    """The y axis is in inches, down from the panel's top. `breaks` are times without work."""

    title: str
    axis_label: str
    extent: tuple[float, float]
    rows: Sequence[Row]
    breaks: Spans = ()
    ticks: Mapping[float, str] = field(default_factory=dict)
    downtime: Spans = ()

    def height(self, lane_inches: float) -> float:
        return _BETWEEN_INCHES + (_GANTT_ROW_INCHES + lane_inches) * len(self.rows) + 0.04

    def draw(self, axes: Axes, lane_inches: float) -> None:
        axes.set_xlim(*self.extent)
        axes.set_ylim(self.height(lane_inches), 0)
        axes.set_yticks([])
        if self.ticks:
            axes.set_xticks(list(self.ticks), list(self.ticks.values()))
        axes.spines[["top", "left", "right"]].set_visible(False)
        axes.grid(axis="x", color="#dcdcdc", linewidth=0.6)
        axes.set_axisbelow(True)
        axes.set_xlabel(self.axis_label)
        axes.set_title(self.title, loc="left", fontsize=10, y=1)
        gantt_height = _GANTT_ROW_INCHES * len(self.rows)
        for place, row in enumerate(self._ordered_rows()):
            _draw_runs(axes, row, top=place * _GANTT_ROW_INCHES)
            floor = gantt_height + _BETWEEN_INCHES + lane_inches * (place + 1)
            _draw_stock(axes, row, floor, lane_inches)
        # Over the bars, since a run pauses in a break; but under the stock curves.
        shading: dict[str, Any] = {"facecolor": BREAK_COLOUR, "linewidth": 0}
        axes.broken_barh(self.breaks, (0, gantt_height), alpha=0.8, zorder=3, **shading)
        axes.broken_barh(self.breaks, (0, self.height(lane_inches)), alpha=0.5, zorder=0, **shading)
        axes.broken_barh(
            self.downtime, (0, gantt_height), zorder=3.1, linewidth=0, **DOWNTIME_STYLE
        )
        heading = gantt_height + 0.7 * _BETWEEN_INCHES
        _margins(axes, heading, "Stock", "Peak", weight="bold")

    def _ordered_rows(self) -> list[Row]:
        """By family, and otherwise by first lot, so that the chart reads as the sequence."""
        by_start = sorted(self.rows, key=lambda row: row.runs[0][0] if row.runs else np.inf)
        families = list(dict.fromkeys(row.family for row in by_start))
        return sorted(by_start, key=lambda row: families.index(row.family))


def _draw_runs(axes: Axes, row: Row, top: float) -> None:
    middle, bar = top + _GANTT_ROW_INCHES / 2, (top + 0.02, _GANTT_ROW_INCHES - 0.04)
    axes.plot(axes.get_xlim(), (middle, middle), color="#ececec", linewidth=0.6, zorder=0.5)
    axes.broken_barh(row.setups, bar, facecolor=SETUP_COLOUR, linewidth=0)
    axes.broken_barh(row.runs, bar, color=row.colour, linewidth=0.5)  # the edge shows a short run
    _margins(axes, middle, shortened(row.name), "")


def _draw_stock(axes: Axes, row: Row, floor: float, lane_inches: float) -> None:
    limits = row.drawn_limits
    lowest = min(0.0, row.levels.min())
    highest = max(0.0, row.levels.max(), *(level.max() for level in limits.values()))
    inches_a_unit = 0.8 * lane_inches / ((highest - lowest) or 1.0)
    zero = floor + lowest * inches_a_unit
    heights = zero - inches_a_unit * row.levels
    held, short = np.minimum(heights, zero), np.maximum(heights, zero)
    axes.fill_between(row.times, zero, held, color=row.colour, alpha=0.3, linewidth=0)
    axes.plot(axes.get_xlim(), (zero, zero), color="#999999", linewidth=0.5)
    axes.plot(row.times, heights, color=row.colour, linewidth=1.0)
    lane = floor - 0.9 * lane_inches, 0.9 * lane_inches
    axes.broken_barh(row.peaks, lane, facecolor=PEAK_COLOUR, alpha=0.7, linewidth=0, zorder=0.4)
    axes.plot(row.orders, [zero] * len(row.orders), zorder=4, **ORDER_STYLE)
    if row.is_short:
        axes.fill_between(row.times, zero, short, color=SHORTAGE_COLOUR, linewidth=0, zorder=3)
        worst = row.times[row.levels.argmin()]  # marked, since a brief shortage is too thin to see
        axes.plot(worst, floor, "v", color=SHORTAGE_COLOUR, markersize=5, zorder=4, clip_on=False)
    for name, level in limits.items():
        axes.plot(row.times, zero - inches_a_unit * level, linewidth=0.9, **LIMIT_STYLES[name])
    peak = figure(row.levels.max(), 3)
    if "max_stock" in row.limits:
        peak += f" of {figure(row.limits['max_stock'].max(), 3)}"
    _margins(axes, floor - 0.4 * lane_inches, shortened(row.name), peak)


def _margins(axes: Axes, y: float, left: str, right: str, weight: str = "normal") -> None:
    transform = axes.get_yaxis_transform()
    for text, x, side in ((left, -0.008, "right"), (right, 1.008, "left")):
        if text:
            axes.text(x, y, text, transform=transform, ha=side, va="center", weight=weight)
