"""The instances of a sweep's files, kept in its folder in the plain form.

The reader and writer are imported late: they would add a fifth to the time of a finished sweep.
"""

import hashlib
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from elsp_cli.experiments.config.keys import CYCLE_KEYS
from elsp_cli.experiments.design.cells import Cell
from elsp_cli.experiments.store.folder import INSTANCES, writing
from elsp_cli.model.errors import InputError
from elsp_cli.model.instance import Instance


def keep_instance(cell: Cell, folder: Path) -> dict[str, Any]:
    """Returns what the manifest says of it. The digest in its name keeps earlier data apart."""
    from elsp_cli.files.writing import write_instance

    instance, stem = cell.instance(1), re.sub(r"[^A-Za-z0-9_-]", "_", cell.name)[:60]
    path = folder / INSTANCES / f"{stem}-{cell.digest[:12]}.csv"
    with writing(path):
        path.parent.mkdir(exist_ok=True)
        paths = write_instance(instance, path)
    return {
        "files": [each.name for each in paths],
        "sha256": _checksum(paths),
        **{key: getattr(instance, key) for key in CYCLE_KEYS},
    }


def read_kept_instance(kept: Mapping[str, Any], folder: Path) -> Instance:
    """Raises InputError if its files are missing or altered."""
    from elsp_cli.files.reading import read_instance
    from elsp_cli.files.writing import mapping_of_written

    paths = [folder / INSTANCES / Path(name).name for name in kept["files"]]
    try:
        if _checksum(paths) != kept["sha256"]:
            raise InputError(f"{' or '.join(map(str, paths))} is not as the sweep wrote it")
    except OSError as error:
        raise InputError(f"{error.filename} cannot be read: {error.strerror}") from error
    cycles = {key: kept[key] for key in CYCLE_KEYS}
    return read_instance(paths[0], mapping=mapping_of_written(paths), **cycles)


def _checksum(paths: Sequence[Path]) -> str:
    """A copy through Windows may have gained carriage returns."""
    text = b"".join(path.read_bytes() for path in paths)
    return hashlib.sha256(text.replace(b"\r\n", b"\n")).hexdigest()
