"""Planning again each Monday under noisy demand, beside the top-up rule at the same fill rate."""

from dataclasses import replace
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from elsp_cli.planning.planner import Steering
from elsp_cli.planning.plant import Horizon
from elsp_cli.planning.previous import carried_over
from elsp_cli.planning.steps import plan_from_wheel
from elsp_cli.planning.wheels import given_wheel
from elsp_cli.simulation.inputs import Uncertain
from elsp_cli.simulation.safety_stocks import least_safety_stocks
from tests.planning.draws import food_line, season, weekly
from tests.planning.plants import MONDAY, plant_of, wheel_for

PLANS, HORIZON, PRODUCTS, NOISE = 20, 8, 12, 0.25
TIMES = np.arange(PLANS * 5 * 96 + 1) / 96  # working days, every ten minutes


class Made(NamedTuple):
    """In working days from the first Monday."""

    row: int
    setup_start: float
    start: float
    quantity: float


class Outcome(NamedTuple):
    cost: float
    fill_rate: float
    change: float
    collisions: float


class NoisyLine:
    """The forecast is the season. Each week's real demand differs from it by gamma noise."""

    def __init__(self, seed: int) -> None:
        rng = np.random.default_rng([seed, 20])
        self.instance, self.multiple = food_line(rng, PRODUCTS, families=seed % 3 > 0)
        weeks, rate = PLANS + 70, self.instance.demand_rate
        self.forecast = np.round(5 * rate * season(rng, weeks, PRODUCTS))
        self.real = self.forecast * rng.gamma(NOISE**-2, NOISE**2, self.forecast.shape)
        self.plant = replace(
            plant_of(self.instance, weeks=HORIZON, multiple=self.multiple),
            demand=weekly(self.forecast),
        )
        self.wheel = wheel_for(self.plant, effort=0.3)
        (self.timeline,) = self.wheel.schedule.machines
        # Both ways of planning start from the wheel's stock, with a day to spare.
        first = self.timeline.lots[0].setup_start
        curves = [each.stock for each in self.wheel.replay.products]
        self.cycle_stock = [np.interp(first, c.times, c.levels) for c in curves] - 2 * rate

    def drawn(self, weekly_demand: np.ndarray, row: int, times: np.ndarray) -> np.ndarray:
        totals = np.append(0, weekly_demand[:, row].cumsum())
        return np.interp(times, 5 * np.arange(len(totals)), totals)

    def stock(self, safety: np.ndarray, lots: list[Made], times: np.ndarray) -> np.ndarray:
        stock = np.array([-self.drawn(self.real, row, times) for row in range(PRODUCTS)])
        for row, _, start, quantity in lots:
            stock[row] += np.clip((times - start) * self.instance.production_rate[row], 0, quantity)
        return stock + (self.cycle_stock + safety)[:, None]

    def outcome(self, safety: np.ndarray, lots: list[Made], changes: list[tuple]) -> Outcome:
        """What really happens. Demand that finds no stock waits, and counts as not filled."""
        stock, costs = self.stock(safety, lots, TIMES), self.instance.changeovers(0).cost
        rows = [lot.row for lot in lots]
        cost = costs[[rows[0], *rows[:-1]], rows].sum() / TIMES[-1]
        cost += self.instance.holding_cost @ stock.clip(0).mean(axis=1)
        drawn = np.diff([self.drawn(self.real, row, TIMES) for row in range(PRODUCTS)])
        fill_rate = 1 - (drawn * (stock[:, 1:] < 0)).sum() / drawn.sum()
        ends = [
            lot.start + lot.quantity / self.instance.production_rate[lot.row, 0] for lot in lots
        ]
        collisions = sum(
            lot.setup_start < end - 1e-4 for lot, end in zip(lots[1:], ends, strict=False)
        )
        before, now = np.array(changes).transpose(1, 0, 2)
        return Outcome(cost, fill_rate, abs(now - before).sum() / before.sum(), collisions)


def _in_week(lots: list[Made], week: int) -> np.ndarray:
    own = [lot for lot in lots if 5 * week <= lot.start < 5 * week + 5]
    return np.bincount(
        [lot.row for lot in own] or [0], [lot.quantity for lot in own] or [0], PRODUCTS
    )


def _working_days(moment) -> float:
    weeks, day = divmod((moment - MONDAY).days, 7)
    return 5 * weeks + day + (moment.hour - 6 + moment.minute / 60 + moment.second / 3600) / 16


