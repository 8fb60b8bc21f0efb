"""When a machine works, in calendar days from the plan's start."""

from collections.abc import Sequence
from datetime import datetime, timedelta

import numpy as np

from elsp_cli.jit.arrays import Floats
from elsp_cli.planning.plant import Plant

_DAY = timedelta(days=1)


class WorkingTime:
    """`worked` is in the instance's days, at each of the `edges`: the shifts' starts and ends."""

    def __init__(self, plant: Plant, column: int, days: int) -> None:
        self.origin = origin = plant.horizon.start
        dates = np.datetime64(origin.date()) + np.arange(-1, days + 1)
        midnights = (dates - np.datetime64(origin)) / np.timedelta64(1, "D")
        is_open = ~np.isin(dates, np.array(list(plant.horizon.closed), "datetime64[D]"))
        weekdays = (origin.weekday() + np.arange(-1, days + 1)) % 7
        edges = [
            midnights[is_open & (weekdays == shift.weekday)] + minutes / (24 * 60)
            for shift in plant.weeks[column].shifts
            for minutes in (shift.start, shift.end)
        ]
        self.edges = np.sort(np.concatenate([[0, 0], *edges]).clip(0))
        self.days_a_second = 1 / (3600 * plant.hours_per_day[column])
        lengths = np.diff(self.edges, prepend=0) * 24 / plant.hours_per_day[column]
        lengths[::2] = 0  # every other stretch is a break
        self.worked = np.cumsum(lengths)

    def elapsed(self, moments: Sequence[datetime]) -> Floats:
        return np.array([(moment - self.origin) / _DAY for moment in moments])

    def moment(self, elapsed: float) -> datetime:
        return self.origin + timedelta(seconds=round(elapsed * 86_400))

    def worked_by(self, elapsed: Floats) -> Floats:
        return np.interp(elapsed, self.edges, self.worked)

    def elapsed_at(self, worked: Floats) -> Floats:
        return np.interp(worked, self.worked, self.edges)
