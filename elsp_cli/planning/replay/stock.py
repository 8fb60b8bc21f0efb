"""One product's stock over the calendar. Demand that finds no stock waits, as negative stock."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from elsp_cli.jit.arrays import Floats


class Flows(NamedTuple):
    """From each of `times` to the next: the working days, and what is made and drawn evenly.

    What is `ordered` leaves whole, as that stretch begins.
    """

    times: Floats
    worked: Floats
    made: Floats
    drawn: Floats
    ordered: Floats


class Excursion(NamedTuple):
    """A stretch beyond some level, and the farthest that it goes. `end` is None if it lasts."""

    start: float
    end: float | None
    size: float


class Stock:
    """From each of `times` to the next, stock' = inflow − fading · stock, and keeps its sign.

    Times are calendar days. An order's time comes twice, with the levels before and after it.
    """

    def __init__(self, opening: float, flows: Flows, decay: float) -> None:
        self.flows, self._decay = flows, decay
        self._phases: list[tuple[float, float, float, float, float]] = []
        self._time, self._level = 0.0, opening
        spans = np.diff(flows.times)
        steps = flows.times[1:], (flows.made - flows.drawn) / spans, flows.worked / spans
        for until, inflow, pace, ordered in np.column_stack([*steps, flows.ordered]).tolist():
            if ordered:
                self._phases.append((self._time, self._level, 0.0, 0.0, 0.0))
                self._level -= ordered
            self._advance(until, inflow, pace)
        self._phases.append((self._time, self._level, 0.0, 0.0, 0.0))
        self.times, self.levels, self._inflows, self._fadings, self._paces = np.array(
            self._phases
        ).T
        self._drawn = np.append(0, np.cumsum(flows.drawn + flows.ordered))

    def at(self, times: Floats) -> Floats:
        """Before any order that is due at the very time."""
        phase = np.maximum(np.searchsorted(self.times, times) - 1, 0)
        span, fading = times - self.times[phase], self._fadings[phase]
        slope = self._inflows[phase] - fading * self.levels[phase]
        return self.levels[phase] + slope * span * _kept(fading * span)

    def drawn_by(self, time: float) -> float:
        return float(np.interp(time, self.flows.times, self._drawn))

    def area(self, until: float) -> float:
        """Over working time, of the stock that is held: shortages count as none."""
        spans = np.diff(self.times.clip(max=until))
        faded = self._fadings[:-1] * spans
        held = np.where(faded > 1e-6, (1 - _kept(faded)) / np.maximum(faded, 1e-6), 0.5)
        areas = (self.levels[:-1] * _kept(faded) + self._inflows[:-1] * spans * held) * spans
        return float(areas.clip(0) @ self._paces[:-1])

    def excursions(self, limit: float, sign: int, until: float) -> Iterator[Excursion]:
        """Above the limit for a sign of 1, and below it for −1."""
        levels = np.append(self.levels[self.times < until], self.at(np.array(until)))
        beyond = sign * (levels - limit)
        is_beyond = beyond > 1e-10 * abs(levels).max()
        changes = np.flatnonzero(np.diff(is_beyond, prepend=False, append=False))
        for first, after in changes.reshape(-1, 2).tolist():
            start = self._crossing(first - 1, limit) if first else 0.0
            end = self._crossing(after - 1, limit) if after < len(levels) else None
            yield Excursion(start, end, float(beyond[first:after].max()))

    def lasts_until(self, times: Floats, less: float = 0.0) -> Floats:
        """When the stock at each of these rising times, less this, is gone if no more is made.

        It is the last of the flows' times where the stock outlasts them.
        """
        flows, stock = self.flows, (self.at(times) - less).clip(0)
        first, last = np.searchsorted(flows.times, times[[0, -1]], "right") - 1
        reach = np.searchsorted(
            self._drawn, self._drawn[min(last + 1, len(flows.drawn))] + stock.max()
        )
        part = slice(min(first, len(flows.drawn) - 1), reach + 1)
        # With decay, a unit drawn later takes more of today's stock.
        faded = self._decay * flows.worked[part]
        weights = np.exp(np.minimum(faded.cumsum(), 600))
        takes = np.column_stack(
            [flows.ordered[part] * np.exp(-faded), flows.drawn[part] * _kept(faded)]
        )
        taken = np.append(0, np.cumsum(takes * weights[:, None]))
        stretch = (np.searchsorted(flows.times[part], times, "right") - 1).clip(0, len(faded) - 1)
        begins, spans = flows.times[part], np.diff(flows.times)[part]
        share = (times - begins[stretch]) / spans[stretch]
        weight = weights[stretch] * np.exp(faded[stretch] * (share - 1))
        drawn = flows.drawn[part][stretch] * share * _kept(faded[stretch] * share)
        goal = taken[2 * stretch + (share > 0)] + weight * (drawn + stock)
        step = (np.searchsorted(taken, goal) - 1).clip(0, len(taken) - 2)
        share = ((goal - taken[step]) / np.diff(taken)[step].clip(1e-300)).clip(0, 1)
        fading = faded[step // 2].clip(1e-12, 600)
        share = np.log1p(share * np.expm1(fading)) / fading * (step % 2)
        return np.maximum(begins[step // 2] + share * spans[step // 2], times)

    def _crossing(self, phase: int, target: float) -> float:
        time, level, inflow, fading, _ = self._phases[phase]
        crossing = time + max(0.0, _time_to(target, level, inflow, fading))
        return min(crossing, self.times.item(phase + 1))

    def _advance(self, until: float, inflow: float, pace: float) -> None:
        while self._time < until:
            level = self._level
            fading = self._decay * pace if level > 0 or (level == 0 and inflow > 0) else 0.0
            self._phases.append((self._time, level, inflow, fading, pace))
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
