"""`elsp init`: a folder to work in, with the bundled configs and data."""

from pathlib import Path

import click


@click.command(short_help="Lay out the bundled configs and data in a folder.")
@click.argument("folder", metavar="DIR", type=click.Path(file_okay=False, path_type=Path))
def init(folder: Path) -> None:
    """Copy the bundled configs/ and data/ into DIR. A file that is already there is kept.

    \b
    Examples:
      elsp init study && cd study && elsp run configs/case_b2.yaml
      elsp init .
    """
    import shlex

    from elsp_cli.files.bundle import lay_out
    from elsp_cli.reports.render.labels import counted

    written, kept = lay_out(folder)
    for path in kept:
        click.echo(f"kept {path}, which differs from the bundled file", err=True)
    click.echo(f"Wrote {counted(len(written), 'new file')} in {folder.absolute()}\nNext, try:")
    if folder != Path():
        click.echo(f"  cd {shlex.quote(str(folder))}")
    click.echo("  elsp solve data/bomberger.csv\n  elsp run configs/case_b2.yaml")
