"""The planner's way from a machine's working time to dates and back."""

import math
from datetime import datetime, time, timedelta
from typing import Literal

import numpy as np

from elsp_cli.jit.arrays import Floats
from elsp_cli.model.errors import InputError
from elsp_cli.planning.plant import Horizon, Plant

_DAY = 86_400
_MOST_YEARS = 100


class Clock:
    """Working time is in the instance's days from the start. Inside, both kinds are in seconds."""

    def __init__(self, plant: Plant, column: int, horizon: Horizon | None = None) -> None:
        self._horizon = horizon or plant.horizon
        self._week = plant.weeks[column]
        self._working_day = 3600 * plant.hours_per_day[column]
        self._length = (self._horizon.end - self._horizon.start).total_seconds()
        self._lay_out(math.ceil(self._length / _DAY) + 14)

    @property
    def horizon(self) -> float:
        return float(self._worked_by(np.array(self._length))) / self._working_day

    def moments(self, times: Floats, at_break: Literal["before", "after"]) -> list[datetime]:
        """Rounded down to the second, so that no lot is late. A break takes no working time."""
        seconds = np.floor(np.maximum(times, 0) * self._working_day + 1e-4)
        while seconds.max(initial=0) >= self._worked[-1]:
            if self._days > 365 * _MOST_YEARS:
                raise InputError(f"a lot would end more than {_MOST_YEARS} years after the start")
            self._lay_out(2 * self._days)
        side: Literal["left", "right"] = "left" if at_break == "before" else "right"
        shift = np.maximum(np.searchsorted(self._worked, seconds, side) - 1, 0)
        elapsed = self._starts[shift] + seconds - self._worked[shift]
        return [self._horizon.start + timedelta(seconds=each) for each in elapsed.tolist()]

    def least_work_within(self, calendar_days: float) -> float:
        """The least working time in any such stretch that begins within the horizon."""
        if calendar_days > 365 * _MOST_YEARS:
            return math.inf
        stretch = calendar_days * _DAY
        if self._days < (needed := math.ceil((self._length + stretch) / _DAY) + 2):
            self._lay_out(needed)
        # The least is where a stretch begins as a shift ends, or ends as a shift begins.
        begins = np.clip(np.concatenate([self._ends, self._starts - stretch]), 0, self._length)
        begins = np.append(begins, [0, self._length])
        worked = self._worked_by(begins + stretch) - self._worked_by(begins)
        return float(worked.min()) / self._working_day

    def _worked_by(self, elapsed: Floats) -> Floats:
        edges = np.column_stack([self._starts, self._ends]).ravel()
        return np.interp(elapsed, edges, np.repeat(self._worked, 2)[1:-1])

    def _lay_out(self, days: int) -> None:
        start, spans = self._horizon.start, [(0.0, 0.0)]
        for offset in range(-1, days + 1):  # a night shift may run over from the day before
            day = start.date() + timedelta(offset)
            midnight = (datetime.combine(day, time()) - start).total_seconds()
            spans += [
                (max(0.0, midnight + 60 * shift.start), midnight + 60 * shift.end)
                for shift in self._week.shifts
                if shift.weekday == day.weekday() and day not in self._horizon.closed
            ]
        self._days = days
        self._starts, self._ends = np.array([s for s in spans if s[1] > 0] or spans[:1]).T
        self._worked = np.concatenate([[0.0], np.cumsum(self._ends - self._starts)])
