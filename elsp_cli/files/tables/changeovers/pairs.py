"""Changeovers as a list, with one row for each pair."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from elsp_cli.files.columns.cells import BLANKS, Cell, cell_text
from elsp_cli.files.columns.headers import HEADER_SEARCH_ROWS
from elsp_cli.files.columns.remedies import quoted
from elsp_cli.files.columns.units import parse_unit
from elsp_cli.files.columns.usual_headers import usual_column, usual_field
from elsp_cli.files.columns.vocabulary import is_one_of, listed, mentions
from elsp_cli.files.csv_text import from_text
from elsp_cli.files.grid.sheet import Sheet
from elsp_cli.files.tables.account import Account
from elsp_cli.files.tables.changeovers import titles
from elsp_cli.files.tables.changeovers.found import Found
from elsp_cli.files.tables.changeovers.request import FIELDS, Request
from elsp_cli.files.tables.changeovers.rules import EVERY_MACHINE, Indices, Names
from elsp_cli.files.tables.finding.unmodelled import looks_like_constraint
from elsp_cli.model.errors import InputError

_YES, _NO = listed("lists", "yes") | {"x"}, listed("lists", "no")
_EVERY_MACHINE = listed("lists", "every_machine") | {"*"}
_UNKNOWN = frozenset({"n/a", "N/A", "na", "NA"})
_SHORT_ENDS = {"von": "from", "de": "from", "nach": "to", "a": "to", "à": "to"}


def read_pairs(sheet: Sheet, request: Request, names: Names, account: Account) -> list[Found]:
    """Nothing, if the sheet holds no such list."""
    first_rows = enumerate(sheet.rows[:HEADER_SEARCH_ROWS])
    top = next((number for number, row in first_rows if _is_header(row, names)), None)
    if top is None:
        return []
    labels = list(map(cell_text, sheet.rows[top]))
    around = [cell_text(cell) for row in sheet.rows[:top][::-1] for cell in row if cell != ""]
    # The plain form means what it says, whatever its file is called.
    if sheet.name or not {*FIELDS}.intersection(labels):
        around.append(request.title(sheet))
    columns = _columns(labels, around, request)
    body = [
        (number, row + [""] * (len(labels) - len(row)) if len(row) < len(labels) else row)
        for number, row in enumerate(sheet.unmerged(across=False)[top + 1 :], top + 2)
        if row.count("") < len(row) and row != sheet.rows[top]
    ]
    # A footnote has one cell.
    body = [(n, row) for n, row in body if len(row) - row.count("") > 1 or _is_named(row, names)]
    rows = [number for number, _ in body]
    cells = {field: [row[index] for _, row in body] for field, index in columns.items()}
    is_known = any(names.knows(cell_text(cell)) for cell in cells["from"][:20] + cells["to"][:20])
    if not (request.asked_for or is_known):
        return []
    for number, row in body if sheet.separator == "," else ():
        if any(row[len(labels) :]):
            raise InputError(f"row {number} has {len(row)} cells, but the header has {len(labels)}")
    if "setup_time" in cells and "setup_cost" in cells:  # a cost that is not known forbids nothing
        cells["setup_cost"] = ["" if cell in _UNKNOWN else cell for cell in cells["setup_cost"]]
    _mark_forbidden(cells, rows, labels, around)
    for index, label in enumerate(labels):
        is_filled = index not in columns.values() and any(
            row[index] not in BLANKS for _, row in body
        )
        if is_filled and (looks_like_constraint(label) or titles.field_in([label])):
            account.warn(f"column {label!r} is not part of the changeovers", origin=sheet.origin)

    sources, targets = (_numbered(cells[end], rows, names.number) for end in ("from", "to"))
    only = ""
    if "machine" in cells:
        machines = [_numbered(cells["machine"], rows, lambda name: _machine(name, names))]
    else:
        confined = titles.machines_in(around, names.machines.names) or [EVERY_MACHINE]
        machines = [np.full(len(rows), machine) for machine in confined]
        if confined != [EVERY_MACHINE]:
            only = f" for {quoted(names.machines.names[machine] for machine in confined)} only"
    found = []
    for field in FIELDS:
        if field in cells:
            label = labels[columns[field]] if field in columns else field
            usual = usual_column(label)
            given = request.given_unit(field) if field == (request.field or "setup_time") else None
            try:
                own = parse_unit(field, usual.unit) if usual and not given else None
            except InputError as error:
                raise InputError(f"column {label!r} {error}") from error
            has_own = own and (own.time or own.currency)
            unit = given or (own if own and has_own else titles.unit_in([label, *around], field))
            first = Found(
                field,
                unit,
                label == field,
                *(sources, targets, machines[0], cells[field]),
                how=f"column {label!r}, by pairs{only}",
                place=lambda n, label=label: f"row {rows[n]}, column {label!r}",  # type: ignore[misc]
            )
            found += [replace(first, machines=each) for each in machines]
    return found


def _field(label: Cell) -> str | None:
    return _SHORT_ENDS.get(cell_text(label).casefold()) or usual_field(label)


def _is_header(row: Sequence[Cell], names: Names) -> bool:
    """In "From, A, B", A is a matrix's first product, and not the Spanish for "to"."""
    labels = [cell for cell in row[:30] if isinstance(cell, str) and cell]
    if sum(map(names.knows, labels)) > 1:
        labels = [label for label in labels if label.casefold() not in _SHORT_ENDS]
    return {"from", "to"} <= set(map(_field, labels))


