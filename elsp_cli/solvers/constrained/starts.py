"""First sequences for the annealing: wheels of many lengths, built from a good rotation."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from elsp_cli.jit.arrays import Floats, Ints
from elsp_cli.jit.randomness import Stream, uniform
from elsp_cli.solvers.constrained.frequencies import LOTS, STEP, sweep_frequencies
from elsp_cli.solvers.constrained.rotation import time_price, without_limits
from elsp_cli.solvers.core.line import ScaledLine, setups_of

# A changeover this many times the mean of a rotation's begins a new campaign.
_CAMPAIGN_BREAK = 1.5
# Wheels are up to this many typical spans long, unless the limits need more.
_LONGEST = 6.0
# Timing takes about this much work for each lot and squared number of products. It cannot be
# interrupted, so a wheel has no more lots than `_LONGEST_TIMING` pays for.
_TIMING_WORK, _LONGEST_TIMING = 3.0, 4e9


class Start(NamedTuple):
    """A sequence of this cycle, which runs `repeats` times in the machine's, if that is fixed."""

    sequence: Ints
    cycle: float
    repeats: int


class Starts:
    """The scales of one line's wheels, in time, cost and lots, and the starts that follow."""

    def __init__(self, line: ScaledLine, order: Ints, max_lots: int) -> None:
        self._line, self.max_lots, products = line, max_lots, len(order)
        if max_lots < products:  # kernels check no index, and their arrays are sized by this
            raise ValueError(f"{products} products do not fit in {max_lots} lots")
        self.time_price = time_price(without_limits(line), order)
        rotation = bridged(line, order)
        self._order = order
        self._least_spans = np.maximum(line.windows["shortest"], 1e-9)
        self._most_spans = np.minimum(line.windows["longest"], 1e99)
        self._rotation = rotation if len(rotation) <= max_lots else order
        setups = self._setup_costs(self._rotation).sum()
        common_cycle = math.sqrt(2 * setups / line.products["holding"].sum())
        # Limits may force shorter spans than the costs would choose, and so dearer setups.
        spans = np.minimum(line.windows["longest"], min(common_cycle, line.longest_cycle))
        self._typical_span = float(1 / np.mean(1 / spans))
        self.typical_cost = float(2 * setups / self._typical_span)
        self._shortest = max(0.9 * self._typical_span, 1.02 * line.windows["shortest"].max())
        wanted = products * max(2 * _LONGEST, 4 * self._shortest / self._typical_span) + 60
        affordable = max(_LONGEST_TIMING / (_TIMING_WORK * products**2), len(self._rotation))
        self.most_lots = int(min(max_lots, wanted, affordable))
        longest = self._typical_span * min(_LONGEST, self.most_lots / products / 0.8)
        self._longest = max(longest, 1.8 * self._shortest)

    def timing_work(self, lots: int) -> float:
        return lots * (4e3 + _TIMING_WORK * len(self._line.products) ** 2)

    def room(self, start: Start) -> int:
        """The most lots that it may have."""
        return min(self.most_lots, self.max_lots // start.repeats)

    def counts_within_windows(self, counts: Ints, cycle: float) -> Ints:
        """The nearest numbers of lots that fit each product's window in this cycle."""
        fitted = np.maximum(
            np.minimum(counts, cycle // self._least_spans), -(-cycle // self._most_spans)
        )
        return np.minimum(np.maximum(fitted, 1), self.most_lots).astype(np.int64)

    def at_cycle(self, sequence: Ints, cycle: float) -> Start:
        """At the nearest cycle that the limit allows, or that divides a fixed one."""
        line = self._line
        if not line.shortest_cycle:
            return Start(sequence, min(cycle, line.longest_cycle), 1)
        repeats = max(1, round(line.shortest_cycle / cycle))
        return Start(sequence, line.shortest_cycle / repeats, repeats)

    def start(self, length: float, random: Stream) -> Start:
        """`length`, from 0 to 1, picks the cycle between the shortest and longest worth trying."""
        line, repeats = self._line, 1
        cycle = min(self._shortest * (self._longest / self._shortest) ** length, line.longest_cycle)
        if line.shortest_cycle:
            most_repeats = self.max_lots // len(self._rotation)
            repeats = max(1, int(min(line.shortest_cycle / cycle + uniform(random), most_repeats)))
            cycle = line.shortest_cycle / repeats
        room = min(self.most_lots, self.max_lots // repeats)
        if uniform(random) < 0.5:
            sequence = self._repeated_campaigns(cycle, random)
            if len(sequence) <= room:
                return Start(sequence, cycle, repeats)
        rounds = cycle / self._typical_span * (0.7 + 0.7 * uniform(random))
        rounds = max(1, round(min(rounds, room // len(self._rotation))))
        return Start(np.tile(self._rotation, rounds), cycle, repeats)

    def fitting(self, length_charge: float, random: Stream) -> Iterator[Start]:
        """Evenly spaced lots, with the cheapest frequencies that fit the windows.

        Each lot of the mean product counts as `length_charge` of the cost.
        """
        line, order = self._line, self._order
        made, setups = np.zeros(len(order), LOTS), setups_of(line, order)
        made["product"] = order
        made["setup_time"] = (setups["time"] + setups["time"].mean()) / 2
        made["setup_cost"] = (setups["cost"] + setups["cost"].mean()) / 2
        steps = np.zeros(self.most_lots - len(order) + 1, STEP)
        sweep_frequencies(line, made, self.time_price, steps)
        costs = steps["cost"] * (1 + length_charge * np.arange(len(steps)) / len(order))
        for step in np.argsort(costs, kind="stable")[: np.isfinite(costs).sum()]:
            lots = np.sort(np.append(order, steps["product"][1 : step + 1]))
            turns = np.arange(len(lots)) - np.searchsorted(lots, lots)
            phases = (np.argsort(order) / len(order) + uniform(random)) % 1
            places = (turns + phases[lots]) / np.bincount(lots)[lots]
            yield self.at_cycle(
                lots[np.argsort(places, kind="stable")], float(steps["cycle"][step])
            )

    def doubled(self, start: Start) -> Start | None:
        """Two turns of a wheel as one, in which slow products may then skip a turn."""
        line, cycle = self._line, 2 * start.cycle
        too_long = 2 * len(start.sequence) > 0.8 * self.most_lots or cycle > 1.3 * self._longest
        fits = start.repeats % 2 == 0 if line.shortest_cycle else cycle <= line.longest_cycle
        if too_long or not fits:
            return None
        return Start(np.tile(start.sequence, 2), cycle, max(1, start.repeats // 2))

    def _repeated_campaigns(self, cycle: float, random: Stream) -> Ints:
        """Each campaign of the rotation, as often as suits it in this cycle, and evenly spaced."""
        line, costs = self._line, self._setup_costs(self._rotation)
        first = int(costs.argmax())
        rotation, costs = np.roll(self._rotation, -first), np.roll(costs, -first)
        begins = np.union1d([0], np.flatnonzero(costs > _CAMPAIGN_BREAK * costs.mean()))
        placed = []
        for begin, campaign in zip(begins, np.split(rotation, begins[1:]), strict=True):
            setups = costs[begin : begin + len(campaign)].sum()
            # Slow products will skip some campaigns, so these recur sooner than a common cycle.
            own = 0.85 * math.sqrt(2 * setups / line.products["holding"][campaign].sum())
            own *= 1.3 ** (2 * uniform(random) - 1)
            least = math.ceil(cycle / line.windows["longest"][campaign].min())
            count = min(max(1, least, round(cycle / max(own, cycle / 24))), 24)
            phase = (begin + len(campaign) / 2) / len(rotation)
            placed += [((turn + phase) / count, campaign) for turn in range(count)]
        placed.sort(key=lambda entry: entry[0])
        return np.concatenate([campaign for _, campaign in placed])

    def _setup_costs(self, sequence: Ints) -> Floats:
        steps = setups_of(self._line, sequence)
        return steps["cost"] + self.time_price * steps["time"]


def bridged(line: ScaledLine, order: Ints) -> Ints:
    """The order, with the fewest lots that lead round each forbidden changeover."""
    forbidden = line.changeovers["forbidden"] > 0
    if not setups_of(line, order)["forbidden"].any():
        return order
    from scipy.sparse.csgraph import breadth_first_order

    sequence: list[int] = []
    for before, product in zip(np.roll(order, 1), order, strict=True):
        path = [product]
        if forbidden[before, product]:
            previous = breadth_first_order(~forbidden, before)[1]  # negative where there is no path
            while previous[path[-1]] >= 0 and previous[path[-1]] != before:
                path.append(previous[path[-1]])
        sequence += reversed(path)
    return np.array(sequence, np.int64)
