"""All that a plan starts from: the table, the stock, the demand and the calendar."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import NamedTuple

from elsp_cli.jit.arrays import Floats
from elsp_cli.model.errors import InputError
from elsp_cli.model.features import Feature
from elsp_cli.model.instance import Instance
from elsp_cli.model.plant import DatedDemand, Order
from elsp_cli.planning.dates import as_moment
from elsp_cli.planning.multiples import check_multiples
from elsp_cli.planning.shifts import WorkingWeek

# Listed one by one, so that a new feature is declined until the planner and its replay know it.
_HONOURED = frozenset(
    {
        *(Feature.PARALLEL_MACHINES, Feature.DETERIORATION, Feature.CHANGEOVERS),
        *(Feature.MIN_LOT, Feature.MAX_LOT, Feature.MAX_STOCK, Feature.SHELF_LIFE),
        *(Feature.SAFETY_STOCK, Feature.PRODUCTION_COST, Feature.CYCLE, Feature.MAX_CYCLE),
    }
)


@dataclass(frozen=True)
class Horizon:
    """Local times, from `start` up to `end`. No shift begins on a `closed` date."""

    start: datetime
    end: datetime
    closed: frozenset[date] = frozenset()

    @property
    def days(self) -> float:
        return self.elapsed(self.end)

    def elapsed(self, moment: date) -> float:
        """In calendar days from the start. A date alone is its midnight."""
        return (as_moment(moment) - self.start) / timedelta(1)


class Stop(NamedTuple):
    """A time in which the machine stands, while demand and holding costs go on."""

    machine: str
    start: datetime
    end: datetime


@dataclass(frozen=True)
class DatedPlant:
    """The instance is in working days, each of `hours_per_day` on that machine's shifts.

    `weeks` and `hours_per_day` follow the instance's machines, and the arrays its products.
    `shelf_life_days` is in calendar days; where it is None, the instance's shelf life counts, in
    working time. A `lot_multiple` of zero is none. `last_product` and `free_at` are by machine.
    """

    instance: Instance
    horizon: Horizon
    weeks: tuple[WorkingWeek, ...]
    hours_per_day: tuple[float, ...]
    lot_multiple: Floats
    on_hand: Floats | None
    shelf_life_days: Floats | None
    descriptions: tuple[str, ...]
    units: tuple[str, ...]
    demand: DatedDemand | None = None
    orders: tuple[Order, ...] = ()
    downtime: tuple[Stop, ...] = ()
    last_product: Mapping[str, str] = field(default_factory=dict)
    free_at: Mapping[str, datetime] = field(default_factory=dict)
    soft_safety_stock: bool = False
    unbroken: bool = False

    def __post_init__(self) -> None:
        if unknown := self.instance.features - _HONOURED:
            raise InputError(f"a dated plan cannot honour {', '.join(sorted(unknown))}")
        check_multiples(self.instance, self.lot_multiple, self.units)

    @cached_property
    def row_of(self) -> dict[str, int]:
        return {name: row for row, name in enumerate(self.instance.products)}

    def downtime_of(self, column: int) -> list[tuple[float, float]]:
        """In calendar days from the start."""
        machine, elapsed = self.instance.machines[column], self.horizon.elapsed
        return [(elapsed(s.start), elapsed(s.end)) for s in self.downtime if s.machine == machine]
