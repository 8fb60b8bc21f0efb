"""How often, and how soon, `ebp-exact` finishes its proof."""

import numpy as np

from benchmarks.measuring import section, table
from elsp_cli import solve
from elsp_cli.model.result import percent_above
from tests.instances import draw

# Products, machines, the greatest decay rate, and the number of draws.
SIZES = [
    (10, 1, 0.0, 100),
    (10, 1, 0.001, 40),
    (20, 1, 0.0, 40),
    (20, 1, 0.0005, 20),
    (30, 1, 0.0, 8),
    (50, 1, 0.0, 4),
    (10, 2, 0.0, 4),
    (12, 3, 0.0, 4),
]
EFFORT = 0.1


def measure(products: int, machines: int, decay: float, draws: int) -> list[object]:
    instances = [
        draw(500 + number, products, machines, 0.5 + 0.4 * (number + 0.5) / draws, decay)
        for number in range(draws)
    ]
    results = [
        solve(instance, "ebp-exact", options={"effort": EFFORT}, tighten_bound=False)
        for instance in instances
    ]
    seconds = [result.seconds for result in results]
    left = [percent_above(result.cost, result.class_bound) for result in results if result.cost]
    return [
        products,
        machines,
        f"up to {decay:g}" if decay else "none",
        f"{sum(bool(result.optimal_in_class) for result in results)} of {draws}",
        f"{np.median(seconds):.3f}",
        f"{max(seconds):.2f}",
        f"{max(left):.2f}",
    ]


def report() -> str:
    header = "Products", "Machines", "Decay a day", "Proved", "Median s", "Longest s"
    return section(
        "The exact search",
        "`ebp-exact` on draws from case A, at utilisations spread evenly from 0.5 to 0.9, with "
        f"effort {EFFORT}.",
        table((*header, "Most above `class_bound` %"), [measure(*size) for size in SIZES]),
    )
