"""Time, memory and gap as instances grow."""

import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from benchmarks.measuring import section, solved, table
from tests.instances import draw

SIZES = [(products, 1) for products in (10, 30, 100, 300, 1000)] + [
    (10, 3),
    (30, 3),
    (75, 5),
    (300, 20),
    (750, 50),
    (1000, 50),
]


def measure(products: int, machines: int) -> list[object]:
    instance, row = draw(400, products, machines, 0.75), [products, machines]
    for method in "ebp-search", "best":
        result = solved(instance, method)
        row += [f"{result.gap_pct:.2f}", f"{result.seconds:.1f}"]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    lots = max(len(machine.lots) for machine in result.schedule.machines)
    return [*row, lots, f"{peak / (1e6 if sys.platform == 'darwin' else 1e3):.0f}"]


def report() -> str:
    # A child of this process would inherit its peak memory; a child of the small server does not.
    with ProcessPoolExecutor(1, get_context("forkserver"), max_tasks_per_child=1) as pool:
        rows = list(pool.map(measure, *zip(*SIZES, strict=True)))
    header = "Products", "Machines", "`ebp-search` gap %", "Time, s", "`best` gap %", "Time, s"
    ga = [solved(draw(seed, 75, 5, 0.55 + seed / 10), "ga-one-stage").seconds for seed in range(4)]
    return section(
        "Growth",
        "One draw from case A for each size, at utilisation 0.75 and default effort, each in a new "
        "process. A gap is the percentage above the method's own lower bound.",
        table((*header, "Most lots on a machine under `best`", "Peak MB"), rows),
        f"`ga-one-stage` takes {min(ga):.1f} to {max(ga):.1f} s for 75 products on 5 machines, "
        "at utilisations from 0.55 to 0.85.",
    )
