"""What each journal of a results folder holds."""

import sys
from collections.abc import Collection, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from elsp_cli.experiments.store.folder import BOUNDS_JOURNAL, JOURNAL, SCHEDULES_JOURNAL
from elsp_cli.experiments.store.journal import Journal, JournalReader
from elsp_cli.experiments.store.outcome import InstanceBounds, Outcome
from elsp_cli.model.schedule import Lot, MachineSchedule, Schedule

RESULTS = Journal(JOURNAL, ("key", "instance", "replication", "method", *Outcome._fields), format=3)
BOUNDS = Journal(BOUNDS_JOURNAL, ("data", "revision", *InstanceBounds._fields))
SCHEDULES = Journal(SCHEDULES_JOURNAL, ("key", "machines"))


class ResultEntry(NamedTuple):
    """Only `key` finds a result; the names are for telling the user about it."""

    key: str
    instance: str
    replication: int
    method: str
    outcome: Outcome

    def fields(self) -> tuple[object, ...]:
        return self.key, self.instance, self.replication, self.method, *self.outcome


def data_digest(key: str) -> str:
    """The part of a run's key that stands for its instance."""
    return key.partition(" ")[0]


def result_entries(lines: Iterable[Sequence[Any]]) -> Iterator[ResultEntry]:
    for key, instance, replication, method, status, *rest in lines:
        yield ResultEntry(key, instance, replication, method, Outcome(sys.intern(status), *rest))


def read_bounds(folder: Path, wanted_revision: int) -> dict[str, InstanceBounds]:
    """By the digest of the instance's data. Those of another revision do not count."""
    return {
        data: InstanceBounds(*figures)
        for data, revision, *figures in JournalReader(folder, BOUNDS)
        if revision == wanted_revision
    }


def schedule_fields(schedule: Schedule) -> list[Any]:
    """Plain lists, names and floats, whatever types a plug-in used."""
    return [
        [str(each.machine), float(each.cycle_time), list(map(_lot_fields, each.lots))]
        for each in schedule.machines
    ]


def _lot_fields(lot: Lot) -> list[object]:
    return [str(lot.product), *map(float, (lot.setup_start, lot.start, lot.end, lot.quantity))]


def schedule_from(fields: list[Any]) -> Schedule:
    return Schedule(
        [
            MachineSchedule(machine, cycle_time, [Lot(*lot) for lot in lots])
            for machine, cycle_time, lots in fields
        ]
    )


def read_schedules(folder: Path, keys: Collection[str]) -> dict[str, list[Any]]:
    """The fields of those that were kept."""
    lines = JournalReader(folder, SCHEDULES) if keys else ()
    return {key: fields for key, fields in lines if key in keys}
