"""A dated plan. Like a schedule, it carries no cost until its replay prices it."""

from dataclasses import dataclass, field
from datetime import datetime
from itertools import takewhile
from typing import Literal

from elsp_cli.jit.arrays import Floats

Phase = Literal["running", "lead-in", "wheel"]


@dataclass(frozen=True, slots=True)
class DatedLot:
    """Local times. The setup and the run pause outside the machine's shifts, and in downtime.

    `source` is its place in a file, if it was read from one.
    """

    product: str
    setup_start: datetime
    start: datetime
    end: datetime
    quantity: float
    phase: Phase = "lead-in"
    source: str = field(default="", compare=False)


@dataclass(frozen=True)
class MachinePlan:
    """`products` are all that the machine looks after, with or without a lot in the horizon."""

    machine: str
    products: tuple[str, ...]
    lots: tuple[DatedLot, ...]

    @property
    def joins_wheel(self) -> datetime | None:
        """None if the last lots are not the wheel's."""
        on_wheel = takewhile(lambda lot: lot.phase == "wheel", reversed(self.lots))
        return min((lot.setup_start for lot in on_wheel), default=None)


@dataclass(frozen=True)
class Plan:
    """`opening_stock` follows the instance's products: what is on hand, or else what is needed."""

    machines: tuple[MachinePlan, ...]
    opening_stock: Floats


@dataclass(frozen=True)
class Carried:
    """What one machine takes over from the previous plan, which is known `until` some time.

    The `fixed` lots are running or frozen. No other may begin before the freeze `thaws`.
    The `open` ones follow, and may change.
    """

    fixed: tuple[DatedLot, ...] = ()
    open: tuple[DatedLot, ...] = ()
    until: datetime | None = None
    thaws: datetime | None = None
