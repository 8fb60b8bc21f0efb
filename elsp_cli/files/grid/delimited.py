"""CSV and TSV text as a sheet."""

import contextlib
import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import islice

from elsp_cli.files.columns.cells import Cell
from elsp_cli.files.grid.sheet import HEADER_SEARCH_ROWS, MAX_ROWS, Sheet
from elsp_cli.model.errors import InputError

CountHeaders = Callable[[Sequence[Cell]], int]
_SEPARATORS = ",;\t|"
_LINE_END = re.compile(r"[\r\n]")


def read_delimited(text: str, count_headers: CountHeaders, max_rows: int = MAX_ROWS) -> Sheet:
    """The separator is the one that reveals the most known headers: titles mislead a sniffer."""
    text = _without_padding(text)
    if max(text.count("\n"), text.count("\r")) >= max_rows:
        raise InputError(f"the file has more than the limit of {max_rows:,} rows")
    separator = max(_SEPARATORS, key=lambda candidate: _fit(text, candidate, count_headers))
    rows: list[list[Cell]] = []
    try:
        for row in _rows(text, separator, strict=True):
            rows.append(list(map(str.strip, row)))
    except csv.Error as error:
        raise InputError(
            f'row {len(rows) + 1}: a quotation mark (") is not closed or is out of place, '
            f"or this is not a table ({error})"
        ) from error
    return Sheet(rows, separator=separator)


def _without_padding(text: str) -> str:
    """Fixed-width exports pad with NULs, and Excel may end a file with a million empty rows."""
    text = text.replace("\0", "")
    filled = len(text.rstrip(f"{_SEPARATORS} \r\n"))
    line_end = _LINE_END.search(text, filled)
    return text[: line_end.start()] if line_end else text


def _rows(text: str, separator: str, strict: bool) -> Iterator[list[str]]:
    lines = io.StringIO(text, newline="")
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _fit(text: str, separator: str, count_headers: CountHeaders) -> tuple[int, int]:
    best = 0, 0
    with contextlib.suppress(csv.Error):
        for row in islice(_rows(text[:100_000], separator, strict=False), HEADER_SEARCH_ROWS):
            best = max(best, (count_headers(row) if len(row) > 1 else 0, len(row)))
    return best
