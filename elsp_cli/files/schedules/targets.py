"""Checks, before any solving, that an output file can be written."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from elsp_cli.model.errors import InputError


def check_target(flag: str, path: Path, suffixes: Sequence[str]) -> None:
    if path.suffix.lower() not in suffixes:
        endings = f"{', '.join(suffixes[:-1])} or {suffixes[-1]}"
        raise InputError(f"{flag} {path}: the name must end in {endings}")
    if not path.parent.is_dir():
        raise InputError(f"{flag} {path}: there is no folder {path.parent}")
    if not os.access(path.parent, os.W_OK):
        raise InputError(f"{flag} {path}: the folder cannot be written to")


def check_not_an_input(flag: str, path: Path, inputs: Iterable[Path]) -> None:
    if path.exists() and any(each.exists() and path.samefile(each) for each in inputs):
        raise InputError(f"{flag} {path}: this file is an input; choose another name")
