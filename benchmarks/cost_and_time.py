"""Cost against time for our methods, at several efforts, and for the report's."""

from statistics import mean

from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from benchmarks.measuring import DOCS, section, solved, table
from elsp_cli import Instance
from elsp_cli.model.result import percent_above
from tests.instances import draw

BANDS = 0.55, 0.65, 0.75, 0.85
EFFORTS = 0.01, 0.03, 0.1, 0.3, 1, 3
OURS = {"best": "#0072B2", "ebp-search": "#D55E00"}
SETS = {
    (20, 1): ("cc", "ebp", "tvls"),
    (50, 5): (
        "carreno",
        "carreno-jpsa",
        "carreno-dobson",
        "ga-two-stage",
        "ga-one-stage",
        "ga-dobson",
    ),
}


def point(instances: list[Instance], method: str, **options: object) -> tuple[float, float]:
    results = [solved(instance, method, **options) for instance in instances]
    return (
        mean(result.seconds for result in results),
        mean(percent_above(result.cost, result.capacity_bound) for result in results),
    )


def report() -> str:
    figure, rows = Figure(figsize=(10, 4), layout="constrained"), []
    for axes, (size, theirs) in zip(figure.subplots(1, 2), SETS.items(), strict=True):
        products, machines = size
        title = f"{products} products, {machines} {'machines' if machines > 1 else 'machine'}"
        instances = [draw(200 + seed, *size, band) for seed, band in enumerate(2 * BANDS)]
        points = {method: point(instances, method) for method in theirs}
        for method, place in points.items():
            axes.plot(*place, "s", color="0.35")
            axes.annotate(method, place, xytext=(5, 3), textcoords="offset points", color="0.25")
        for method, colour in OURS.items():
            curve = [point(instances, method, effort=effort) for effort in EFFORTS]
            axes.plot(*zip(*curve, strict=True), "o-", color=colour, label=method)
            points |= {f"{method}, effort {e}": at for e, at in zip(EFFORTS, curve, strict=True)}
        axes.set(xscale="log", yscale="log", title=title, xlabel="Mean time (s)")
        axes.set_ylabel("Mean cost above the capacity bound (%)")
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.yaxis.set_minor_formatter("")
        for axis in axes.xaxis, axes.yaxis:
            axis.set_major_formatter("{x:g}")
        axes.margins(x=0.15, y=0.1)
        axes.grid(alpha=0.25)
        axes.legend(loc="lower left")
        rows += [
            (title, name, f"{excess:.2f}", f"{seconds:.2g}")
            for name, (seconds, excess) in points.items()
        ]
    figure.savefig(DOCS / "cost_and_time.png", dpi=110)
    return section(
        "Cost against time",
        "Means over eight draws from case A of each size, two at each utilisation of 0.55, 0.65, "
        "0.75 and 0.85. Grey squares are our implementations of the report's methods, with their "
        "default options, so Dobson's may leave the machine idle.",
        "![Cost against time](cost_and_time.png)",
        table(("Instances", "Method", "Above the capacity bound %", "Mean time, s"), rows),
    )
