"""`best` under changeovers and limits: its proven gap, time and memory, and CP-SAT's rotation."""

import resource
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from statistics import mean

from benchmarks.cp_sat import cheapest_rotation
from benchmarks.measuring import SEEDS, mean_and_worst, section, solved, table, with_each_seed
from elsp_cli import Instance, solve
from elsp_cli.model.result import percent_above
from elsp_cli.solvers.constrained.given_order import given_order_solver
from tests.real_lines import generated_line

KINDS = "families", "shades", "random"
LIMITS = {"limit_tightness": 0.2}
MIXES = {
    **{kind: {"changeover_kind": kind} for kind in KINDS},
    "limits": LIMITS,
    "families and limits": {"changeover_kind": "families", **LIMITS},
    "shades, fixed cycle": {"changeover_kind": "shades", "cycle_factor": 3},
}
SIZES = (30, 1, "families"), (100, 5, "families"), (300, 1, "random")
CP_SAT_SECONDS = 4
# Larger lines are run once, for their time and memory.
MOST_FOR_FIVE_SEEDS = 100


def in_new_process(function, *arguments):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def costs(instance: Instance) -> list[float]:
    """Of `best` with each seed, and no time spent on bounds."""
    return [solve(instance, seed=seed, tighten_bound=False).cost for seed in SEEDS]


def gaps_of(instance: Instance) -> tuple[list[float], float]:
    """With each seed; and the time of a whole solve, whose bound serves for all."""
    first = solved(instance, "best")
    others = [solve(instance, seed=seed, tighten_bound=False) for seed in SEEDS[1:]]
    return [percent_above(one.cost, first.lower_bound) for one in (first, *others)], first.seconds


def one_machine() -> str:
    rows = [
        (name, *(mean_and_worst(gaps_of(generated_line(size, **keys))[0]) for size in (9, 24)))
        for name, keys in MIXES.items()
    ]
    return table(("Line", "9 products", "24 products"), rows)


def several_machines() -> str:
    shapes, rows = ((8, 2), (12, 2), (24, 3)), []
    for kind in KINDS:
        found = [gaps_of(generated_line(*shape, changeover_kind=kind)) for shape in shapes]
        seconds = mean(seconds for _, seconds in found)
        rows.append((kind, *(mean_and_worst(gaps) for gaps, _ in found), f"{seconds:.1f}"))
    sizes = (f"{products} products on {machines}" for products, machines in shapes)
    return table(("Changeovers", *sizes, "Mean time, s"), rows)


def size_row(products: int, machines: int, kind: str) -> tuple[object, ...]:
    instance, gap, above = generated_line(products, machines, changeover_kind=kind), "", ""
    if products > MOST_FOR_FIVE_SEEDS:
        results = [solved(instance, "best")]
    else:
        results, rotations = with_each_seed(instance, "best"), solved(instance, "carreno").cost
        gap = mean_and_worst(result.gap_pct for result in results)
        above = mean_and_worst((percent_above(one.cost, rotations) for one in results), "+.1f")
    # A new process starts from the peak of the one that made it, so this may be too high.
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    seconds = mean(result.seconds for result in results)
    return products, machines, kind, f"{seconds:.1f}", f"{megabytes:.0f}", gap, above


def rotations(instances: list[Instance]) -> list[tuple[list[str], float, bool]]:
    cheapest_rotation(instances[0], CP_SAT_SECONDS)  # so that no time includes the import
    return [cheapest_rotation(instance, CP_SAT_SECONDS) for instance in instances]


def against_cp_sat() -> str:
    shapes = [(16, "shades"), (30, "families"), (30, "random"), (60, "random")]
    instances = [generated_line(products, changeover_kind=kind) for products, kind in shapes]
    rows = []
    for shape, instance, (order, seconds, proved) in zip(
        shapes, instances, in_new_process(rotations, instances), strict=True
    ):
        cost = solve(instance, given_order_solver({"1": order}), tighten_bound=False).cost
        limit = {"time_limit": seconds}
        timed = [solve(instance, options=limit, seed=seed, tighten_bound=False) for seed in SEEDS]
        rows.append(
            (
                *shape,
                f"{seconds:.3f}" + ("" if proved else ", unproved"),
                f"{percent_above(solved(instance, 'cc').cost, cost):+.2f}",
                mean_and_worst((percent_above(one.cost, cost) for one in timed), "+.2f"),
                f"{mean(one.seconds for one in timed) / seconds:.2f}",
                mean_and_worst((percent_above(each, cost) for each in costs(instance)), "+.2f"),
            )
        )
    header = "`cc` %", "`best` in that time %", "Time used over CP-SAT's", "`best` %"
    return table(("Products", "Changeovers", "CP-SAT, s", *header), rows)


def report() -> str:
    sizes = "Products", "Machines", "Changeovers", "Time, s", "MB, at most", "Gap %", "`carreno` %"
    return section(
        "Changeovers and limits",
        "Each line is one draw of the [generator](config.md#changeovers-and-limits), at a "
        "utilisation from 0.6 to 0.75. Figures are the mean of five seeds, and in brackets the "
        "worst. The proven gap of `best` at default effort on one machine, in percent:",
        one_machine(),
        "On several machines:",
        several_machines(),
        "The time of a default solve with its bound, the peak memory of its process, and its cost "
        "above that of `carreno`. The largest line is run once, for its time and memory.",
        table(sizes, [in_new_process(size_row, *size) for size in SIZES]),
        f"Against the cheapest rotation from OR-Tools CP-SAT, on one core for up to "
        f"{CP_SAT_SECONDS} s. Percentages are costs above that rotation's, so a negative one is a "
        "saving. With CP-SAT's time as its limit, `best` proves only the capacity bound.",
        against_cp_sat(),
    )
