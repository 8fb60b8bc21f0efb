"""When a machine works, in calendar days from the plan's start."""

from collections.abc import Sequence
from datetime import datetime, timedelta

import numpy as np

from elsp_cli.jit.arrays import Flags, Floats
from elsp_cli.planning.demand import Demand
from elsp_cli.planning.plant import DatedPlant

_DAY = timedelta(days=1)


class WorkingTime:
    """By each of the `edges`, in the instance's days: the time in `normal` shifts, that `worked`
    in those that are not closed, and that `available` once downtime is taken off too."""

    def __init__(self, plant: DatedPlant, column: int, days: int) -> None:
        self.origin = origin = plant.horizon.start
        dates = np.datetime64(origin.date()) + np.arange(-1, days + 1)
        midnights = (dates - np.datetime64(origin)) / np.timedelta64(1, "s")
        is_open = ~np.isin(dates, np.array(list(plant.horizon.closed), "datetime64[D]"))
        weekdays = (origin.weekday() + np.arange(-1, days + 1)) % 7

        def shifts_on(chosen: Flags) -> Floats:
            spans = [
                np.add.outer(midnights[chosen & (weekdays == day)], [60 * start, 60 * end])
                for day, start, end in plant.weeks[column].shifts
            ]
            return np.concatenate(spans) / 86_400

        normal, down = shifts_on(weekdays >= 0), np.reshape(plant.downtime_of(column), (-1, 2))
        self.edges = np.unique(np.concatenate([[0, days], *normal.T, *down.T]).clip(0, days))
        self.days_a_second = 1 / (3600 * plant.hours_per_day[column])
        middles = (self.edges[:-1] + self.edges[1:]) / 2
        lengths = np.diff(self.edges) * 24 / plant.hours_per_day[column]
        works = _within(middles, shifts_on(is_open))
        self.normal, self.worked, self.available = (
            np.append(0, np.cumsum(lengths * counts))
            for counts in (_within(middles, normal), works, works & ~_within(middles, down))
        )

    def elapsed(self, moments: Sequence[datetime]) -> Floats:
        return np.array([(moment - self.origin) / _DAY for moment in moments])

    def moment(self, elapsed: float) -> datetime:
        return self.origin + timedelta(seconds=round(elapsed * 86_400))

    def worked_by(self, elapsed: Floats) -> Floats:
        return np.interp(elapsed, self.edges, self.worked)

    def available_by(self, elapsed: Floats) -> Floats:
        return np.interp(elapsed, self.edges, self.available)

    def drawn_between(self, times: Floats, demand: Demand) -> Floats:
        """From each time to the next, orders aside. The times include every edge."""
        period = np.searchsorted(demand.edges, (times[:-1] + times[1:]) / 2) - 1
        return np.asarray(
            demand.per_shift_day[period] * np.diff(np.interp(times, self.edges, self.normal))
            + demand.per_working_day[period] * np.diff(self.worked_by(times))
            + demand.per_calendar_day[period] * np.diff(times)
        )

    def stops(self) -> Floats:
        """The starts and ends of the breaks that last a day or more, or take time from a shift."""
        stands = np.diff(self.available) == 0
        first, last = np.flatnonzero(np.diff(stands, prepend=False, append=False)).reshape(-1, 2).T
        is_long = self.edges[last] - self.edges[first] > 1 - 1e-9
        is_long |= self.normal[last] > self.normal[first]
        return np.array([self.edges[first[is_long]], self.edges[last[is_long]]])


def _within(times: Floats, spans: Floats) -> Flags:
    begun, ended = (np.searchsorted(np.sort(ends), times) for ends in spans.T)
    return np.asarray(begun > ended)
