"""Shortages and broken limits: what a plan that can be run may still get wrong."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

import numpy as np

from elsp_cli.jit.arrays import Floats
from elsp_cli.planning.dated import DatedLot
from elsp_cli.planning.plant import Plant
from elsp_cli.planning.replay.stock import Run, Stock
from elsp_cli.planning.replay.working_time import WorkingTime

Kind = Literal[
    "shortage", "safety_stock", "max_stock", "shelf_life", "min_lot", "max_lot", "lot_multiple"
]
# Times are whole seconds, and a wheel may pass a limit by the share that its own replay allows.
SECONDS_ALLOWED, _SHARE_ALLOWED = 2, 1e-5


@dataclass(frozen=True)
class Breach:
    """`size` is a quantity, but days for shelf life. At `until`, stock is in bounds again."""

    kind: Kind
    product: str
    when: datetime
    size: float
    until: datetime | None = None


@dataclass(frozen=True)
class ProductCheck:
    """One product's lots and stock. `row` and `column` place it in the instance's tables."""

    plant: Plant
    row: int
    column: int
    working: WorkingTime
    lots: Sequence[DatedLot]
    runs: Sequence[Run]
    stock: Stock
    horizon: float

    def breaches(self) -> list[Breach]:
        return [*self._lot_sizes(), *self._stock_levels(), *self._shelf_life()]

    @property
    def _name(self) -> str:
        return self.plant.instance.products[self.row]

    def _lot_sizes(self) -> Iterator[Breach]:
        instance, multiple = self.plant.instance, self.plant.lot_multiple.item(self.row)
        for lot in self.lots:
            over = lot.quantity % multiple if multiple else 0.0
            excesses: dict[Kind, float] = {
                "min_lot": instance.min_lot.item(self.row, self.column) - lot.quantity,
                "max_lot": lot.quantity - instance.max_lot.item(self.row, self.column),
                "lot_multiple": min(over, multiple - over),
            }
            for kind, excess in excesses.items():
                if excess > (1e-9 if kind == "lot_multiple" else _SHARE_ALLOWED) * lot.quantity:
                    yield Breach(kind, self._name, lot.start, excess)

    def _stock_levels(self) -> Iterator[Breach]:
        instance = self.plant.instance
        safety, most = instance.safety_stock.item(self.row), instance.max_stock.item(self.row)
        drawn = instance.demand_rate[self.row] + instance.deterioration_rate[self.row] * safety
        allowed = drawn * SECONDS_ALLOWED * self.working.days_a_second
        limits: list[tuple[Kind, float, int]] = [("shortage", 0.0, -1), ("max_stock", most, 1)]
        if safety:
            limits.append(("safety_stock", safety, -1))
        for kind, limit, sign in limits:
            until = self.stock.times[-1] if kind == "max_stock" else self.horizon
            for start, end, size in self.stock.excursions(limit, sign, until):
                is_shortage_too = kind == "safety_stock" and size > safety + allowed
                if size > allowed + _SHARE_ALLOWED * limit and not is_shortage_too:
                    ends = None if end is None else self._moment(end)
                    # An empty shelf is no shortage until the first shift draws on it.
                    is_as_opened = start == 0 and kind != "shortage"
                    begins = self.working.origin if is_as_opened else self._moment(start)
                    yield Breach(kind, self._name, begins, size, ends)

    def _shelf_life(self) -> Iterator[Breach]:
        """The unit of each lot that waits longest. Opening stock counts as made at the start."""
        calendar_days = self.plant.shelf_life_days
        life = (self.plant.instance.shelf_life if calendar_days is None else calendar_days)[
            self.row
        ]
        if life == np.inf:
            return
        allowed = SECONDS_ALLOWED * self.working.days_a_second + _SHARE_ALLOWED * life
        for run in (Run(0.0, 0.0, 0.0), *self.runs):
            made, leaves = self._made_and_leaves(run, allowed)
            if calendar_days is not None:
                made, leaves = self.working.elapsed_at(made), self.working.elapsed_at(leaves)
                made = made if run.quantity else np.zeros_like(made)
            oldest = np.argmax(leaves - made)
            if (excess := leaves[oldest] - made[oldest] - life) > allowed:
                expires = made[oldest] + life
                when = (
                    self._moment(expires) if calendar_days is None else self.working.moment(expires)
                )
                yield Breach("shelf_life", self._name, when, float(excess))

    def _made_and_leaves(self, run: Run, allowed: float) -> tuple[Floats, Floats]:
        """First in, first out, in working time, for the units of a run that may wait longest.

        They are the first and the last, those made just before a break, and those that leave
        just after one. Each is moved `allowed` inwards, so that a rounded second spans no break.
        """
        made = np.linspace(run.start, run.end, 17)
        cover = self.stock.at(made).clip(0) / self.plant.instance.demand_rate[self.row]
        if decay := self.plant.instance.deterioration_rate[self.row]:
            cover = np.log1p(decay * cover) / decay
        leaves, breaks, nudge = made + cover, self.working.worked, allowed / 2
        first, last, first_leaving, last_leaving = np.searchsorted(
            breaks, [made[0] + allowed, made[-1], leaves[0], leaves[-1] - allowed]
        )
        inner = np.concatenate(
            [
                np.clip(made[[0, -1]], made[0] + nudge, max(made[0], made[-1] - nudge)),
                breaks[first:last] - nudge,
            ]
        )
        after_breaks = breaks[first_leaving:last_leaving] + nudge
        return (
            np.concatenate([inner, np.interp(after_breaks, leaves, made).clip(made[0] + nudge)]),
            np.concatenate([np.interp(inner, made, leaves) - nudge, after_breaks]),
        )

    def _moment(self, worked: float) -> datetime:
        return self.working.moment(float(self.working.elapsed_at(np.array(worked))))
