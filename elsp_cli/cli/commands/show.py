"""`elsp show`: the schedule behind a row of a sweep."""

import logging
from pathlib import Path

import click

from elsp_cli.cli.searching import bom_flag, format_flag, plot_flag

log = logging.getLogger(__name__)


@click.command(short_help="Show the schedule behind a row of a sweep.")
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option("--instance", required=True, metavar="NAME", help="As in runs.csv.")
@click.option("--method", "label", required=True, metavar="LABEL", help="As in runs.csv.")
@click.option(
    "--replication", type=int, metavar="N", help="Default: the one in the instance's name, or 1."
)
@format_flag
@bom_flag
@plot_flag
@click.option(
    "--config",
    type=click.Path(exists=True, path_type=Path),
    help="The sweep's config or its folder, if it has moved; instance files are found from there.",
)
def show(
    folder: Path,
    instance: str,
    label: str,
    replication: int | None,
    form: str,
    bom: bool,
    plot: Path | None,
    config: Path | None,
) -> None:
    """Show the schedule behind one row of the runs.csv in DIR, as `elsp solve` would.

    A schedule that the sweep did not keep is found by solving again with the row's seed. If that
    gives another cost than the row's, the reason is printed and the exit code is 1.

    \b
    Examples:
      elsp show results/bomberger --instance bomberger --method ebp --plot wheel.png
      elsp show results/case_b2 --instance B2_n10_m1_u0.6-0.7_r3 --method tvls --format json
    """
    from elsp_cli.cli.output.schedule_text import summary
    from elsp_cli.cli.output.sweep_text import entry_text
    from elsp_cli.experiments.row_schedule import find_row
    from elsp_cli.files.csv_text import csv_bytes
    from elsp_cli.files.schedules.writing import as_json, as_run_list

    base = config.parent if config and not config.is_dir() else config
    row = find_row(folder, instance, label, replication, base)
    if row.entry.outcome.status != "ok":
        raise click.ClickException(f"the row has no schedule: {entry_text(row.entry, folder)}")
    if plot:
        from elsp_cli.reports.schedule.plot import check_plot, plot_schedule

        check_plot(row.instance, plot)
    shown = row.schedule()
    result, in_days = shown.result, row.cell.in_days
    if result.message:
        log.warning("%s: %s", row.entry.instance, result.message)
    if result.schedule:
        if form == "text":
            click.echo(summary(row.instance, result, None, in_days))
        else:  # JSON and CSV are UTF-8 whatever the locale, so they go out as bytes
            text = as_json(result) if form == "json" else as_run_list(result.schedule)
            click.echo(csv_bytes(text, bom and form == "csv"), nl=False)
        if plot:
            plot_schedule(row.instance, result, plot, title=row.entry.instance, in_days=in_days)
    if shown.difference:
        raise click.ClickException(shown.difference)
