"""What is left to do in a folder, and why."""

from collections import Counter
from pathlib import Path

from elsp_cli.experiments.design.runs import KEY_PARTS, Design, Run
from elsp_cli.experiments.store.folder import check_folder
from elsp_cli.experiments.store.journal import JournalReader
from elsp_cli.experiments.store.outcome import Outcome


def split_plan(design: Design, stored: dict[str, Outcome]) -> tuple[Counter[str], list[Run]]:
    """The statuses of the runs that are done, and the runs to do.

    Failed runs come last, or repeated timeouts could use up every night's `--max-time`.
    """
    done: Counter[str] = Counter()
    new, failed = [], []
    for run in design:
        outcome = stored.get(run.key)
        if outcome is None:
            new.append(run)
        elif outcome.failed:
            failed.append(run)
        else:
            done[outcome.status] += 1
    return done, new + failed


def reasons_to_run(design: Design, folder: Path, fresh: bool) -> Counter[str]:
    """How many runs are to do for each reason. Writes nothing."""
    check_folder(folder)
    stored, last_key = {}, {}
    for record in JournalReader(folder):
        stored[record.key] = record.outcome
        last_key[record.instance, record.replication, record.method] = record.key
    reasons: Counter[str] = Counter()
    for run in design if fresh else split_plan(design, stored)[1]:
        if run.key in stored:
            reasons["--fresh" if fresh else f"tried again after {stored[run.key].status}"] += 1
        elif earlier := last_key.get((run.instance, run.replication, run.method.label)):
            reasons[f"the {_changed_part(earlier, run.key)} changed"] += 1
        else:
            reasons["new"] += 1
    return reasons


def _changed_part(old_key: str, new_key: str) -> str:
    old, new = (
        dict(zip(KEY_PARTS, key.split(" ", len(KEY_PARTS) - 1), strict=True))
        for key in (old_key, new_key)
    )
    # A new seed also draws new data, and a new method has other options: name the cause.
    return next(part for part in ("method", "seed", *KEY_PARTS) if old[part] != new[part])
