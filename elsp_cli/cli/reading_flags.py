"""The flags that say how to read an instance file, shared by `solve` and `verify`."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

F = TypeVar("F", bound=Callable[..., Any])


def key_values(
    _ctx: click.Context, flag: click.Parameter, given: tuple[str, ...]
) -> dict[str, str]:
    """A click callback for a repeated KEY=VALUE flag."""
    pairs: dict[str, str] = {}
    for text in given:
        key, equals, value = (part.strip() for part in text.partition("="))
        if not (key and equals and value):
            raise click.BadParameter(f"expected {flag.metavar}, not {text!r}")
        key = key.replace("-", "_")
        if key in pairs:
            raise click.BadParameter(f"{key!r} is given twice")
        pairs[key] = value
    return pairs


def _share(_ctx: click.Context, _flag: click.Parameter, text: str | None) -> float | None:
    if text is None:
        return None
    try:
        return float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        raise click.BadParameter(f"expected a share such as 0.1 or 10%, not {text!r}") from None


_FLAGS = (
    click.option(
        "--machines",
        type=click.IntRange(min=1),
        metavar="M",
        help="The number of identical machines, for a file with no machine column.",
    ),
    click.option(
        "--hours-per-day",
        type=float,
        metavar="H",
        help="Working hours a day, for columns in seconds, minutes or hours.",
    ),
    click.option(
        "--days-per-year",
        type=float,
        metavar="D",
        help="Working days a year, for columns in weeks, months or years.",
    ),
    click.option(
        "--holding-rate",
        callback=_share,
        metavar="R",
        help="The yearly cost of holding stock, as a share of the unit cost: 0.1 or 10%.",
    ),
    click.option(
        "--column",
        "columns",
        multiple=True,
        callback=key_values,
        metavar="FIELD=HEADER",
        help='Where to find a field, and optionally its unit: "demand_rate=Qty [per week]".',
    ),
    click.option(
        "--decimal",
        type=click.Choice(["point", "comma"]),
        help="The decimal mark, where the file's numbers leave it open.",
    ),
    click.option("--encoding", metavar="NAME", help="The file's encoding, such as cp1250."),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook to read."),
)


def reading_flags(command: F) -> F:
    """Passes the command one keyword for each field of `files.reading.Reading`."""
    for flag in reversed(_FLAGS):
        command = flag(command)
    return command
