"""`elsp verify`: replay a schedule against its instance, or every schedule of a sweep."""

from dataclasses import fields
from pathlib import Path
from typing import IO, Any

import click

from elsp_cli.cli.output.messages import quiet_flag, tell
from elsp_cli.cli.plan_flags import plan_flags
from elsp_cli.cli.reading_flags import reading_flags
from elsp_cli.cli.searching import plot_flag
from elsp_cli.cli.sweep_verification import solve_flag, verify_folder
from elsp_cli.model.errors import InputError, InvalidSchedule

_EDITING_HINT = (
    "In a run list, times that are left empty are worked out from the order and the quantities. "
    "`elsp solve --sequence` finds the best quantities for an order."
)
_DATED_HINT = (
    "Times that are left empty are worked out from the lot's other times, or from the lot before. "
    "Give the flags that the plan was made with."
)


@click.command(short_help="Check and price a schedule, a dated plan or a results folder.")
@click.argument("file", type=click.Path(path_type=Path))
@click.argument("schedule", type=click.Path(allow_dash=True), required=False)
@solve_flag
@plan_flags(required=False)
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

    With --start and --shifts, and the plan's other flags, SCHEDULE is a dated plan, edited or not.
    Its shortages and broken limits are listed, and give exit code 1.

    Given a results folder alone, it replays the schedules kept there, and holds the tables against
    them and the journal. It needs none of the sweep's files or plug-ins.

    \b
    Examples:
      elsp verify data/bomberger.csv schedule.json
      elsp verify line.csv edited_runs.csv --plot wheel.png
      elsp solve plant.csv --machines 3 --format json | elsp verify plant.csv -
      elsp verify line.xlsx plan.xlsx --start 2027-01-04 --shifts "Mon-Fri 06:00-22:00"
      elsp verify results/case_b2
    """
    if schedule is None or solve:
        verify_folder(file, solve)
        return
    from elsp_cli.planning.reading.settings import PlanSettings

    source = click.open_file("-", "rb") if schedule == "-" else Path(schedule)
    given = {each.name: reading.pop(each.name) for each in fields(PlanSettings)}
    if any(given.values()):
        _verify_plan(file, source, given, reading, plot)
    else:
        _verify_wheel(file, source, schedule, reading, plot)


def _verify_wheel(
    file: Path, source: Path | IO[bytes], name: str, reading: dict[str, Any], plot: Path | None
) -> None:
    from elsp_cli.cli.output.schedule_text import verification
    from elsp_cli.files.options import Reading
    from elsp_cli.files.reading import read_plant_data
    from elsp_cli.files.schedules.reading import check_claims, read_schedule
    from elsp_cli.planning.wheels import without

    stated = read_schedule(source, reading["decimal"])
    read = read_plant_data(file, Reading(**reading), max(1, stated.busy_machines))
    instance = without(read.instance, stated.as_needed)
    if plot:
        from elsp_cli.reports.schedule.plot import check_plot, plot_schedule

        check_plot(instance, plot)
    try:
        played = check_claims(instance, stated)
    except InvalidSchedule as fault:
        tell(f"{name}: invalid: {fault}")
        if stated.is_run_list:
            tell(_EDITING_HINT)
        raise click.exceptions.Exit(1) from fault
    click.echo(verification(played, stated.cost is not None, read.in_days))
    if instance is not read.instance:
        tell(f"The plan makes these as needed, off the wheel: {', '.join(stated.as_needed)}")
    if plot:
        plot_schedule(instance, played, plot, title=file.name, in_days=read.in_days)


def _verify_plan(
    file: Path,
    source: Path | IO[bytes],
    flags: dict[str, Any],
    reading: dict[str, Any],
    plot: Path | None,
) -> None:
    from elsp_cli.cli.output.plan_text import plan_verification
    from elsp_cli.files.options import Reading
    from elsp_cli.planning.reading.plan_file import read_plan
    from elsp_cli.planning.reading.settings import PlanSettings
    from elsp_cli.planning.verifying import check_stated_plan

    if not (flags["start"] and flags["shifts"]):
        raise InputError("a dated plan needs both --start and --shifts, as for `elsp plan`")
    stated = read_plan(source, reading["decimal"])
    try:
        checked = check_stated_plan(file, stated, Reading(**reading), PlanSettings(**flags))
    except InvalidSchedule as fault:
        tell(f"invalid: {fault}")
        tell(_DATED_HINT)
        raise click.exceptions.Exit(1) from fault
    if plot:
        from elsp_cli.reports.schedule.dated_plot import plot_plan
        from elsp_cli.reports.schedule.plot import check_plot

        check_plot(checked.plant.instance, plot)
        plot_plan(checked, plot)
    click.echo(plan_verification(checked))
    raise click.exceptions.Exit(0 if checked.ok else 1)