def _is_named(row: Sequence[Cell], names: Names) -> bool:
    return any(cell != "" and names.knows(cell_text(cell)) for cell in row)


def _columns(labels: Sequence[str], around: Sequence[str], request: Request) -> dict[str, int]:
    """Here "Minutes" or "Cost" can only be the changeover's."""
    found: dict[str, list[int]] = {}
    for index, label in enumerate(labels):
        field = _field(label)
        if field in (None, "unit_cost", "cleanup_time", "cleanup_cost") and label:
            is_changeover = label.casefold() in ("value", "changeover", "setup")
            field = titles.field_in([label]) or (
                request.field or titles.field_in(around) if is_changeover else None
            )
        if field in ("from", "to", "machine", "allowed", "forbidden", *FIELDS):
            found.setdefault(field, []).append(index)
    for field, (first, *others) in found.items():
        if others:
            raise InputError(f"both {labels[first]!r} and {labels[others[0]]!r} could be {field}")
    return {field: indices[0] for field, indices in found.items()}


def _mark_forbidden(
    cells: dict[str, list[Cell]], rows: Sequence[int], labels: Sequence[str], around: Sequence[str]
) -> None:
    """Writes what a column of yes and no says into the times, or else the costs."""
    marks = [False] * len(rows)
    for field, forbids in ("allowed", _NO), ("forbidden", _YES):
        for place, text in enumerate(map(cell_text, cells.get(field, ()))):
            if text and not is_one_of(text, _YES | _NO):
                raise InputError(f"row {rows[place]}: {text!r} is neither yes nor no")
            marks[place] |= is_one_of(text, forbids)
    if not cells.keys() & {*FIELDS, "allowed", "forbidden"}:
        if not any(mentions(text, frozenset({"forbidden", "prohibited"})) for text in around):
            listed = ", ".join(map(repr, filter(None, labels)))
            raise InputError(f"the changeovers have no setup_time or setup_cost, only {listed}")
        marks = [True] * len(rows)
    if any(marks):
        field = next((field for field in FIELDS if field in cells), "setup_time")
        stated = cells.get(field) or [""] * len(rows)
        cells[field] = ["forbidden" if m else cell for m, cell in zip(marks, stated, strict=True)]


def _numbered(cells: Sequence[Cell], rows: Sequence[int], number: Callable[[str], int]) -> Indices:
    numbers = {}
    for cell in dict.fromkeys(cells):
        try:
            numbers[cell] = number(from_text(cell_text(cell)))
        except InputError as error:
            raise InputError(f"row {rows[cells.index(cell)]}: {error}") from error
    return np.array([numbers[cell] for cell in cells], np.intp)


def _machine(name: str, names: Names) -> int:
    if names.machines.find(name) is None and (name in BLANKS or is_one_of(name, _EVERY_MACHINE)):
        return EVERY_MACHINE
    return names.machines.place(name)
