"""Replacing a folder's tables and manifest as one set."""

import contextlib
from pathlib import Path

from elsp_cli.experiments.store.folder import (
    MANIFEST,
    ONLY_WITH_ROWS,
    TABLES,
    json_text,
    replacing,
    writing,
)
from elsp_cli.experiments.tables.contents import Tables
from elsp_cli.experiments.tables.manifest import manifest_of
from elsp_cli.experiments.tables.previous import keep_tables_that_would_lose_rows
from elsp_cli.support.replacing import FileInUse, is_in_use


def write_tables(tables: Tables, folder: Path) -> None:
    # No file is replaced until all are written, so that a full disk leaves a matching set. The
    # manifest goes last: until it does, readers take the rows from the journal.
    with contextlib.ExitStack() as drafts:
        manifest_draft = drafts.enter_context(replacing(folder / MANIFEST))
        for table in tables:
            if table.name not in ONLY_WITH_ROWS or table.rows or (folder / table.name).exists():
                draft = drafts.enter_context(replacing(folder / table.name))
                draft.write("\N{BYTE ORDER MARK}" if tables.plan["config"]["bom"] else "")
                table.write(draft)
                draft.flush()
        manifest = manifest_of(tables)
        with writing(folder / MANIFEST):
            manifest_draft.write(json_text(manifest))
            manifest_draft.flush()
        for path in tables_in_use(folder):
            with writing(path):
                raise FileInUse(path)
        keep_tables_that_would_lose_rows(folder, manifest, tables.cells)


def tables_in_use(folder: Path) -> list[Path]:
    return [folder / name for name in TABLES if is_in_use(folder / name)]
