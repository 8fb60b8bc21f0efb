"""A results folder: the names in it, and how its files are replaced."""

import contextlib
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from elsp_cli.experiments.errors import SweepError
from elsp_cli.model.errors import InputError
from elsp_cli.support.replacing import FileInUse
from elsp_cli.support.replacing import replacing as replacing_file

# Of the manifest and the progress file. The journals have a format of their own.
FORMAT = 1
JOURNAL, PROGRESS = "journal.jsonl", "progress.json"
RUNS, SUMMARY, EMI, MANIFEST = "runs.csv", "summary.csv", "emi.csv", "manifest.json"
SIMULATED = "simulated.csv"
BOUNDS_JOURNAL, SCHEDULES_JOURNAL = "bounds.jsonl", "schedules.jsonl"
PROVENANCE_JOURNAL = "provenance.jsonl"
TRACEBACKS, PREVIOUS, INSTANCES = "tracebacks", "previous", "instances"
TABLES = RUNS, SUMMARY, EMI, SIMULATED, MANIFEST
ONLY_WITH_ROWS = EMI, SIMULATED
_OUR_NAMES = "|".join(
    map(re.escape, (JOURNAL, BOUNDS_JOURNAL, SCHEDULES_JOURNAL, PROGRESS, *TABLES))
)
_DRAFT = re.compile(rf"\.({_OUR_NAMES}|[0-9a-f]{{12}}\.txt)(\.[0-9a-f]+)?\.part")


def remove_drafts(folder: Path) -> None:
    """Those that a killed run left. Another command may be writing a draft of its own here."""
    for place in "", f"{TRACEBACKS}/", f"{PREVIOUS}/*/":
        for path in folder.glob(f"{place}.*.part"):
            if _DRAFT.fullmatch(path.name):
                with contextlib.suppress(OSError):
                    path.unlink()


def check_folder(folder: Path) -> None:
    """Refuses a folder of a later format, or one where we would overwrite someone's file."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, not a folder for results")
    manifest = read_json(folder / MANIFEST)
    if (folder / JOURNAL).exists() or (manifest and "elsp" in str(manifest.get("versions"))):
        return
    for name in *TABLES, PROGRESS:
        if (folder / name).exists():
            raise InputError(
                f"{folder / name} was not written by elsp and would be overwritten; "
                "move it, or choose another folder"
            )


def read_json(path: Path) -> dict[str, Any] | None:
    """One of our JSON files; None if it is missing or damaged."""
    try:
        content = json.loads(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError, ValueError):
        return None
    if not isinstance(content, dict) or "format" not in content:
        return None
    check_format(path, content["format"], FORMAT)
    return content


def check_format(path: Path, version: object, latest: int) -> None:
    if version not in range(1, latest + 1):
        raise InputError(
            f"{path} has format {version}, but this elsp reads none above {latest}; "
            "upgrade elsp, or choose another folder"
        )


def json_text(content: dict[str, Any]) -> str:
    return json.dumps({"format": FORMAT, **content}, indent=2) + "\n"


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[IO[str]]:
    """A file that takes the place of `path` once it is whole. Only the lock's holder calls this."""
    with writing(path), replacing_file(path, text=True) as file:
        yield file


@contextlib.contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cure = (
            "it is closed"
            if isinstance(error, FileInUse)
            else "the disk has room and can be written"
        )
        raise SweepError(
            f"cannot write {path}: {error.strerror}. The results stored so far are safe; "
            f"once {cure}, the same command carries on"
        ) from error
