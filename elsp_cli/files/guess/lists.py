"""The columns of lists with a date in each row: demand, orders and downtime."""

import re
from collections.abc import Set
from dataclasses import replace

from elsp_cli.files.columns import fields
from elsp_cli.files.columns.cells import BLANKS, Cell, cell_text
from elsp_cli.files.columns.dates import ORDERS, is_date
from elsp_cli.files.columns.numbers import hours_on_clock, is_number
from elsp_cli.files.columns.periods import period_in
from elsp_cli.files.columns.remedies import quoted
from elsp_cli.files.columns.units import MEASURES, Unit
from elsp_cli.files.columns.vocabulary import listed, mentions
from elsp_cli.files.grid.sheet import Sheet
from elsp_cli.files.guess.drafts import SAY_WHICH, Guessing, TableDraft
from elsp_cli.files.guess.header_units import unit_of
from elsp_cli.files.guess.headers import chosen_column
from elsp_cli.files.guess.layout import Layout, date_order, header_row
from elsp_cli.files.guess.tables import draft_table, skip_totals
from elsp_cli.files.guess.usual_headers import usual_field
from elsp_cli.model.errors import InputError

_DATES, _DUE, _QUANTITIES = (listed("lists", key) for key in ("dates", "due_dates", "quantities"))
_FORECASTS = listed("lists", "forecasts")
_STARTS, _ENDS = listed("lists", "starts"), listed("lists", "ends")
_PERIODS = {time: listed("periods", time) for time in ("week", "month", "quarter")}
_NOT_COUNTS = frozenset({"price", "cost", "value", "revenue", "no", "number", "id", "line"})
_NUMBERED = re.compile(r"(20\d\d\D?)?\d\d?")
_ROWS_SAMPLED = 50


def draft_list(context: Guessing, holds: str, layout: Layout) -> TableDraft:
    """Of demand or of orders, with a question for each column that is missing or has a rival."""
    if holds == "demand" and layout.periods and "product" in layout.fields:
        draft = draft_table(context, holds, layout, {"product", "demand"})
        if draft.index("demand") is not None:
            return draft
    draft = _empty_draft(context, holds, layout.sheet)
    texts = [i for i in _filled(draft) if not (_is_numeric(draft, i) or _is_dated(draft, i))]
    draft.choose("product", _headed(context, draft, "product") or texts)
    if holds == "orders":
        draft.choose("due", _date_columns(draft))
        draft.choose("due_time", _clock_columns(draft))
        draft.keys["date_order"] = date_order(draft.cells("due"))
        add_quantity(draft, "quantity")
    else:
        add_dates(draft)
        add_quantity(draft, "demand")
    for field in ("product", "due", "quantity") if holds == "orders" else ("product", "demand"):
        with draft.asking(field, ()):
            if draft.index(field) is None and not draft.questions:
                seen = quoted(draft.labels[index] for index in draft.unused())
                remedy = f"if it is among [{seen}], {SAY_WHICH}" if seen else "add it"
                raise InputError(f"missing column {field}; {remedy}")
    skip_totals(draft)
    return draft


def repeats_products(draft: TableDraft) -> bool:
    """Whether a product has rows for several dates or depots, as opposed to several machines."""
    machines = [i for i, label in enumerate(draft.labels) if usual_field(label) == "machine"]
    keys = zip(draft.cells("product"), *map(draft.body.cells, machines), strict=True)
    named = [key for key in keys if key[0] != ""]
    return len(set(named)) < len(named)


def add_dates(draft: TableDraft) -> None:
    def unit(index: int) -> Unit:
        """Only the header tells whether 3, or 2027-03, is a week or a month."""
        times = (time for time, words in _PERIODS.items() if mentions(draft.labels[index], words))
        is_numbered = any(_NUMBERED.fullmatch(cell_text(cell)) for cell in _sample(draft, index))
        return Unit(next(times, None) if is_numbered else None)

    draft.choose("date", _date_columns(draft), unit)
    if "date" in draft.fields:
        draft.choose("year", _saying(draft, _filled(draft), {"year"}, _QUANTITIES))
        draft.keys["date_order"] = date_order(draft.cells("date"), is_series=True)


