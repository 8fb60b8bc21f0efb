"""`elsp verify DIR`: the form of the command that checks a results folder."""

from pathlib import Path

import click

_FOR_A_FOLDER = "file", "solve", "quiet"
solve_flag = click.option(
    "--solve", is_flag=True, help="For a results folder: solve again the rows with no schedule."
)


def verify_folder(folder: Path, solve: bool) -> None:
    _check_usage(folder)
    raise click.UsageError("Missing argument 'SCHEDULE'.")


def _check_usage(folder: Path) -> None:
    context = click.get_current_context()
    if folder.is_file() and not context.params["solve"]:
        raise click.UsageError("Missing argument 'SCHEDULE'.")
    for each in context.command.params:
        source = context.get_parameter_source(each.name or "")
        if source is click.core.ParameterSource.COMMANDLINE and each.name not in _FOR_A_FOLDER:
            raise click.UsageError(f"{each.opts[-1]} does not go with a results folder or --solve")
