"""One table from the sheets and files that share a key: the product, the machine or the family."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from elsp_cli.files.apply.table import NO_ROW, Entries, FieldTable, stacked
from elsp_cli.files.apply.table_reading import TableReader
from elsp_cli.files.columns import fields
from elsp_cli.files.columns.cells import BLANKS, cell_text
from elsp_cli.files.columns.names import MachineIndex, NameIndex, as_seen
from elsp_cli.files.columns.remedies import ReadingError, Setting, quoted
from elsp_cli.files.mapping.model import Mapping, TableEntry

# A machine's or a family's total is not each of its products'.
OF_PRODUCTS_ONLY = {"demand_rate", "demand", "demand_sd", "description", *fields.STOCKS}
_Key = tuple[int | None, ...]


class RepeatedKey(ReadingError):
    """The other table has several rows for one key, as a history or a list of orders does."""


def product_table(reader: TableReader) -> FieldTable:
    """The tables of products, one below the other, with all their details."""
    mapping, table = reader.mapping, stacked(reader.tables("products"))
    if not len(table):
        where = f"there are no products below the header in row {mapping.tables[0].header.stop}"
        raise ReadingError(where, origin=table.origin)
    for entry in mapping.tables:
        is_about_events = entry.fields <= {"machine", *fields.LINE_EVENTS}
        if entry.holds == "details" and not is_about_events:
            table = _join(table, entry, reader)
    return table


def with_default_names(table: FieldTable, mapping: Mapping) -> FieldTable:
    """Differences between names that cannot be seen are dropped too, where there are machines."""
    for field in ("machine", *fields.LABELS):
        if field in mapping.defaults:
            default = cell_text(mapping.defaults[field].value)
            table = table.with_names(field, [name or default for name in table.names(field)])
    for field in ("product", "machine") if "machine" in table.fields else ():
        names = table.names(field)
        firsts: dict[str, str] = {}
        kept = {name: firsts.setdefault(as_seen(name), name) for name in dict.fromkeys(names)}
        if len(firsts) < len(kept):
            table = table.with_names(field, [kept[name] for name in names])
    return table


def keys_between(have: Collection[str], other: Collection[str]) -> list[str]:
    """The fields by which a table with the `other` fields is joined, unless the mapping says."""
    keys = ("product", "machine") if "product" in other else ("machine", "family")
    return [key for key in keys if key in have and key in other]


def _join(table: FieldTable, entry: TableEntry, reader: TableReader) -> FieldTable:
    """A product gets a row for each machine, if it is the details that name the machines."""
    other = reader.read(entry)
    keys: Sequence[str] = entry.join_on or keys_between(table.fields, other.fields)
    if not keys or any(key not in each.fields for key in keys for each in (table, other)):
        raise entry.fault("join_on", "these details and the products need a column to be joined on")
    added = {*other.without(*keys, *fields.LINE_EVENTS).fields, *(e.field for e in other.periods)}
    twice = added & {*table.fields, *(each.field for each in table.periods)}
    if twice or (added & OF_PRODUCTS_ONLY and keys[0] in ("machine", "family")):
        cause = "is in an earlier table" if twice else f"is a product's, and not a {keys[0]}'s"
        raise entry.fault("columns", f"{min(twice or added & OF_PRODUCTS_ONLY)} {cause}")
    other = other.take([n for n, cell in enumerate(other.fields[keys[0]].cells) if cell != ""])
    own, theirs = [table.fields[key] for key in keys], [other.fields[key] for key in keys]
    indexes = [
        (MachineIndex if key == "machine" else NameIndex)(entries.texts(), "")
        for key, entries in zip(keys, own, strict=True)
    ]
    rows_of = _rows_by_key(theirs, indexes, other if "machine" in added else None)
    own_keys = _keys(own, indexes)
    pairs = [(n, row) for n, key in enumerate(own_keys) for row in rows_of.get(key, [NO_ROW])]

    known, idle = set(own_keys), _without_demand(table)
    lacking = [_label(own, n) for n, row in pairs if row == NO_ROW and n not in idle]
    strangers = [
        _label(theirs, n) for n, key in enumerate(_keys(theirs, indexes)) if key not in known
    ]
    _report_unmatched(lacking, strangers, added, table, other, reader)

    other = other.take([row for _, row in pairs])
    table = table.take([n for n, _ in pairs])
    return replace(
        other if other.periods else table,
        origin=table.origin,
        fields=table.fields | {field: e for field, e in other.fields.items() if field in added},
    )


def _keys(columns: Sequence[Entries], indexes: Sequence[NameIndex]) -> list[_Key]:
    found = (map(index.find, e.texts()) for e, index in zip(columns, indexes, strict=True))
    return list(zip(*found, strict=True))


def _label(columns: Sequence[Entries], place: int) -> str:
    return " on ".join(cell_text(entries.cells[place]) for entries in columns)


def _rows_by_key(
    columns: Sequence[Entries], indexes: Sequence[NameIndex], with_machines: FieldTable | None
) -> dict[_Key, list[int]]:
    machines = with_machines.names("machine") if with_machines else [""] * len(columns[0].cells)
    rows_of: dict[_Key, list[int]] = {}
    firsts: dict[tuple[_Key, str], int] = {}
    for place, key in enumerate(_keys(columns, indexes)):
        if None not in key:
            first = firsts.setdefault((key, machines[place]), place)
            if first != place:
                raise RepeatedKey(
                    f"row {columns[0].rows[place]}: {_label(columns, place)!r} is repeated; it is "
                    f"already in row {columns[0].rows[first]}; a table to join has one row each",
                    origin=columns[0].origin,
                )
            rows_of.setdefault(key, []).append(place)
    return rows_of


def _without_demand(table: FieldTable) -> set[int]:
    columns = [table.fields["demand_rate"]] if "demand_rate" in table.fields else table.periods
    rows = zip(*(entries.texts() for entries in columns), strict=True)
    return {n for n, row in enumerate(rows) if all(c in BLANKS or not c.strip("0.,") for c in row)}


def _report_unmatched(
    lacking: Sequence[str],
    strangers: Sequence[str],
    added: set[str],
    table: FieldTable,
    other: FieldTable,
    reader: TableReader,
) -> None:
    account, added = reader.account, added - {*reader.mapping.defaults}
    no_row = f"it has no row for {quoted(lacking)}" if lacking else ""
    unknown = f"nothing in {table.origin} matches its {quoted(strangers)}" if strangers else ""
    mismatch = ", and ".join(filter(None, (no_row, unknown)))
    added = {"demand_rate" if field == "demand" else field for field in added}
    required = [field for field in (*fields.REQUIRED, "unit_cost", "machine") if field in added]
    if (lacking and required) or (strangers and "demand_rate" in added):
        cause = f"{mismatch}; spell the keys alike, add the rows, or give "
        raise ReadingError(cause, Setting("defaults", "VALUE", required[0]), origin=other.origin)
    # A misspelt key would lose its limit.
    if lacking and strangers and added & {*fields.CONSTRAINTS}:
        account.warn(f"{mismatch}, so those rows are not used", origin=other.origin)
    elif mismatch:
        account.notice(mismatch, origin=other.origin)
