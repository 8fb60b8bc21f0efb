"""Efficiency and yield multiply the production rate, unless it allows for them already."""

import numpy as np

from elsp_cli.files.columns.cells import Cell
from elsp_cli.files.columns.numbers import NumberReader
from elsp_cli.files.columns.remedies import ReadingError, Setting, or_ignore
from elsp_cli.files.columns.vocabulary import listed, mentions
from elsp_cli.files.guess.drafts import Context, Draft
from elsp_cli.files.guess.gathering import Gathering
from elsp_cli.jit.arrays import Floats
from elsp_cli.model.errors import InputError

_NET_RATES = listed("lists", "net_rates")
_OEE = frozenset({"oee", "overall equipment effectiveness"})


def settle_rate_factors(context: Context, gathered: Gathering) -> None:
    def holding(field: str) -> tuple[Draft, int, str] | None:
        places = ((draft, draft.index(field)) for draft in gathered.drafts)
        return next(((d, i, d.labels[i]) for d, i in places if i is not None), None)

    rate, chosen = holding("production_rate"), context.headers.chosen
    for field in "efficiency", "yield", "scrap":
        if not (factor := holding(field)) or field in chosen:
            continue
        draft, index, header = factor
        remedy = Setting("columns", header, field)
        if rate and (mentions(rate[2], _NET_RATES) or _is_multiplied(gathered, rate[0], field)):
            cause = (
                f"{header!r} is not used, as {rate[2]!r} seems to allow for it; to use it, give "
            )
            context.account.notice(cause, remedy)
            draft.remove(field)
        oee, other = holding("efficiency"), holding("yield")
        with draft.asking(field, [index]):
            if field == "scrap" and other and field in draft.fields:
                raise ReadingError(
                    f"{header!r} may only restate {other[2]!r}; keep one", *or_ignore(field)
                )
            if field != "efficiency" and field in draft.fields and oee and mentions(oee[2], _OEE):
                cause = f"{oee[2]!r} may already include {header!r}; if it does not, give "
                raise ReadingError(cause, remedy, *or_ignore(field))


def _is_multiplied(gathered: Gathering, draft: Draft, field: str) -> bool:
    """Whether the rate is another column times the factor in every row: 140 = 200 × 70%."""
    if not (others := [index for index in draft.unused() if draft.body.is_filled(index)]):
        return False
    table = gathered.table()
    rate, factor = table.fields["production_rate"], table.fields[field]
    real, shares = _numbers(rate.cells, rate.numbers), _numbers(factor.cells, factor.numbers)
    is_percent = (factor.unit.percent and field == "scrap") or np.nanmax([0, *shares]) > 1.5
    shares = shares / 100 if is_percent else shares
    shares = 1 - shares if field == "scrap" else shares
    for index in others:
        cells = [draft.body.sheet.cell(row - 1, index) for row in rate.rows]
        with np.errstate(all="ignore"):
            nominal = _numbers(cells, rate.numbers)
            expected = nominal / shares if rate.unit.time_per_piece else nominal * shares
        known = np.isfinite(expected) & (real > 0)
        # The other column may be by the minute or by the hour, and both may be rounded.
        for scale in (1, 60, 1 / 60) if known.any() and (shares[known] < 0.99).any() else ():
            if np.allclose(
                real[known],
                scale * expected[known],
                rtol=0.01,
                atol=0.5 * (real[known] % 1 == 0).all() * (real[known].min() > 20),
            ):
                return True
    return False


def _numbers(cells: list[Cell], numbers: NumberReader) -> Floats:
    def read(cell: Cell) -> float:
        try:
            value, sign = numbers.read(cell)
        except InputError:
            return np.nan
        return value / 100 if sign == "%" else value

    return np.array(list(map(read, cells)))
