"""Writing a report's files."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from elsp_cli.files.csv_text import as_text
from elsp_cli.model.errors import InputError
from elsp_cli.support.replacing import replacing

Files = dict[str, bytes]


def as_csv(table: pd.DataFrame) -> bytes:
    safe = table.map(lambda cell: as_text(cell) if isinstance(cell, str) else cell)
    return safe.to_csv(index=False, float_format="%.6g", lineterminator="\n").encode()


def write_files(folder: Path, files: Mapping[str, bytes]) -> None:
    """Each file is replaced whole, so a browser or a second report never meets half of one."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            with replacing(folder / name, sync=False) as file:
                file.write(content)
    except OSError as error:
        raise InputError(
            f"cannot write to {folder}: {error.strerror}; choose another folder with --out"
        ) from error
