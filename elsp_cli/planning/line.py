"""One machine and its wheel, as the planner sees them.

Stock is counted as cover: the working time until it would run out. A lot then does one thing: it
puts off the time at which its product runs out, by the lot's span.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from elsp_cli.jit.arrays import Floats, Ints
from elsp_cli.model.changeovers import Changeovers
from elsp_cli.model.features import Feature
from elsp_cli.model.instance import Instance
from elsp_cli.model.replay import ProductReplay
from elsp_cli.model.schedule import MachineSchedule
from elsp_cli.planning.multiples import default_multiple, share_lost_to_rounding, whole_limits
from elsp_cli.planning.plant import Plant

# A lot of the wheel may pass a limit by this share, as the wheel's own replay allows.
_ROUNDING = 1e-5


def cover_of(stock: Floats, demand: Floats, decay: Floats) -> Floats:
    with np.errstate(all="ignore"):
        return np.where(decay > 0, np.log1p(decay * stock / demand) / decay, stock / demand)


def stock_for(cover: Floats, demand: Floats, decay: Floats) -> Floats:
    with np.errstate(all="ignore"):
        return demand * np.where(decay > 0, np.expm1(decay * cover) / decay, cover)


@dataclass(frozen=True)
class Wheel:
    """One entry a lot. Turns number the lots on through the cycles: turn `len(order)` is lot 0."""

    cycle: float
    order: Ints
    start: Floats
    quantity: Floats
    opening_cover: Floats
    peak_cover: Floats
    span: Floats

    def __len__(self) -> int:
        return len(self.order)

    @cached_property
    def highest_cover(self) -> Floats:
        """For each product."""
        highest = np.zeros(self.order.max() + 1)
        np.maximum.at(highest, self.order, self.peak_cover)
        return highest

    def start_of(self, turns: Ints) -> Floats:
        return self.start[turns % len(self)] + self.cycle * (turns // len(self))

    def runs_out_after(self, turns: Ints) -> Floats:
        return self.start_of(turns) + (self.opening_cover + self.span)[turns % len(self)]

    def next_turns(self, first: int) -> Ints:
        """Each product's first turn from this one on."""
        return first + np.unique(np.roll(self.order, -first), return_index=True)[1]


@dataclass(frozen=True)
class Line:
    """Arrays follow the machine's own products, whose places in the instance are `rows`."""

    rows: Ints
    wheel: Wheel
    demand: Floats
    rate: Floats
    decay: Floats
    holding_cost: Floats
    multiple: Floats
    min_lot: Floats
    max_lot: Floats
    safety_cover: Floats
    max_cover: Floats
    own_setup: Changeovers
    changeovers: Changeovers | None

    @cached_property
    def rounding_delay(self) -> float:
        """The most by which rounding up can delay a lot.

        That is one multiple of every product, and what spoils of the extra stock in a cycle.
        """
        spoiling = share_lost_to_rounding(self.multiple, self.demand, self.rate, self.decay)
        return float((self.multiple / self.rate).sum()) + spoiling * self.wheel.cycle

    def setups(self, order: Ints) -> Changeovers:
        """What the machine made last is not known, so the first lot takes its own setup."""
        time, cost = self.own_setup.time[order], self.own_setup.cost[order]
        if self.changeovers:
            time[1:] = self.changeovers.time[order[:-1], order[1:]]
            cost[1:] = self.changeovers.cost[order[:-1], order[1:]]
        return Changeovers(time, cost)

    def setup_time(self, before: int | None, product: int) -> float:
        if before is None or self.changeovers is None:
            return self.own_setup.time.item(product)
        return self.changeovers.time.item(before, product)


def line_of(
    plant: Plant,
    column: int,
    timeline: MachineSchedule,
    made: dict[int, ProductReplay],
    shelf_life: Floats,
) -> Line:
    """`made` has the machine's products by row. `shelf_life` is the plant's, in working time."""
    instance, rows = plant.instance, np.array(list(made))
    demand, decay = instance.demand_rate[rows], instance.deterioration_rate[rows]
    wheel = _wheel(timeline, list(made.values()), demand, decay)
    limits = instance.min_lot[rows, column], instance.max_lot[rows, column]
    given = plant.lot_multiple[rows]
    multiple = np.where(given > 0, given, _fitting_default(wheel, *limits))
    min_lot, max_lot = whole_limits(*limits, multiple)
    rate = instance.production_rate[rows, column]
    max_cover = np.minimum(cover_of(instance.max_stock[rows], demand, decay), shelf_life[rows])
    # Where the wheel itself is past a limit, a lead-in is only asked to do no worse.
    peak = wheel.highest_cover
    peak_when_rounded = peak + multiple / demand + (multiple / rate).sum()
    return Line(
        rows,
        wheel,
        demand,
        rate=rate,
        decay=decay,
        holding_cost=instance.holding_cost[rows] + decay * instance.deterioration_cost[rows],
        multiple=multiple,
        min_lot=min_lot,
        max_lot=np.maximum(min_lot, max_lot),
        safety_cover=cover_of(instance.safety_stock[rows], demand, decay),
        max_cover=np.where(peak > max_cover * (1 + _ROUNDING), peak_when_rounded, max_cover),
        own_setup=Changeovers(instance.setup_time[rows, column], instance.setup_cost[rows, column]),
        changeovers=_changeovers(instance, column, rows),
    )


def _changeovers(instance: Instance, column: int, rows: Ints) -> Changeovers | None:
    if Feature.CHANGEOVERS not in instance.features:
        return None
    return Changeovers(*(matrix[np.ix_(rows, rows)] for matrix in instance.changeovers(column)))


def _wheel(
    timeline: MachineSchedule, made: list[ProductReplay], demand: Floats, decay: Floats
) -> Wheel:
    places = {product.product: place for place, product in enumerate(made)}
    order = np.array([places[lot.product] for lot in timeline.lots])
    opening, peak = np.empty((2, len(order)))
    for place, product in enumerate(made):
        # After its opening level, a stock curve has the start and the end of each run.
        opening[order == place] = product.stock.levels[1:-1:2]
        peak[order == place] = product.stock.levels[2:-1:2]
    opening, peak = (cover_of(stock, demand[order], decay[order]) for stock in (opening, peak))
    start, end, quantity = np.array([(lot.start, lot.end, lot.quantity) for lot in timeline.lots]).T
    span = end + peak - start - opening
    return Wheel(timeline.cycle_time, order, start - start[0], quantity, opening, peak, span)


def _fitting_default(wheel: Wheel, min_lot: Floats, max_lot: Floats) -> Floats:
    """The coarsest default that leaves the wheel's lots between whole lots within the limits."""
    lots = [wheel.quantity[wheel.order == product] for product in range(len(min_lot))]
    smallest = np.array([own.min() for own in lots]) * (1 + _ROUNDING)
    largest = np.array([own.max() for own in lots]) * (1 - _ROUNDING)
    multiple = default_multiple(largest)
    for _ in range(6):
        least, most = whole_limits(min_lot, max_lot, multiple)
        misfit = (least > most) | ((least > smallest) & (min_lot > 0)) | (most < largest)
        multiple = np.where(misfit, multiple / 10, multiple)
    return multiple
