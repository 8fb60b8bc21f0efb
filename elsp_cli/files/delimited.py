"""CSV and TSV text as a sheet."""

import contextlib
import csv
import io
from collections.abc import Iterator
from itertools import islice

from elsp_cli.files.headers import HEADER_SEARCH_ROWS, Headers
from elsp_cli.files.sheet import MAX_ROWS, Cell, Sheet
from elsp_cli.model.errors import InputError

_SEPARATORS = ",;\t|"


def read_delimited(text: str, headers: Headers) -> Sheet:
    """The separator is the one that reveals the most known headers: titles mislead a sniffer."""
    text = text.replace("\0", "")  # padding in fixed-width exports
    separator = max(_SEPARATORS, key=lambda candidate: _fit(text, candidate, headers))
    rows: list[list[Cell]] = []
    try:
        for row in islice(_rows(text, separator, strict=True), MAX_ROWS + 1):
            rows.append([cell.strip() for cell in row])
    except csv.Error as error:
        raise InputError(
            f'row {len(rows) + 1}: a quotation mark (") is not closed or is out of place ({error})'
        ) from error
    if len(rows) > MAX_ROWS:
        raise InputError(f"the file has more than the limit of {MAX_ROWS:,} rows")
    return Sheet(rows, separator=separator)


def _rows(text: str, separator: str, strict: bool) -> Iterator[list[str]]:
    lines = io.StringIO(text, newline="")
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _fit(text: str, separator: str, headers: Headers) -> tuple[int, int]:
    best = 0, 0
    with contextlib.suppress(csv.Error):
        for row in islice(_rows(text[:100_000], separator, strict=False), HEADER_SEARCH_ROWS):
            best = max(best, (headers.count_fields(row), len(row)))
    return best
