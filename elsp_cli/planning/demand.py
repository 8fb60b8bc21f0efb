"""What the rate, the dated forecast and the orders together say of each product's demand."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from datetime import date, datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from elsp_cli.jit.arrays import Floats
from elsp_cli.model.plant import Order
from elsp_cli.planning.dates import as_moment
from elsp_cli.planning.plant import DatedPlant
from elsp_cli.planning.shifts import WorkingWeek


class Demand(NamedTuple):
    """Times are in calendar days from the start.

    From each of `edges` to the next, so much is drawn in each day of the normal shifts, closed or
    not; in each day of the shifts that are open; and in each calendar day. Besides that, the
    quantities `ordered` are `due` whole.
    """

    edges: Floats
    per_shift_day: Floats
    per_working_day: Floats
    per_calendar_day: Floats
    due: Floats
    ordered: Floats


def demands(plant: DatedPlant, rows: Iterable[int], column: int, days: float) -> Iterator[Demand]:
    """For products on this machine, over at least so many days.

    An order counts against the forecast of its period, or where only the rate holds, of its week.
    With 500 forecast and 200 ordered, the other 300 are drawn evenly.
    """
    horizon, week = plant.horizon, plant.weeks[column]
    first = horizon.start.date()
    until = first + timedelta(int(days) + 8)
    periods = plant.demand.periods(first, until) if plant.demand else []
    mondays = {first + timedelta(day - first.weekday()) for day in range(0, int(days) + 15, 7)}
    for period in periods:
        mondays -= {day for day in mondays if period.first < day < period.end}
    dates = sorted(mondays.union(*(period[:2] for period in periods)))
    bounds = [as_moment(day) for day in dates]
    edges = np.array([horizon.elapsed(day) for day in dates])
    hours = np.array([week.hours_between(*ends) for ends in pairwise(bounds)])
    shift_days, closed_days = hours / plant.hours_per_day[column], np.zeros(len(hours))
    for day in horizon.closed:
        if dates[0] <= day < dates[-1]:
            minutes = sum(s.end - s.start for s in week.shifts if s.weekday == day.weekday())
            closed_days[bisect_right(dates, day) - 1] += minutes / 60 / plant.hours_per_day[column]
    forecasts = np.full((len(hours), len(plant.instance.products)), np.nan)
    for period in periods:
        forecasts[bisect_right(dates, period.first) - 1] = period.quantities
    orders: dict[str, list[tuple[float, float]]] = {}
    for order in plant.orders:
        due = horizon.elapsed(due_moment(order, week))
        orders.setdefault(order.product, []).append((due, order.quantity))

    for row in rows:
        due, ordered = np.reshape(sorted(orders.get(plant.instance.products[row], [])), (-1, 2)).T
        taken = np.diff(np.append(0, ordered.cumsum())[np.searchsorted(due, edges)])
        left = np.nan_to_num(forecasts[:, row] - taken).clip(0)
        rate = plant.instance.demand_rate[row] - taken / (shift_days - closed_days).clip(1e-9)
        has_shifts, is_open = shift_days > 1e-9, (due >= 0) & (due <= days)
        yield Demand(
            edges,
            per_shift_day=np.where(has_shifts, left / shift_days.clip(1e-9), 0),
            per_working_day=np.where(np.isnan(forecasts[:, row]), rate.clip(0), 0),
            per_calendar_day=np.where(has_shifts, 0, left / np.diff(edges)),
            due=due[is_open],
            ordered=ordered[is_open],
        )


def due_moment(order: Order, week: WorkingWeek) -> datetime:
    """With no time of day, when that day's first shift begins."""
    day: date = order.due
    if isinstance(day, datetime):
        return day
    minutes = min((s.start for s in week.shifts if s.weekday == day.weekday()), default=0)
    return as_moment(day) + timedelta(minutes=minutes)
