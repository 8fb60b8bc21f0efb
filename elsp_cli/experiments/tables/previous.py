"""Keeping a copy of tables that are about to give way to lesser ones, or to another config's."""

import logging
import math
import re
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from elsp_cli.experiments.design.cells import TableCell
from elsp_cli.experiments.design.stored import stored_cells
from elsp_cli.experiments.store.folder import MANIFEST, PREVIOUS, TABLES, read_json, writing
from elsp_cli.experiments.tables.manifest import as_current
from elsp_cli.model.errors import InputError
from elsp_cli.support.replacing import replacing

log = logging.getLogger(__name__)


def keep_tables_that_would_lose_rows(
    folder: Path, new: Mapping[str, Any], cells: Sequence[TableCell]
) -> None:
    old = read_json(folder / MANIFEST) or {}
    if not any(old.get("statuses", {}).values()):
        return
    if (old.get("complete") and not new["complete"]) or not _extends(new, cells, old, folder):
        keep_tables(folder)


def _extends(
    new: Mapping[str, Any], cells: Sequence[TableCell], old: Mapping[str, Any], folder: Path
) -> bool:
    """Whether every run of the old config is one of the new, under the same names."""
    if all(old.get(key) == new[key] for key in ("config", "instance_digests", "method_keys")):
        return True
    now, data = new["config"], {(cell.name, cell.digest, cell.stream) for cell in cells}
    try:
        then, old = old["config"], as_current(old, folder)
        return (
            old["method_keys"].items() <= new["method_keys"].items()
            and then["replications"] <= now["replications"]
            and (then.get("timeout") or math.inf) <= now.get("timeout", math.inf)
            and all((cell.name, cell.digest, cell.stream) in data for cell in stored_cells(old))
        )
    except (InputError, KeyError):
        return False


def keep_tables(folder: Path) -> None:
    """Copies them to a folder named after the time when they were written."""
    manifest = read_json(folder / MANIFEST) or {}
    name = f"{manifest.get('written', 'undated')}_{manifest.get('run_id', '')}".rstrip("_")
    copy = folder / PREVIOUS / re.sub(r"[^\w+-]", "", name)
    with writing(copy):
        copy.mkdir(parents=True, exist_ok=True)
        for name in TABLES:
            if (folder / name).exists():
                with (folder / name).open("rb") as table, replacing(copy / name) as draft:
                    shutil.copyfileobj(table, draft)
    log.info("the earlier tables are kept in %s", copy)
