"""`elsp verify DIR`: the form of the command that checks a results folder."""

import logging
from pathlib import Path

import click

from elsp_cli.cli.output.messages import tell
from elsp_cli.support.printable import printable

_MOST_SHOWN = 20
_FOR_A_FOLDER = "file", "solve", "quiet"
solve_flag = click.option(
    "--solve", is_flag=True, help="For a results folder: solve again the rows with no schedule."
)


def verify_folder(folder: Path, solve: bool) -> None:
    """Exits 1 on a mismatch, and 2 if `solve` could not reach every row."""
    from elsp_cli.experiments.verification import verify_results

    _check_usage(folder)
    logging.getLogger("elsp_cli.files").setLevel(logging.ERROR)  # how our own files were read
    try:
        found = verify_results(folder, solve)
    finally:
        logging.getLogger("elsp_cli.files").setLevel(logging.NOTSET)
    count = len(found.mismatches)
    for mismatch in found.mismatches[:_MOST_SHOWN]:
        tell(printable(f"{folder}: mismatch: {mismatch}"))
    lines = [
        f"{folder}: {found.rows} rows, " + (f"{count} mismatch(es)" if count else "no mismatch"),
        f"  {found.replayed} schedules replayed",
        *([f"  {found.solved_again} rows solved again"] if solve else []),
        *(f"  {rows} rows not checked: {reason}" for reason, rows in found.unchecked.items()),
    ]
    if found.lags:
        lines.append(
            "  The latest run has not written its tables, so only the journal was checked."
        )
    click.echo("\n".join(map(printable, lines)))
    raise click.exceptions.Exit(1 if count else 2 if solve and found.unchecked else 0)


def _check_usage(folder: Path) -> None:
    context = click.get_current_context()
    if folder.is_file() and not context.params["solve"]:
        raise click.UsageError("Missing argument 'SCHEDULE'.")
    for each in context.command.params:
        source = context.get_parameter_source(each.name or "")
        if source is click.core.ParameterSource.COMMANDLINE and each.name not in _FOR_A_FOLDER:
            raise click.UsageError(f"{each.opts[-1]} does not go with a results folder or --solve")
