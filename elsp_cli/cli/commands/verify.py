"""`elsp verify`: replay a schedule against its instance, or every schedule of a sweep."""

from pathlib import Path
from typing import Any

import click

from elsp_cli.cli.output.messages import quiet_flag, tell
from elsp_cli.cli.reading_flags import reading_flags
from elsp_cli.cli.searching import plot_flag
from elsp_cli.cli.sweep_verification import solve_flag, verify_folder
from elsp_cli.model.errors import InvalidSchedule

_EDITING_HINT = (
    "In a run list, times that are left empty are worked out from the order and the quantities. "
    "`elsp solve --sequence` finds the best quantities for an order."
)


@click.command(short_help="Check and price a schedule, a run list or a results folder.")
@click.argument("file", type=click.Path(path_type=Path))
@click.argument("schedule", type=click.Path(allow_dash=True), required=False)
@solve_flag
@plot_flag
@quiet_flag
@reading_flags
def verify(
    file: Path, schedule: str | None, solve: bool, plot: Path | None, **reading: Any
) -> None:
    """Replay SCHEDULE for the products in FILE, and check any cost and lower bound that it states.

    SCHEDULE is JSON, or a run list as CSV or xlsx; - is standard input. Exits 0 if it is valid,
    and 1, naming the first fault, if not. Give the flags that FILE was solved with. Without
    --machines or a machine column, the schedule may use any number of identical machines.

    Given a results folder alone, it replays the schedules kept there, and holds the tables against
    them and the journal. It needs none of the sweep's files or plug-ins.

    \b
    Examples:
      elsp verify data/bomberger.csv schedule.json
      elsp verify line.csv edited_runs.csv --plot wheel.png
      elsp solve plant.csv --machines 3 --format json | elsp verify plant.csv -
      elsp verify results/case_b2
    """
    if schedule is None or solve:
        verify_folder(file, solve)
        return
    from elsp_cli.cli.output.schedule_text import verification
    from elsp_cli.files.schedules.reading import check_claims, read_schedule
    from elsp_cli.files.tables.options import Reading
    from elsp_cli.files.tables.reading import read_instance_file

    source = click.open_file("-", "rb") if schedule == "-" else Path(schedule)
    stated = read_schedule(source, reading["decimal"])
    read = read_instance_file(file, Reading(**reading), max(1, stated.busy_machines))
    if plot:
        from elsp_cli.reports.schedule.plot import check_plot, plot_schedule

        check_plot(read.instance, plot)
    try:
        played = check_claims(read.instance, stated)
    except InvalidSchedule as fault:
        tell(f"{schedule}: invalid: {fault}")
        if stated.is_run_list:
            tell(_EDITING_HINT)
        raise click.exceptions.Exit(1) from fault
    click.echo(verification(played, stated.cost is not None, read.in_days))
    if plot:
        plot_schedule(read.instance, played, plot, title=file.name, in_days=read.in_days)
