"""`best` and `ebp-search` at default effort, against the lower bound and our other methods."""

from statistics import mean

from benchmarks.measuring import mean_and_worst, section, table, with_each_seed
from elsp_cli import Instance, Result
from elsp_cli.model.result import percent_above
from tests.instances import draw, load, references

# Products, machines and utilisation.
SHAPES = [
    *((10, 1, 0.55), (10, 1, 0.85), (20, 1, 0.65), (20, 1, 0.85), (30, 1, 0.75)),
    *((10, 3, 0.85), (30, 3, 0.65), (25, 5, 0.65), (50, 5, 0.85), (75, 5, 0.65)),
]
NAMED = "bomberger", "mallya", "n30_m1_u75", "n25_m5_u85", "n40_m4_u85_nonidentical"
# On one machine, Carreno's three are `cc`, `ebp` and `tvls`.
METHODS = {
    "`carreno`": ("carreno", {}),
    "`carreno-jpsa`": ("carreno-jpsa", {}),
    "`carreno-dobson`": ("carreno-dobson", {}),
    "`ebp-search`, powers of two": ("ebp-search", {"policy": "power-of-two"}),
    "`ebp-search`": ("ebp-search", {}),
    "`best`": ("best", {}),
}
# For each method, its result with each seed.
Results = dict[str, list[Result]]


def results_for(instance: Instance) -> Results:
    return {
        label: with_each_seed(instance, name, **options)
        for label, (name, options) in METHODS.items()
    }


def gaps(results: Results, label: str) -> list[float]:
    """Every method is measured against the same bound, the strongest."""
    bound = results["`best`"][0].lower_bound
    return [percent_above(result.cost, bound) for result in results[label]]


def summary(sample: list[Results]) -> str:
    rows = []
    for label in METHODS:
        found = [gaps(results, label) for results in sample]
        seconds = [result.seconds for results in sample for result in results[label]]
        figures = mean(map(mean, found)), mean(map(max, found)), max(map(max, found))
        times = f"{mean(seconds):.2g}", f"{max(seconds):.2g}"
        rows.append((label, *(f"{figure:.2f}" for figure in figures), *times))
    header = "Mean gap %", "With each draw's worst seed %", "Largest gap %"
    return table(("Method", *header, "Mean time, s", "Longest time, s"), rows)


def details(named: dict[str, Results]) -> str:
    searches = "`ebp-search`, powers of two", "`ebp-search`", "`best`"
    rows = []
    for name, results in named.items():
        best = results["`best`"]
        costs = [[result.cost for result in results[label]] for label in searches]
        rows.append(
            (
                name,
                f"{best[0].lower_bound:.6g}",
                f"{percent_above(best[0].lower_bound, best[0].capacity_bound):.3f}",
                f"{results['`carreno`'][0].cost:.6g}",
                *(mean_and_worst(each, ".6g") for each in costs),
                mean_and_worst(gaps(results, "`best`")),
                f"{mean(result.seconds for result in best):.1f}",
            )
        )
    bounds = "Lower bound", "Above the capacity bound %"
    of_best = "Gap of `best` %", "Time of `best`, s"
    return table(("Instance", *bounds, "`carreno`", *searches, *of_best), rows)


def report() -> str:
    named = {
        row["instance"]: results_for(load(row["instance"], int(row["machines"] or 1)))
        for row in references()
        if row["instance"].startswith(NAMED)
    }
    drawn = [results_for(draw(100 + seed, *shape)) for seed, shape in enumerate(SHAPES)]
    return section(
        "Cost at default effort",
        "A gap is the percentage by which a cost is above the strongest lower bound, so no "
        "schedule is cheaper by more. On one machine `carreno` is `cc`, `carreno-jpsa` is `ebp` "
        f"and `carreno-dobson` is `tvls`. First, {len(drawn)} draws from case A, with 10 to 75 "
        "products on 1 to 5 machines, at utilisations from 0.55 to 0.85, each with "
        "five seeds:",
        summary(drawn),
        "Then the costs on Bomberger's instance, at several utilisations, and on some of those in "
        "`benchmarks/instances`: the mean of five seeds, and in brackets the worst. `nN_mM_uU` is "
        "a draw from case A with N products, M machines and utilisation near U%.",
        details(named),
    )
