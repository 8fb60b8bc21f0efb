"""`elsp verify`: replay a schedule against its instance."""

from pathlib import Path
from typing import Any

import click

from elsp_cli.cli.reading_flags import reading_flags
from elsp_cli.model.errors import InvalidSchedule


@click.command(short_help="Check a schedule and the cost that it states.")
@click.argument("file", type=click.Path(path_type=Path))
@click.argument("schedule", type=click.Path(allow_dash=True), metavar="SCHEDULE.json")
@reading_flags
def verify(file: Path, schedule: str, **reading: Any) -> None:
    """Replay a schedule for the products in FILE, and check its stated cost and lower bound.

    Exits 0 if it is valid, and 1, naming the first fault, if not. Give the flags that FILE was
    solved with. Without --machines or a machine column, the schedule may use any number of
    identical machines.

    \b
    Examples:
      elsp verify data/bomberger.csv schedule.json
      elsp solve plant.csv --machines 3 --format json | elsp verify plant.csv -
    """
    from elsp_cli.cli.output.layout import aligned
    from elsp_cli.cli.output.schedule_text import cost_rows
    from elsp_cli.files.schedules.reading import check_claims, read_schedule
    from elsp_cli.files.tables.reading import Reading, read_instance_file
    from elsp_cli.reports.render.labels import counted

    stated = read_schedule(click.open_file("-", "rb") if schedule == "-" else Path(schedule))
    busy = sum(1 for timeline in stated.schedule.machines if timeline.lots)
    read = read_instance_file(file, Reading(**reading), default_machines=max(1, busy))
    try:
        played = check_claims(read.instance, stated)
    except InvalidSchedule as fault:
        click.echo(f"{schedule}: invalid: {fault}", err=True)
        raise click.exceptions.Exit(1) from fault
    lots = sum(len(product.lots) for product in played.products)
    claim = "it states no cost" if stated.cost is None else "its stated cost is right"
    size = f"{counted(lots, 'lot')} on {counted(busy, 'machine')}"
    click.echo(f"The schedule is valid, with {size}; {claim}.")
    click.echo(aligned(cost_rows(played, read.in_days), "<><"))
