"""`elsp describe`: the guessed mapping of a file, to check, edit and read by."""

from pathlib import Path
from typing import Any

import click

from elsp_cli.cli.output.messages import quiet_flag
from elsp_cli.cli.reading_flags import reading_flags
from elsp_cli.model.errors import InputError


@click.command(short_help="Write down how a file is read, as a mapping to edit.")
@click.argument("file", type=click.Path(path_type=Path))
@click.option(
    "--out",
    type=click.Path(dir_okay=False, writable=True, path_type=Path),
    metavar="MAP.yaml",
    help="Write the mapping to this file, and not to standard output.",
)
@quiet_flag
@reading_flags
def describe(file: Path, out: Path | None, **reading: Any) -> None:
    """Guess how to read FILE, and print that as a mapping in YAML.

    Edit it, and give it to any command with --mapping, also for next week's file. Where the
    guess leaves a question open, the mapping is still written, and the exit code is 2.

    \b
    Examples:
      elsp describe line.xlsx --hours-per-day 16 --days-per-year 260 --out line.yaml
      elsp solve next_week.xlsx --mapping line.yaml
    """
    from elsp_cli.files.options import Reading
    from elsp_cli.files.reading import describe_files
    from elsp_cli.files.schedules.targets import check_not_an_input, check_target
    from elsp_cli.support.replacing import replacing

    if out:
        check_target("--out", out, (".yaml", ".yml"))
    text, questions, paths = describe_files(file, Reading(**reading))
    if out:
        check_not_an_input("--out", out, paths)
        with replacing(out) as target:
            target.write(text.encode())
    else:
        click.echo(text.encode(), nl=False)
    if questions:
        raise InputError("\n".join(["the mapping marks what is still open:", *questions]))
