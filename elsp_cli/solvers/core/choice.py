"""From the wheels that a search found to its answer, and to the simpler wheels that it offers."""

import functools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from elsp_cli.jit.arrays import Ints
from elsp_cli.model.schedule import Schedule
from elsp_cli.solvers.core.candidates import TIE, Shortlist
from elsp_cli.solvers.core.scaled import Wheel
from elsp_cli.solvers.interface import Solution
from elsp_cli.solvers.options import SearchOptions

# One wheel for each machine, or None where it is idle.
Wheels = list[Wheel | None]

_MOST_OFFERS = 5
# An offer has at most this share of the lots of the one before it.
_CLEARLY_FEWER = 0.85


def choose_solution(
    shortlists: Sequence[Shortlist],
    schedule_of: Callable[[Wheels], Schedule],
    options: SearchOptions,
    *,
    ceiling: float = math.inf,
    fixed_cost: float = 0.0,
    search_shorter: Callable[[], None] = lambda: None,
) -> Solution:
    """The answer under `options.within`, from one shortlist a machine, with its simpler wheels.

    `ceiling` is as in `default_wheels`. `fixed_cost` is what the wheels' costs leave out, in their
    units, so that percentages are of the whole cost. `search_shorter` adds wheels with few lots to
    the shortlists; it is called at most once, and only if `within` or the offers need it.
    """
    wheels = default_wheels(shortlists, ceiling)
    base_cost = total_cost(wheels) + fixed_cost

    @functools.cache
    def frontier() -> _Frontier:
        search_shorter()
        return _Frontier(shortlists, base_cost, fixed_cost)

    if options.within is not None:
        wheels = frontier().wheels(frontier().fewest_lots(options.within))

    def simpler() -> Iterator[tuple[Mapping[str, object], Schedule]]:
        for lots, within in frontier().offers(_total_lots(wheels)).items():
            chosen = options.model_dump(exclude_defaults=True) | {"within": within}
            yield chosen, schedule_of(frontier().wheels(lots))

    return Solution(schedule_of(wheels), simpler=simpler)


def default_wheels(shortlists: Sequence[Shortlist], ceiling: float = math.inf) -> Wheels:
    """Each machine's cheapest wheel, or one that ties with it and has fewer lots.

    Ties never take the total above `ceiling`, a cost that the method has promised not to exceed.
    """
    room, chosen = ceiling - sum(found.cost for found in shortlists), []
    for found in shortlists:
        chosen.append(wheel := found.choice(found.cost + room))
        room -= wheel.cost - found.cost if wheel else 0.0
    return chosen


def total_cost(wheels: Wheels) -> float:
    return sum(wheel.cost for wheel in wheels if wheel)


def _total_lots(wheels: Wheels) -> int:
    return sum(len(wheel.sequence) for wheel in wheels if wheel)


class _Frontier:
    """The cheapest wheels for each number of lots on all machines together, by dynamic programming.

    Extra costs are in percent of `base_cost`.
    """

    def __init__(
        self, shortlists: Sequence[Shortlist], base_cost: float, fixed_cost: float
    ) -> None:
        self._choices = [found.undominated() for found in shortlists]
        # For each machine, its wheel's place in `_choices` by the lots on it and those before it.
        self._picks: list[Ints] = []
        costs = np.array([fixed_cost])
        for wheels in self._choices:
            most = max((len(wheel.sequence) for wheel in wheels), default=0)
            extended = np.full(len(costs) + most, math.inf)
            picks = np.zeros(len(extended), np.min_scalar_type(len(wheels)))
            for place, wheel in enumerate(wheels):
                reached = slice(len(wheel.sequence), len(wheel.sequence) + len(costs))
                cheaper = costs + wheel.cost < extended[reached]
                extended[reached][cheaper] = costs[cheaper] + wheel.cost
                picks[reached][cheaper] = place
            self._picks.append(picks)
            costs = extended if wheels else costs
        self._extra = 100 * (costs / base_cost - 1)

    def fewest_lots(self, within: float) -> int:
        return int(np.argmax(self._extra <= within + 1e-9))

    def wheels(self, lots: int) -> Wheels:
        chosen: Wheels = []
        for wheels, picks in zip(reversed(self._choices), reversed(self._picks), strict=True):
            chosen.append(wheel := wheels[picks[lots]] if wheels else None)
            lots -= len(wheel.sequence) if wheel else 0
        return chosen[::-1]

    def offers(self, most: int) -> dict[int, float]:
        """Falling numbers of lots, from below `most` to the fewest, and a `within` for each."""
        fewest = int(np.argmax(self._extra < math.inf))
        if fewest >= most:
            return {}
        # The cheapest wheels under evenly falling caps, on a logarithmic scale.
        steps = math.floor(math.log(fewest / most) / math.log(_CLEARLY_FEWER))
        caps = np.geomspace(most, fewest, min(max(steps, 1), _MOST_OFFERS) + 1)[1:]
        offers = {}
        for cap in np.rint(caps).astype(int):
            within = _rounded_up(max(self._extra[: cap + 1].min(), 100 * TIE))
            lots = self.fewest_lots(within)
            if lots <= _CLEARLY_FEWER * most or lots == fewest < most:
                offers[lots], most = within, lots
        return offers


def _rounded_up(percent: float) -> float:
    """To two significant digits, which are easy to type."""
    digits = 1 - math.floor(math.log10(percent))
    return float(round(math.ceil(percent * 10**digits - 1e-9) / 10**digits, digits))
