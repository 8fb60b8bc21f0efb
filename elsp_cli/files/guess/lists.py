"""Lists with a date in each row: demand, orders and downtime."""

import re
from collections.abc import Sequence
from dataclasses import replace

from elsp_cli.files.columns import fields
from elsp_cli.files.columns.cells import BLANKS, Cell, cell_text
from elsp_cli.files.columns.dates import AmbiguousDate, read_date
from elsp_cli.files.columns.numbers import hours_on_clock, is_number
from elsp_cli.files.columns.periods import period_in
from elsp_cli.files.columns.remedies import quoted
from elsp_cli.files.columns.units import Unit
from elsp_cli.files.columns.vocabulary import listed, mentions, words_of
from elsp_cli.files.grid.sheet import Sheet
from elsp_cli.files.guess.drafts import Context, Draft
from elsp_cli.files.guess.header_units import unit_of
from elsp_cli.files.guess.headers import chosen_column
from elsp_cli.files.guess.layout import Layout, date_order, header_row
from elsp_cli.files.guess.tables import draft_table
from elsp_cli.files.guess.usual_headers import usual_field
from elsp_cli.model.errors import InputError

_DATES, _DUE, _QUANTITIES = (listed("lists", key) for key in ("dates", "due_dates", "quantities"))
_FORECASTS, _NOT_AHEAD = listed("lists", "forecasts"), listed("lists", "not_ahead")
_STARTS, _ENDS = listed("lists", "starts"), listed("lists", "ends")
_WEEKS = frozenset({"week", "wk", "cw", "kw"})
_NOT_COUNTS = frozenset({"price", "cost", "value", "revenue", "no", "number", "id", "line"})
_ROWS_SAMPLED = 50


def is_named_for(sheet: Sheet, kind: str) -> bool:
    """Not "Order history" or "Purchase orders", which a plan does not have to meet."""
    is_other = kind != "downtime" and mentions(sheet.name, _NOT_AHEAD)
    return mentions(sheet.name, listed("lists", kind)) and not is_other


def is_forecast(draft: Draft) -> bool:
    """By its sheet's name, or by the header of its quantities."""
    texts = [draft.sheet.name, *(draft.labels[i] for i, c in draft.columns if c.field == "demand")]
    return any(mentions(t, _FORECASTS) for t in texts) and not any(
        mentions(t, _NOT_AHEAD) for t in texts
    )


def draft_list(context: Context, holds: str, layout: Layout) -> Draft:
    """Of demand or of orders, with a question for each column that is missing or has a rival."""
    if holds == "demand" and layout.periods and "product" in layout.fields:
        draft = draft_table(context, holds, layout, {"product", "demand"})
        if draft.index("demand") is not None:
            return draft
    top = header_row(layout.sheet, context.headers)
    draft = Draft(context, holds, layout.sheet, range(top, top + 1))
    named = sorted(context.headers.columns(draft.labels), key=lambda column: column.tier)
    texts = [
        i
        for i in _filled(draft)
        if not any(map(is_number, _sample(draft, i))) and not _is_dated(draft, i)
    ]
    _choose(draft, "product", [c.index for c in named if c.field == "product"][:1] or texts)
    if holds == "orders":
        _choose(draft, "due", _date_columns(draft))
        _choose(draft, "due_time", _clock_columns(draft), needed=False)
    else:
        add_dates(draft)
    add_quantity(draft, "demand" if holds == "demand" else "quantity")
    if holds == "orders":
        draft.keys["date_order"] = date_order(draft.cells("due"))
    return draft


def is_dated_demand(draft: Draft) -> bool:
    """Whether a product has rows for several dates or depots, as opposed to several machines."""
    machines = [i for i, label in enumerate(draft.labels) if usual_field(label) == "machine"]
    keys = list(zip(draft.cells("product"), *map(draft.body.cells, machines), strict=True))
    return len({key for key in keys if key[0] != ""}) < sum(key[0] != "" for key in keys)


def add_dates(draft: Draft) -> None:
    _choose(draft, "date", _date_columns(draft), needed=False)
    if (index := draft.index("date")) is not None:
        label = draft.labels[index]
        if any(map(is_number, _sample(draft, index))) or re.fullmatch(
            r"20\d\d-\d\d", cell_text(draft.cells("date")[0])
        ):
            times = ["week"] * mentions(label, _WEEKS) + [
                t for t in ("month", "quarter") if t in words_of(label)
            ]
            draft.remove("date")
            draft.add(index, "date", Unit(next(iter(times), None)))
        years = [i for i in draft.unused() if words_of(draft.labels[i]) == ("year",)]
        _choose(draft, "year", years[:1], needed=False)
        draft.keys["date_order"] = date_order(draft.cells("date"), is_series=True)


