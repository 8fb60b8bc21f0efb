"""Messages on stderr, fitted to the terminal."""

import logging
import os
import sys
import textwrap

import click

_NARROWEST = 20
# A parent that uses readline exports this COLUMNS and LINES even where there is no terminal.
_READLINE_GUESS = "80", "24"


def wrapped(message: str, first_indent: int = 0) -> str:
    """Broken at the terminal's width, or at COLUMNS. In a file or a pipe, lines stay whole.

    `first_indent` leaves room for a word, such as "Error: ", that the caller prints before it.
    """
    columns = _columns()
    if columns < _NARROWEST:
        return message
    lines: list[str] = []
    for line in (" " * first_indent + message).split("\n"):
        indent = "  " if not lines else line[: len(line) - len(line.lstrip())] + "  "
        lines.append(
            textwrap.fill(
                line,
                columns,
                subsequent_indent=indent,
                break_long_words=False,  # a path or a flag must stay fit to copy
                break_on_hyphens=False,
            )
        )
    return "\n".join(lines).removeprefix(" " * first_indent)


def tell(message: str) -> None:
    click.echo(wrapped(message), err=True)


def _set_quiet(_ctx: click.Context, _flag: click.Parameter, quiet: bool) -> None:
    if quiet:
        logging.getLogger("elsp_cli").setLevel(logging.ERROR)


quiet_flag = click.option(
    "-q",
    "--quiet",
    is_flag=True,
    expose_value=False,
    callback=_set_quiet,
    help="No notices or progress. Errors, and warnings that the answer may be wrong, still show.",
)


def _columns() -> int:
    """Zero where stderr is no terminal."""
    chosen = os.environ.get("COLUMNS")
    if (chosen, os.environ.get("LINES")) == _READLINE_GUESS:
        chosen = None
    try:
        return int(chosen or os.get_terminal_size(sys.stderr.fileno()).columns)
    except (AttributeError, OSError, ValueError):
        return 0
