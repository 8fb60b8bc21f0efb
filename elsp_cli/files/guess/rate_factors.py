"""Efficiency and yield multiply the production rate, unless it allows for them already."""

from itertools import product

import numpy as np

from elsp_cli.files.columns.remedies import ReadingError, Setting, or_ignore
from elsp_cli.files.columns.vocabulary import listed, mentions
from elsp_cli.files.guess.drafts import Guessing, columns_of
from elsp_cli.files.guess.gathering import Gathering

_NET_RATES = listed("lists", "net_rates")
_OEE = frozenset({"oee", "overall equipment effectiveness"})


def settle_rate_factors(context: Guessing, gathered: Gathering) -> None:
    def header_of(field: str) -> str:
        return next((each.labels[index] for each, index in columns_of(gathered.drafts, field)), "")

    rate = header_of("production_rate")
    for draft, field in product(gathered.drafts, ("efficiency", "yield", "scrap")):
        if (index := draft.index(field)) is None or field in context.headers.chosen:
            continue
        header = draft.labels[index]
        remedy = Setting("columns", header, field)
        if rate and (mentions(rate, _NET_RATES) or _is_multiplied(gathered, field)):
            cause = f"{header!r} is not used, as {rate!r} seems to allow for it"
            context.account.notice(f"{cause}; to use it, give ", remedy)
            draft.remove(field)
            continue
        with draft.asking(field, [index]):
            if field == "scrap" and (other := header_of("yield")):
                raise ReadingError(f"{header!r} restates {other!r}; remove it", *or_ignore(field))
            if field != "efficiency" and mentions(oee := header_of("efficiency"), _OEE):
                cause = f"{oee!r} may already include {header!r}; if it does not, give "
                raise ReadingError(cause, remedy, *or_ignore(field))


def _is_multiplied(gathered: Gathering, field: str) -> bool:
    """Whether the rate is another column times the factor in every row: 140 = 200 × 70%."""
    draft = next(each for each in gathered.drafts if "production_rate" in each.fields)
    if not (others := [index for index in draft.unused() if draft.body.is_filled(index)]):
        return False
    table = gathered.table()
    rate, factor = table.fields["production_rate"], table.fields[field]
    real, shares = (np.array(list(map(e.numbers.or_nan, e.cells))) for e in (rate, factor))
    if np.nanmax([0, *shares]) > 1.5:
        shares = shares / 100
    shares = 1 - shares if field == "scrap" else shares
    for index in others:
        cells = [draft.body.sheet.cell(row - 1, index) for row in rate.rows]
        nominal = np.array(list(map(rate.numbers.or_nan, cells)))
        known = (nominal > 0) & (real > 0) & (shares > 0)
        expected = nominal[known] * shares[known] ** (-1 if rate.unit.time_per_piece else 1)
        # The rate may be rounded, and the other column may be by the minute or by the hour.
        slack = np.where(real[known] % 1 == 0, np.minimum(0.5, 0.05 * real[known]), 0.0)
        slack = np.maximum(slack, 0.005 * real[known])
        is_telling = (shares[known] < 0.99).any()
        if is_telling and any(
            (abs(real[known] - s * expected) <= slack).all() for s in (1, 60, 1 / 60)
        ):
            return True
    return False
