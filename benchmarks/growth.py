"""Time, memory and gap as instances grow."""

import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from statistics import mean

from benchmarks.measuring import mean_and_worst, section, solved, table, with_each_seed
from tests.instances import draw

SIZES = (10, 1), (100, 1), (300, 1), (30, 3), (300, 20)
# These take too long for five seeds, so they show only time and memory.
LARGEST = (1000, 1), (1000, 50)


def measure(products: int, machines: int) -> list[object]:
    instance, row = draw(400, products, machines, 0.75), [products, machines]
    for method in "ebp-search", "best":
        if (products, machines) in LARGEST:
            results, gap = [solved(instance, method)], ""
        else:
            results = with_each_seed(instance, method)
            gap = mean_and_worst(result.gap_pct for result in results)
        row += [gap, f"{mean(result.seconds for result in results):.1f}"]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    lots = max(len(machine.lots) for result in results for machine in result.schedule.machines)
    return [*row, lots, f"{peak / (1e6 if sys.platform == 'darwin' else 1e3):.0f}"]


def report() -> str:
    # A child of this process would inherit its peak memory; a child of the small server does not.
    with ProcessPoolExecutor(1, get_context("forkserver"), max_tasks_per_child=1) as pool:
        rows = list(pool.map(measure, *zip(*SIZES, *LARGEST, strict=True)))
    header = "Products", "Machines", "`ebp-search` gap %", "Time, s", "`best` gap %", "Time, s"
    ga = [solved(draw(seed, 75, 5, 0.55 + seed / 10), "ga-one-stage").seconds for seed in range(4)]
    return section(
        "Growth",
        "One draw from case A for each size, at utilisation 0.75 and default effort, each in a new "
        "process. A gap is the percentage above the method's own lower bound: the mean of five "
        "seeds, and in brackets the worst. The largest two are run once, for time and memory.",
        table((*header, "Most lots on a machine under `best`", "Peak MB"), rows),
        f"`ga-one-stage` takes {min(ga):.1f} to {max(ga):.1f} s for 75 products on 5 machines, "
        "at utilisations from 0.55 to 0.85.",
    )
