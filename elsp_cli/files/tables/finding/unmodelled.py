"""Warnings about columns, sheets and notes that look like constraints but are not read."""

import re
from collections.abc import Iterator, Sequence

from elsp_cli.files.columns import fields
from elsp_cli.files.columns.cells import BLANKS, Cell, cell_text
from elsp_cli.files.columns.headers import HEADER_SEARCH_ROWS, Headers
from elsp_cli.files.columns.names import NameIndex
from elsp_cli.files.columns.numbers import is_number, split_time
from elsp_cli.files.columns.remedies import Message, Setting, quoted
from elsp_cli.files.columns.usual_headers import usual_field
from elsp_cli.files.columns.vocabulary import is_one_of, listed, mentions
from elsp_cli.files.grid.sheet import Sheet
from elsp_cli.files.tables.account import Account
from elsp_cli.files.tables.finding.layout import Layout
from elsp_cli.files.tables.finding.machine_lists import numbers_the_rows
from elsp_cli.files.tables.table import Entries, Table

_CONSTRAINTS = listed("lists", "constraints")
_MACHINE_WORDS = listed("lists", "machine_words")
_CHANGEOVERS = listed("lists", "changeover_words")
_NOTHING = BLANKS | listed("lists", "no_limit")
_EQUIPMENT = listed("lists", "equipment")
_CALENDAR = frozenset({"hours", "working days", "days per week", "shift", "calendar"})
_RULES = listed("lists", "rules")
_NOT_RESPECTED = "looks like a constraint, but is not modelled: the schedule may break it"
_SCALES = listed("lists", "scales")
_MACHINE_NAME = re.compile(r"(?:L|M|(?i:line|machine|press) ?)\d\d?|(?i:line|machine) [A-Z]")
_PARTS_OF_OEE = frozenset({"availability", "performance", "uptime"})


def _silenced_by(name: str) -> Message:
    return ". To leave it out on purpose, give ", Setting("ignore", name)


def looks_like_constraint(header: str) -> bool:
    field = usual_field(header)
    return field in fields.CONSTRAINTS if field else mentions(header, _CONSTRAINTS)


def check_columns(table: Table, headers: Headers, account: Account) -> None:
    """Gives the account of the unused columns, with a warning for each that may matter."""
    products = NameIndex([*table.names("product"), *filter(None, table.names("family"))], "")
    matrix = [e for e in table.unused if _names_a_product(e.column.header, products)]
    if len(matrix) > 1:
        account.warn(
            f"the columns {quoted(entries.column.header for entries in matrix)} look like a "
            "changeover matrix, which is not read there: give it a sheet or a file of its own",
            origin=matrix[0].origin,
        )
    harmless = []
    for entries in table.unused:
        header, field = entries.column.header, usual_field(entries.column.header)
        is_empty = all(is_one_of(cell_text(cell), _NOTHING) for cell in set(entries.cells))
        is_empty = is_empty or numbers_the_rows(
            header, list(dict(zip(entries.rows, entries.cells, strict=True)).values())
        )
        is_covered = "efficiency" in table.fields and mentions(header, _PARTS_OF_OEE)
        is_covered = is_covered and "oee" in table.fields["efficiency"].column.name
        if is_empty or is_covered or _is_left_out(header, headers):
            harmless.append(header)
        elif looks_like_constraint(header) or (field is None and _is_about_machines(entries)):
            advice = f"column {header!r} {_NOT_RESPECTED}", *_silenced_by(header)
            account.warn(*advice, origin=entries.origin)
        else:
            harmless.append(header)
            if field == "notes":
                _check_notes(entries, account)
    if harmless:
        account.read_as("not used", f": {quoted(harmless)}")


def _is_about_machines(entries: Entries) -> bool:
    """Crosses under L1 and L2, several ovens or sites, or Line 1 and Line 2 under any header."""
    texts = set(entries.texts()) - BLANKS
    if _MACHINE_NAME.fullmatch(entries.column.header):
        return len(texts) <= 2
    if is_one_of(entries.column.header, _EQUIPMENT):
        return len(texts) > 1
    return 1 < len(texts) < 20 and all(map(_MACHINE_NAME.fullmatch, texts))


def _names_a_product(header: str, products: NameIndex) -> bool:
    name = header[3:] if header[:3].lower() == "to " else header
    return products.find(name) is not None


def _check_notes(entries: Entries, account: Account) -> None:
    notes = dict(zip(entries.texts(), entries.rows, strict=True))
    if rules := [note for note in list(notes)[:1000] if mentions(note, _RULES)]:
        more = f" and {len(rules) - 1} more" if rules[1:] else ""
        account.warn(
            f"row {notes[rules[0]]}, column {entries.column.header!r}: "
            f"{rules[0][:80]!r}{more} {_NOT_RESPECTED}",
            *_silenced_by(entries.column.header),
            origin=entries.origin,
        )


