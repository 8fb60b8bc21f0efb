"""One table from the sheets and files that share a key: the product, the machine or the family."""

from collections.abc import Sequence
from dataclasses import replace

from elsp_cli.files.columns import fields
from elsp_cli.files.columns.cells import BLANKS
from elsp_cli.files.columns.names import MachineIndex, NameIndex
from elsp_cli.files.columns.remedies import ReadingError, Setting, quoted
from elsp_cli.files.columns.usual_headers import usual_field
from elsp_cli.files.tables.account import Account
from elsp_cli.files.tables.table import NO_ROW, Entries, Table

# A machine's or a family's total is not each of its products'.
_OF_PRODUCTS_ONLY = "demand_rate", "description", *fields.STOCKS
_Key = tuple[int | None, ...]


class RepeatedKey(ReadingError):
    """The other table has several rows for one key, as a history or a list of orders does."""


def keys_between(have: set[str], other: set[str]) -> list[str]:
    """The fields by which a table with the `other` fields would be joined."""
    if "product" not in have:
        return []
    if "product" in other:
        return ["product", *(["machine"] if "machine" in have & other else [])]
    return [key for key in ("machine", "family") if key in have & other]


def offered_by(have: set[str], other: set[str]) -> set[str]:
    """The fields that the join would add."""
    keys = keys_between(have, other)
    if not keys:
        return set()
    return other - have - (set() if "product" in keys else {*_OF_PRODUCTS_ONLY})


def join(table: Table, other: Table, defaulted: set[str], account: Account) -> Table:
    """A product gets a row for each machine, if it is `other` that names the machines."""
    keys = keys_between({*table.fields}, {*other.fields})
    added = {field: e for field, e in other.fields.items() if field not in table.fields}
    own, theirs = [table.fields[key] for key in keys], [other.fields[key] for key in keys]
    if keys[0] == "product":
        own[0], theirs[0] = _best_match(table, other)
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
    _report_unmatched(lacking, strangers, {*added} - defaulted, table, other, account)

    other = other.take([row for _, row in pairs])
    table = table.take([n for n, _ in pairs])
    with_demand = other if "demand_rate" in added else table
    return replace(
        table,
        fields=table.fields | {field: other.fields[field] for field in added},
        unused=table.unused
        + [e for e in other.unused if usual_field(e.column.header) != "product"],
        periods=with_demand.periods,
        demand_is_mean=with_demand.demand_is_mean,
    )


def _best_match(table: Table, other: Table) -> tuple[Entries, Entries]:
    """One sheet may go by the code and the next by the name."""

    def identifiers(of: Table) -> list[Entries]:
        spare = [e for e in of.unused if usual_field(e.column.header) == "product"]
        return [*(of.fields[f] for f in ("product", "description") if f in of.fields), *spare]

    def matches(pair: tuple[Entries, Entries]) -> int:
        index = NameIndex(filter(None, pair[0].texts()), "")
        return len({index.find(name) for name in set(pair[1].texts())} - {None})

    return max(((a, b) for a in identifiers(table) for b in identifiers(other)), key=matches)


def _keys(columns: Sequence[Entries], indexes: Sequence[NameIndex]) -> list[_Key]:
    found = (map(index.find, e.texts()) for e, index in zip(columns, indexes, strict=True))
    return list(zip(*found, strict=True))


def _label(columns: Sequence[Entries], place: int) -> str:
    return " on ".join(entries.take([place]).texts()[0] for entries in columns)


def _rows_by_key(
    columns: Sequence[Entries], indexes: Sequence[NameIndex], with_machines: Table | None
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


def _without_demand(table: Table) -> set[int]:
    if "demand_rate" not in table.fields:
        return set()
    columns = table.periods if table.demand_is_mean else [table.fields["demand_rate"]]
    rows = zip(*(entries.texts() for entries in columns), strict=True)
    return {n for n, row in enumerate(rows) if all(c in BLANKS or not c.strip("0.,") for c in row)}


def _report_unmatched(
    lacking: Sequence[str],
    strangers: Sequence[str],
    added: set[str],
    table: Table,
    other: Table,
    account: Account,
) -> None:
    no_row = f"it has no row for {quoted(lacking)}" if lacking else ""
    unknown = f"nothing in {table.origin} matches its {quoted(strangers)}" if strangers else ""
    mismatch = ", and ".join(filter(None, (no_row, unknown)))
    required = [field for field in (*fields.REQUIRED, "unit_cost", "machine") if field in added]
    if (lacking and required) or (strangers and "demand_rate" in added):
        remedy = (
            "; spell the keys alike, add the rows, or give ",
            Setting("defaults", "VALUE", required[0]),
        )
        raise ReadingError(mismatch, *remedy, origin=other.origin)
    # A misspelt key would lose its limit.
    if lacking and strangers and added & {*fields.CONSTRAINTS}:
        account.warn(f"{mismatch}, so those rows are not used", origin=other.origin)
    elif mismatch:
        account.notice(mismatch, origin=other.origin)
