"""What is left to do in a folder, and why."""

import contextlib
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple, Self

from elsp_cli.experiments.design.cells import Cell
from elsp_cli.experiments.design.runs import KEY_PARTS, Design, Run
from elsp_cli.experiments.store.entries import (
    SCHEDULES,
    ResultEntry,
    data_digest,
    read_bounds,
    read_schedules,
)
from elsp_cli.experiments.store.journal import JournalReader, JournalWriter
from elsp_cli.experiments.store.outcome import Answer, InstanceBounds, Noise, Outcome
from elsp_cli.experiments.store.provenance import PROVENANCE, Provenance, read_provenance
from elsp_cli.model.result import Status


class BoundsTask(NamedTuple):
    """The computing of one instance's bounds. `data` is the instance's digest."""

    cell: Cell
    replication: int
    data: str


Task = Run | BoundsTask


@dataclass
class Stored:
    """Outcomes by their run's key, and bounds of one revision by their instance's data.

    `schedules` has the keys with a kept schedule, and is None unless the config wants them all.
    """

    outcomes: dict[str, Outcome]
    bounds: dict[str, InstanceBounds]
    provenance: dict[int, Provenance]
    schedules: set[str] | None
    timeout: float | None
    bound_revision: int
    noises: list[Noise]

    @classmethod
    def read(cls, folder: Path, plan: Mapping[str, Any], entries: Iterable[ResultEntry]) -> Self:
        """`plan` is a manifest, or the part of it that is known before solving."""
        config, revision, schedules = plan["config"], plan["bound_revision"], None
        outcomes = {each.key: each.outcome for each in entries}
        if config.get("keep_schedules"):
            schedules = {key for key, _ in JournalReader(folder, SCHEDULES)}
        bounds, provenance = read_bounds(folder, revision), read_provenance(folder)
        noises = [Noise(*each) for each in plan.get("simulations", ())]
        return cls(outcomes, bounds, provenance, schedules, config.get("timeout"), revision, noises)

    def outcome(self, key: str) -> Outcome | None:
        """A result that breaks the timeout counts as a timeout, but stays in the store."""
        outcome = self.outcomes.get(key)
        if outcome is None or self.is_overturned(key, outcome):
            return None
        if self.timeout and outcome.seconds > self.timeout and not outcome.failed:
            message = (
                f"the stored solve overran the timeout of {self.timeout:g} s; "
                "a longer timeout brings its result back"
            )
            figures = outcome.seconds, outcome.utilization
            return Outcome(Status.TIMEOUT.value, message, *figures, solved_by=outcome.solved_by)
        return outcome

    def is_overturned(self, key: str, outcome: Outcome) -> bool:
        """Whether bounds of another revision proved it infeasible, and the current ones do not."""
        if outcome.bound_revision == self.bound_revision or outcome.status != Status.INFEASIBLE:
            return False
        return self.bounds.get(data_digest(key), InstanceBounds()).lower_bound is not None

    def add_provenance(self, folder: Path, provenance: Provenance) -> int:
        """Returns its number, which no stored result has yet, even if that journal was lost."""
        used = (outcome.solved_by or 0 for outcome in self.outcomes.values())
        number = 1 + max(chain(self.provenance, used), default=0)
        with contextlib.closing(JournalWriter(folder, PROVENANCE)) as writer:
            writer.append([(number, *provenance)])
        self.provenance[number] = provenance
        return number

    def lacks_schedule(self, key: str) -> bool:
        if self.schedules is None or key in self.schedules:
            return False
        outcome = self.outcome(key)
        return outcome is not None and outcome.status == Status.OK

    def lacks_simulation(self, key: str) -> bool:
        if not self.noises or (outcome := self.outcome(key)) is None or outcome.status != Status.OK:
            return False
        return any(noise.key not in (outcome.simulated or ()) for noise in self.noises)

    def reason_to_repeat(self, key: str) -> str:
        """For a run with a stored result. Empty where that result stands."""
        outcome = self.outcomes[key]
        if outcome.failed:
            return f"tried again after {outcome.status}"
        if self.is_overturned(key, outcome):
            return "no longer proved infeasible"
        if self.lacks_schedule(key):
            return "its schedule was not kept"
        return "solved, but not yet simulated" if self.lacks_simulation(key) else ""

    def to_simulate(self, folder: Path) -> dict[str, Answer]:
        """By key, what is stored of the runs that lack a simulation, to spare them the solve."""
        keys = set(filter(self.lacks_simulation, self.outcomes))
        schedules = read_schedules(folder, keys)
        return {key: Answer(self.outcomes[key], schedule=schedules.get(key)) for key in keys}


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
        outcome = stored.outcome(run.key)
        if (data := data_digest(run.key)) not in planned:
            known = stored.bounds.get(data)
            if known is None or known.failure:
                planned.add(data)
                backlog.tasks.append(BoundsTask(run.cell, run.replication, data))
                if outcome is not None:
                    backlog.only_bounds += 1
        if outcome and not stored.reason_to_repeat(run.key):
            backlog.done[outcome.status] += 1
        elif outcome and outcome.failed:
            failed.append(run)
        else:
            backlog.tasks.append(run)
    backlog.tasks += failed
    return backlog


def reasons_to_run(
    runs: Iterable[Run], stored: Stored, entries: Iterable[ResultEntry], fresh: bool
) -> Counter[str]:
    """How many runs are to do for each reason."""
    last_key = {(each.instance, each.replication, each.method): each.key for each in entries}
    reasons: Counter[str] = Counter()
    for run in runs:
        if run.key in stored.outcomes:
            if reason := "--fresh" if fresh else stored.reason_to_repeat(run.key):
                reasons[reason] += 1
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
