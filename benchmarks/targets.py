"""`best` and `ebp-search` at default effort, against the reference costs and their own bound."""

from statistics import mean

from benchmarks.measuring import section, solved, table
from elsp_cli.model.result import percent_above
from tests.instances import draw, load, references

BANDS = 0.55, 0.65, 0.75, 0.85
SHAPES = [(products, 1, band) for products in (10, 20, 30) for band in BANDS] + [
    (*size, band) for size in ((10, 3), (30, 3), (25, 5), (50, 5), (75, 5)) for band in BANDS[1::2]
]


def report() -> str:
    rows, best_margins, ebp_margins, gaps, runs, costs = [], [], [], [], [], {}
    for row in references():
        instance = load(row["instance"], int(row["machines"] or 1))
        best, periodic = solved(instance, "best"), solved(instance, "ebp-search")
        best_margins.append(percent_above(best.cost, float(row["best_cost"])))
        ebp_margins.append(percent_above(periodic.cost, float(row["ebp_cost"])))
        gaps += [best.gap_pct] * instance.identical_machines
        runs.append((len(instance.products), best.seconds))
        costs[row["instance"]] = best.cost, periodic.cost
        rows.append(
            (
                row["instance"],
                f"{best.cost:.6g}",
                f"{best_margins[-1]:+.2f}",
                f"{best.gap_pct:.2f}",
                f"{percent_above(best.lower_bound, best.capacity_bound):.3f}",
                f"{best.seconds:.1f}",
                f"{periodic.cost:.6g}",
                f"{ebp_margins[-1]:+.2f}",
                f"{periodic.seconds:.1f}",
            )
        )
    fresh = [solved(draw(100 + seed, *shape), "best") for seed, shape in enumerate(2 * SHAPES)]
    runs += [(len(result.replay.products), result.seconds) for result in fresh]
    slowest = [max(seconds for size, seconds in runs if size <= most) for most in (10, 30, 75)]
    bombergers = [costs[f"bomberger{suffix}"][0] for suffix in ("", "_22", "_95")]
    summary = [
        ("`best` against the reference, mean", f"{mean(best_margins):+.2f}%", "−0.15% or less"),
        ("The same, worst instance", f"{max(best_margins):+.2f}%", "+0.1% or less"),
        (
            "`best` above its own bound, single and identical machines, mean",
            f"{mean(gaps):.2f}%",
            "0.75% or less",
        ),
        (
            f"The same on {len(fresh)} other draws of the same sizes; the worst of them",
            f"{mean(r.gap_pct for r in fresh):.2f}%; {max(r.gap_pct for r in fresh):.2f}%",
            "",
        ),
        (
            "`best` on Bomberger; at 22%; at 95%",
            "; ".join(f"{cost:.3f}" for cost in bombergers),
            "31.83; 16.993; 35.41 or less",
        ),
        ("`ebp-search` against the reference, mean", f"{mean(ebp_margins):+.2f}%", "0% or less"),
        ("`ebp-search` on Bomberger", f"{costs['bomberger'][1]:.4f}", "32.0712 or less"),
        (
            "Slowest `best` with up to 10; 30; 75 products",
            "; ".join(f"{seconds:.1f}" for seconds in slowest) + " s",
            "1; 2; 5 s or less",
        ),
    ]
    header = "Instance", "`best`", "To ref. %", "Gap %", "Bound gain %", "s", "`ebp-search`"
    return section(
        "Cost at default effort",
        "The reference costs in `benchmarks/instances/reference.csv` come from an earlier "
        "prototype, which annealed for 15 to 25 s an instance with a general QP solver. It used "
        "powers of two for its basic periods, where `ebp-search` defaults to general integers. "
        "`nN_mM_uU` is a draw from case A with N products, M machines and utilisation near U%.",
        table(("What", "Measured", "Target"), summary),
        "The gap is to the method's own lower bound, and the bound gain is how far that lies "
        "above the capacity bound.",
        table((*header, "To ref. %", "s"), rows),
    )