def add_quantity(draft: Draft, field: str) -> None:
    numeric = [i for i in _filled(draft) if any(map(is_number, _sample(draft, i)))]
    counts = [
        i
        for i in numeric
        if not mentions(draft.labels[i], _NOT_COUNTS | _DATES)
        or usual_field(draft.labels[i]) == "demand_rate"
    ]
    named = _saying(draft, numeric, _QUANTITIES, unless=_NOT_COUNTS) or counts
    _choose(draft, field, _saying(draft, named, _FORECASTS) or named)
    if (index := draft.index(field)) is not None:
        with draft.asking(field, [index]):
            unit = unit_of(chosen_column("demand_rate", draft.labels[index]), in_list=True)
            # Beside a date, "Annual forecast" names the forecast, and not the unit of its cells.
            is_quantity = field == "quantity" or (unit.time == "year" and "date" in draft.fields)
            measure = None if unit.measure == "unit" else unit.measure  # as "Quantity" says
            draft.remove(field)
            draft.add(
                index,
                field,
                Unit(measure=measure) if is_quantity else replace(unit, measure=measure),
            )
    draft.settle_decimal()


def draft_downtime(context: Context, sheet: Sheet) -> Draft | None:
    top = header_row(sheet, context.headers)
    draft = Draft(context, "details", sheet, range(top, top + 1))
    machines = [c.index for c in context.headers.columns(draft.labels) if c.field == "machine"]
    _choose(draft, "machine", machines[:1], needed=False)
    dates = [index for index in _filled(draft) if _is_dated(draft, index, periods_too=False)]
    for suffix, found in ("", dates), ("_time", _clock_columns(draft)):
        ends = _saying(draft, found, _ENDS)
        starts = [index for index in found if index not in ends]
        starts = _saying(draft, starts, _STARTS) or ([] if suffix else starts)
        _choose(draft, f"down_from{suffix}", starts, needed=False)
        _choose(draft, f"down_to{suffix}", ends, needed=False)
    settle_event_dates(draft)
    return draft if "down_from" in draft.fields and not draft.questions else None


def settle_event_dates(draft: Draft) -> None:
    cells = [cell for field in fields.LINE_EVENTS[1:] for cell in draft.cells(field)]
    draft.keys["date_order"] = date_order(cells)


def _choose(draft: Draft, field: str, indices: Sequence[int], needed: bool = True) -> None:
    with draft.asking(field, indices):
        seen = quoted(draft.labels[index] for index in indices or draft.unused())
        remedy = "say which it is in a mapping (see `elsp describe`)"
        if len(indices) > 1:
            raise InputError(f"each of {seen} could be the {field}; {remedy}")
        if needed and not indices:
            raise InputError(
                f"there is no column for the {field}, only {seen or 'others'}; add one, or {remedy}"
            )
        for index in indices:
            draft.add(index, field)


def _saying(
    draft: Draft,
    indices: Sequence[int],
    words: frozenset[str],
    unless: frozenset[str] = frozenset(),
) -> list[int]:
    labels = draft.labels
    return [i for i in indices if mentions(labels[i], words) and not mentions(labels[i], unless)]


def _sample(draft: Draft, index: int) -> list[Cell]:
    cells = (row[index] for row in draft.body.rows[:_ROWS_SAMPLED] if index < len(row))
    return [cell for cell in cells if cell not in BLANKS]


def _filled(draft: Draft) -> list[int]:
    return [index for index in draft.unused() if _sample(draft, index)]


def _date_columns(draft: Draft) -> list[int]:
    """A due date before an order's date, a date before its week, and a header before no header."""
    filled = _filled(draft)
    named = [
        i
        for i in _saying(draft, filled, _DATES | _DUE)
        if usual_field(draft.labels[i]) != "demand_rate"
    ]
    named = [i for i in named if not mentions(draft.labels[i], _QUANTITIES)]
    days = [index for index in filled if _is_dated(draft, index, periods_too=False)]
    days = [i for i in days if i in named or not any(map(is_number, _sample(draft, i)))]
    found = days or named or [index for index in filled if _is_dated(draft, index)]
    found = [i for i in found if i not in _saying(draft, found, _ENDS)] or found
    return _saying(draft, found, _DUE) or _saying(draft, found, _WEEKS) or found


def _clock_columns(draft: Draft) -> list[int]:
    return [
        i for i in _filled(draft) if all(hours_on_clock(c) is not None for c in _sample(draft, i))
    ]


def _is_dated(draft: Draft, index: int, periods_too: bool = True) -> bool:
    def is_date(cell: Cell) -> bool:
        try:
            read_date(cell, None)
        except InputError as error:
            period = period_in(cell) if isinstance(cell, str) and periods_too else None
            is_period = period and not period.rest and period.kind != "unknown"
            return isinstance(error, AmbiguousDate) or bool(is_period)
        return True

    sample = _sample(draft, index)
    return 2 * sum(map(is_date, sample)) >= len(sample) > 0
