"""A dated plan. Like a schedule, it carries no cost until its replay prices it."""

from dataclasses import dataclass
from datetime import datetime

from elsp_cli.jit.arrays import Floats


@dataclass(frozen=True, slots=True)
class DatedLot:
    """Local times. The setup and the run pause outside the machine's shifts."""

    product: str
    setup_start: datetime
    start: datetime
    end: datetime
    quantity: float
    on_wheel: bool = True


@dataclass(frozen=True)
class MachinePlan:
    """`products` are all that the machine looks after, with or without a lot in the horizon."""

    machine: str
    products: tuple[str, ...]
    lots: tuple[DatedLot, ...]

    @property
    def joins_wheel(self) -> datetime | None:
        """None if the lead-in outlasts the horizon."""
        return next((lot.setup_start for lot in self.lots if lot.on_wheel), None)


@dataclass(frozen=True)
class Plan:
    """`opening_stock` follows the instance's products: what is on hand, or else what is needed."""

    machines: tuple[MachinePlan, ...]
    opening_stock: Floats
