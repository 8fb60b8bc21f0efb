"""Which of a table's rows hold data: not those that the mapping skips, nor notes."""

import re
from collections.abc import Sequence

from elsp_cli.files.account import Account
from elsp_cli.files.apply.sources import Body
from elsp_cli.files.apply.table import FieldTable
from elsp_cli.files.columns import fields
from elsp_cli.files.columns.cells import Cell, cell_text
from elsp_cli.files.columns.numbers import is_number
from elsp_cli.files.columns.remedies import ReadingError, or_ignore, quoted
from elsp_cli.files.columns.vocabulary import listed, mentions
from elsp_cli.files.mapping.model import TableEntry
from elsp_cli.model.instance import MAX_MACHINES, MAX_PRODUCTS

_RULES, _MACHINE_WORDS = listed("lists", "rules"), listed("lists", "machine_words")
_NEEDED = *fields.REQUIRED[1:], "unit_cost"


def kept_rows(entry: TableEntry, body: Body, table: FieldTable, account: Account) -> Sequence[int]:
    places: Sequence[int] = range(len(body.rows))
    if skip := set(entry.skip_rows):
        totals = {n for n in places if not skip.isdisjoint((body.row_numbers[n], body.label(n)))}
        if totals:
            rows = quoted(body.row_numbers[place] for place in sorted(totals))
            account.notice(f"left out as a total: row {rows}", origin=table.origin)
        places = [place for place in places if place not in totals]
    if "product" not in table.fields:
        return places
    if entry.holds in ("products", "details") and entry.fields & {"demand_rate", "demand"}:
        _check_length(table)
        notes, unused = _notes_among_products(table, places)
    else:  # a heading or a footnote is the only cell in its row
        alone = (n for n in places if len(row := body.rows[n]) - row.count("") == 1)
        has_more = len(entry.fields) > 1 and entry.holds != "details"
        notes = {n: body.label(n) for n in alone if has_more and _is_note([body.label(n)])}
        unused = set()
    for place, text in notes.items():
        _check_note(text, body.row_numbers[place], table, account)
    if notes:
        rows = quoted(body.row_numbers[place] for place in notes)
        account.notice(f"left out, having no numbers: row {rows}", origin=table.origin)
    return [n for n in places if n not in notes and n not in unused] if notes or unused else places


def _notes_among_products(
    table: FieldTable, places: Sequence[int]
) -> tuple[dict[int, str], set[int]]:
    """The text of each row that has only one required cell, and the rows that have none."""
    required = [table.fields[field] for field in ("product", *_NEEDED) if field in table.fields]
    required += [] if "demand_rate" in table.fields else table.periods
    records = list(zip(*(entries.cells for entries in required), strict=True))
    machines, notes, unused = table.names("machine"), {}, set()
    for place in places:
        record = records[place]
        filled = len(record) - record.count("")
        is_barred_pair = machines[place] and record[0] != ""
        if filled == 1 and _is_note(record) and not is_barred_pair:
            notes[place] = "".join(map(cell_text, record))
        elif not filled and machines[place]:
            notes[place] = ""
        elif not filled:
            unused.add(place)
    return notes, unused


def _is_note(record: Sequence[Cell]) -> bool:
    """A heading or a footnote, and not a stray number or a row with another separator."""
    numbers_inside = re.findall(r"[,;\t|] *\d", "".join(map(cell_text, record)))
    return not any(map(is_number, record[1:])) and len(numbers_inside) < 4


def _check_note(text: str, row: int, table: FieldTable, account: Account) -> None:
    if len(text.split()) <= 4 and mentions(text, _MACHINE_WORDS) and "machine" not in table.fields:
        cause = "is not read as a machine; to keep lines apart, name them in a column"
        account.warn(f"row {row}: the heading {text!r} {cause}", origin=table.origin)
    elif mentions(text, _RULES):
        cause = "looks like a rule, but is not read: the schedule may break it"
        account.warn(f"row {row}: {text[:80]!r} {cause}", origin=table.origin)


def _check_length(table: FieldTable) -> None:
    """Refuses what is plainly too large before any number is parsed."""
    # Up to half of the products may yet be left out for having no demand.
    for field, limit, slack in (("product", MAX_PRODUCTS, 2), ("machine", MAX_MACHINES, 1)):
        count = len(set(table.fields[field].cells) - {""}) if field in table.fields else 0
        if count > slack * limit:
            cause = f"the file has {count:,} {field}s; the limit is {limit:,}"
            raise ReadingError(cause, *or_ignore(field))
