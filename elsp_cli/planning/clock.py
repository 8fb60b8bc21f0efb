"""The planner's way from dates to a machine's own clock, and back."""

import math
from collections.abc import Sequence
from datetime import datetime, time, timedelta
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from elsp_cli.jit.arrays import Floats
from elsp_cli.model.errors import InputError
from elsp_cli.planning.demand import Demand
from elsp_cli.planning.plant import DatedPlant

_DAY = 86_400
_MOST_YEARS = 100
# Time in the normal shifts; in those that are not closed; and in those less the downtime.
Kind = Literal["shifts", "working", "clock"]


class Clock:
    """Calendar time is in days from the start, and the other kinds in the instance's days."""

    def __init__(self, plant: DatedPlant, column: int) -> None:
        self._plant, self._column = plant, column
        self._working_day = 3600 * plant.hours_per_day[column]
        self._lay_out(math.ceil(plant.horizon.days) + 14)

    def at(self, calendar_days: ArrayLike, kind: Kind = "clock") -> Floats:
        self._reach(np.max(calendar_days, initial=0))
        seconds = np.interp(np.multiply(calendar_days, _DAY), self._edges, self._seconds[kind])
        return np.asarray(seconds / self._working_day)

    def at_moments(self, moments: Sequence[datetime]) -> Floats:
        return self.at([self._plant.horizon.elapsed(moment) for moment in moments])

    def edges(self, calendar_days: float) -> Floats:
        """Every start or end of a shift or of downtime until then."""
        self._reach(calendar_days)
        return np.append(self._edges[self._edges < calendar_days * _DAY] / _DAY, calendar_days)

    def calendar_days(
        self, times: ArrayLike, at_break: Literal["before", "after"], kind: Kind = "clock"
    ) -> Floats:
        """Rounded down to the second, so that no lot is late."""
        seconds = np.floor(np.maximum(times, 0) * self._working_day + 1e-2)
        while np.max(seconds, initial=0) >= self._seconds[kind][-1]:
            self._reach(self._days + 1)
        side: Literal["left", "right"] = "left" if at_break == "before" else "right"
        edge = np.maximum(np.searchsorted(self._seconds[kind], seconds, side) - 1, 0)
        return np.asarray((self._edges[edge] + seconds - self._seconds[kind][edge]) / _DAY)

    def moments(self, times: ArrayLike, at_break: Literal["before", "after"]) -> list[datetime]:
        seconds = np.round(self.calendar_days(times, at_break) * _DAY).tolist()
        return [self._plant.horizon.start + timedelta(seconds=each) for each in seconds]

    def breaks(self, only_long: bool = False) -> Floats:
        """Where the clock stands. A long break lasts a day or more, or takes time from a shift."""
        clock, first = np.unique(self._seconds["clock"], return_index=True)
        last = np.append(first[1:], len(self._edges)) - 1
        length, shifts = self._edges[last] - self._edges[first], self._seconds["shifts"]
        is_long = (length >= _DAY) | (shifts[last] > shifts[first])
        return np.asarray(clock[is_long if only_long else length > 0] / self._working_day)

    def drawn(self, demand: Demand, times: Floats, days: float) -> tuple[Floats, Floats]:
        """Cumulative, up to `days`, at these calendar times and its own. An order's comes twice."""
        times = np.concatenate([times, self.edges(days), demand.edges, demand.due])
        times = np.unique(times.clip(0, days))
        period = np.searchsorted(demand.edges, times[:-1], "right") - 1
        steps = demand.per_shift_day[period] * np.diff(self.at(times, "shifts"))
        steps += demand.per_working_day[period] * np.diff(self.at(times, "working"))
        steps += demand.per_calendar_day[period] * np.diff(times)
        places = np.searchsorted(times, demand.due)
        steps = np.insert(steps, places, demand.ordered)
        return np.insert(times, places, demand.due), np.append(0, steps.cumsum())

    def _reach(self, days: float) -> None:
        if days > 365 * _MOST_YEARS:
            raise InputError(f"a lot would end more than {_MOST_YEARS} years after the start")
        if days > self._days:
            self._lay_out(max(math.ceil(days), 2 * self._days))

    def _lay_out(self, days: int) -> None:
        horizon, week = self._plant.horizon, self._plant.weeks[self._column]
        # An event is a second, and its change to the counts of shifts, closures and stops.
        events = [(0.0, 0, 0, 0), (float(days * _DAY), 0, 0, 0)]
        for offset in range(-1, days + 1):  # a night shift may run over from the day before
            day = horizon.start.date() + timedelta(offset)
            midnight = (datetime.combine(day, time()) - horizon.start).total_seconds()
            closed = int(day in horizon.closed)
            for shift in week.shifts:
                if shift.weekday == day.weekday():
                    events.append((midnight + 60 * shift.start, 1, closed, 0))
                    events.append((midnight + 60 * shift.end, -1, -closed, 0))
        for start, end in self._plant.downtime_of(self._column):
            events += [(round(start * _DAY), 0, 0, 1), (round(end * _DAY), 0, 0, -1)]
        table = np.array(sorted(events))
        seconds = table[:, 0].clip(0, days * _DAY)
        in_shift, is_closed, is_down = (table[:-1, 1:].cumsum(axis=0) > 0).T
        counts: dict[Kind, Floats] = {"shifts": in_shift, "working": in_shift & ~is_closed}
        counts["clock"] = in_shift & ~is_closed & ~is_down
        self._days = days
        self._edges, distinct = np.unique(seconds, return_index=True)
        self._seconds = {
            kind: np.append(0, np.cumsum(np.diff(seconds) * runs))[distinct]
            for kind, runs in counts.items()
        }
