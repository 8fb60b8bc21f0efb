"""The draft of a table of products or of details: its columns, units, totals and machines."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from elsp_cli.files.columns import fields
from elsp_cli.files.columns.cells import cell_text
from elsp_cli.files.columns.numbers import is_number, split_time
from elsp_cli.files.columns.units import TIMES, Unit
from elsp_cli.files.columns.vocabulary import CLOSE, listed, mentions, words_of
from elsp_cli.files.guess import choosing
from elsp_cli.files.guess.drafts import Guessing, TableDraft
from elsp_cli.files.guess.header_units import unit_of
from elsp_cli.files.guess.layout import Layout
from elsp_cli.files.guess.machine_lists import machine_cells
from elsp_cli.files.guess.usual_headers import Column

_TOTALS = listed("lists", "totals")
_MAY_BE_TOTAL = re.compile(r"tota|s[uo]m|gesamt|[计計]", re.IGNORECASE)


def draft_table(context: Guessing, holds: str, layout: Layout, wanted: set[str]) -> TableDraft:
    """With those of the `wanted` fields that the sheet has. "demand" stands for its periods."""
    sheet = layout.transposed_from or layout.sheet
    draft = TableDraft(context, holds, sheet, layout.header, sheet is not layout.sheet)
    draft.labels[: len(layout.labels)] = layout.labels
    columns: dict[tuple[str, str | None], Column] = {}
    for key, found in choosing.candidates(layout, wanted, draft.body, context).items():
        with draft.asking(key[0], [column.index for column in found]):
            columns[key] = choosing.best(found)
    if "demand" in wanted and layout.periods:
        single = columns.pop(("demand_rate", None), None)
        with draft.asking("demand", [i for group in layout.periods for i in group.indices]):
            single, periods = choosing.demand_among(single, layout.periods, draft.body)
            if periods:
                unit, draft.keys["date_order"] = unit_of(periods.demand), periods.date_order
                for index in periods.indices:
                    draft.add(index, "demand", unit)
        columns |= {("demand_rate", None): single} if single else {}
    for column in columns.values():
        with draft.asking(column.field, [column.index]):
            draft.add(column.index, column.field, _unit(column, draft), column.machine)
    draft.settle_decimal()
    totals = skip_totals(draft)
    if machine := columns.get(("machine", None)):
        draft.keys["machine_cells"] = machine_cells(draft, machine, totals, context.account)
    if not draft.keys.get("machine_cells"):
        draft.remove("machine", "alternative_machine")
    return draft


def _unit(column: Column, draft: TableDraft) -> Unit:
    """Under a header with no unit of time, the cells may each have one: 45 min, 2 h."""
    if column.field not in fields.NUMBERS:
        return Unit()
    cells = draft.body.cells(column.index)
    if column.field in fields.MAY_NAME_A_TIME and TIMES.keys().isdisjoint(column.unit):
        times = [] if any(map(is_number, cells)) else [split_time(cell)[1] for cell in cells]
        timed = [replace(column, unit=(*column.unit, CLOSE, t)) for t in dict.fromkeys(times) if t]
        if units := list(map(unit_of, timed)):  # each of them must make sense
            return units[0]
    return unit_of(column)


def skip_totals(draft: TableDraft) -> list[int]:
    """Has the mapping skip them, by a label that no product has if it can. Gives their places."""
    body, names = draft.body, draft.cells("product")
    suspects = {cell for cell in set(names) if cell == "" or _MAY_BE_TOTAL.search(cell_text(cell))}
    places = [place for place, name in enumerate(names) if name in suspects]
    totals: list[int] = []
    for place in places if "product" in draft.fields else ():
        # An unnamed total may have its label in another column.
        cells = [names[place]] if names[place] else [body.cells(i)[place] for i, _ in draft.columns]
        labels = [label for label in map(cell_text, cells) if mentions(label, _TOTALS)]
        if any(_is_total(draft, place, label, totals) for label in labels):
            totals.append(place)
    if totals:
        others = set(map(body.label, set(range(len(names))) - set(totals)))
        rows = (body.row_numbers[n] if body.label(n) in others else body.label(n) for n in totals)
        draft.keys["skip_rows"] = list(dict.fromkeys(rows))
    return totals


def _is_total(draft: TableDraft, place: int, label: str, totals: Sequence[int]) -> bool:
    """A product may be called Total, but then it is complete and is not the others' sum."""
    says_no_more = set(words_of(label)) <= {*_TOTALS, "grand", "sub", "general", "geral"}
    if "demand_rate" not in draft.fields or "date" in draft.fields:
        return says_no_more
    demand = "demand" if draft.index("demand_rate") is None else "demand_rate"
    required = {demand, *fields.REQUIRED[2:], "unit_cost"} & {c.field for _, c in draft.columns}
    is_incomplete = not all(is_number(draft.cells(field)[place]) for field in required)
    amounts = np.nan_to_num(list(map(draft.numbers.or_nan, draft.cells(demand)[: place + 1])))
    # A subtotal sums the rows since the last one, and a grand total all but the subtotals.
    for start in 0, *(total + 1 for total in totals[-1:]):
        above = [row for row in range(start, place) if row not in totals]
        is_sum = math.isclose(amounts[place], amounts[above].sum(), rel_tol=1e-3)
        if is_sum and (says_no_more or is_incomplete or len(above) > 1):
            return True
    return says_no_more and is_incomplete
