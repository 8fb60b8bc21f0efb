"""Figures 1 to 3. The report's text describes them; their layout is ours."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from elsp_cli.reports.estimates import BASES, BOUND_GAP, GAP
from elsp_cli.reports.render.charts import Legend, scale_gaps
from elsp_cli.reports.render.table import Row, band, rows_of

# Setup cost rises to the right, and setup time upwards.
_MAP = ("D3", "C2", "D4"), ("B1", "A", "B2"), ("D2", "C1", "D1")
_PLACES = {case: (x, 2 - y) for y, row in enumerate(_MAP) for x, case in enumerate(row)}
_COSTS, _TIMES = ("low setup cost", "", "high setup cost"), ("short setups", "", "long setups")
_FILLS = {"A": "#F0E442", "B": "#BFE3F7", "C": "#BFE3F7", "D": "#E8E8E8"}
_BASES = {gap: f"% above {BASES[gap]}" for gap in (GAP, BOUND_GAP)}


def case_map(cases: pd.DataFrame) -> Figure:
    chart = Figure(figsize=(8, 5.8), layout="constrained")
    chart.suptitle("Figure 1. The nine cases: each arrow changes one range")
    axes = chart.add_subplot(xlim=(-0.5, 2.5), ylim=(-0.5, 2.5))
    for row in rows_of(cases[cases["case"].isin(_PLACES)]):
        x, y = _PLACES[row["case"]]
        box = {"boxstyle": "round,pad=0.6", "facecolor": _FILLS[row["case"][0]], "linewidth": 0.6}
        axes.text(x, y, f"\n\n{_ranges(row)}", ha="center", va="center", bbox=box)
        axes.text(x, y + 0.12, row["case"], ha="center", va="center", size=13, weight="bold")
        for dx, dy in {(x - 1, 0), (0, y - 1)} - {(0, 0)}:
            axes.annotate(
                "",
                (x - 0.33 * dx, y - 0.29 * dy),
                (x - 0.67 * dx, y - 0.71 * dy),
                arrowprops={"arrowstyle": "-|>", "color": "#444444"},
            )
    axes.set_xticks(range(3), ["low", "whole range", "high"])
    axes.set_yticks(range(3), ["short", "whole range", "long"])
    axes.set(xlabel="Setup cost", ylabel="Setup time")
    axes.grid(visible=False)
    return chart


def against_utilization(means: pd.DataFrame) -> Figure:
    """A column for each number of products, a row for each base of the gap."""
    sizes = means["products"].unique()
    legend, chart = _start(means, 6.4, "Figure 2. Methods against utilisation, over all cases")
    grid = chart.subplots(2, len(sizes), sharex=True, sharey="row", squeeze=False)
    for row, (column, label) in zip(grid, _BASES.items(), strict=True):
        for axes, size in zip(row, sizes, strict=True):
            _panel(axes, legend, means[means["products"] == size], column, f"{size} products")
        row[0].set_ylabel(label + scale_gaps(row[0], means, column).replace(" (", "\n("))
    for axes in grid[-1]:
        axes.set_xlabel("Utilisation")
    return chart


def nine_panels(means: pd.DataFrame, products: int) -> Figure:
    """Laid out like the map of cases.

    With more products than the report's 10, setup times force most of the gap to the independent
    solution, and the methods' lines would lie on one another. The capacity bound takes that out.
    """
    column = GAP if products <= 10 else BOUND_GAP
    legend, chart = _start(means, 9, f"Figure 3. Each case with {products} products")
    grid = chart.subplots(3, 3, sharex=True, sharey=True)
    for case, (x, y) in _PLACES.items():
        changes = list(filter(None, (_COSTS[x], _TIMES[y])))
        title = f"{case}: {', '.join(changes) or 'the base case'}"
        if len(rows := means[means["case"] == case]):
            _panel(grid[2 - y, x], legend, rows, column, title)
    chart.supylabel(_BASES[column] + scale_gaps(grid[0, 0], means, column), fontsize=9)
    for axes in grid[-1]:
        axes.set_xlabel("Utilisation")
    return chart


def _start(means: pd.DataFrame, high: float, title: str) -> tuple[Legend, Figure]:
    legend = Legend(list(means["method"].unique()))
    chart = legend.chart(10, high, means)
    chart.suptitle(f"{title} (means and 95% intervals)")
    return legend, chart


def _panel(axes: Axes, legend: Legend, means: pd.DataFrame, column: str, title: str) -> None:
    means = means.assign(tick=[band(row) for row in rows_of(means)])
    # Methods often tie. Unjoined, they are set further apart; faint lines then join them.
    legend.plot_means(axes, means, column, list(means["tick"].unique()), joined=False)
    every_mean = [line for line in axes.lines if line.get_markerfacecolor() != "white"]
    for method, line in zip(legend.methods, every_mean, strict=True):
        axes.plot(*line.get_data(), **legend.look(method, marker="", linewidth=0.9, alpha=0.6))
    axes.set_title(title)


def _ranges(row: Row) -> str:
    return (
        f"cost {row['setup_cost_low']:g} to {row['setup_cost_high']:g}\n"
        f"{row['setup_time_low']:.2f} to {row['setup_time_high']:.2f} days"
    )
