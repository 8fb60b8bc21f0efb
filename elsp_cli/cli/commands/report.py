"""`elsp report`: pages, tables and figures from stored results."""

from pathlib import Path
from typing import Any

import click

from elsp_cli.cli.searching import bom_flag


@click.command(short_help="Write an HTML page, tables and figures from stored results.")
@click.argument(
    "folders", metavar="DIR...", nargs=-1, required=True, type=click.Path(path_type=Path)
)
@click.option(
    "--out",
    metavar="DIR",
    type=click.Path(file_okay=False, path_type=Path),
    help="The report's folder; with several sweeps, their parent. Default: DIR/report.",
)
@click.option("--latex", is_flag=True, help="Also write the tables as LaTeX, the figures as PDF.")
@click.option(
    "--method",
    "labels",
    multiple=True,
    metavar="LABEL",
    help="Compare only these methods; repeat it for each. A grid's name chooses all of it.",
)
@click.option(
    "--compare", is_flag=True, help="One report on all DIRs, on the instances that they share."
)
@click.option("--reference", metavar="LABEL", help="Add each method's gap to this one.")
@bom_flag
def report(folders: tuple[Path, ...], **flags: Any) -> None:
    """Compare the methods of each sweep that `elsp run` stored in a DIR, without solving anything.

    Each sweep gets a self-contained report.html, with its tables as CSV and its figures as PNG.
    The studies of configs/report/ together also give the tables, figures and findings of
    Yao (2010), in a folder `report` beside them. A DIR may be the parent of several sweeps.

    \b
    Examples:
      elsp report results/case_b2
      elsp report results/case_b2 --latex --out paper/case_b2
      elsp report results/case_b2 --method cc --method ebp
      elsp report old new --compare --reference old/ebp --out comparison
      elsp report results/yao_*
    """
    from elsp_cli.reports.build import Request, write_reports

    for path in write_reports(folders, Request(**flags)):
        click.echo(path)
