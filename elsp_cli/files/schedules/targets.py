"""An output file: checked before any solving, and saved so that the answer is not lost."""

import itertools
import logging
import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from elsp_cli.model.errors import InputError
from elsp_cli.support.replacing import FileInUse, is_in_use, replacing

log = logging.getLogger(__name__)


def check_target(flag: str, path: Path, suffixes: Sequence[str]) -> None:
    if path.suffix.lower() not in suffixes:
        endings = f"{', '.join(suffixes[:-1])} or {suffixes[-1]}"
        raise InputError(f"{flag} {path}: the name must end in {endings}")
    if not path.parent.is_dir():
        raise InputError(f"{flag} {path}: there is no folder {path.parent}")
    if not os.access(path.parent, os.W_OK):
        raise InputError(f"{flag} {path}: the folder cannot be written to")
    if is_in_use(path):
        raise InputError(
            f"{flag} {path}: the file is open in another program; close it, or choose another name"
        )


def check_not_an_input(flag: str, path: Path, inputs: Iterable[Path]) -> None:
    if path.exists() and any(each.exists() and path.samefile(each) for each in inputs):
        raise InputError(f"{flag} {path}: this file is an input; choose another name")


def save(path: Path, content: bytes) -> Path:
    """Returns where it went: to `plan-2.xlsx` if `plan.xlsx` was opened during the search."""
    try:
        with replacing(path) as file:
            file.write(content)
    except FileInUse:
        names = (path.with_stem(f"{path.stem}-{number}") for number in itertools.count(2))
        beside = next(name for name in names if not name.exists())
        with replacing(beside) as file:
            file.write(content)
        log.error("%s is open in another program and stays as it was; saved as %s", path, beside)
        return beside
    return path
