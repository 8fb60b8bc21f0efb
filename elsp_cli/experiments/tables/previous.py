"""Keeping a copy of finished tables that are about to give way to lesser ones."""

import logging
import re
import shutil
from pathlib import Path

from elsp_cli.experiments.store.folder import MANIFEST, PREVIOUS, TABLES, read_json, writing
from elsp_cli.support.replacing import replacing

log = logging.getLogger(__name__)


def keep_finished_tables(folder: Path) -> None:
    manifest = read_json(folder / MANIFEST)
    if manifest and manifest.get("complete"):
        keep_tables(folder)


def keep_tables(folder: Path) -> None:
    """Copies them to a folder named after the time when they were written."""
    written = (read_json(folder / MANIFEST) or {}).get("written", "undated")
    copy = folder / PREVIOUS / re.sub(r"[^\w+-]", "", str(written))
    with writing(copy):
        copy.mkdir(parents=True, exist_ok=True)
        for name in TABLES:
            if (folder / name).exists():
                with (folder / name).open("rb") as table, replacing(copy / name) as draft:
                    shutil.copyfileobj(table, draft)
    log.info("the earlier tables are kept in %s", copy)
