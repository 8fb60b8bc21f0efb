"""A dated plan. Like a schedule, it carries no cost until its replay prices it."""

from collections import Counter
from collections.abc import Mapping, Sequence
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
    """What one machine takes over from the previous plan, whose `lots` are known `until` some time.

    The `fixed` lots are running or frozen, and `supply` has what each has still to make. No other
    may begin before the freeze `thaws`. The `open` ones follow, and may change.
    """

    lots: Sequence[DatedLot] = ()
    fixed: tuple[DatedLot, ...] = ()
    supply: tuple[DatedLot, ...] = ()
    open: Sequence[DatedLot] = ()
    until: datetime | None = None
    thaws: datetime | None = None


def home_machines(lots: Mapping[str, Sequence[DatedLot]]) -> dict[str, str]:
    """For each product that has lots, the machine with the most of them."""
    counts = Counter((lot.product, machine) for machine, own in lots.items() for lot in own)
    return dict(pair for pair, _ in reversed(counts.most_common()))
