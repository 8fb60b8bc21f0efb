"""findings.csv: each claim's statistic, and whether the claim and its finding hold."""

import math
from collections.abc import Iterable

import pandas as pd

from elsp_cli.reports.estimates import overall, share_interval
from elsp_cli.reports.reproduction.claims import FINDINGS, SHARE, Claim


def findings(claims: Iterable[Claim]) -> pd.DataFrame:
    table = pd.DataFrame(map(_tested, claims))
    deciding = table[table["setting"] == "report"].groupby("finding")["holds"]
    table["finding_holds"] = table["finding"].map(deciding.agg(_verdict))
    table["finding_text"] = table["finding"].map(FINDINGS)
    return table.sort_values(["finding", "setting"], kind="stable")


def _tested(claim: Claim) -> dict[str, object]:
    if claim.statistic == SHARE:  # instances that differ only in their case share their draws
        mean, low, high = share_interval(claim.values.droplevel(["case", "instance"]))
    else:
        mean, low, high = overall(claim.values)
    if math.isnan(mean):
        holds = "untested"
    elif claim.above < low and high < claim.below:
        holds = "yes"
    elif high <= claim.above or claim.below <= low:
        holds = "no"
    else:
        holds = "undecided"
    limit = "" if claim.below == math.inf else f" and below {claim.below:g}"
    return {
        "finding": claim.finding,
        "setting": "variant" if claim.variant else "report",
        "claim": claim.text,
        "statistic": claim.statistic,
        "pairs": claim.values.count(),
        "failed_pairs": claim.values.isna().sum(),
        "estimate": mean,
        "estimate_low": low,
        "estimate_high": high,
        "holds_if": f"above {claim.above:g}{limit}",
        "holds": holds,
    }


def _verdict(answers: pd.Series) -> str:
    given = set(answers)
    if len(given) == 1:
        return given.pop()
    if "yes" in given:
        return "partly"
    return "no" if "no" in given else "undecided"
