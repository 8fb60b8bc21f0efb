"""Holding a folder's CSV tables against its journals."""

import math
from collections.abc import Iterable, Iterator
from itertools import zip_longest

from elsp_cli.experiments.store.folder import SUMMARY
from elsp_cli.experiments.tables.contents import ResultsTable
from elsp_cli.experiments.tables.csv_rows import TEXT_COLUMNS, TextRow
from elsp_cli.experiments.tables.results import LATER_COLUMNS, Results, rows_as_text
from elsp_cli.files.csv_text import from_text

# summary.csv has ten digits, of which another machine's library may change the last.
_SAME_FIGURE = 1e-8


def differences(results: Results, tables: Iterable[ResultsTable]) -> Iterator[str]:
    """One for each row that is altered, added or missing. Raises InputError for a lost table.

    Rows may be in another order, and have further columns.
    """
    for table in tables:
        for name, found, expected in _paired(table, rows_as_text(results, table.name)):
            if found is None:
                yield f"{table.name} lacks the row of {name}"
            elif expected is None:
                if table.name != SUMMARY or found.get("runs") != "0":
                    yield f"{table.name} has a row of {name} that the journal does not give"
            elif column := _altered_column(found, expected):
                yield (
                    f"{table.name}: the row of {name} has {column} {found.get(column) or 'empty'}, "
                    f"but the journal gives {expected[column] or 'none'}"
                )


def _paired(
    table: ResultsTable, found_rows: Iterable[TextRow]
) -> Iterator[tuple[str, TextRow | None, TextRow | None]]:
    """Only rows that are out of order wait in memory."""
    waiting: tuple[dict[str, list[TextRow]], ...] = {}, {}
    expected_rows = (_as_text_row(table.header, row) for row in table.rows)
    for pair in zip_longest(found_rows, expected_rows):
        for side, row in enumerate(pair):
            if row is None:
                continue
            name = ", ".join(f"{column} {row.get(column)}" for column in table.key)
            if others := waiting[1 - side].pop(name, None):
                yield (name, others[0], row) if side else (name, row, others[0])
                if others[1:]:
                    waiting[1 - side][name] = others[1:]
            else:
                waiting[side].setdefault(name, []).append(row)
    yield from ((name, row, None) for name, rows in waiting[0].items() for row in rows)
    yield from ((name, None, row) for name, rows in waiting[1].items() for row in rows)


def _as_text_row(header: Iterable[str], cells: Iterable[object]) -> TextRow:
    row = {
        name: "" if cell is None else str(cell) for name, cell in zip(header, cells, strict=True)
    }
    return row | {name: from_text(row[name]) for name in TEXT_COLUMNS if name in row}


def _altered_column(found: TextRow, expected: TextRow) -> str | None:
    for column, text in expected.items():
        if (own := found.get(column)) == text or (own is None and column in LATER_COLUMNS):
            continue
        try:
            if not math.isclose(float(own or ""), float(text), rel_tol=_SAME_FIGURE, abs_tol=1e-12):
                return column
        except ValueError:
            return column
    return None
