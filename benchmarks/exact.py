"""How often, and how soon, `ebp-exact` finishes its proof, and how near `ebp-search` comes."""

import itertools

import numpy as np

from benchmarks.measuring import section, table
from elsp_cli import Instance, solve
from elsp_cli.model.result import percent_above
from tests.instances import draw, load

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
SIZES_WITH_INTEGERS = [(10, 1, 0.0, 40), (10, 1, 0.001, 20), (15, 1, 0.0, 4), (10, 2, 0.0, 4)]
EFFORT = 0.1
# Products, machines and the number of draws, at utilisations from 0.97 to 0.99.
NEARLY_FULL = [(10, 1, 6), (15, 1, 6), (20, 1, 6), (10, 2, 3)]
SEEDS = range(5)


def measure(policy: str, products: int, machines: int, decay: float, draws: int) -> list[object]:
    instances = [
        draw(500 + number, products, machines, 0.5 + 0.4 * (number + 0.5) / draws, decay)
        for number in range(draws)
    ]
    results = [
        solve(
            instance, "ebp-exact", options={"effort": EFFORT, "policy": policy}, tighten_bound=False
        )
        for instance in instances
    ]
    seconds = [result.seconds for result in results]
    left = [percent_above(result.cost, result.class_bound) for result in results if result.cost]
    return [
        policy,
        products,
        machines,
        f"up to {decay:g}" if decay else "none",
        f"{sum(bool(result.optimal_in_class) for result in results)} of {draws}",
        f"{np.median(seconds):.3f}",
        f"{max(seconds):.2f}",
        f"{max(left):.2f}",
    ]


def proof_section() -> str:
    header = "Policy", "Products", "Machines", "Decay a day", "Proved", "Median s", "Longest s"
    rows = [measure("power-of-two", *size) for size in SIZES]
    rows += [measure("general-integer", *size) for size in SIZES_WITH_INTEGERS]
    return section(
        "The exact search",
        "`ebp-exact` on draws from case A, at utilisations spread evenly from 0.5 to 0.9, with "
        f"effort {EFFORT}.",
        table((*header, "Most above `class_bound` %"), rows),
    )


def nearly_full_row(name: str, instances: list[Instance]) -> list[str]:
    gaps: dict[bool, list[float]] = {True: [], False: []}
    for instance in instances:
        exact = solve(instance, "ebp-exact", options={"effort": EFFORT}, tighten_bound=False)
        for start, seed in itertools.product(gaps, SEEDS if exact.optimal_in_class else ()):
            options = {"exact_start": start}
            found = solve(instance, "ebp-search", options=options, seed=seed, tighten_bound=False)
            gaps[start].append(max(percent_above(found.cost, exact.cost), 0.0))
    figures = [f"{summary(own):.2f}" for own in gaps.values() for summary in (np.mean, max)]
    return [name, f"{len(gaps[True]) // len(SEEDS)} of {len(instances)}", *figures]


def nearly_full_section() -> str:
    rows = [nearly_full_row("bomberger_99", [load("bomberger_99")])]
    for products, machines, draws in NEARLY_FULL:
        shares = enumerate(np.linspace(0.97, 0.99, draws), 700)
        instances = [draw(seed, products, machines, share) for seed, share in shares]
        rows.append(nearly_full_row(f"{products} products, {machines} machine(s)", instances))
    return section(
        "The basic-period search on nearly full machines",
        "`ebp-search` over five seeds, in percent above the optimum that `ebp-exact` proves under "
        "powers of two, at utilisations from 0.97 to 0.99. Draws without a proof are left out. The "
        "last two columns have `exact_start: false`.",
        table(("Instances", "Proved", "Mean", "Worst", "Annealing alone: mean", "Worst"), rows),
    )


def report() -> str:
    return f"{proof_section()}\n{nearly_full_section()}"
