"""`elsp solve`: one file, one method, one schedule."""

import logging
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from elsp_cli.cli.interruption import Interruption
from elsp_cli.cli.output.messages import quiet_flag
from elsp_cli.cli.reading_flags import reading_flags
from elsp_cli.cli.searching import (
    Search,
    bom_flag,
    check_supported,
    exit_without_schedule,
    format_flag,
    plot_flag,
    search_flags,
)

if TYPE_CHECKING:
    from elsp_cli.model.instance import Instance
    from elsp_cli.model.result import Result

log = logging.getLogger(__name__)


@click.command(short_help="Find a schedule for the products in one file.")
@click.argument("file", type=click.Path(path_type=Path))
@search_flags
@format_flag
@bom_flag
@plot_flag
@quiet_flag
@reading_flags
def solve(
    file: Path, sequences: tuple[str, ...], form: str, bom: bool, plot: Path | None, **flags: Any
) -> None:
    """Find a cheap repeating schedule for the products in FILE (CSV, TSV or xlsx).

    FILE has a row for each product, with the columns product, demand_rate, production_rate,
    setup_time, setup_cost and holding_cost, or their usual names with units in brackets.
    Ctrl-C ends a long search and prints the best schedule so far.

    \b
    Examples:
      elsp solve data/bomberger.csv --plot wheel.png
      elsp solve data/bomberger.csv --method ebp --option policy=general-integer
      elsp solve plant.csv --machines 3 --time-limit 30 --format csv > runs.csv
      elsp solve line.xlsx --hours-per-day 8 --days-per-year 240 --holding-rate 0.1
      elsp solve line.csv --sequence A,B,A,C    # what today's order costs
    """
    from elsp_cli.cli.output.schedule_text import summary
    from elsp_cli.cli.sequences import search_for_sequences
    from elsp_cli.files.csv_text import csv_bytes
    from elsp_cli.files.options import Reading
    from elsp_cli.files.reading import read_plant_data
    from elsp_cli.files.schedules.writing import as_json, as_run_list

    search = Search.from_flags(flags)
    read = read_plant_data(file, Reading(**flags), default_machines=max(1, len(sequences)))
    instance = read.instance
    dated = {"orders": read.orders, "downtime": read.downtime, "lines' state": read.line_states}
    if left_out := [name for name, given in dated.items() if given]:
        warning = f"{file}: a wheel leaves out the {' and the '.join(left_out)}; see `elsp plan`"
        log.error("Warning: %s", warning)
        instance = instance.replace(warnings=(*instance.warnings, warning))
    timing = search_for_sequences(sequences, instance) if sequences else None
    if plot:
        from elsp_cli.reports.schedule.plot import check_plot, plot_schedule

        check_plot(instance, plot)
    free_order = None
    with Interruption() as interruption:
        result = (timing or search).run(instance, interruption, offer_simpler=form == "text")
        if timing and result.schedule and form != "csv":
            free_order = search.run(instance, interruption)
            check_supported(file, free_order)
            bound = max(result.lower_bound or 0.0, free_order.lower_bound or 0.0)
            result = replace(result, lower_bound=bound)
    check_supported(file, result)

    # JSON and CSV are UTF-8 whatever the locale, so they go out as bytes.
    if form == "json":
        comparison = {"best_cost": free_order.cost} if free_order else {}
        click.echo(as_json(result, **comparison).encode(), nl=False)
    if result.schedule is None:
        exit_without_schedule(file, read, result, interruption)
    if result.message:
        log.warning("%s: %s", file, result.message)
    if form == "csv":
        click.echo(csv_bytes(as_run_list(result.schedule), bom), nl=False)
    elif form == "text":
        baseline = None
        # Assigning products to machines takes time, which an interrupted user does not have.
        if not (interruption.requested() and len(instance.machines) > 1):
            baseline = _common_cycle(instance, result)
        text = summary(instance, result, baseline, read.in_days, search.options, free_order)
        click.echo(text)
    if plot:
        plot_schedule(instance, result, plot, title=file.name, in_days=read.in_days)
    raise click.exceptions.Exit(interruption.exit_code)


def _common_cycle(instance: "Instance", result: "Result") -> "Result | None":
    """The cheapest rotation, from the first baseline method that handles the instance."""
    from elsp_cli.solvers import solve as solving
    from elsp_cli.solvers.builtin import BUILTIN

    for solver in BUILTIN:
        if solver.baseline and not solver.lacks(instance.features):
            if solver.name == result.method:
                return result
            return solving.solve(instance, solver, seed=result.seed, tighten_bound=False)
    return None
