"""A schedule is a timeline: it carries no cost until the replay prices it."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Lot:
    """A setup from `setup_start`, then production from `start` to `end`."""

    product: str
    setup_start: float
    start: float
    end: float
    quantity: float


@dataclass(frozen=True, slots=True)
class MachineSchedule:
    """The lots, in time order, that a machine repeats every `cycle_time`. Idle: no lots."""

    machine: str
    cycle_time: float
    lots: Sequence[Lot]


@dataclass(frozen=True, slots=True)
class Schedule:
    machines: Sequence[MachineSchedule]
