"""`best` on several machines under tight limits: how often it fails, and how steady it is."""

import math
from statistics import mean

from benchmarks.measuring import SEEDS, mean_and_worst, section, table
from elsp_cli import solve
from elsp_cli.model.result import percent_above
from tests.tight_lines import in_other_unit, shuffled, tight_line

DRAWS = range(200, 210)
HOURS = 24


def row(draw: int) -> tuple[object, ...]:
    instance, planted = tight_line(draw)
    results = [solve(instance, seed=seed, tighten_bound=False) for seed in SEEDS]
    costs = [result.cost or math.inf for result in results]
    other = solve(shuffled(in_other_unit(instance, HOURS), draw), tighten_bound=False)
    return (
        len(instance.products),
        len(instance.machines),
        costs.count(math.inf),
        mean_and_worst((percent_above(cost, planted) for cost in costs), "+.1f"),
        f"{percent_above(max(costs), min(costs)):.2f}",
        f"{abs(percent_above((other.cost or math.inf) * HOURS, costs[0])):.2f}",
        f"{mean(result.seconds for result in results):.1f}",
    )


def report() -> str:
    header = "Products", "Machines", "`no_schedule`", "Above the planted cost %"
    changes = "Worst seed above the best %", "Change in hours, with rows shuffled %"
    return section(
        "Several machines under tight limits",
        "Each instance is planted around a random timeline, so it has a schedule. Its limits on "
        "lots and stock are 1 to 20% looser than that timeline needs, and some machines are nearly "
        "full. `best` runs with five seeds, whose mean is given, and in brackets the worst.",
        table((*header, *changes, "Mean time, s"), sorted(map(row, DRAWS))),
    )
