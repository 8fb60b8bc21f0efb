"""The sheets of whatever the user gives: a text file, a workbook or a DataFrame."""

from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from elsp_cli.files.columns.remedies import located
from elsp_cli.files.grid.decoding import decode_text, read_bytes
from elsp_cli.files.grid.delimited import CountHeaders, read_delimited
from elsp_cli.files.grid.frame import read_frame
from elsp_cli.files.grid.sheet import MAX_ROWS, Sheet
from elsp_cli.files.grid.workbook import is_workbook, read_workbook

_TABLE_LIMITS = 20_000_000, MAX_ROWS  # in bytes and in rows
# Room for dated demand, or for every pair among the most products that may have changeovers.
_LIST_LIMITS = 100_000_000, 1_000_100


class Source(NamedTuple):
    """`path` is None for a DataFrame. `code_page` is the encoding, where it was guessed."""

    origin: str
    path: Path | None
    sheets: list[Sheet]
    code_page: str | None = None


def is_frame(given: Any) -> bool:
    return hasattr(given, "columns") and hasattr(given, "index")


def read_source(
    given: Any, encoding: str | None, count_headers: CountHeaders, is_list: bool
) -> Source:
    """`count_headers` says how many known headers a row has, which tells a text's separator."""
    if is_frame(given):
        return Source("DataFrame", None, [replace(read_frame(given), origin="DataFrame")])
    path = Path(given)
    max_bytes, max_rows = _LIST_LIMITS if is_list else _TABLE_LIMITS
    with located(str(path)):
        data = read_bytes(path, max_bytes)
        if is_workbook(data):
            sheets = read_workbook(data)
            origins = [f"{path}, sheet {s.name!r}" if sheets[1:] else str(path) for s in sheets]
            sheets = [replace(s, origin=origin) for s, origin in zip(sheets, origins, strict=True)]
            return Source(str(path), path, sheets)
        text, code_page = decode_text(data, encoding)
        sheet = replace(read_delimited(text, count_headers, max_rows), origin=str(path))
        return Source(str(path), path, [sheet], code_page)
