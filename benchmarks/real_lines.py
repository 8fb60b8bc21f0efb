"""`best` under changeovers and limits: its proven gap, time and memory, and CP-SAT's rotation."""

import resource
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from statistics import mean

from benchmarks.cp_sat import cheapest_rotation
from benchmarks.measuring import section, solved, table
from elsp_cli import Instance, generate_instances, solve
from elsp_cli.model.result import percent_above
from elsp_cli.solvers.constrained.given_order import given_order_solver

KINDS = "families", "shades", "random"
LIMITS = {"limit_tightness": 0.2}
MIXES = {
    **{kind: {"changeover_kind": kind} for kind in KINDS},
    "limits": LIMITS,
    "families and limits": {"changeover_kind": "families", **LIMITS},
    "shades, fixed cycle": {"changeover_kind": "shades", "cycle_factor": 3},
}
SIZES = (30, 1, "families"), (30, 1, "random"), (100, 5, "families"), (300, 1, "random")
CP_SAT_SECONDS = 10


def line(products: int, machines: int = 1, **keys: object) -> Instance:
    quicker = min(1, 15 * machines / products)  # or setups alone would fill a long line's cycle
    (instance,) = generate_instances(
        seed=products,
        replications=1,
        products=products,
        machines=machines,
        utilization=[[0.6, 0.75]],
        ranges={
            "demand_rate": [10, 300],
            "production_rate": [800, 2000],
            "setup_time": [0.1 * quicker, 0.4 * quicker],
            "setup_cost": [150, 600],
            "holding_cost": [0.004, 0.02],
        },
        **keys,
    ).values()
    return instance


def in_new_process(function, *arguments):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def gaps() -> str:
    rows = []
    for name, keys in MIXES.items():
        found = [solved(line(products, **keys), "best").gap_pct for products in (9, 15, 24)]
        rows.append((name, *(f"{gap:.2f}" for gap in found), f"{mean(found):.2f}"))
    return table(("Line", "9 products", "15 products", "24 products", "Mean"), rows)


def size_row(products: int, machines: int, kind: str) -> tuple[object, ...]:
    instance = line(products, machines, changeover_kind=kind)
    result = solved(instance, "best")
    # A new process starts from the peak of the one that made it, so this may be too high.
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    saving = 100 * (1 - result.cost / solved(instance, "carreno").cost)
    figures = f"{result.seconds:.1f}", f"{megabytes:.0f}", f"{result.gap_pct:.2f}", f"{saving:.1f}"
    return products, machines, kind, *figures


def rotations(instances: list[Instance]) -> list[tuple[list[str], float, bool]]:
    cheapest_rotation(instances[0], CP_SAT_SECONDS)  # so that no time includes the import
    return [cheapest_rotation(instance, CP_SAT_SECONDS) for instance in instances]


def against_cp_sat() -> str:
    shapes = [(products, kind) for products in (16, 30) for kind in KINDS] + [(60, "random")]
    instances = [line(products, changeover_kind=kind) for products, kind in shapes]
    rows = []
    for shape, instance, (order, seconds, proved) in zip(
        shapes, instances, in_new_process(rotations, instances), strict=True
    ):
        cost = solve(instance, given_order_solver({"1": order}), tighten_bound=False).cost
        rotation, best = solved(instance, "cc"), solved(instance, "best")
        timed = solve(instance, options={"time_limit": seconds}, tighten_bound=False)
        rows.append(
            (
                *shape,
                f"{seconds:.3f}" + ("" if proved else ", unproved"),
                f"{percent_above(rotation.cost, cost):+.2f}",
                f"{percent_above(timed.cost, cost):+.2f}",
                f"{timed.seconds / seconds:.2f}",
                f"{percent_above(best.cost, cost):+.2f}",
            )
        )
    costs = "`cc` %", "`best` in that time %", "Time used over CP-SAT's", "`best` %"
    return table(("Products", "Changeovers", "CP-SAT, s", *costs), rows)


def report() -> str:
    sizes = "Products", "Machines", "Changeovers", "Time, s", "MB, at most", "Gap %", "Saving %"
    return section(
        "Changeovers and limits",
        "Each line is one draw of the [generator](config.md#changeovers-and-limits), at a "
        "utilisation from 0.6 to 0.75. The proven gap of `best` at default effort, in percent:",
        gaps(),
        "The time of a default solve with its bound, the peak memory of its process, and its "
        "saving over `carreno`:",
        table(sizes, [in_new_process(size_row, *size) for size in SIZES]),
        f"Against the cheapest rotation from OR-Tools CP-SAT, on one core for up to "
        f"{CP_SAT_SECONDS} s. Percentages are costs above that rotation's, so a negative one is a "
        "saving. With CP-SAT's time as its limit, `best` proves only the capacity bound.",
        against_cp_sat(),
    )
