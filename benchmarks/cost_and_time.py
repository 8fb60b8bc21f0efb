"""Cost against time for our methods, at several efforts, and for the report's."""

from statistics import mean
from typing import NamedTuple

from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from benchmarks.measuring import DOCS, section, table, with_each_seed
from elsp_cli import Instance
from elsp_cli.model.result import percent_above
from tests.instances import draw

BANDS = 0.55, 0.7, 0.85
EFFORTS = 0.01, 0.05, 0.25, 1, 2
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


class Point(NamedTuple):
    """Means over the instances: of all seeds, and for `worst` of each instance's worst seed."""

    seconds: float
    excess: float
    worst: float


def point(instances: list[Instance], method: str, **options: object) -> Point:
    results = [with_each_seed(instance, method, **options) for instance in instances]
    above = [[percent_above(one.cost, one.capacity_bound) for one in each] for each in results]
    seconds = mean(result.seconds for each in results for result in each)
    return Point(seconds, mean(map(mean, above)), mean(map(max, above)))


def report() -> str:
    figure, rows = Figure(figsize=(10, 4), layout="constrained"), []
    for axes, (size, theirs) in zip(figure.subplots(1, 2), SETS.items(), strict=True):
        products, machines = size
        title = f"{products} products, {machines} {'machines' if machines > 1 else 'machine'}"
        instances = [draw(200 + seed, *size, band) for seed, band in enumerate(BANDS)]
        points = {method: point(instances, method) for method in theirs}
        for marker, (method, (seconds, excess, _)) in zip("s^DvPX", points.items(), strict=False):
            axes.plot(seconds, excess, marker, color="0.35", label=method)
        for method, colour in OURS.items():
            curve = [point(instances, method, effort=effort) for effort in EFFORTS]
            times, means, worst = zip(*curve, strict=True)
            axes.plot(times, means, "o-", color=colour, label=method)
            axes.fill_between(times, means, worst, color=colour, alpha=0.2, linewidth=0)
            points |= {f"{method}, effort {e}": at for e, at in zip(EFFORTS, curve, strict=True)}
        axes.set(xscale="log", yscale="log", title=title, xlabel="Mean time (s)")
        axes.set_ylabel("Mean cost above the capacity bound (%)")
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.yaxis.set_minor_formatter("")
        for axis in axes.xaxis, axes.yaxis:
            axis.set_major_formatter("{x:g}")
        axes.margins(x=0.15, y=0.1)
        axes.grid(alpha=0.25)
        axes.legend(loc="lower left", fontsize="small")
        rows += [
            (title, name, f"{excess:.2f} ({worst:.2f})", f"{seconds:.2g}")
            for name, (seconds, excess, worst) in points.items()
        ]
    figure.savefig(DOCS / "cost_and_time.png", dpi=110)
    return section(
        "Cost against time",
        "Means over five seeds and three draws from case A of each size, at utilisations of 0.55, "
        "0.7 and 0.85. The shading, and the figures in brackets, take each draw's worst seed. Grey "
        "marks are our implementations of the report's methods, with their default options, so "
        "Dobson's may leave the machine idle.",
        "![Cost against time](cost_and_time.png)",
        table(("Instances", "Method", "Above the capacity bound %", "Mean time, s"), rows),
    )
