"""The report's parallel studies on machines that are loaded evenly, for docs/reproduction.md.

    python scripts/balanced_assignment.py

It prints mean gaps to the independent solution, on the studies' own instances, in about a minute.
"""

from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from elsp_cli import Instance, solve
from elsp_cli.experiments.design.runs import read_design

CONFIGS = Path(__file__).parents[1] / "configs" / "report"
FIELDS = "demand_rate", "production_rate", "setup_time", "setup_cost", "holding_cost"
SEARCH_STEPS, SEARCH_PRODUCTS, SLACK = 300, 30, 1.1
Gap = Callable[[np.ndarray], float]


def balanced(loads: np.ndarray, machines: int) -> np.ndarray:
    """By falling load, each product to the emptiest machine: the first step of `carreno`."""
    assignment, totals = np.empty(len(loads), int), np.zeros(machines)
    for product in np.argsort(-loads, kind="stable"):
        assignment[product] = totals.argmin()
        totals[assignment[product]] += loads[product]
    return assignment


def gap_under(instance: Instance, method: str, **options: object) -> Gap:
    """An assignment's gap, with this method on each machine."""
    data = {field: getattr(instance, field).reshape(len(instance.products), -1) for field in FIELDS}

    @cache
    def costs(products: tuple[int, ...]) -> tuple[float, float]:
        own = {field: table[products, 0] for field, table in data.items()}
        result = solve(Instance(list(map(str, products)), **own), method, options=options)
        return result.cost or np.inf, result.independent_cost

    def gap(assignment: np.ndarray) -> float:
        groups = (tuple(np.flatnonzero(assignment == machine)) for machine in set(assignment))
        cost, independent = np.sum(list(map(costs, groups)), axis=0)
        return 100 * (cost / independent - 1)

    return gap


def searched(start: np.ndarray, loads: np.ndarray, machines: int, gap: Gap) -> float:
    """Random moves and swaps that lower the gap and keep the machines about evenly loaded."""
    rng, best = np.random.default_rng(0), start
    ceiling = max(np.bincount(start, loads).max(), SLACK * loads.sum() / machines)
    for step in range(SEARCH_STEPS):
        trial, pair = best.copy(), rng.integers(len(loads), size=2)
        trial[pair] = (rng.integers(machines), best[pair[1]]) if step % 2 else best[pair[::-1]]
        if np.bincount(trial, loads).max() <= ceiling:
            best = min(best, trial, key=gap)
    return gap(best)


def gaps(instance: Instance, study: str) -> dict[str, float]:
    loads, machines = instance.load[:, 0], len(instance.machines)
    start = balanced(loads, machines)
    found = {"cc": gap_under(instance, "cc")(start)}
    if study == "parallel_ebp":
        return found | {"ebp": gap_under(instance, "ebp")(start)}
    dobson = gap_under(instance, "tvls", idle=False)
    found["tvls-no-idle"] = dobson(start)
    if len(loads) <= SEARCH_PRODUCTS:
        found["searched"] = searched(start, loads, machines, dobson)
    return found


if __name__ == "__main__":
    for study in "parallel_ebp", "parallel_tvls":
        design = read_design(CONFIGS / f"{study}.yaml")
        rows = pd.DataFrame(
            {"products": cell.products, "band": cell.band} | gaps(cell.source.draw(n + 1), study)
            for cell in design.cells
            for n in range(design.config.replications)
        )
        print(study, rows.groupby(["products", "band"]).mean().round(1), sep="\n")
