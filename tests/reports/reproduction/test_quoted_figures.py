"""The figures that the manual quotes, against the committed tables in results/report.

After `make reproduce-tables`, a failure lists the words that the page should now hold.
"""

import pandas as pd
import pytest

from tests.instances import ROOT

GAP = "gap_independent_pct"


def table(name):
    return pd.read_csv(ROOT / "results" / "report" / f"{name}.csv")


def line(*cells):
    return f"| {' | '.join(map(str, cells))} |"


def count(cells, verdict="agrees"):
    return (cells["verdict"] == verdict).sum()


def share(row, column="estimate"):
    return "{:.0f}% ({:.0f} to {:.0f})".format(*row[[column, f"{column}_low", f"{column}_high"]])


def mean(row, digits, column="estimate", sign=1):
    return f"{sign * row[column]:.{digits}f} ± {row[f'{column}_high'] - row[column]:.{digits}f}"


def claim(words):
    """The first claim with these words."""
    claims = pd.concat([table("findings"), table("comparisons")])
    return claims[claims["claim"].str.contains(words, regex=False)].iloc[0]


def headline():
    cells = table("agreement").query("table != 'deteriorating'")
    yield f"{count(cells)} agree with ours and {len(cells) - count(cells)} do not"


def verdicts():
    cells = table("agreement").query("table != 'deteriorating'")
    for _, own in cells.groupby("table"):
        yield line(count(own), len(own) - count(own), count(own, "between"))
    totals = count(cells), len(cells) - count(cells), count(cells, "between")
    yield line(*(f"**{total}**" for total in totals))
    for column, own in cells.groupby("printed_column"):
        yield f"**{column}** agrees in {count(own)} of its {len(own)} cells"
    agreeing = cells[cells["verdict"] == "agrees"]
    yield f"median tolerance of {(agreeing['tolerance'] / agreeing['printed']).median():.0%}"
    ends = cells[cells["verdict"] == "between"].filter(regex="(primary|second|third)_(low|high)")
    yield f"span a median factor of {(ends.max(axis=1) / ends.min(axis=1)).median():.1f}"

    differing = cells[cells["verdict"] == "differs"]
    yield f"The {len(differing)} cells that differ"
    dearer = differing["primary"] > differing["printed"]
    yield line((dearer & (differing["table"] == "parallel_ebp")).sum(), "dearer", "Basic periods")[
        :-2
    ]
    yield line((~dearer & (differing["printed_column"] == "GA-Dobson")).sum(), "cheaper") + " GA-"


def generators():
    rates, demands = table("agreement").query("table == 'parallel_ebp'"), table("agreement_demand")
    yield f"{count(rates)} agree with production rates scaled, and {count(demands)} with"
    by_column = demands.groupby("printed_column")
    double, single = (count(by_column.get_group(name)) for name in ("double-GA", "Carreno-GA"))
    yield f"double-GA agrees in {double} cells, and Carreno-GA in {single}."


def maxima():
    cells = table("maxima")
    yield line(count(cells), count(cells, "differs"))
    yield f"a median factor of {(cells['primary_high'] / cells['primary_low']).median():.1f}."
    for column, own in cells.groupby("printed_column"):
        yield line(column, count(own), f"{(own['primary'] / own['printed']).median():.2f}")


def time_varying_lots():
    gaps = table("table_parallel_tvls").groupby("method")[GAP]
    overall, first_cell = gaps.mean(), gaps.first()
    yield f"{overall['carreno-dobson-no-idle']:.0f}% without idle time"
    yield f"{overall['carreno-dobson']:.0f}% with it"
    yield f"{first_cell['ga-dobson-no-idle-random']:.0f}% from a random start"
    yield f"{first_cell['ga-dobson-no-idle-ceiling']:.0f}% under the ceiling"


def deteriorating():
    rows = table("table_deteriorating")
    for files, method in (
        ("slow", "ebp-report"),
        ("slow", "ebp-report-power-of-two"),
        ("slow", "ebp-ga-report"),
        ("slow", "ebp-ga-report-power-of-two"),
        ("stand", "ebp-report"),
        ("stand", "ebp-ga-report"),
    ):
        own = rows[rows["stand_in"].str.startswith(files) & (rows["method"] == method)]
        yield line(*(f"{emi:.{1 if emi >= 10 else 2}f}" for emi in own["emi_pct"]))
    spread = rows.groupby("method")["sd_emi_pct"].agg(["median", "max"])
    for method in "ebp-report", "ebp-ga-report":
        policies = spread.loc[[method, f"{method}-power-of-two"]].to_numpy()
        yield line(*(f"{median:.2f}, {most:.2f}" for median, most in policies))
    yield line(*(mean(claim(f"{end} has a higher EMI"), 1) for end in ("ga-report", "of-two")))


def findings():
    rows = table("findings")
    assert "".join(rows.groupby("finding")["finding_holds"].first().str[0]) == "yppupy"
    yield "Findings 1 and 6 hold; 2, 3 and 5 hold in part; 4 is undecided."
    for words in "cc, 10 products", "top band of B1", "top band of C1", "third band of D3":
        yield share(claim(words))
    yield mean(claim("in D2 than in B1"), 0, sign=-1) + " points under"
    yield mean(claim("two-stage-random is cheaper"), 1, sign=-1) + "% dearer"
    for words, digits in {
        "in D3 than in B1": 0,
        "in D3 than in C1": 0,
        "gap of tvls-no-idle about": 2,
        "than ga-two-stage-random": 1,
        "needs more than that work": 1,
        "two-stage-brief is cheaper": 1,
        "than carreno-dobson-no-idle-balanced": 0,
        "further from the independent solution": 0,
        "random is further from the capacity bound": 1,
        "ga-dobson is further": 1,
        "carreno is further": 1,
        "random-uniform": 2,
        "balanced-uniform": 2,
        "ga-balanced-integers": 2,
        "jpsa-balanced-integers": 2,
    }.items():
        yield mean(claim(words), digits)


def optimality():
    for study in "", "_decay", "_integers", "_parallel":
        rows = table(f"table_optimality{study}")
        assert not rows["unproved"].any()
        for _, row in rows.query("utilization_high - utilization_low > 0.2").iterrows():
            figures = share(row, "missed_pct"), mean(row, 1, "excess_pct")
            yield line(f"`{row['method']}`", *figures, f"{row['max_excess_pct']:.0f}")


PARTS = verdicts, generators, maxima, time_varying_lots, deteriorating, findings, optimality


def assert_quotes(page, quoted):
    text = " ".join((ROOT / page).read_text(encoding="utf-8").split())
    missing = [words for words in quoted() if words not in text]
    assert not missing, "\n".join(missing)


@pytest.mark.parametrize("quoted", [headline, *PARTS])
def test_the_page_quotes_the_committed_tables(quoted):
    assert_quotes("docs/reproduction.md", quoted)


def test_the_readme_quotes_the_committed_count():
    assert_quotes("README.md", headline)
