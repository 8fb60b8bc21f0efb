"""Writing a report's files."""

import contextlib
import hashlib
import json
import logging
import re
from pathlib import Path

import pandas as pd

from elsp_cli.files.csv_text import as_text, csv_bytes
from elsp_cli.model.errors import InputError
from elsp_cli.support.replacing import is_in_use, replacing

# By name: a picture, a text, or a table to be written as CSV.
Files = dict[str, bytes | str | pd.DataFrame]
PAGE = "report.html"
# Each file of the last report with its checksum, by which the next one knows what it may remove.
_LISTING = ".report-files.json"
_NAMES_BEFORE_THE_LISTING = re.compile(
    r"(methods|(proven_)?gaps\w*|pairs|profile|times|failures|options?(_\w+)?|settings?(_\w+)?"
    r"|tables|table_\w+|figure\d\w*|agreement|findings|reproduction)\.(csv|png|pdf|tex)"
    r"|(summary|times)\.md"
)
log = logging.getLogger(__name__)


def file_bytes(content: bytes | str | pd.DataFrame) -> bytes:
    if isinstance(content, pd.DataFrame):
        safe = content.map(lambda cell: as_text(cell) if isinstance(cell, str) else cell)
        content = safe.to_csv(index=False, float_format="%.6g", lineterminator="\n")
    return content.encode(errors="backslashreplace") if isinstance(content, str) else content


def write_files(folder: Path, contents: Files, bom: bool = False) -> None:
    """Replaces the report in the folder, so that no table of an earlier one passes for this one's.

    Each file is replaced whole, so a browser or a second report never meets half of one.
    """
    files = {name: file_bytes(content) for name, content in contents.items()}
    files |= {name: csv_bytes(files[name].decode(), bom) for name in files if name.endswith(".csv")}
    # None for tables of times, so that two reproductions differ in those files alone.
    listing = {name: "" if "times" in name else _checksum(files[name]) for name in files}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        outdated = {name: old for name, old in _earlier_files(folder).items() if name not in files}
        for name in *files, *outdated:
            if is_in_use(folder / name):
                raise InputError(f"{folder / name} is open in another program; close it")
        for name, checksum in outdated.items():
            if checksum in ("", _checksum((folder / name).read_bytes())):
                (folder / name).unlink()
            else:
                log.warning(
                    "%s is from an earlier report, and stays as it was edited", folder / name
                )
        for name, content in (*files.items(), (_LISTING, json.dumps(listing, indent=1).encode())):
            with replacing(folder / name, sync=False) as file:
                file.write(content)
    except OSError as error:
        raise InputError(
            f"cannot write to {folder}: {error.strerror}; choose another folder with --out"
        ) from error


def _earlier_files(folder: Path) -> dict[str, str]:
    present = [path for path in folder.iterdir() if path.is_file()]
    with contextlib.suppress(FileNotFoundError, ValueError, TypeError):
        listing = json.loads((folder / _LISTING).read_bytes())
        return {path.name: listing[path.name] for path in present if path.name in listing}
    if not (folder / PAGE).exists():
        return {}
    # Earlier releases left no listing: their files have our names, and the page's age.
    written = (folder / PAGE).stat().st_mtime
    return {
        path.name: ""
        for path in present
        if _NAMES_BEFORE_THE_LISTING.fullmatch(path.name)
        and abs(path.stat().st_mtime - written) < 5
    }


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]
