"""One product's stock over the horizon. Demand that finds no stock waits, as negative stock."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from elsp_cli.jit.arrays import Floats


class Run(NamedTuple):
    """In working time."""

    start: float
    end: float
    quantity: float


class Excursion(NamedTuple):
    """A stretch beyond some level, and the farthest that it goes. `end` is None if it lasts."""

    start: float
    end: float | None
    size: float


class Stock:
    """From each of `times` to the next, stock' = inflow − fading · stock, and keeps its sign."""

    def __init__(
        self, opening: float, runs: Sequence[Run], demand: float, decay: float, until: float
    ) -> None:
        self._decay = decay
        self._phases: list[tuple[float, float, float, float]] = []
        self._time, self._level = 0.0, opening
        for run in runs:
            self._advance(run.start, -demand)
            duration = max(run.end - self._time, 1e-9)
            self._advance(self._time + duration, run.quantity / duration - demand)
        self._advance(until, -demand)
        self._phases.append((self._time, self._level, -demand, 0.0))
        self.times, self.levels, self._inflows, self._fadings = np.array(self._phases).T

    def at(self, times: Floats) -> Floats:
        phase = np.maximum(np.searchsorted(self.times, times, "right") - 1, 0)
        span, fading = times - self.times[phase], self._fadings[phase]
        slope = self._inflows[phase] - fading * self.levels[phase]
        return self.levels[phase] + slope * span * _kept(fading * span)

    def area(self, until: float) -> float:
        """Of the stock that is held: shortages count as none."""
        spans = np.diff(self.times.clip(max=until))
        faded = self._fadings[:-1] * spans
        held = np.where(faded > 1e-6, (1 - _kept(faded)) / np.maximum(faded, 1e-6), 0.5)
        areas = (self.levels[:-1] * _kept(faded) + self._inflows[:-1] * spans * held) * spans
        return float(areas.clip(0).sum())

    def excursions(self, limit: float, sign: int, until: float) -> Iterator[Excursion]:
        """Above the limit for a sign of 1, and below it for −1."""
        times = np.append(self.times[self.times < until], until)
        beyond = sign * (self.at(times) - limit)
        changes = np.flatnonzero(np.diff(beyond > 0, prepend=False, append=False))
        for first, after in changes.reshape(-1, 2).tolist():
            start = self._crossing(first - 1, limit) if first else 0.0
            end = self._crossing(after - 1, limit) if after < len(times) else None
            yield Excursion(start, end, float(beyond[first:after].max()))

    def _crossing(self, phase: int, target: float) -> float:
        time, level, inflow, fading = self._phases[phase]
        crossing = time + max(0.0, _time_to(target, level, inflow, fading))
        return min(crossing, self.times.item(phase + 1))

    def _advance(self, until: float, inflow: float) -> None:
        while self._time < until:
            level = self._level
            fading = self._decay if level > 0 or (level == 0 and inflow > 0) else 0.0
            self._phases.append((self._time, level, inflow, fading))
            span = until - self._time
            if level * inflow < 0 and (to_zero := _time_to(0.0, level, inflow, fading)) < span:
                self._time, self._level = self._time + to_zero, 0.0
            else:
                lasting = -math.expm1(-fading * span) / fading if fading else span
                self._time, self._level = until, level + (inflow - fading * level) * lasting


def _time_to(target: float, level: float, inflow: float, fading: float) -> float:
    at_first_slope = (target - level) / ((inflow - fading * level) or 1e-300)
    if fading * at_first_slope >= 1:
        return math.inf
    return -math.log1p(-fading * at_first_slope) / fading if fading else at_first_slope


def _kept(faded: Floats) -> Floats:
    """(1 − e^−x)/x."""
    return np.where(faded > 1e-12, -np.expm1(-faded) / np.maximum(faded, 1e-12), 1.0)
