"""Reading an instance file, from bytes through sheet, table and records to the instance."""

import logging
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from elsp_cli.files.columns.calendar import Calendar
from elsp_cli.files.columns.conversion import Conversion, plan_conversions
from elsp_cli.files.columns.fields import REQUIRED
from elsp_cli.files.columns.headers import Headers
from elsp_cli.files.columns.numbers import MARKS, NumberReader
from elsp_cli.files.grid import decoding
from elsp_cli.files.grid.code_pages import guess_code_page
from elsp_cli.files.grid.delimited import read_delimited
from elsp_cli.files.grid.sheet import Sheet
from elsp_cli.files.grid.workbook import is_workbook, read_workbook
from elsp_cli.files.tables.assembly import assemble
from elsp_cli.files.tables.rows import ProductRow, RecordReader
from elsp_cli.files.tables.table import Table, find_table, header_row, without_repeated_unit
from elsp_cli.model.errors import InputError
from elsp_cli.model.instance import MAX_MACHINES, MAX_PRODUCTS, Instance

MAX_BYTES = 20_000_000
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Reading:
    """What the user says about a file: one field a flag."""

    machines: int | None = None
    hours_per_day: float | None = None
    days_per_year: float | None = None
    holding_rate: float | None = None
    columns: Mapping[str, str] | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        if self.holding_rate is not None and not 0 < self.holding_rate <= 1:
            raise InputError(
                f"--holding-rate is {self.holding_rate:g}, but must be a share above 0 and "
                "at most 1: write 0.1 for 10% a year"
            )
        if self.decimal not in (None, *MARKS):
            raise InputError(f"--decimal must be point or comma, not {self.decimal!r}")


@dataclass(frozen=True)
class InstanceFile:
    """`in_days` is false where the file names no unit of time."""

    instance: Instance
    in_days: bool


def read_instance_file(path: Path, reading: Reading, default_machines: int = 1) -> InstanceFile:
    """`default_machines` applies where neither the file nor the user gives the machines."""
    calendar = Calendar(reading.hours_per_day, reading.days_per_year)
    headers = Headers(reading.columns or {})
    try:
        sheet = _read_sheet(path, headers, reading)
        table = find_table(sheet, headers, use_unit_cost=reading.holding_rate is not None)
        _check_length(table)
        conversions = plan_conversions(table.columns, calendar, reading.holding_rate)
        table = without_repeated_unit(table, conversions["setup_time"].unit.time)
        columns = [table.cells[field] for field in conversions]
        numbers = NumberReader(columns, sheet.separator, reading.decimal)
        reader = RecordReader(table, conversions, numbers)
        records = reader.read()
        instance = assemble(records, reading.machines, default_machines)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    if table.ignored or any(field != column.header for field, column in table.columns.items()):
        log.info("%s was read as:\n%s", path, "\n".join(_account(table, conversions)))
    for notice in _notices(table, reader, records, reading):
        log.warning("%s: %s", path, notice)
    times = {conversion.unit.time for conversion in conversions.values()}
    for flag in calendar.unused_flags(times):
        log.warning("%s: %s is not used, as no header has a unit that needs it", path, flag)
    return InstanceFile(instance, in_days=any(times))


def _read_sheet(path: Path, headers: Headers, reading: Reading) -> Sheet:
    data = decoding.read_bytes(path, MAX_BYTES)
    if is_workbook(data):
        return _choose_sheet(path, list(read_workbook(data)), headers, reading.sheet)
    encoding = reading.encoding or decoding.marked_encoding(data)
    if encoding is None and (encoding := guess_code_page(data)):
        log.warning(
            "%s is not UTF-8 and was read as %s; if names look wrong, give --encoding",
            *(path, encoding),
        )
    return read_delimited(decoding.decode(data, encoding or "utf-8"), headers)


def _choose_sheet(path: Path, sheets: list[Sheet], headers: Headers, wanted: str | None) -> Sheet:
    if wanted is not None:
        named = [sheet for sheet in sheets if sheet.name.casefold() == wanted.casefold()]
        if not named:
            raise InputError(f"no sheet {wanted!r}, only {_listed(s.name for s in sheets)}")
        return named[0]
    if not sheets:
        raise InputError("the workbook has no visible sheet")
    counts = [min(header_row(sheet, headers)[1], len(REQUIRED)) for sheet in sheets]
    first, *others = (s for s, count in zip(sheets, counts, strict=True) if count == max(counts))
    if others and max(counts) == len(REQUIRED):
        log.warning(
            "%s: read sheet %r, not %s; choose another with --sheet",
            *(path, first.name, _listed(sheet.name for sheet in others)),
        )
    return first


def _check_length(table: Table) -> None:
    """Refuses what is plainly too large before any number is parsed."""
    # Up to half of the products may yet be left out for having no demand.
    for field, limit, slack in (("product", MAX_PRODUCTS, 2), ("machine", MAX_MACHINES, 1)):
        count = len(set(table.cells.get(field, ())) - {""})
        if count > slack * limit:
            raise InputError(f"the file has {count:,} {field}s; the limit is {limit:,}")


def _account(table: Table, conversions: Mapping[str, Conversion]) -> Iterator[str]:
    for field, column in table.columns.items():
        how = conversions[field].explanation if field in conversions else ""
        yield f"  {field:<18} = {column.header!r}{f': {how}' if how else ''}"
    if table.ignored:
        yield f"  {'not used':<18} : {_listed(table.ignored)}"


def _notices(
    table: Table, reader: RecordReader, records: list[ProductRow], reading: Reading
) -> Iterator[str]:
    unwanted = [record for record in records if not record.wanted]
    barred = [record for record in records if record.barred]
    for what, things in (
        ("left out, having no demand:", [record.product for record in unwanted]),
        ("left out, having no numbers: row", table.skipped),
        ("left out as a total: row", reader.totals),
        ("barred from its machine, having no production rate: row", [r.row for r in barred]),
        ("a deterioration cell with no value was read as 0: row", reader.without_decay),
    ):
        if things:
            yield f"{what} {_listed(things)}"
    if ("deterioration_rate" in table.columns) != ("deterioration_cost" in table.columns):
        absent = "cost" if "deterioration_rate" in table.columns else "rate"
        yield f"there is no deterioration_{absent} column, so it is taken as 0"
    if reading.holding_rate is not None and "unit_cost" not in table.columns:
        yield "--holding-rate is not used, as there is no unit_cost column"


def _listed(things: Iterable[object]) -> str:
    distinct = list(map(repr, dict.fromkeys(things)))
    more = f" and {len(distinct) - 10:,} more" if len(distinct) > 10 else ""
    return ", ".join(distinct[:10]) + more
