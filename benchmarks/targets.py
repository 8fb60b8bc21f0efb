"""`best` and `ebp-search` at default effort, against the lower bound and our other methods."""

from statistics import mean

from benchmarks.measuring import section, solved, table
from elsp_cli import Instance, Result
from elsp_cli.model.result import percent_above
from tests.instances import draw, load, references

BANDS = 0.55, 0.65, 0.75, 0.85
SHAPES = [(products, 1, band) for products in (10, 20, 30) for band in BANDS] + [
    (*size, band) for size in ((10, 3), (30, 3), (25, 5), (50, 5), (75, 5)) for band in BANDS[1::2]
]
# On one machine, Carreno's three are `cc`, `ebp` and `tvls`.
METHODS = {
    "`carreno`": ("carreno", {}),
    "`carreno-jpsa`": ("carreno-jpsa", {}),
    "`carreno-dobson`": ("carreno-dobson", {}),
    "`ebp-search`, powers of two": ("ebp-search", {"policy": "power-of-two"}),
    "`ebp-search`": ("ebp-search", {}),
    "`best`": ("best", {}),
}
Results = dict[str, Result]


def results_for(instance: Instance) -> Results:
    return {label: solved(instance, name, **options) for label, (name, options) in METHODS.items()}


def gap(results: Results, label: str) -> float:
    """Every method is measured against the same bound, the strongest."""
    return percent_above(results[label].cost, results["`best`"].lower_bound)


def summary(sample: list[Results]) -> str:
    rows = [
        (
            label,
            f"{mean(gap(results, label) for results in sample):.2f}",
            f"{max(gap(results, label) for results in sample):.2f}",
            f"{mean(results[label].seconds for results in sample):.2g}",
            f"{max(results[label].seconds for results in sample):.2g}",
        )
        for label in METHODS
    ]
    return table(("Method", "Mean gap %", "Largest gap %", "Mean time, s", "Longest time, s"), rows)


def details(named: dict[str, Results]) -> str:
    rows = []
    for name, results in named.items():
        best = results["`best`"]
        rows.append(
            (
                name,
                f"{best.lower_bound:.6g}",
                f"{percent_above(best.lower_bound, best.capacity_bound):.3f}",
                f"{results['`ebp-search`, powers of two'].cost:.6g}",
                f"{results['`ebp-search`'].cost:.6g}",
                f"{best.cost:.6g}",
                f"{best.gap_pct:.2f}",
                f"{best.seconds:.1f}",
            )
        )
    bounds = "Lower bound", "Above the capacity bound %"
    costs = "`ebp-search`, powers of two", "`ebp-search`", "`best`"
    return table(("Instance", *bounds, *costs, "Gap of `best` %", "Time of `best`, s"), rows)


def report() -> str:
    named = {
        row["instance"]: results_for(load(row["instance"], int(row["machines"] or 1)))
        for row in references()
    }
    drawn = [results_for(draw(100 + seed, *shape)) for seed, shape in enumerate(SHAPES)]
    return section(
        "Cost at default effort",
        "A gap is the percentage by which a cost is above the strongest lower bound, so no "
        "schedule is cheaper by more. On one machine `carreno` is `cc`, `carreno-jpsa` is `ebp` "
        f"and `carreno-dobson` is `tvls`. First, {len(drawn)} draws from case A, with 10 to 75 "
        "products on 1 to 5 machines, at utilisations from 0.55 to 0.85:",
        summary(drawn),
        "Then the costs on Bomberger's instance, at several utilisations, and on the instances in "
        "`benchmarks/instances`. `nN_mM_uU` is a draw from case A with N products, M machines and "
        "utilisation near U%.",
        details(named),
    )
