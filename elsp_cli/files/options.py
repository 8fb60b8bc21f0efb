"""What the user may say about a file. Flags, config keys and keywords all derive from this list."""
# ruff: noqa: RUF009  (`_option` returns a field, not a shared default)

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Literal, NamedTuple

FileName = str | os.PathLike[str]
Kind = Literal["count", "number", "share", "duration", "text", "mapping", "list"]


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


READING_OPTIONS = tuple(ReadingOption(each.name, **each.metadata) for each in fields(Reading))


def as_list(given: Any) -> list[Any]:
    """The items of a `list` option."""
    if given is None:
        return []
    return list(given) if isinstance(given, list | tuple | set | frozenset) else [given]
