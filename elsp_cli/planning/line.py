"""One machine as the planner sees it: its products, its wheel, and how far ahead to look."""

from functools import cached_property

import numpy as np

from elsp_cli.jit.arrays import Floats, Ints
from elsp_cli.model.errors import InputError
from elsp_cli.model.features import Feature
from elsp_cli.model.limits import gross_demand
from elsp_cli.model.replay import Replay
from elsp_cli.planning.clock import Clock
from elsp_cli.planning.dated import Carried
from elsp_cli.planning.demand import demands
from elsp_cli.planning.multiples import ROUNDING, default_multiple, fitting_multiple
from elsp_cli.planning.plant import DatedPlant
from elsp_cli.planning.search.unrolling import WheelTurns

# The plan is searched for so many usual intervals past the horizon, and further for a peak or a
# shutdown within so many days. It is laid out for so many of the longest lots beyond that.
_INTERVALS_AHEAD, _DAYS_TO_FORESEE, _LOTS_AHEAD = 2.0, 366, 1.5
# A peak is one for which the line would have less than this share of its time to spare.
_SPARE = 0.05
_INTERVAL_WITHOUT_WHEEL = 20.0
# A forecast within this share of the rate is as good as the rate.
_STEADY = 0.01


class PlannedLine:
    """Arrays follow the machine's products, which are at `rows` of the instance.

    `days` is how far the plan is laid out, in calendar days. Other times are on the line's clock.
    """

    def __init__(self, plant: DatedPlant, column: int, rows: Ints, wheel: Replay) -> None:
        instance = plant.instance
        self.plant, self.column, self.rows = plant, column, rows
        self.machine, self.clock = instance.machines[column], Clock(plant, column)
        self.carried = carried = plant.previous.get(self.machine, Carried())
        self.names = tuple(instance.products[row] for row in rows)
        if self.clock.at(plant.horizon.days, "working") == 0:
            raise InputError(
                f"machine {self.machine!r} has no working time: all its shifts are closed"
            )
        self.horizon = self.clock.at(plant.horizon.days).item()
        busy_until = [plant.free_at.get(self.machine, plant.horizon.start)]
        busy_until += [carried.thaws] if carried.thaws else []
        self.free = self.clock.at_moments(busy_until + [lot.end for lot in carried.fixed]).max()
        self.last_product = plant.last_product.get(self.machine)
        if carried.fixed:
            self.last_product = carried.fixed[-1].product
        self.wheel = self._turns(wheel)
        turns = np.bincount(self.wheel.order, minlength=len(rows))
        self.usual_interval = _INTERVAL_WITHOUT_WHEEL
        if len(self.wheel):
            self.usual_interval = self.wheel.cycle * np.count_nonzero(turns) / len(self.wheel)
        self.interval = np.where(turns, self.wheel.cycle / turns.clip(1), self.usual_interval)
        self.multiple = self._multiples()
        self.searched_until = max(self._end_of_peak(), self.free)
        self.searched_until += _INTERVALS_AHEAD * self.usual_interval
        longest = (self.wheel.lasts_until - self.wheel.start).max(initial=0)
        end = max(self.searched_until, max(self.horizon, self.free) + _LOTS_AHEAD * longest)
        self.days = max(self.clock.calendar_days(end, "after").item(), plant.horizon.days)
        self._demands = list(demands(plant, rows, column, self.days))

    def drawn(self, place: int, times: Floats) -> tuple[Floats, Floats]:
        """A product's cumulative demand at these calendar times, and wherever its curve bends."""
        return self.clock.drawn(self._demands[place], times, self.days)

    @cached_property
    def steady_from(self) -> float:
        """After this there is no order or downtime, and each product's demand is its rate."""
        ends = [end for start, end in self.plant.downtime_of(self.column) if start < self.days]
        for demand, rate in zip(
            self._demands, self.plant.instance.demand_rate[self.rows], strict=True
        ):
            differs = abs(demand.per_shift_day + demand.per_working_day - rate) > _STEADY * rate
            differs &= np.diff(self.clock.at(demand.edges.clip(max=self.days), "shifts")) > 0
            differs |= demand.per_calendar_day > 0
            ends += [*demand.edges[1:][differs], *demand.due]
        return self.clock.at(min(max(ends, default=0), self.days)).item()

    @cached_property
    def opening_delay(self) -> float:
        """How much later than in the wheel the first lots may come.

        Each product's lot may be a multiple longer, those off the wheel come first, and the first
        setup may be another than the wheel's.
        """
        instance, own = self.plant.instance, (self.rows, self.column)
        setups = instance.setup_time[own]
        if Feature.CHANGEOVERS in instance.features:
            times = instance.changeovers(self.column).time[:, self.rows]
            setups = np.where(np.isinf(times), 0, times).max(axis=0)
        off_wheel = ~np.isin(np.arange(len(self.rows)), self.wheel.order)
        lots = np.maximum(instance.min_lot[own], instance.demand_rate[self.rows] * self.interval)
        delay = ((self.multiple + lots * off_wheel) / instance.production_rate[own]).sum()
        if len(self.wheel):
            usual = self.wheel.start[0] - self.wheel.setup_start[0]
            delay += max(0, setups[self.wheel.order[0]] - usual)
        return float(delay + setups[off_wheel].sum())

    def opening_stock_needed(self) -> Floats:
        """What lasts until each product's first lot, if the plan starts on the wheel."""
        instance, dues = self.plant.instance, np.zeros(len(self.rows))
        if len(self.wheel):
            on_wheel, first_dues = self.wheel.first_dues(0)
            dues[on_wheel] = first_dues
        # Where demand is uneven, the first lots may be larger than the wheel's.
        dues += self.usual_interval / 3 if self.steady_from or self.plant.unbroken else 0
        days = self.clock.calendar_days(self.free + self.opening_delay + dues, "after")
        drawn = [np.interp(day, *self.drawn(place, days[:0])) for place, day in enumerate(days)]
        fading = instance.deterioration_rate[self.rows] * self.clock.at(days, "working")
        stock = instance.safety_stock[self.rows] * np.exp(fading)
        stock += drawn * np.where(fading > 0, np.expm1(fading) / fading.clip(1e-300), 1)
        usual = instance.demand_rate[self.rows] * self.interval
        step = np.minimum(self.multiple, default_multiple(usual))
        return np.minimum(step * np.ceil(stock / step - ROUNDING), instance.max_stock[self.rows])

    def _turns(self, wheel: Replay) -> WheelTurns:
        instance, lots, cycle = self.plant.instance, [], 1.0
        for made in (each for each in wheel.products if each.machine == self.machine):
            cycle = next(each.cycle_time for each in wheel.machines if each.machine == self.machine)
            row, place = self.plant.row_of[made.product], self.names.index(made.product)
            # After its opening level, a stock curve has the start and the end of each run.
            spare = np.array(made.stock.levels[1:-1:2]) - instance.safety_stock[row]
            cover = spare.clip(0) / gross_demand(instance)[row]
            if decay := instance.deterioration_rate[row]:
                cover = np.log1p(decay * cover) / decay
            dues = cover + [lot.start for lot in made.lots]
            for lot, *times in zip(made.lots, dues, [*dues[1:], dues[0] + cycle], strict=True):
                lots.append((lot.start, lot.setup_start, place, lot.quantity, *times))
        start, setup_start, order, *more = np.reshape(sorted(lots), (-1, 6)).T
        return WheelTurns(cycle, order.astype(np.int64), setup_start, start, *more)

    def _multiples(self) -> Floats:
        instance, own = self.plant.instance, (self.rows, self.column)
        least, most = instance.min_lot[own], instance.max_lot[own]
        smallest = np.clip(instance.demand_rate[self.rows] * self.interval, least, most)
        largest = smallest.copy()
        np.minimum.at(smallest, self.wheel.order, self.wheel.quantity)
        np.maximum.at(largest, self.wheel.order, self.wheel.quantity)
        given = self.plant.lot_multiple[self.rows]
        return np.where(given > 0, given, fitting_multiple(smallest, largest, least, most))

    def _end_of_peak(self) -> float:
        """The horizon, or the later time by which the line would be furthest behind."""
        plant, clock, instance = self.plant, self.clock, self.plant.instance
        if not (plant.demand or plant.orders or plant.downtime):
            return self.horizon
        days = plant.horizon.days + np.arange(_DAYS_TO_FORESEE, dtype=np.float64)
        setting_up = (self.wheel.start - self.wheel.setup_start).sum() / self.wheel.cycle
        behind = (min(setting_up, _SPARE) + _SPARE - 1) * clock.at(days)
        for row, demand in zip(
            self.rows, demands(plant, self.rows, self.column, days[-1]), strict=True
        ):
            drawn = np.interp(days, *clock.drawn(demand, days[:0], days[-1]))
            behind += drawn / instance.production_rate[row, self.column]
        # A line that is always so full has no peak.
        behind -= max(0.0, np.median(np.diff(behind[::7]))) * np.arange(len(days)) / 7 * 1.001
        return clock.at(days[behind.argmax()]).item()
