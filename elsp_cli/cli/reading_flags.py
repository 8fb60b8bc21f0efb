"""The flags that say how to read an instance file, shared by the commands that read one."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

from elsp_cli.files.columns.remedies import Setting, as_flag
from elsp_cli.files.options import READING_OPTIONS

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


_PARSING: dict[str, dict[str, Any]] = {
    "count": {"type": click.IntRange(min=1)},
    "number": {"type": float},
    "share": {"callback": _share},
    "duration": {},
    "text": {},
    "file": {},
    "mapping": {"multiple": True, "callback": key_values},
    "list": {"multiple": True},
}


def reading_flags(command: F) -> F:
    """Passes the command one keyword for each field of `Reading`."""
    for option in reversed(READING_OPTIONS):
        flag = as_flag(Setting(option.name))
        add_flag = click.option(
            flag, option.name, metavar=option.metavar, help=option.help, **_PARSING[option.kind]
        )
        command = add_flag(command)
    return command
