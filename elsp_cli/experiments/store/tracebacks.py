"""The tracebacks of failed solves, one file for each place in the code that failed."""

from pathlib import Path

from elsp_cli.experiments.design.identity import digest
from elsp_cli.experiments.store.entries import ResultEntry
from elsp_cli.experiments.store.folder import TRACEBACKS, replacing, writing
from elsp_cli.support.printable import printable

_POINTER = "; traceback in "


class Tracebacks:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._written: set[str] = set()

    def keep(self, entry: ResultEntry, traceback: str) -> ResultEntry:
        """Returns the entry with a message that points to the file."""
        lines = traceback.splitlines()
        frames = [line for line in lines if line.startswith("  ")]
        name = f"{TRACEBACKS}/{digest(entry.method, frames)[:12]}.txt"
        if name not in self._written:
            run = f"{entry.method} on {entry.instance}, replication {entry.replication}"
            heading = f"From {run}. Other runs that failed at the same place point here too."
            with writing(self._folder / name):
                (self._folder / TRACEBACKS).mkdir(exist_ok=True)
            with replacing(self._folder / name) as file:
                file.writelines(f"{printable(line)}\n" for line in (heading, "", *lines))
            self._written.add(name)
        message = f"{entry.outcome.message}{_POINTER}{name}"
        return entry._replace(outcome=entry.outcome._replace(message=message))


def with_full_path(message: str, folder: Path) -> str:
    """A row's message names its traceback from the results folder; a terminal is elsewhere."""
    return message.replace(f"{_POINTER}{TRACEBACKS}/", f"{_POINTER}{folder / TRACEBACKS}/")