def add_quantity(draft: TableDraft, field: str) -> None:
    """A forecast before sales, a quantity before any other number, and never a price."""

    def unit(index: int) -> Unit:
        column = chosen_column("demand_rate", draft.labels[index])
        # "Quantity" is in whatever the table counts, unless a measure follows it.
        words = tuple(word for word in column.unit if MEASURES.get(word) != "unit")
        stated = unit_of(replace(column, unit=words), in_list=True)
        if stated.time == "year" and "date" in draft.fields:
            cause = "may hold a yearly rate, or each period's part of the year"
            raise InputError(f"column {column.header!r} {cause}; {SAY_WHICH}")
        return stated if field == "demand" else Unit(measure=stated.measure)

    numeric = [index for index in _filled(draft) if _is_numeric(draft, index)]
    others = [i for i in numeric if i not in _saying(draft, numeric, _NOT_COUNTS | _DATES)]
    named = _saying(draft, numeric, _QUANTITIES, unless=_NOT_COUNTS) or others
    draft.choose(field, _saying(draft, named, _FORECASTS) or named, unit)
    draft.settle_decimal()


def draft_downtime(context: Guessing, sheet: Sheet) -> TableDraft | None:
    draft = _empty_draft(context, "details", sheet)
    draft.choose("machine", _headed(context, draft, "machine"))
    dates = [index for index in _filled(draft) if _is_dated(draft, index)]
    for suffix, found in ("", dates), ("_time", _clock_columns(draft)):
        ends = _saying(draft, found, _ENDS)
        starts = _saying(draft, found, _STARTS, unless=_ENDS)
        if not suffix:  # a column of hours may be the stop's length, but a date is a date
            starts = starts or [index for index in found if index not in ends]
        draft.choose(f"down_from{suffix}", starts)
        draft.choose(f"down_to{suffix}", ends)
    settle_event_dates(draft)
    return draft if "down_from" in draft.fields and not draft.questions else None


def settle_event_dates(draft: TableDraft) -> None:
    cells = [cell for field in fields.LINE_EVENTS[1:] for cell in draft.cells(field)]
    draft.keys["date_order"] = date_order(cells)


def _empty_draft(context: Guessing, holds: str, sheet: Sheet) -> TableDraft:
    top = header_row(sheet, context.headers)
    return TableDraft(context, holds, sheet, range(top, top + 1))


def _headed(context: Guessing, draft: TableDraft, field: str) -> list[int]:
    columns = sorted(context.headers.columns(draft.labels), key=lambda column: column.tier)
    return [column.index for column in columns if column.field == field][:1]


def _saying(
    draft: TableDraft, among: list[int], words: Set[str], unless: Set[str] = frozenset()
) -> list[int]:
    labels = draft.labels
    return [i for i in among if mentions(labels[i], words) and not mentions(labels[i], unless)]


def _sample(draft: TableDraft, index: int) -> list[Cell]:
    cells = (row[index] for row in draft.body.rows[:_ROWS_SAMPLED] if index < len(row))
    return [cell for cell in cells if cell not in BLANKS]


def _filled(draft: TableDraft) -> list[int]:
    """In a week with no orders, only the headers are there to go by."""
    columns = [index for index in draft.unused() if not draft.ignores(index)]
    return [index for index in columns if _sample(draft, index) or not draft.body.rows]


def _date_columns(draft: TableDraft) -> list[int]:
    """A date before its week's number, a start before an end, and a due date before any other."""
    filled = _filled(draft)
    named = _saying(draft, filled, _DATES | _DUE, unless=_QUANTITIES)
    # 46447 is a date only under such a header.
    days = [i for i in filled if _is_dated(draft, i) and (i in named or not _is_numeric(draft, i))]
    found = days or named or [i for i in filled if all(map(_is_period, _sample(draft, i)))]
    found = [index for index in found if index not in _saying(draft, found, _ENDS)] or found
    return _saying(draft, found, _DUE) or _saying(draft, found, _PERIODS["week"]) or found


def _clock_columns(draft: TableDraft) -> list[int]:
    filled = _filled(draft) if draft.body.rows else []
    return [i for i in filled if None not in map(hours_on_clock, _sample(draft, i))]


def _is_numeric(draft: TableDraft, index: int) -> bool:
    return any(map(is_number, _sample(draft, index) or [0.0]))


def _is_dated(draft: TableDraft, index: int) -> bool:
    sample = _sample(draft, index)
    dates = sum(any(is_date(cell, order) for order in ORDERS) for cell in sample)
    return 2 * dates >= len(sample) > 0


def _is_period(cell: Cell) -> bool:
    period = period_in(cell_text(cell))
    return period is not None and not period.rest and period.kind != "unknown"
