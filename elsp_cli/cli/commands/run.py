"""`elsp run`: sweeps, from configs to tables."""

import atexit
import contextlib
import gc
import logging
import time
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING

import click

from elsp_cli.cli.sweep_stop import SweepStop
from elsp_cli.experiments.execution.streams import drop_unwritable_output
from elsp_cli.model.errors import InputError

if TYPE_CHECKING:
    from elsp_cli.experiments.design.runs import Design
    from elsp_cli.experiments.sweep import Settings

FAILED, BUSY = 1, 75
# A shorter sweep may have spent all its time on starting and compiling.
_STALLED_SECONDS = 60
log = logging.getLogger(__name__)


@click.command(short_help="Run the sweeps that configs describe, resuming where they stopped.")
@click.argument(
    "configs", metavar="CONFIG...", nargs=-1, required=True, type=click.Path(path_type=Path)
)
@click.option(
    "--out",
    metavar="DIR",
    type=click.Path(file_okay=False, path_type=Path),
    help="The results folder; with several configs, their parent. Default: results/<name>.",
)
@click.option(
    "--set",
    "overrides",
    multiple=True,
    metavar="KEY=VALUE",
    help="Override a key of the config, such as replications=3 or methods.ebp.gamma=[0,5].",
)
@click.option(
    "--method",
    "labels",
    multiple=True,
    metavar="LABEL",
    help="Solve only with this method of the config. The others keep their rows.",
)
@click.option("-j", "--jobs", type=int, metavar="N", help="Solves at a time. Default: one a core.")
@click.option("--dry-run", is_flag=True, help="Say what is done and to do, and why; solve nothing.")
@click.option("--fresh", is_flag=True, help="Recompute the config's stored results.")
@click.option("--scheduler", metavar="ADDRESS", help="Solve on this Dask scheduler's workers.")
@click.option(
    "--max-time", metavar="TIME", help="Stop cleanly after a time such as 90s, 45m or 2h."
)
@click.option("-q", "--quiet", is_flag=True, help="Print only failures and warnings.")
def run(
    configs: tuple[Path, ...],
    out: Path | None,
    overrides: tuple[str, ...],
    labels: tuple[str, ...],
    jobs: int | None,
    dry_run: bool,
    fresh: bool,
    scheduler: str | None,
    max_time: str | None,
    quiet: bool,
) -> None:
    """Solve every instance of each CONFIG with each of its methods, and write runs.csv,
    summary.csv and manifest.json.

    Results are stored as they arrive, so the same command carries on after any interruption, and
    after an edit computes only what is new.

    \b
    Exit codes:
      0 done      1 some runs failed   2 bad input   3 stopped by --max-time
      75 another run holds the folder  128 + the signal when interrupted

    \b
    Examples:
      elsp run configs/case_b2.yaml
      elsp run configs/case_*.yaml --dry-run
      elsp run configs/case_b2.yaml --set replications=3 --method tvls
      elsp run big.yaml --out /data/big --quiet --max-time 2h
      elsp run big.yaml --scheduler tcp://head-node:8786
    """
    drop_unwritable_output()
    atexit.register(gc.freeze)  # Python's last garbage collection takes a tenth of a short run
    with SweepStop() as stop:
        from elsp_cli.cli.output.sweep_log import set_up_log
        from elsp_cli.experiments.config.values import parse_duration
        from elsp_cli.experiments.sweep import Settings

        if max_time is not None:
            try:
                stop.max_seconds = parse_duration(max_time)
            except ValueError as error:
                raise InputError(f"--max-time: {error}") from None
        set_up_log(quiet)
        settings = Settings(jobs, fresh, scheduler, stop)
        code = 0
        for folder, design in _designs(configs, out, overrides, labels).items():
            if dry_run:
                _preview(design, folder, fresh)
            elif stop.signal is None:
                code = max(code, _sweep(design, folder, settings, stop, quiet))
    raise click.exceptions.Exit(stop.exit_code if stop.signal else code)


def _designs(
    configs: tuple[Path, ...], out: Path | None, overrides: tuple[str, ...], labels: tuple[str, ...]
) -> dict[Path, "Design"]:
    """Every config and folder is checked before any work starts."""
    from elsp_cli.experiments.design.runs import read_design
    from elsp_cli.experiments.store.folder import check_folder

    designs: dict[Path, Design] = {}
    for config in configs:
        design = read_design(config, overrides=overrides, labels=labels)
        folder = design.default_folder
        if out is not None:
            folder = out if len(configs) == 1 else out / design.name
        if folder in designs:
            raise InputError(
                f"{designs[folder].path} and {design.path} would both write to {folder}; "
                "give each its own `name`"
            )
        check_folder(folder)
        designs[folder] = design
    return designs


def _preview(design: "Design", folder: Path, fresh: bool) -> None:
    from elsp_cli.experiments.recovery import Recovery
    from elsp_cli.experiments.store.backlog import reasons_to_run

    recovery, chosen = Recovery(design, folder), design.only_chosen()
    recovery.tell(fresh)
    reasons = reasons_to_run(chosen, recovery.stored, recovery.entries(), fresh)
    to_do = reasons.total()
    click.echo(
        f"{design.name}: {len(chosen)} runs, {len(chosen) - to_do} done, {to_do} to do in {folder}"
    )
    for reason, count in reasons.most_common():
        click.echo(f"  {count:>{len(str(to_do))}} {reason}")


def _sweep(
    design: "Design", folder: Path, settings: "Settings", stop: SweepStop, quiet: bool
) -> int:
    """Runs one config and returns its exit code."""
    from elsp_cli.cli.output.sweep_log import SweepLog
    from elsp_cli.cli.output.sweep_text import closing_tables, counts_text, duration_text
    from elsp_cli.experiments.errors import FolderBusy, SweepError
    from elsp_cli.experiments.store.outcome import FAILURES
    from elsp_cli.experiments.sweep import run_sweep

    began, planned = time.monotonic(), len(design.only_chosen())
    try:
        with contextlib.closing(SweepLog(design.name, folder, quiet)) as observer:
            tally = run_sweep(design, folder, settings, observer)
    except SweepError as error:
        log.error("Error: %s", error)
        return BUSY if isinstance(error, FolderBusy) else FAILED
    statuses = sum((tally.statuses[label] for label in design.chosen), Counter[str]())
    seconds = time.monotonic() - began
    if statuses.total() < planned or (tally.lacks_parts and stop()):
        done = f"{statuses.total()} of {planned} runs are stored"
        log.info(f"{design.name}: stopped by {stop.cause}; {done}, and the same command carries on")
        stalled = statuses.total() < planned and not observer.new and seconds > _STALLED_SECONDS
        if stalled and not stop.signal:
            log.error(
                f"{design.name}: no run finished in {duration_text(seconds)}. Give a longer "
                "--max-time, or a `timeout` in the config if a solve may hang"
            )
        return stop.exit_code
    log.info(f"{design.name}: finished in {duration_text(seconds)}: {counts_text(statuses)}")
    if not quiet:
        files = {cell.case for cell in design.cells if cell.is_file}
        tables = closing_tables(folder, files, tally.proven_gaps)
        click.echo(f"\n{tables}\n\nResults are in {folder}")
    if failed := sum(statuses[status] for status in FAILURES):
        log.error(f"{design.name}: {failed} of {planned} runs failed; see {folder / 'runs.csv'}")
    return FAILED if failed or tally.false_bounds else 0
