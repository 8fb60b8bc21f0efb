"""What is left to do in a folder, and why."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from elsp_cli.bounds.revision import BOUND_REVISION
from elsp_cli.experiments.design.cells import Cell
from elsp_cli.experiments.design.runs import KEY_PARTS, Design, Run
from elsp_cli.experiments.store.entries import ResultEntry, data_digest
from elsp_cli.experiments.store.outcome import InstanceBounds, Outcome
from elsp_cli.model.result import Status


class BoundsTask(NamedTuple):
    """The computing of one instance's bounds. `data` is the instance's digest."""

    cell: Cell
    replication: int
    data: str


Task = Run | BoundsTask


@dataclass
class Stored:
    """Outcomes by their run's key, and bounds of the current revision by their instance's data."""

    outcomes: dict[str, Outcome]
    bounds: dict[str, InstanceBounds]

    def outcome(self, run: Run) -> Outcome | None:
        outcome = self.outcomes.get(run.key)
        return None if outcome is None or self.is_overturned(run.key, outcome) else outcome

    def is_overturned(self, key: str, outcome: Outcome) -> bool:
        """Whether bounds of another revision proved it infeasible, and the current ones do not."""
        if outcome.bound_revision == BOUND_REVISION or outcome.status != Status.INFEASIBLE:
            return False
        return self.bounds.get(data_digest(key), InstanceBounds()).lower_bound is not None


@dataclass
class Backlog:
    """`done` counts statuses, and `only_bounds` the instances that lack nothing but bounds."""

    done: Counter[str] = field(default_factory=Counter)
    tasks: list[Task] = field(default_factory=list)
    only_bounds: int = 0


def find_backlog(design: Design, stored: Stored) -> Backlog:
    """Failed runs come last, or repeated timeouts could use up every night's `--max-time`."""
    backlog, failed = Backlog(), []
    planned: set[str] = set()  # a file's replications share its bounds
    for run in design:
        outcome = stored.outcome(run)
        if (data := data_digest(run.key)) not in planned:
            known = stored.bounds.get(data)
            if known is None or known.failure:
                planned.add(data)
                backlog.tasks.append(BoundsTask(run.cell, run.replication, data))
                if outcome is not None:
                    backlog.only_bounds += 1
        if outcome is None:
            backlog.tasks.append(run)
        elif outcome.failed:
            failed.append(run)
        else:
            backlog.done[outcome.status] += 1
    backlog.tasks += failed
    return backlog


def reasons_to_run(
    runs: Iterable[Run], stored: Stored, entries: Iterable[ResultEntry], fresh: bool
) -> Counter[str]:
    """How many runs are to do for each reason."""
    last_key = {(each.instance, each.replication, each.method): each.key for each in entries}
    reasons: Counter[str] = Counter()
    for run in runs:
        if outcome := stored.outcomes.get(run.key):
            if fresh or outcome.failed:
                reasons["--fresh" if fresh else f"tried again after {outcome.status}"] += 1
            elif stored.is_overturned(run.key, outcome):
                reasons["no longer proved infeasible"] += 1
        elif earlier := last_key.get((run.instance, run.replication, run.method.label)):
            reasons[f"the {changed_part(earlier, run.key)} changed"] += 1
        else:
            reasons["new"] += 1
    return reasons


def key_parts(key: str) -> dict[str, str]:
    """A plug-in's revision is followed by `+` and the digest of its source and version."""
    parts = dict(zip(KEY_PARTS, key.split(" ", len(KEY_PARTS) - 1), strict=True))
    revision, _, origin = parts["method's revision"].partition("+")
    return parts | {"method's revision": revision, "plug-in's source or version": origin}


def changed_part(old_key: str, new_key: str) -> str:
    old, new = key_parts(old_key), key_parts(new_key)
    # A new seed also draws new data, and a new method has other options: name the cause.
    return next(part for part in ("method", "seed", *old) if old[part] != new[part])
