"""`elsp generate`: a config's random instances, as files."""

from pathlib import Path

import click


@click.command(short_help="Write a config's generated instances as CSV files.")
@click.argument("config", type=click.Path(path_type=Path))
@click.option(
    "--out",
    required=True,
    metavar="DIR",
    type=click.Path(file_okay=False, path_type=Path),
    help="The folder for the files.",
)
@click.option("--force", is_flag=True, help="Overwrite files of the same name with other data.")
@click.option(
    "--set",
    "overrides",
    multiple=True,
    metavar="KEY=VALUE",
    help="Override a key of the config, as in `elsp run`.",
)
def generate(config: Path, out: Path, force: bool, overrides: tuple[str, ...]) -> None:
    """Write the instances that `elsp run CONFIG` solves, each named as in runs.csv.

    Changeovers go in NAME.changeovers.csv, and cycles in instances.yaml.

    \b
    Examples:
      elsp generate configs/case_b2.yaml --out instances
      elsp solve instances/B2_n10_m1_u0.5-0.6_r1.csv
    """
    from elsp_cli.experiments.design.generating import export_instances
    from elsp_cli.experiments.design.runs import read_design

    design = read_design(config, overrides=overrides)
    count, listing = export_instances(design, out, overwrite=force)
    click.echo(f"Wrote {count:,} instance{'' if count == 1 else 's'} to {out}")
    if listing:
        click.echo(f"{listing} has the --changeovers and --cycle that each one needs")
