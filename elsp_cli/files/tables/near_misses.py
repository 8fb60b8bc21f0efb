"""Names that were meant to be one. Read as two, they would double a demand or add a machine."""

import math

from elsp_cli.files.columns.names import as_seen, roughly
from elsp_cli.files.columns.remedies import ReadingError
from elsp_cli.files.tables.table import Entries, Table
from elsp_cli.jit.arrays import Floats


def one_spelling(table: Table) -> Table:
    """For a table with a machine column. Differences that cannot be seen are dropped."""
    for field in "product", "machine":
        names = table.names(field)
        firsts: dict[str, str] = {}
        kept = {name: firsts.setdefault(as_seen(name), name) for name in dict.fromkeys(names)}
        if len(firsts) < len(kept):
            table = table.with_names(field, [kept[name] for name in names])
    return table


def refuse_near_misses(entries: Entries, demands: Floats | None) -> None:
    """Products with different `demands` are plainly two, however alike their names."""
    names, field = entries.texts(), entries.column.field
    first_places: dict[str, int] = {}
    for place, name in enumerate(names):
        first_places.setdefault(name, place)
    alike: dict[str, int] = {}
    for name, place in first_places.items():
        other = alike.setdefault(roughly(name), place)
        if other != place and (demands is None or math.isclose(demands[place], demands[other])):
            raise ReadingError(
                f"row {entries.rows[place]}: {field} {name!r} is nearly {names[other]!r} of row "
                f"{entries.rows[other]}; spell them alike if they are one {field}, or rename one",
                origin=entries.origin,
            )
