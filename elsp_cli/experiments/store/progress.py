"""How far the latest run in a folder has come, for `elsp status`.

A run notes what was done before it began and where the journal then ended. The entries after that
point are its own, so the count is exact even after a crash. It also notes the plan of its tables,
by which they can be read from the journal before it has written them.
"""

import os
import platform
from collections import Counter
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from elsp_cli.experiments.store.entries import RESULTS, ResultEntry, result_entries
from elsp_cli.experiments.store.folder import (
    JOURNAL,
    PROGRESS,
    json_text,
    read_json,
    replacing,
)
from elsp_cli.experiments.store.journal import JournalReader
from elsp_cli.experiments.store.lock import is_held
from elsp_cli.model.errors import InputError


@dataclass(frozen=True)
class Progress:
    """`running` is None where that cannot be told. `new` counts the latest run's own results."""

    name: str
    total: int
    statuses: Counter[str]
    new: int
    failures: list[ResultEntry]
    running: bool | None
    process: str
    started: datetime
    last_result: datetime


def now() -> datetime:
    return datetime.now().astimezone().replace(microsecond=0)


def note_start(
    folder: Path, plan: dict[str, Any], total: int, done: Counter[str], offset: int
) -> None:
    noted = {
        "name": plan["name"],
        "total": total,
        "done_before": done,
        "journal_offset": offset,
        "process": f"process {os.getpid()} on {platform.node()}",
        "started": now().isoformat(),
        "plan": plan,
    }
    with replacing(folder / PROGRESS) as file:
        file.write(json_text(noted))


def read_progress(folder: Path) -> Progress | None:
    """None while a run holds the folder but has not yet noted its start."""
    running, noted = is_held(folder), read_json(folder / PROGRESS)
    if noted is None or not (folder / JOURNAL).exists():
        if running:
            return None
        raise InputError(not_results(folder, PROGRESS))
    statuses: Counter[str] = Counter()
    failures = []
    for entry in result_entries(JournalReader(folder, RESULTS, noted["journal_offset"])):
        statuses[entry.outcome.status] += 1
        if entry.outcome.failed:
            failures.append(entry)
    return Progress(
        name=noted["name"],
        total=noted["total"],
        statuses=statuses + Counter(noted["done_before"]),
        new=statuses.total(),
        failures=failures,
        running=running,
        process=noted["process"],
        started=datetime.fromisoformat(noted["started"]),
        last_result=datetime.fromtimestamp((folder / JOURNAL).stat().st_mtime).astimezone(),
    )


def not_results(folder: Path, wanted: str) -> str:
    """Why a folder lacks one of our files."""
    if not folder.is_dir():
        return f"{folder} is not a folder"
    if (folder / JOURNAL).exists():
        return f"{folder} has no sound {wanted} yet; `elsp run` writes it, and repeats no solve"
    if (folder / PROGRESS).exists():
        return f"{folder} has lost its {JOURNAL}; `elsp run` restores it from the tables"
    inner = sorted(folder.glob(f"*/{JOURNAL}"))
    return f"{folder} holds no results of `elsp run`" + (
        f"; try {inner[0].parent}" if inner else ""
    )
