"""`elsp solve`: one file, one method, one schedule."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from elsp_cli.cli.interruption import Interruption
from elsp_cli.cli.reading_flags import key_values, reading_flags
from elsp_cli.model.errors import InputError

if TYPE_CHECKING:
    from elsp_cli.model.instance import Instance
    from elsp_cli.model.result import Result

log = logging.getLogger(__name__)
_FAILURES = {"infeasible": "proved infeasible", "no_schedule": "no schedule found"}


@click.command(short_help="Find a schedule for the products in one file.")
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--method", default="best", metavar="NAME", help="See `elsp methods`. Default: best.")
@click.option(
    "--option",
    "options",
    multiple=True,
    callback=key_values,
    metavar="KEY=VALUE",
    help="An option of the method, such as max_lots=20.",
)
@click.option(
    "--seed",
    type=click.IntRange(min=0),
    default=0,
    metavar="N",
    help="The random seed. Default: 0.",
)
@click.option(
    "--effort", type=float, metavar="X", help="Search X times as long; the result is reproducible."
)
@click.option("--time-limit", type=float, metavar="S", help="Search for S seconds.")
@click.option(
    "--format",
    "form",
    type=click.Choice(["text", "json", "csv"]),
    default="text",
    help="A summary (default), the schedule for programs, or the run list.",
)
@click.option(
    "--plot",
    type=click.Path(dir_okay=False, writable=True, path_type=Path),
    help="Draw the schedule to a .png, .svg or .pdf file.",
)
@reading_flags
def solve(
    file: Path,
    method: str,
    options: dict[str, str],
    seed: int,
    effort: float | None,
    time_limit: float | None,
    form: str,
    plot: Path | None,
    **reading: Any,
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
    """
    from elsp_cli.cli.output.schedule_text import summary
    from elsp_cli.files.schedules.writing import as_json, as_run_list
    from elsp_cli.files.tables.reading import Reading, read_instance_file

    chosen = _method_options(method, options, effort=effort, time_limit=time_limit)
    read = read_instance_file(file, Reading(**reading))
    instance = read.instance
    if plot:
        from elsp_cli.reports.schedule.plot import check_plot, plot_schedule

        check_plot(instance, plot)
    with Interruption() as interruption:
        result = _search(instance, method, chosen, seed, interruption)
    if result.status == "unsupported":
        raise InputError(f"{file}: {result.message}")

    # JSON and CSV are UTF-8 whatever the locale, so they go out as bytes.
    if form == "json":
        click.echo(as_json(result).encode(), nl=False)
    if result.schedule is None:
        failure = _FAILURES.get(result.status, f"{method} failed")
        click.echo(f"{file}: {failure}: {result.message}", err=True)
        raise click.exceptions.Exit(interruption.exit_code or 1)
    if result.message:
        log.warning("%s: %s", file, result.message)
    if form == "csv":
        click.echo(as_run_list(result.schedule).encode(), nl=False)
    elif form == "text":
        # Assigning products to machines takes time, which an interrupted user does not have.
        hurried = interruption.requested() and len(instance.machines) > 1
        baseline = None if hurried else _common_cycle_cost(instance, result)
        click.echo(summary(instance, result, baseline, read.in_days))
    if plot:
        plot_schedule(instance, result, plot, title=file.name, in_days=read.in_days)
    raise click.exceptions.Exit(interruption.exit_code)


def _method_options(
    method: str, given: dict[str, str], **budget: float | None
) -> dict[str, object]:
    """The options, checked, with --effort and --time-limit among them if the method has them."""
    from elsp_cli.solvers.registry import get_solver, parse_options

    solver = get_solver(method)
    options: dict[str, object] = {**given}
    for key, value in budget.items():
        flag = f"--{key.replace('_', '-')}"
        if value is None:
            continue
        if key in given:
            raise InputError(f"{flag} and --option {key} say the same thing; give only one")
        if not value > 0:
            raise InputError(f"{flag} must be above 0, but is {value:g}")
        if key in solver.options.model_fields:
            options[key] = value
        else:
            log.warning("%s does not apply to %s, and is ignored", flag, method)
    parse_options(solver, options)
    return options


def _search(
    instance: "Instance",
    method: str,
    options: dict[str, object],
    seed: int,
    interruption: Interruption,
) -> "Result":
    from tqdm import tqdm

    from elsp_cli.solvers import solve as solving
    from elsp_cli.solvers.registry import get_solver, parse_options
    from elsp_cli.solvers.warm_up import prepare

    solver = get_solver(method)
    prepare(solver, instance, parse_options(solver, options), tighten_bound=True)
    interruption.searching = True
    layout = "Searching {percentage:3.0f}% |{bar:30}| {elapsed}  Ctrl-C keeps the best so far"
    with tqdm(total=1, disable=None, delay=1, leave=False, miniters=0, bar_format=layout) as bar:

        def show(share: float) -> None:
            bar.update(max(0.0, min(share, 1.0) - bar.n))

        return solving.solve(
            instance,
            method,
            options=options,
            seed=seed,
            progress=show,
            should_stop=interruption.requested,
        )


def _common_cycle_cost(instance: "Instance", result: "Result") -> float | None:
    """With several machines, a common cycle on each under Carreno's assignment."""
    from elsp_cli.solvers import solve as solving

    method = "cc" if len(instance.machines) == 1 else "carreno"
    if result.method == method:
        return result.cost
    return solving.solve(instance, method, seed=result.seed, tighten_bound=False).cost
