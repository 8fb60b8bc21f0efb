"""All that a plan starts from: the table, the stock, the demand and the calendar."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from functools import cached_property

import numpy as np

from elsp_cli.jit.arrays import Floats, Ints
from elsp_cli.model.errors import InputError
from elsp_cli.model.features import Feature
from elsp_cli.model.plant import PlantData
from elsp_cli.planning.dated import Carried, home_machines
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


@dataclass(frozen=True, kw_only=True)
class DatedPlant(PlantData):
    """The files' data on a calendar, with the flags added. `title` names the plant's file.

    The instance is in working days, each of `hours_per_day` on that machine's shifts, which are
    in `weeks`. Where `shelf_life_days` is None, the instance's shelf life counts, in working time.
    Each `downtime` has a machine and two moments. The mappings are by machine.
    """

    horizon: Horizon
    weeks: tuple[WorkingWeek, ...]
    hours_per_day: tuple[float, ...] = ()
    lot_multiple: Floats
    title: str = ""
    previous: Mapping[str, Carried] = field(default_factory=dict)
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

    def rows_of(self, products: Iterable[str]) -> Ints:
        return np.array([self.row_of[name] for name in products], np.int64)

    @cached_property
    def homes(self) -> dict[str, str]:
        """The products' machines in the previous plan."""
        return home_machines({machine: each.lots for machine, each in self.previous.items()})

    def setup(self, column: int, before: int | None, row: int) -> tuple[float, float]:
        """The time and the cost of changing to the product at `row`, from the one `before`."""
        instance = self.instance
        if before is None or Feature.CHANGEOVERS not in instance.features:
            return instance.setup_time.item(row, column), instance.setup_cost.item(row, column)
        times, costs = instance.changeovers(column)
        return times.item(before, row), costs.item(before, row)

    def downtime_of(self, column: int) -> list[tuple[float, float]]:
        """In calendar days from the start."""
        machine, elapsed = self.instance.machines[column], self.horizon.elapsed
        return [(elapsed(s.first), elapsed(s.last)) for s in self.downtime if s.machine == machine]
