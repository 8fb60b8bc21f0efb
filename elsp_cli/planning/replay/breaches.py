"""Shortages and broken limits: what a plan that can be run may still get wrong."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

import numpy as np

from elsp_cli.jit.arrays import Floats
from elsp_cli.planning.dated import DatedLot, MachinePlan
from elsp_cli.planning.plant import DatedPlant
from elsp_cli.planning.replay.stock import Stock
from elsp_cli.planning.replay.working_time import WorkingTime

Kind = Literal[
    "shortage",
    "safety_stock",
    "max_stock",
    "shelf_life",
    "min_lot",
    "max_lot",
    "lot_multiple",
    "unbroken",
]
# Times are whole seconds, and a wheel may pass a limit by the share that its own replay allows.
SECONDS_ALLOWED, _SHARE_ALLOWED = 2, 1e-5
_UNITS_SAMPLED = 1000


@dataclass(frozen=True)
class Breach:
    """`size` is a quantity, but days for shelf life and for a lot that spans a stop.

    At `until`, stock is in bounds again. `expiring` is the quantity that passes its shelf life.
    """

    kind: Kind
    product: str
    when: datetime
    size: float
    until: datetime | None = None
    expiring: float | None = None


def lot_breaches(plant: DatedPlant, machine: MachinePlan, working: WorkingTime) -> Iterator[Breach]:
    """Of the lots that have not yet begun."""
    instance, column = plant.instance, plant.instance.machines.index(machine.machine)
    stops = working.stops() if plant.unbroken else np.zeros((2, 0))
    longest = np.diff(working.available_by(stops[0, stops[0] <= plant.horizon.days]), prepend=0)
    for lot in (lot for lot in machine.lots if lot.setup_start >= plant.horizon.start):
        row = plant.row_of[lot.product]
        multiple = plant.lot_multiple.item(row)
        over = lot.quantity % multiple if multiple else 0.0
        excesses: dict[Kind, float] = {
            "min_lot": instance.min_lot.item(row, column) - lot.quantity,
            "max_lot": lot.quantity - instance.max_lot.item(row, column),
            "lot_multiple": min(over, multiple - over),
        }
        for kind, excess in excesses.items():
            if excess > (1e-9 if kind == "lot_multiple" else _SHARE_ALLOWED) * lot.quantity:
                yield Breach(kind, lot.product, lot.start, excess)
        if plant.unbroken:
            begin, end = times = working.elapsed([lot.setup_start, lot.end])
            nudge = SECONDS_ALLOWED / 86_400
            spanned = (begin + nudge < stops[0]) & (stops[1] < end - nudge)
            if spanned.any() and np.ptp(working.available_by(times)) < longest.max(initial=0):
                yield Breach("unbroken", lot.product, lot.start, np.diff(stops.T[spanned]).sum())


@dataclass(frozen=True)
class StockCheck:
    """One product's stock. `row` is its place in the instance, and `working` its machine's time."""

    plant: DatedPlant
    row: int
    working: WorkingTime
    lots: Sequence[DatedLot]
    stock: Stock

    def breaches(self) -> list[Breach]:
        return [*self._stock_levels(), *self._shelf_life()]

    @property
    def _name(self) -> str:
        return self.plant.instance.products[self.row]

    def _rounding(self, flow: Floats) -> float:
        """What a rounded second can do to this flow at its fastest, but little beside a lot."""
        fastest = (flow / np.diff(self.stock.flows.times).clip(1 / 86_400)).max()
        return float(min(fastest * SECONDS_ALLOWED / 86_400, 1e-3 * abs(self.stock.levels).max()))

    def _stock_levels(self) -> Iterator[Breach]:
        instance, flows, horizon = self.plant.instance, self.stock.flows, self.plant.horizon
        safety, most = instance.safety_stock.item(self.row), instance.max_stock.item(self.row)
        limits: list[tuple[Kind, float, int]] = [("shortage", 0.0, -1), ("max_stock", most, 1)]
        if safety:
            limits.append(("safety_stock", safety, -1))
        last = max([horizon.end, *(lot.end for lot in self.lots)])
        # Times are rounded down, so a lot may be up to a second early, but hardly late.
        early = self._rounding(flows.made + flows.drawn)
        late = self._rounding(flows.drawn + flows.made / 50)
        for kind, limit, sign in limits:
            until, allowed = (horizon.elapsed(last), early) if sign > 0 else (horizon.days, late)
            for start, end, size in self.stock.excursions(limit, sign, until):
                is_shortage_too = kind == "safety_stock" and size > safety + allowed
                if size > allowed + _SHARE_ALLOWED * limit and not is_shortage_too:
                    ends = None if end is None else self.working.moment(end)
                    yield Breach(kind, self._name, self.working.moment(start), size, ends)

    def _shelf_life(self) -> Iterator[Breach]:
        """First in, first out. Opening stock counts as made at the start."""
        plant, working, stock = self.plant, self.working, self.stock
        in_working_days = plant.shelf_life_days is None
        lives = (
            plant.instance.shelf_life if plant.shelf_life_days is None else plant.shelf_life_days
        )
        if (life := lives[self.row]) == np.inf:
            return
        allowed = SECONDS_ALLOWED * working.days_a_second + _SHARE_ALLOWED * life
        less = self._rounding(stock.flows.made + stock.flows.drawn)
        counted = working.worked_by if in_working_days else np.asarray
        for lot in (None, *self.lots):
            made = self._moments_of_making(lot)
            ages = counted(stock.lasts_until(made, less)) - counted(made)
            if (excess := ages.max() - life) > allowed:
                expires = float(counted(made[ages.argmax()]) + life)
                if in_working_days:
                    expires = float(np.interp(expires, working.worked, working.edges))
                left = stock.levels[0] - stock.drawn_by(expires)
                left = lot.quantity * np.mean(ages > life) if lot else left
                when = working.moment(expires)
                yield Breach("shelf_life", self._name, when, float(excess), expiring=float(left))

    def _moments_of_making(self, lot: DatedLot | None) -> Floats:
        """Evenly through a run's units, and just before each of its breaks."""
        if lot is None:
            return np.zeros(1)
        flows, (start, end) = self.stock.flows, self.working.elapsed([lot.start, lot.end]).clip(0)
        first, last = np.searchsorted(flows.times, [start, end])
        times, made = flows.times[first : last + 1], np.append(0, flows.made[first:last].cumsum())
        units = np.linspace(0, made[-1], _UNITS_SAMPLED + 1)[1:-1]
        return np.union1d(
            np.interp(units, made, times), times[1:][np.diff(made) > 0].tolist() or end
        )
