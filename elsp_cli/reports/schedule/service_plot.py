"""What each fill rate costs on a simulated wheel."""

from pathlib import Path

from matplotlib.figure import Figure

from elsp_cli.files.schedules.targets import save
from elsp_cli.reports.render.charts import STYLE, plain_numbers, saved
from elsp_cli.reports.render.drawing import drawing
from elsp_cli.reports.render.labels import shortened
from elsp_cli.simulation.outcome import Simulation

_TICKS = 0.9, 0.95, 0.98, 0.99, 0.995, 0.998, 0.999


def plot_service(found: Simulation, path: Path, title: str, in_days: bool) -> None:
    with drawing([title], STYLE):
        chart = Figure(figsize=(7, 4.2), layout="constrained")
        axes = chart.add_subplot()
        axes.plot(*zip(*found.curve, strict=True), label="Real cost, with the least safety stocks")
        if _TICKS[0] <= found.fill_rate <= _TICKS[-1] + 0.0005:
            margin = found.cost_high - found.cost
            axes.errorbar(found.fill_rate, found.cost, margin, fmt="ko", label="As simulated")
        claimed = found.wheel.cost or 0.0
        axes.axhline(claimed, color="grey", linestyle="--", label="The wheel's cost")
        axes.set_xscale("logit")  # each step towards 100% costs about as much as the one before
        axes.set_xticks(_TICKS, [f"{100 * tick:g}%" for tick in _TICKS])
        axes.set_xticks([], minor=True)
        axes.yaxis.set_major_formatter(plain_numbers())
        axes.set_title(f"{shortened(title, 40)}: cost under random demand", loc="left")
        axes.set_xlabel("Fill rate of each product")
        axes.set_ylabel(f"Cost per {'day' if in_days else 'time unit'}")
        axes.legend(frameon=False)
        save(path, saved(chart, path.suffix[1:].lower()))
