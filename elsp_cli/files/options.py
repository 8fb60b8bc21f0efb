"""What the user may say about a file. Flags, config keys and keywords all derive from this list."""
# ruff: noqa: RUF009  (`_option` returns a field, not a shared default)

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any, Literal, NamedTuple

from elsp_cli.files.columns.calendar import Calendar
from elsp_cli.files.columns.remedies import ReadingError, Setting

FileName = str | os.PathLike[str]
Kind = Literal["count", "number", "share", "duration", "text", "mapping", "list", "file"]


class ReadingOption(NamedTuple):
    """`name` is the config key and the keyword. A `mapping` or a `list` is a repeatable flag."""

    name: str
    kind: Kind
    metavar: str
    help: str


def _option(kind: Kind, metavar: str, help: str) -> Any:
    return field(default=None, metadata={"kind": kind, "metavar": metavar, "help": help})


@dataclass(frozen=True)
class Reading:
    """None is "not given". One text may stand for a list of one."""

    machines: int | None = _option(
        "count", "M", "The number of identical machines, for a file with no machine column."
    )
    hours_per_day: float | None = _option(
        "number", "H", "Working hours a day, for columns in seconds, minutes or hours."
    )
    days_per_year: float | None = _option(
        "number", "D", "Working days a year, for columns in weeks, months or years, and shelf life."
    )
    holding_rate: float | None = _option(
        "share", "R", "The yearly cost of holding stock, as a share of the unit cost, such as 0.1."
    )
    columns: Mapping[str, str] | None = _option(
        "mapping",
        "FIELD=HEADER",
        'A field\'s header or column letter, and optionally its unit: "Qty [per week]".',
    )
    decimal: Literal["point", "comma"] | None = _option(
        "text", "point|comma", "The decimal mark, where the file's numbers leave it open."
    )
    encoding: str | None = _option("text", "NAME", "The file's encoding, such as cp1250.")
    sheet: str | None = _option("text", "NAME", "The workbook's sheet of products.")
    changeovers: FileName | Sequence[FileName] | None = _option(
        "list",
        "[FIELD=]FILE",
        "Changeovers that depend on the sequence: a list of pairs, or a matrix with rows from "
        'and columns to, and optionally its field and unit: "setup_time=matrix.csv [min]".',
    )
    cycle: float | str | None = _option(
        "duration", "T", "Fix every machine's cycle, in the file's time unit or as in 4w."
    )
    max_cycle: float | str | None = _option(
        "duration", "T", "The longest cycle allowed, in the file's time unit or as in 4w."
    )
    defaults: Mapping[str, float | str] | None = _option(
        "mapping",
        "FIELD=VALUE",
        'The value for a missing column or an empty cell, and optionally its unit: "30 [min]".',
    )
    setup_cost_per_hour: float | None = _option(
        "number", "X", "A cost for each hour of setup or changeover, added to any setup cost."
    )
    ignore: str | Sequence[str] | None = _option(
        "list", "FIELD", "A field, header or sheet to leave out on purpose."
    )
    join: FileName | Sequence[FileName] | None = _option(
        "list", "FILE", "A file with further columns for the same products."
    )
    demand: FileName | None = _option(
        "file", "FILE", "Demand by date, with the columns product, date and quantity."
    )
    orders: FileName | None = _option(
        "file", "FILE", "Orders for a dated plan, with the columns product, due and quantity."
    )
    mapping: FileName | Mapping[str, Any] | None = _option(
        "file", "MAP.yaml", "Read by this mapping, from `elsp describe`, and guess nothing."
    )


READING_OPTIONS = tuple(ReadingOption(each.name, **each.metadata) for each in fields(Reading))


def check_options(reading: Reading) -> None:
    types = {"count": Integral, "number": Real, "share": Real, "mapping": Mapping}
    for name, kind, *_ in READING_OPTIONS:
        value = getattr(reading, name)
        if value is not None and not isinstance(value, types.get(kind, object)):
            raise ReadingError(Setting(name), f" must be a {kind}, not {value!r}")
    Calendar(reading.hours_per_day, reading.days_per_year)
    if reading.holding_rate is not None and not 0 < reading.holding_rate <= 1:
        raise ReadingError(
            Setting("holding_rate"),
            f" is {reading.holding_rate:g}, but must be a share above 0 and at most 1: "
            "write 0.1 for 10% a year",
        )
    if reading.decimal not in (None, "point", "comma"):
        raise ReadingError(Setting("decimal"), f" must be point or comma, not {reading.decimal!r}")
    if not 0 <= (reading.setup_cost_per_hour or 0) < math.inf:
        cause = f" must be zero or more, but is {reading.setup_cost_per_hour:g}"
        raise ReadingError(Setting("setup_cost_per_hour"), cause)


def as_list(given: Any) -> list[Any]:
    """The items of a `list` option."""
    if given is None:
        return []
    return list(given) if isinstance(given, list | tuple | set | frozenset) else [given]
