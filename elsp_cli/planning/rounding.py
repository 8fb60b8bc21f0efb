"""From intended lots to whole multiples, each started as late as its stock allows.

A lot is the fewest multiples that last until its intended time. What one lot has over is thus taken
off the next, and rounding never adds up.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from elsp_cli.jit.arrays import Floats, Ints
from elsp_cli.planning.line import Line
from elsp_cli.planning.multiples import ROUNDING

_MOST_FADING = 700.0  # e to a higher power is no float


class Intended(NamedTuple):
    """Lots in order: the product, the earliest start, and when it is to run out after the lot."""

    order: Ints
    start: Floats
    runs_out: Floats


@dataclass(frozen=True)
class Rounded:
    """The lots that are made. `source` is each one's place among those intended."""

    source: Ints
    order: Ints
    setup_time: Floats
    start: Floats
    end: Floats
    quantity: Floats
    ran_out: Floats
    runs_out: Floats


def followed_by_wheel(line: Line, lead_in: Intended, turns: Ints, offset: float) -> Intended:
    """The wheel's lots may start early by the rounding delay, so that none has to be late."""
    wheel = line.wheel
    start = wheel.start_of(turns) + offset - line.rounding_delay
    return Intended(
        np.append(lead_in.order, wheel.order[turns % len(wheel)]),
        np.append(lead_in.start, start),
        np.append(lead_in.runs_out, wheel.runs_out_after(turns) + offset),
    )


def rounded(line: Line, intended: Intended, opening_cover: Floats) -> Rounded:
    """A lot that is not needed is left out, unless that would bring a forbidden changeover."""
    runs_out, order = opening_cover.tolist(), intended.order.tolist()
    lots, free, before = [], 0.0, None
    for place, (product, earliest, until) in enumerate(zip(order, *intended[1:], strict=True)):
        setup = line.setup_time(before, product)
        start = max(float(earliest), free + setup)
        multiple, rate = line.multiple.item(product), line.rate.item(product)
        needed = _quantity_needed(line, product, start, runs_out[product], float(until))
        count = math.ceil(min(needed, line.max_lot.item(product)) / multiple - ROUNDING)
        following = order[min(place + 1, len(order) - 1)]
        if count < 1 and line.setup_time(before, following) < math.inf:
            continue
        quantity = max(count * multiple, line.min_lot.item(product))
        ran_out = runs_out[product]
        runs_out[product] = _runs_out_after(line, product, start, ran_out, quantity)
        free, before = start + quantity / rate, product
        lots.append((place, setup, start, quantity, ran_out, runs_out[product]))
    places, setups, starts, quantities, until_before, until_after = np.reshape(lots, (-1, 6)).T
    source = places.astype(np.int64)
    made = intended.order[source]
    runs = quantities / line.rate[made]
    due = until_before - line.safety_cover[made]
    if len(made) and line.max_cover[made[0]] == math.inf:
        due[0] = starts[0]  # a plan that can open on the hour should not open minutes after it
    starts = _latest(starts, due, setups, runs)
    return Rounded(
        source, made, setups, starts, starts + runs, quantities, until_before, until_after
    )


def _latest(earliest: Floats, due: Floats, setups: Floats, runs: Floats) -> Floats:
    """Puts each lot off until it is due, or until the next needs the machine."""
    starts, taken_from = earliest.tolist(), math.inf
    for place in reversed(range(len(starts))):
        starts[place] = max(starts[place], min(due.item(place), taken_from - runs.item(place)))
        taken_from = starts[place] - setups.item(place)
    return np.array(starts)


def _quantity_needed(line: Line, product: int, start: float, ran_out: float, until: float) -> float:
    demand, rate, decay = _rates(line, product)
    # Demand that waits does not decay, so a late run first catches up at the plain rate.
    catching_up = max(0.0, start - ran_out) * demand / (rate - demand)
    if decay == 0 or until <= max(ran_out, start + catching_up):
        return demand * (until - ran_out)
    start += catching_up
    to_cover = _grown(until - start, decay) - _grown(max(0.0, ran_out - start), decay)
    return rate * (catching_up + math.log1p(decay * to_cover * demand / rate) / decay)


def _runs_out_after(
    line: Line, product: int, start: float, ran_out: float, quantity: float
) -> float:
    """The inverse of `_quantity_needed`."""
    demand, rate, decay = _rates(line, product)
    catching_up = max(0.0, start - ran_out) * demand / (rate - demand)
    run = quantity / rate - catching_up
    if decay == 0 or run <= 0:
        return ran_out + quantity / demand
    start += catching_up
    covered = _grown(run, decay) * rate / demand + _grown(max(0.0, ran_out - start), decay)
    return start + math.log1p(decay * covered) / decay


def _rates(line: Line, product: int) -> tuple[float, float, float]:
    return line.demand.item(product), line.rate.item(product), line.decay.item(product)


def _grown(time: float, decay: float) -> float:
    return math.expm1(min(decay * time, _MOST_FADING)) / decay
