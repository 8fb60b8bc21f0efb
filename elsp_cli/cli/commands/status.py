"""`elsp status`: how far a sweep has come, and what failed."""

import time
from pathlib import Path
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from elsp_cli.experiments.store.progress import Progress

# No estimate stands once nothing has finished for as long as this many runs have usually taken.
_MOST_SILENT_RUNS, _LEAST_SILENCE_SECONDS = 100, 3


@click.command(short_help="Show a sweep's progress and failures.")
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
def status(folder: Path) -> None:
    """Show the progress and failures of the latest run in the results folder DIR.

    It changes nothing, and works while the sweep is running.

    \b
    Examples:
      elsp status results/case_b2
      watch elsp status results/case_b2
    """
    from elsp_cli.cli.output.sweep_text import FAILURES_SHOWN, counts_text, entry_text
    from elsp_cli.experiments.store.progress import read_progress
    from elsp_cli.support.printable import printable

    progress = read_progress(folder)
    if progress is None:
        click.echo(f"{folder}: running, and about to begin")
        return
    done = progress.statuses.total()
    lines = [
        f"{progress.name}: {_state(progress)}",
        f"  {done} of {progress.total} runs done ({100 * done // progress.total}%)"
        + (f": {counts_text(progress.statuses)}" if done else ""),
        f"  started {progress.started:%Y-%m-%d %H:%M:%S}{_pace(progress)}",
    ]
    if progress.failures:
        lines.append("Failures, which the next `elsp run` tries again:")
        lines += [f"  {entry_text(each, folder)}" for each in progress.failures[:FAILURES_SHOWN]]
        if (more := len(progress.failures) - FAILURES_SHOWN) > 0:
            lines.append(f"  and {more} more")
    click.echo("\n".join(map(printable, lines)))


def _state(progress: "Progress") -> str:
    if progress.running:
        return f"running as {progress.process}"
    if progress.statuses.total() >= progress.total:
        failed = progress.failures or progress.statuses["timeout"]
        return "finished with failures" if failed else "finished"
    if progress.running is None:
        return f"unfinished; it may still be running as {progress.process}"
    return "stopped; the same `elsp run` carries on"


def _pace(progress: "Progress") -> str:
    from elsp_cli.cli.output.sweep_text import duration_text

    if not progress.new:
        return ""
    text = f", last result {progress.last_result:%Y-%m-%d %H:%M:%S}"
    left = progress.total - progress.statuses.total()
    if progress.running and left > 0:
        each = (progress.last_result - progress.started).total_seconds() / progress.new
        silence = time.time() - progress.last_result.timestamp()
        if silence > max(_LEAST_SILENCE_SECONDS, each * min(left, _MOST_SILENT_RUNS)):
            return f"{text}; none for {duration_text(silence)}, so the time left is unknown"
        text += f", about {duration_text(each * left)} left at this pace"
    return text