def planned_weekly(line: NoisyLine, safety: np.ndarray) -> Outcome:
    """Each plan's first week is run as planned."""
    base = replace(line.plant, instance=line.instance.replace(safety_stock=safety))
    wheel, done, changes, dated, lots = given_wheel(base, line.wheel.schedule), [], [], None, []
    for week in range(PLANS):
        start = MONDAY + timedelta(weeks=week)
        plant = replace(
            base,
            horizon=Horizon(start, start + timedelta(weeks=HORIZON)),
            on_hand=line.stock(safety, done, np.array([5.0 * week]))[:, 0],
            soft_safety_stock=dated is not None,
        )
        before = _in_week(lots, week)
        if dated is not None:
            plant = carried_over(plant, {"1": dated}, "last week's plan", None, None)
        dated = plan_from_wheel(plant, wheel, Steering()).plan.machines[0].lots
        lots = [
            Made(
                plant.row_of[lot.product],
                *map(_working_days, (lot.setup_start, lot.start)),
                lot.quantity,
            )
            for lot in dated
        ]
        done += [lot for lot in lots if 5 * week <= lot.setup_start < 5 * week + 5]
        changes += [(before, _in_week(lots, week))] if week else []
    return line.outcome(safety, done, changes)


def _topped_up(line: NoisyLine, safety, expected, demand, until: float) -> list[Made]:
    """Each lot tops the stock up to the safety stock, and the demand expected until the next."""
    instance, wheel, cycle = line.instance, line.timeline.lots, line.timeline.cycle_time
    rows = [instance.products.index(lot.product) for lot in wheel]
    supplied, setups, lots, free = line.cycle_stock + safety, instance.changeovers(0).time, [], 0.0
    for turn in range(len(wheel) * int(until / cycle + 2)):
        cycles, place = divmod(turn, len(wheel))
        row, offset = rows[place], cycles * cycle - wheel[0].setup_start
        begin = max(free, wheel[place].setup_start + offset)
        ahead, following = divmod(place + 1 + (rows * 2)[place + 1 :].index(row), len(wheel))
        next_start = wheel[following].start + offset + ahead * cycle
        needed = np.ptp(line.drawn(expected, row, np.array([begin, max(begin, next_start)])))
        lacking = needed + safety[row] - supplied[row] + line.drawn(demand, row, begin)
        if lacking > 0 and begin < until:
            quantity = np.ceil(lacking / line.multiple[row]) * line.multiple[row]
            quantity = max(quantity, instance.min_lot[row, 0])
            start = begin + setups[lots[-1].row if lots else row, row]
            lots.append(Made(row, begin, start, quantity))
            supplied[row], free = (
                supplied[row] + quantity,
                start + quantity / instance.production_rate[row, 0],
            )
    return lots


def topped_up(line: NoisyLine, days: float, knows_season: bool) -> Outcome:
    """Its quantities for next week are those that it would make if the forecast came true."""
    rate = line.instance.demand_rate
    safety, expected = days * rate, line.forecast if knows_season else 0 * line.forecast + 5 * rate
    known = [np.vstack([line.real[:week], line.forecast[week:]]) for week in range(PLANS)]
    seen = [
        _topped_up(line, safety, expected, demand, 5 * week + 10)
        for week, demand in enumerate(known)
    ]
    changes = [(_in_week(seen[w - 1], w), _in_week(seen[w], w)) for w in range(1, PLANS)]
    return line.outcome(safety, _topped_up(line, safety, expected, line.real, TIMES[-1]), changes)


def _mean(outcomes) -> Outcome:
    return Outcome(*np.mean(list(outcomes), axis=0))


def _at_fill_rate(lines, fill_rate: float, knows_season: bool) -> tuple[float, Outcome]:
    """The rule with the fewest days of safety stock that reach it."""
    low, high = 0.0, 16.0
    while high - low > 0.05:
        days = (low + high) / 2
        outcome = _mean(topped_up(line, days, knows_season) for line in lines)
        low, high = (low, days) if outcome.fill_rate >= fill_rate else (days, high)
    return high, _mean(topped_up(line, high, knows_season) for line in lines)


def rows(seeds=(0, 1, 2)) -> list[list[str]]:
    lines = list(map(NoisyLine, seeds))
    planned = _mean(planned_weekly(line, line.instance.safety_stock) for line in lines)
    stocks = [
        least_safety_stocks(
            Uncertain(line.instance, NOISE * 5**0.5 * line.instance.demand_rate, line.multiple),
            *(line.wheel.schedule, 0.98),
        )
        for line in lines
    ]
    for_98 = _mean(map(planned_weekly, lines, stocks))
    days_for_98 = np.mean(
        [s.sum() / x.instance.demand_rate.sum() for s, x in zip(stocks, lines, strict=True)]
    )
    return [
        [
            label,
            f"{days:.1f}",
            f"{cost:.0f}",
            f"{100 * filled:.2f}",
            f"{100 * change:.0f}",
            f"{hits:g}",
        ]
        for label, days, (cost, filled, change, hits) in (
            ("`elsp plan --previous`", 3, planned),
            ("The top-up rule", *_at_fill_rate(lines, planned.fill_rate, False)),
            ("The same, following the forecast", *_at_fill_rate(lines, planned.fill_rate, True)),
            ("`elsp plan --previous --fill-rate 98%`", days_for_98, for_98),
        )
    ]
