"""Reading an instance file, from bytes through sheet, table and records to the instance."""

import csv
import logging
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from elsp_cli.files.columns.calendar import Calendar
from elsp_cli.files.columns.conversion import Conversion, plan_conversions
from elsp_cli.files.columns.fields import REQUIRED
from elsp_cli.files.columns.headers import Headers
from elsp_cli.files.columns.numbers import NumberReader
from elsp_cli.files.columns.remedies import Spelling, as_flag
from elsp_cli.files.columns.units import TIMES
from elsp_cli.files.grid import decoding
from elsp_cli.files.grid.code_pages import guess_code_page
from elsp_cli.files.grid.delimited import read_delimited
from elsp_cli.files.grid.frame import read_frame
from elsp_cli.files.grid.sheet import Sheet
from elsp_cli.files.grid.workbook import is_workbook, read_workbook
from elsp_cli.files.tables.assembly import assemble
from elsp_cli.files.tables.changeover_rules import Names, Rules, resolve
from elsp_cli.files.tables.instance_file import InstanceFile
from elsp_cli.files.tables.options import Reading, as_list
from elsp_cli.files.tables.rows import ProductRow, RecordReader
from elsp_cli.files.tables.table import Table, find_table, header_row, without_repeated_unit
from elsp_cli.model.errors import InputError
from elsp_cli.model.instance import MAX_MACHINES, MAX_PRODUCTS, Instance

MAX_BYTES = 20_000_000
log = logging.getLogger(__name__)
log.addHandler(logging.NullHandler())


def read_instance_file(
    source: Any,
    reading: Reading,
    default_machines: int = 1,
    *,
    spelling: Spelling = as_flag,
    folder: Path = Path(),
    shifts: Calendar | None = None,
) -> InstanceFile:
    """`default_machines` applies where neither the file nor the user gives the machines."""
    path = source if hasattr(source, "columns") else Path(source)
    if reading.holding_rate is not None and not 0 < reading.holding_rate <= 1:
        raise InputError("--holding-rate must be a share: write 0.1 for 10% a year")
    if shifts:
        reading = replace(
            reading,
            hours_per_day=reading.hours_per_day or shifts.hours_per_day,
            days_per_year=reading.days_per_year or shifts.days_per_year,
        )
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
        instance, extra = assemble(records, reading.machines, default_machines)
        instance = _with_sequence(instance, reading, calendar, folder)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    if table.ignored or any(field != column.header for field, column in table.columns.items()):
        log.info("%s was read as:\n%s", path, "\n".join(_account(table, conversions)))
    for notice in _notices(table, reader, records, reading):
        log.warning("%s: %s", path, notice)
    times = {conversion.unit.time for conversion in conversions.values()}
    for flag in calendar.unused_flags(times):
        log.warning("%s: %s is not used, as no header has a unit that needs it", path, flag)
    blank = ("",) * len(instance.products)
    hours = (calendar.hours_per_day,) * len(instance.machines)
    return InstanceFile(
        instance,
        any(times),
        blank,
        blank,
        hours_per_day=hours,
        days_per_year=calendar.days_per_year,
        **extra,
    )


def _with_sequence(
    instance: Instance, reading: Reading, calendar: Calendar, folder: Path
) -> Instance:
    changes: dict[str, Any] = {}
    for option in "cycle", "max_cycle":
        if (given := getattr(reading, option)) is not None:
            unit = str(given).lstrip("0123456789.")
            days = calendar.days_in(TIMES.get(unit.strip()))
            changes[option] = float(str(given).removesuffix(unit)) * days
    for name in as_list(reading.changeovers):
        names = Names(instance.products, instance.family, instance.machines)
        with (folder / name).open(newline="", encoding="utf-8") as file:
            rows = list(csv.DictReader(file))
        ends = [np.array([names.number(row[end]) for row in rows], int) for end in ("from", "to")]
        on = np.array(
            [names.machines.place(r["machine"]) if r.get("machine") else -1 for r in rows]
        )
        for field in "setup_time", "setup_cost":
            values = [float(r[field].replace("forbidden", "inf") or "nan") for r in rows]
            ones = [1.0] * len(instance.machines)
            rules = Rules(
                field, ends[0], ends[1], on, np.array(values), ones, lambda n: f"row {n + 2}"
            )
            changes[field.replace("setup", "changeover")] = resolve([rules], names)
    return instance.replace(**changes) if changes else instance


def _read_sheet(path: Path, headers: Headers, reading: Reading) -> Sheet:
    if not isinstance(path, Path):
        return read_frame(path)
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
