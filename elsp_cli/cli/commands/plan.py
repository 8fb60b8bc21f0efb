"""`elsp plan`: from a table, a start date and the shifts to a dated run list."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from elsp_cli.cli.commands.simulate import fill_rate_flag
from elsp_cli.cli.interruption import Interruption
from elsp_cli.cli.output.messages import quiet_flag
from elsp_cli.cli.plan_flags import plan_flags
from elsp_cli.cli.reading_flags import reading_flags
from elsp_cli.cli.searching import (
    OPTION_FLAGS,
    Search,
    bom_flag,
    check_supported,
    exit_without_schedule,
    plot_flag,
    search_flags,
)
from elsp_cli.model.errors import InputError

if TYPE_CHECKING:
    from elsp_cli.model.instance import Instance
    from elsp_cli.planning.summary import CheckedPlan


@click.command(short_help="Make a dated run list from today's stock.")
@click.argument("file", type=click.Path(path_type=Path))
@plan_flags(required=True)
@click.option(
    "--schedule",
    type=click.Path(allow_dash=True),
    metavar="WHEEL",
    help="Start from this wheel, from `elsp solve --format json` or csv, and search for none.",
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
@bom_flag
@fill_rate_flag
@quiet_flag
@search_flags
@reading_flags
def plan(
    file: Path,
    schedule: str | None,
    out: Path | None,
    plot: Path | None,
    form: str,
    bom: bool,
    fill_rate: float | None,
    sequences: tuple[str, ...],
    **flags: Any,
) -> None:
    """Plan dated lots for the products in FILE, from the stock on hand.

    FILE is a table as for `elsp solve`, which may add the columns on_hand and lot_multiple. Without
    on_hand, the plan states the opening stock that it needs. With steady demand it joins a
    repeating wheel; with a forecast, orders or downtime it follows them. If a shortage or a broken
    limit remains, the plan is still written, each one is listed, and the exit code is 1.

    \b
    Examples:
      elsp plan line.xlsx --start 2027-01-04 --shifts "Mon-Fri 06:00-22:00" --out plan.xlsx
      elsp plan plant.csv --start 2027-01-04 --shifts "Mon-Fri 06:00-22:00" --weeks 26 \\
          --demand forecast.csv --orders orders.csv --down 2027-03-22..2027-04-02
      elsp plan line.xlsx --start 2027-01-11 --shifts "Mon-Fri 06:00-22:00" \\
          --previous plan.xlsx --frozen 2d --out plan.xlsx
    """
    from elsp_cli.cli.sequences import parse_sequences
    from elsp_cli.files.options import Reading
    from elsp_cli.files.schedules.reading import read_schedule
    from elsp_cli.planning.planner import Steering, effort_of
    from elsp_cli.planning.reading.plant_file import read_plant
    from elsp_cli.planning.reading.settings import PlanSettings
    from elsp_cli.planning.steps import make_plan
    from elsp_cli.planning.wheels import NotThisPlants, NoWheel

    settings = PlanSettings.taken_from(flags)
    if schedule and (sequences or any(flags[key] for key in ("method", "options", *OPTION_FLAGS))):
        raise InputError("--schedule gives the wheel, so leave out the flags that search for one")
    search, saved, inputs = Search.from_flags(flags), None, [file]
    if schedule:
        inputs.append(Path(schedule))
        source = click.open_file("-", "rb") if schedule == "-" else Path(schedule)
        saved = read_schedule(source, flags["decimal"])
    machines = max(1, saved.busy_machines if saved else len(sequences))
    plant = read_plant(file, Reading(**flags), settings, machines, uncertain=bool(fill_rate))
    _check_outputs(plant.instance, out, plot, [*inputs, *plant.paths])
    orders = parse_sequences(sequences, plant.instance)

    with Interruption() as interruption:
        solve = partial(search.run, interruption=interruption, tighten_bound=False)
        steering = Steering(search.seed, effort_of(search.options), interruption.requested)
        try:
            checked = make_plan(plant, saved or orders or solve, steering, fill_rate)
        except NotThisPlants as fault:
            raise InputError(f"{schedule} is not a wheel for {file}: {fault}") from fault
        except NoWheel as failure:
            check_supported(file, failure.result)
            exit_without_schedule(file, plant, failure.result, interruption)
    _write(checked, form, out, plot, bom)
    raise click.exceptions.Exit(interruption.exit_code or (0 if checked.ok else 1))


def _check_outputs(
    instance: "Instance", out: Path | None, plot: Path | None, inputs: list[Path]
) -> None:
    """The previous plan is no input here: the new one may take its place."""
    from elsp_cli.files.schedules.targets import check_not_an_input, check_target
    from elsp_cli.planning.writing.files import SUFFIXES

    if out:
        check_target("--out", out, SUFFIXES)
        check_not_an_input("--out", out, inputs)
    if plot:
        from elsp_cli.reports.schedule.plot import check_plot

        check_plot(instance, plot)


def _write(
    checked: "CheckedPlan", form: str, out: Path | None, plot: Path | None, bom: bool
) -> None:
    from elsp_cli.cli.output.plan_text import plan_summary, things_to_know
    from elsp_cli.files.schedules.targets import save
    from elsp_cli.planning.writing.files import plan_bytes

    if out:
        out = save(out, plan_bytes(checked, out.suffix[1:].lower(), bom))
    if plot:
        from elsp_cli.reports.schedule.dated_plot import plot_plan

        plot_plan(checked, plot)
    if form == "text":
        click.echo(plan_summary(checked, out))
        return
    click.echo(plan_bytes(checked, form, bom), nl=False)
    for part in things_to_know(checked):
        click.echo(part, err=True)