def check_note(text: str, row: int, table: Table, account: Account) -> None:
    """For a row of text among the products."""
    is_heading = len(text.split()) <= 4 and mentions(text, _MACHINE_WORDS)
    if is_heading and "machine" not in table.fields:
        account.warn(
            f"row {row}: the heading {text!r} is not read as a machine; "
            "to keep lines apart, name them in a column",
            origin=table.origin,
        )
    elif mentions(text, _RULES):
        account.warn(f"row {row}: {text[:80]!r} {_NOT_RESPECTED}", origin=table.origin)


def check_sheets(
    main: Layout, unread: Sequence[Layout], known: Sequence[str], headers: Headers, account: Account
) -> None:
    """The sheets that are not read, and the rows above the table. `known` fields are in use."""
    _check_settings(main.sheet, range(main.header.start), known, headers, account)
    for row in main.sheet.rows[: main.header.start]:
        for title in (cell for cell in row if isinstance(cell, str) and not is_number(cell)):
            if mentions(re.sub(r"\d[\d,. ']*000", "", title), _SCALES):
                message = (
                    f"the title {title[:80]!r} may scale the numbers, which are read as they are"
                )
                account.warn(message, origin=main.sheet.origin)
    for layout in unread:
        sheet = layout.sheet
        is_warned_of = any(warning.startswith(f"{sheet.origin}:") for warning in account.warnings)
        if is_warned_of or (headers.ignores("changeovers") and mentions(sheet.name, _CHANGEOVERS)):
            continue
        is_keyed = bool(layout.fields & {"product", "machine", "family"})
        if is_keyed and layout.fields >= {"demand_rate", "production_rate"}:
            continue  # another table of products: reported when one of them was chosen
        kept = [label for label in layout.labels if label and not _is_left_out(label, headers)]
        if not is_keyed:
            _check_sheet(sheet, _unknown_settings(sheet), account)
        elif kept[1:]:
            _check_sheet(sheet, kept, account)
        if not is_keyed or len(layout.fields) == 1:
            _check_settings(sheet, range(len(sheet.rows)), known, headers, account)
    if names := [each.sheet.name for each in unread if each.sheet.name and not each.sheet.hidden]:
        account.read_as("sheets not read", f": {quoted(names)}")


def _is_left_out(header: str, headers: Headers) -> bool:
    field = usual_field(header)
    return field in headers.chosen or headers.ignores(field or header) or headers.ignores(header)


def _check_sheet(sheet: Sheet, labels: Sequence[str], account: Account) -> None:
    """For a sheet that is not read. `labels` are its headers, or the names of its settings."""
    why = "it is hidden" if sheet.hidden else sheet.fault
    has_cells = bool(why) or any(any(cell != "" for cell in row) for row in sheet.rows)
    suspects = [
        label
        for label in labels
        if label and looks_like_constraint(label) and usual_field(label) != "machine"
    ]
    if has_cells and (suspects or mentions(sheet.name, _CONSTRAINTS)):
        what = f"this sheet, with {quoted(suspects)}," if suspects else "this sheet"
        account.warn(
            f"{what} looks like a constraint, but is not read{f' ({why})' if why else ''}: "
            "the schedule may break it",
            *_silenced_by(sheet.name),
            origin=sheet.origin,
        )
    elif sheet.fault:
        account.notice(f"not read, as {sheet.fault}", origin=sheet.origin)


def _check_settings(
    sheet: Sheet, rows: range, known: Sequence[str], headers: Headers, account: Account
) -> None:
    """A label and its number outside any table, as in "OEE | 85%"."""
    for row, label, value in _settings(sheet, rows):
        field = usual_field(label)
        if field not in fields.CONSTRAINTS or field in (*known, *fields.NAMES):
            continue
        if not (headers.ignores(label) or headers.ignores(field)):
            account.warn(
                f"row {row + 1}: {label!r} is outside the table, and is not read; to apply it to "
                "every product, give ",
                Setting("defaults", cell_text(value), field),
                " with its unit",
                *_silenced_by(field),
                origin=sheet.origin,
            )


def _unknown_settings(sheet: Sheet) -> list[str]:
    """Their labels. Those of the calendar are left out, as the user is asked for it."""
    labels = (label for _, label, _ in _settings(sheet, range(len(sheet.rows))))
    return [label for label in labels if not (usual_field(label) or mentions(label, _CALENDAR))]


def _settings(sheet: Sheet, rows: range) -> Iterator[tuple[int, str, Cell]]:
    for row in rows[:HEADER_SEARCH_ROWS]:
        cells = [cell for cell in sheet.rows[row][:50] if cell != ""]
        for label, value in zip(cells, [*cells[1:], ""], strict=False):
            if isinstance(label, str):
                label, _, after_colon = label.replace("=", ":").partition(":")
                value = after_colon.strip() or value
                if value != "" and is_number(split_time(value)[0]):
                    yield row, label.strip(), value
