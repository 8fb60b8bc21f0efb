"""`elsp simulate`: what a wheel costs under random demand, and the safety stock that it needs."""

import logging
from pathlib import Path
from typing import Any

import click

from elsp_cli.cli.interruption import Interruption
from elsp_cli.cli.output.messages import quiet_flag
from elsp_cli.cli.reading_flags import reading_flags
from elsp_cli.cli.searching import (
    OPTION_FLAGS,
    Search,
    bom_flag,
    check_supported,
    exit_without_schedule,
    format_option,
    plot_option,
    search_flags,
)
from elsp_cli.model.errors import InputError, InvalidSchedule

log = logging.getLogger(__name__)


def _fill_rate(_ctx: click.Context, _flag: click.Parameter, text: str | None) -> float | None:
    from elsp_cli.simulation.inputs import parse_fill_rate

    return None if text is None else parse_fill_rate(text)


fill_rate_flag = click.option(
    "--fill-rate",
    callback=_fill_rate,
    metavar="SHARE",
    help="Find safety stocks that meet this share of demand from stock, as in 98%.",
)


@click.command(short_help="Price a wheel under random demand, and find safety stocks.")
@click.argument("file", type=click.Path(path_type=Path))
@fill_rate_flag
@click.option(
    "--schedule",
    type=click.Path(allow_dash=True),
    metavar="WHEEL",
    help="Run this wheel, from `elsp solve --format json` or csv, and do not search.",
)
@format_option(help="A summary (default), everything with the wheel, or a row for each product.")
@bom_flag
@plot_option(help="Draw the cost against the fill rate to a .png, .svg or .pdf file.")
@quiet_flag
@search_flags
@reading_flags
def simulate(
    file: Path,
    fill_rate: float | None,
    schedule: str | None,
    form: str,
    bom: bool,
    plot: Path | None,
    sequences: tuple[str, ...],
    **flags: Any,
) -> None:
    """Run a wheel for the products in FILE under random demand, topping up each lot.

    FILE is a table as for `elsp solve`, with the column demand_sd: the standard deviation of
    demand. --fill-rate also tries shorter wheels, unless --schedule gives one.

    \b
    Examples:
      elsp simulate line.xlsx --fill-rate 98% --plot service.png
      elsp simulate data/bomberger.csv --default "demand_sd=60% [per day]" --fill-rate 98%
      elsp simulate line.csv --schedule wheel.json    # with the table's safety stocks
    """
    from elsp_cli.cli.output import simulation_text
    from elsp_cli.cli.sequences import search_for_sequences
    from elsp_cli.files.csv_text import csv_bytes
    from elsp_cli.files.options import Reading
    from elsp_cli.files.reading import read_plant_data
    from elsp_cli.files.schedules.reading import read_schedule
    from elsp_cli.files.schedules.targets import check_target
    from elsp_cli.simulation.inputs import Uncertain
    from elsp_cli.simulation.simulate import given_wheel, simulate_wheel, undated

    if schedule and (sequences or any(flags[key] for key in ("method", "options", *OPTION_FLAGS))):
        raise InputError("--schedule gives the wheel, so leave out the flags that search for one")
    if plot:
        check_target("--plot", plot, (".png", ".svg", ".pdf"))
    search, stated = Search.from_flags(flags), None
    if schedule:
        source = click.open_file("-", "rb") if schedule == "-" else Path(schedule)
        stated = read_schedule(source, flags["decimal"])
    machines = max(1, stated.busy_machines if stated else len(sequences))
    data = read_plant_data(file, Reading(**flags), machines, uncertain=True)
    instance, seed = undated(data), search.seed
    try:
        uncertain = Uncertain(instance, data.demand_sd, data.lot_multiple)
        wheel = given_wheel(instance, stated) if stated else None
    except InputError as error:
        raise InputError(f"{file}: {error}") from error
    except InvalidSchedule as fault:
        raise InputError(f"{schedule} is not a wheel for {file}: {fault}") from fault

    with Interruption() as interruption:
        if wheel is None:
            search = search_for_sequences(sequences, instance) if sequences else search
            wheel = search.run(instance, interruption, tighten_bound=False)
            interruption.searching = False
            check_supported(file, wheel)
            if wheel.schedule is None:
                exit_without_schedule(file, data, wheel, interruption)
            if wheel.message:
                log.warning("%s: %s", file, wheel.message)
        solver = None if stated or interruption.requested() else search.solver
        found = simulate_wheel(uncertain, wheel, fill_rate, seed, solver, search.options)
    if fill_rate and instance.safety_stock.any():
        log.error("%s: the safety stocks for --fill-rate replace the table's", file)
    if form == "text":
        click.echo(simulation_text.summary(instance, found, wheel, data.in_days))
    else:
        writer = simulation_text.as_json if form == "json" else simulation_text.as_csv
        click.echo(csv_bytes(writer(found), bom and form == "csv"), nl=False)
    for warning in found.warnings:
        log.error(warning)
    if plot:
        from elsp_cli.reports.schedule.service_plot import plot_service

        plot_service(found, plot, file.name, data.in_days)
    raise click.exceptions.Exit(interruption.exit_code)
