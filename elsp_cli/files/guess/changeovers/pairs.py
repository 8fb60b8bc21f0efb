"""Changeovers as a list, with one row for each pair."""

from collections.abc import Sequence

from elsp_cli.files.apply.changeover_rules import Names
from elsp_cli.files.columns.cells import Cell, cell_text
from elsp_cli.files.columns.fields import BY_TABLE, MARKS, SETUPS
from elsp_cli.files.columns.remedies import about
from elsp_cli.files.columns.units import Unit
from elsp_cli.files.columns.vocabulary import mentions
from elsp_cli.files.grid.sheet import HEADER_SEARCH_ROWS, Sheet
from elsp_cli.files.guess.changeovers import titles
from elsp_cli.files.guess.changeovers.finding import ChangeoverSource
from elsp_cli.files.guess.drafts import Guessing, TableDraft
from elsp_cli.files.guess.header_units import parse_unit
from elsp_cli.files.guess.usual_headers import usual_column, usual_field
from elsp_cli.model.errors import InputError

_SHORT_ENDS = {"von": "from", "de": "from", "nach": "to", "a": "to", "à": "to"}


def draft_pairs(
    context: Guessing, sheet: Sheet, request: ChangeoverSource, names: Names
) -> TableDraft | None:
    """None, if the sheet holds no such list."""
    first_rows = enumerate(sheet.rows[:HEADER_SEARCH_ROWS])
    top = next((number for number, row in first_rows if _is_header(row, names)), None)
    if top is None:
        return None
    draft = TableDraft(context, "changeovers", sheet, range(top, top + 1))
    around = [cell_text(cell) for row in sheet.rows[:top][::-1] for cell in row if cell != ""]
    # The plain form means what it says, whatever its file is called.
    if sheet.name or not {*SETUPS}.intersection(draft.labels):
        around.append(request.title(sheet))
    columns = _columns(draft.labels, around, request)
    ends = [cell for end in ("from", "to") for cell in draft.body.cells(columns[end][0])[:20]]
    if not (request.asked_for or any(names.knows(cell_text(cell)) for cell in ends)):
        return None
    for field, indices in columns.items():
        draft.choose(field, indices, lambda n: _unit(field, draft.labels[n], around, request))  # noqa: B023
    if not columns.keys() & {*SETUPS, *MARKS}:
        with draft.asking("setup_time", draft.unused()):
            if not any(mentions(text, frozenset({"forbidden", "prohibited"})) for text in around):
                listed = ", ".join(map(repr, filter(None, draft.labels)))
                raise InputError(f"the changeovers have no setup_time or setup_cost, only {listed}")
            draft.keys["forbids_all"] = True
    if "machine" not in columns:
        draft.keys["machines"] = titles.machines_in(around, names.machines.names)
    draft.settle_decimal()
    return draft


def _unit(field: str, label: str, around: Sequence[str], request: ChangeoverSource) -> Unit:
    """From the option, else from the header, else from the titles."""
    if field not in SETUPS:
        return Unit()
    if field == (request.field or "setup_time") and (given := request.given_unit(field)):
        return given
    usual = usual_column(label)
    with about(f"column {label!r} "):
        own = parse_unit(field, usual.unit) if usual else Unit()
    return own if own.time or own.currency else titles.unit_in([label, *around], field)


def _field(label: Cell) -> str | None:
    return _SHORT_ENDS.get(cell_text(label).casefold()) or usual_field(label)


def _is_header(row: Sequence[Cell], names: Names) -> bool:
    """In "From, A, B", A is a matrix's first product, and not the Spanish for "to"."""
    labels = [cell for cell in row[:30] if isinstance(cell, str) and cell]
    if sum(map(names.knows, labels)) > 1:
        labels = [label for label in labels if label.casefold() not in _SHORT_ENDS]
    return {"from", "to"} <= set(map(_field, labels))


def _columns(
    labels: Sequence[str], around: Sequence[str], request: ChangeoverSource
) -> dict[str, list[int]]:
    """Here "Minutes" or "Cost" can only be the changeover's."""
    found: dict[str, list[int]] = {}
    for index, label in enumerate(labels):
        field = _field(label)
        if field in (None, "unit_cost", "cleanup_time", "cleanup_cost") and label:
            is_changeover = label.casefold() in ("value", "changeover", "setup")
            field = titles.field_in([label]) or (
                request.field or titles.field_in(around) if is_changeover else None
            )
        if field in BY_TABLE["changeovers"]:
            found.setdefault(field, []).append(index)
    return found
