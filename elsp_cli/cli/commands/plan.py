"""`elsp plan`: from a table, a start date and the shifts to a dated run list."""

import logging
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from elsp_cli.cli.interruption import Interruption
from elsp_cli.cli.output.messages import quiet_flag
from elsp_cli.cli.reading_flags import reading_flags
from elsp_cli.cli.searching import (
    OPTION_FLAGS,
    Search,
    check_supported,
    exit_without_schedule,
    plot_flag,
    search_flags,
)
from elsp_cli.model.errors import InputError, InvalidSchedule

if TYPE_CHECKING:
    from elsp_cli.files.schedules.reading import StatedSchedule
    from elsp_cli.planning.plant import Plant
    from elsp_cli.planning.summary import CheckedPlan

log = logging.getLogger(__name__)


@click.command(short_help="Make a dated run list from today's stock.")
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--start", required=True, metavar="DATE", help="The first day, as in 2027-01-04.")
@click.option("--weeks", type=int, default=8, metavar="N", help="The horizon. Default: 8.")
@click.option(
    "--shifts",
    required=True,
    multiple=True,
    metavar="[MACHINE=]DAYS HOURS",
    help='Working time, as in "Mon-Fri 06:00-22:00; Sat 06:00-14:00". Repeatable.',
)
@click.option(
    "--closed",
    multiple=True,
    metavar="DATE[..DATE]",
    help="A day, or a range, on which no shift begins. Repeatable.",
)
@click.option(
    "--schedule",
    type=click.Path(allow_dash=True),
    metavar="WHEEL",
    help="Follow this wheel, from `elsp solve --format json` or csv, and do not search.",
)
@click.option(
    "--out",
    type=click.Path(dir_okay=False, writable=True, path_type=Path),
    help="Write the plan to a .xlsx, .csv or .json file.",
)
@plot_flag
@click.option(
    "--format",
    "form",
    type=click.Choice(["text", "json", "csv"]),
    default="text",
    help="What to print: a summary (default), the wheel and the plan, or the dated run list.",
)
@quiet_flag
@search_flags
@reading_flags
def plan(
    file: Path,
    start: str,
    weeks: int,
    shifts: tuple[str, ...],
    closed: tuple[str, ...],
    schedule: str | None,
    out: Path | None,
    plot: Path | None,
    form: str,
    sequences: tuple[str, ...],
    **flags: Any,
) -> None:
    """Plan dated lots for the products in FILE: from the stock on hand onto a repeating wheel.

    FILE is a table as for `elsp solve`, which may add the columns on_hand and lot_multiple. Without
    on_hand, the plan states the opening stock that it needs. If a shortage or a broken limit
    remains, the plan is still written, each one is listed, and the exit code is 1.

    \b
    Examples:
      elsp plan line.xlsx --start 2027-01-04 --shifts "Mon-Fri 06:00-22:00" --out plan.xlsx
      elsp plan plant.csv --start 2027-01-04 --weeks 26 --closed 2027-03-26..2027-03-29 \\
          --shifts "Mon-Fri 06:00-22:00" --shifts "Line 2=Mon-Sat 22:00-06:00" --plot plan.png
    """
    from elsp_cli.files.options import Reading
    from elsp_cli.files.schedules.reading import read_schedule
    from elsp_cli.planning.dates import horizon_end, parse_closed, parse_moment
    from elsp_cli.planning.plant import Horizon, read_plant
    from elsp_cli.planning.shifts import parse_shifts

    first = parse_moment(start, "--start")
    horizon = Horizon(first, horizon_end(first, weeks), parse_closed(closed))
    working_weeks = parse_shifts(shifts)
    if schedule and (sequences or any(flags[key] for key in ("method", "options", *OPTION_FLAGS))):
        raise InputError("--schedule gives the wheel, so leave out the flags that search for one")
    search = Search.from_flags(flags)
    stated, inputs = None, [file]
    if schedule:
        inputs.append(Path(schedule))
        source = click.open_file("-", "rb") if schedule == "-" else Path(schedule)
        stated = read_schedule(source, flags["decimal"])
    machines = max(1, stated.busy_machines if stated else len(sequences))
    plant, read = read_plant(file, Reading(**flags), working_weeks, horizon, machines)
    _check_outputs(plant, out, plot, [*inputs, *read.paths])

    with Interruption() as interruption:
        if stated:
            checked = _follow(plant, stated, f"{schedule} is not a wheel for {file}", interruption)
        else:
            checked = _search_and_plan(file, plant, search, sequences, interruption)
    _write(checked, file.name, form, out, plot)
    raise click.exceptions.Exit(interruption.exit_code or (1 if checked.replay.breaches else 0))


