"""The flags that `elsp plan` and `elsp verify` share. `PlanSettings` takes their keywords."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

F = TypeVar("F", bound=Callable[..., Any])
_REPEATABLE = {
    "--closed": ("DATE[..DATE]", "Days on which no shift begins, and no demand rate is drawn."),
    "--down": ("[MACHINE=]DATE[..DATE]", "Days or times in which lines stand, and demand goes on."),
    "--last-product": ("[MACHINE=]NAME", "What a line is set up for at the start."),
    "--free-at": ("[MACHINE=]TIME", "When a line is free, as in 2027-01-04T10:30."),
}


def plan_flags(required: bool) -> Callable[[F], F]:
    flags = [
        click.option(
            "--start", required=required, metavar="DATE", help="The first day, as in 2027-01-04."
        ),
        click.option(
            "--weeks",
            type=int,
            metavar="N",
            help=f"The horizon. Default: {8 if required else 'that of the plan'}.",
        ),
        click.option(
            "--shifts",
            required=required,
            multiple=True,
            metavar="[MACHINE=]DAYS HOURS",
            help='Working time, as in "Mon-Fri 06:00-22:00; Sat 06:00-14:00". Repeatable.',
        ),
        *(
            click.option(flag, multiple=True, metavar=metavar, help=f"{text} Repeatable.")
            for flag, (metavar, text) in _REPEATABLE.items()
        ),
        click.option(
            "--previous",
            type=click.Path(path_type=Path),
            metavar="PLAN",
            help="The last plan. A lot in progress goes on, and the next two weeks change little.",
        ),
        click.option(
            "--frozen", metavar="T", help="Keep its lots that begin within this time, such as 1w."
        ),
        click.option(
            "--safety-stock",
            type=click.Choice(["firm", "soft"]),
            help="If soft, a dip has a price but is no fault. Default: soft with --previous.",
        ),
        click.option(
            "--unbroken", is_flag=True, help="No lot spans a weekend, a closure or downtime."
        ),
        click.option("--mean-demand", is_flag=True, help="Use the rate, and not the dated demand."),
    ]

    def added_to(command: F) -> F:
        for flag in reversed(flags):
            command = flag(command)
        return command

    return added_to