def _check_outputs(plant: "Plant", out: Path | None, plot: Path | None, inputs: list[Path]) -> None:
    from elsp_cli.files.schedules.targets import check_not_an_input, check_target

    if out:
        check_target("--out", out, (".xlsx", ".csv", ".json"))
        check_not_an_input("--out", out, inputs)
    if plot:
        from elsp_cli.reports.schedule.plot import check_plot

        check_plot(plant.instance, plot)


def _follow(
    plant: "Plant", stated: "StatedSchedule", refusal: str, interruption: Interruption
) -> "CheckedPlan":
    from elsp_cli.cli.sequences import search_for_order_of
    from elsp_cli.files.schedules.reading import check_claims
    from elsp_cli.planning.planner import on_plants_machines
    from elsp_cli.planning.wheels import plan_given_wheel

    try:
        check_claims(plant.instance, stated)
    except InvalidSchedule as fault:
        raise InputError(
            f"{refusal}: {fault}. It was made for other data, flags or working hours; "
            "solve again, or keep its order with --sequence"
        ) from fault
    wheel = on_plants_machines(plant, stated.schedule_for(plant.instance))
    return plan_given_wheel(
        plant,
        wheel,
        lambda instance: search_for_order_of(wheel).run(
            instance, interruption, tighten_bound=False
        ),
    )


def _search_and_plan(
    file: Path,
    plant: "Plant",
    search: Search,
    sequences: tuple[str, ...],
    interruption: Interruption,
) -> "CheckedPlan":
    from elsp_cli.cli.sequences import search_for_sequences
    from elsp_cli.planning.summary import checked_plan
    from elsp_cli.planning.wheels import solve_with_margins

    if sequences:
        search = search_for_sequences(sequences, plant.instance)
    solve = partial(search.run, interruption=interruption, tighten_bound=False)
    result = solve_with_margins(plant, solve)
    interruption.searching = False
    check_supported(file, result)
    if result.schedule is None:
        exit_without_schedule(file, result, interruption)
    if result.message:
        log.warning("%s: %s", file, result.message)
    return checked_plan(plant, result.schedule)


def _write(
    checked: "CheckedPlan", title: str, form: str, out: Path | None, plot: Path | None
) -> None:
    from elsp_cli.cli.output.plan_text import breach_list, opening_stock_needed, plan_summary
    from elsp_cli.planning.writing.run_list import as_dated_run_list, as_plan_json
    from elsp_cli.planning.writing.workbook import as_workbook
    from elsp_cli.support.replacing import replacing

    def encoded(kind: str) -> bytes:
        if kind == "xlsx":
            return as_workbook(checked, title)
        return (as_plan_json if kind == "json" else as_dated_run_list)(checked).encode()

    if out:
        with replacing(out) as file:
            file.write(encoded(out.suffix[1:].lower()))
    if plot:
        from elsp_cli.reports.schedule.dated_plot import plot_plan

        plot_plan(checked, plot, title=title)
    if form == "text":
        click.echo(plan_summary(checked, out))
        return
    click.echo(encoded(form), nl=False)
    for part in filter(None, (opening_stock_needed(checked), breach_list(checked))):
        click.echo(part, err=True)
