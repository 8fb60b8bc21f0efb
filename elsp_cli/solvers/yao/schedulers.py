"""Schedulers of a single machine, and applying one to every machine of an assignment."""

import functools
import math
import operator
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Protocol

import numpy as np

from elsp_cli.jit.arrays import Ints, Records
from elsp_cli.jit.randomness import stream
from elsp_cli.solvers.basic_period.stacking import (
    MAX_PERIODS,
    SLOT,
    TOP,
    multipliers_under,
    periodic_cost,
    periodic_wheel,
)
from elsp_cli.solvers.core.common_cycle import common_cycle, common_wheel
from elsp_cli.solvers.core.scaled import ScaledInstance, Wheel
from elsp_cli.solvers.interface import NoSchedule
from elsp_cli.solvers.yao.declarations import EbpOptions

MachineCost = Callable[[Records], float]
_MAX_REMEMBERED = 200_000


class Scheduler(Protocol):
    def cost(self, products: Records) -> float:
        """The cost of `wheel`, infinite where there is none."""

    def wheel(self, products: Records) -> Wheel | None: ...


class BasicPeriodScheduler(ABC):
    """A search for a basic period and multipliers, which falls back on the common cycle."""

    candidates: str
    """What the search tries, in the words of the message that it fell back."""

    def __init__(self, options: EbpOptions, seed: int, deteriorates: bool) -> None:
        self._gamma = options.gamma
        self._yao_cost = deteriorates and options.objective == "report"
        self._random = stream(seed, "proc-ft")
        self._tops = np.empty(MAX_PERIODS, TOP)
        self._multipliers = multipliers_under(options.policy)

    def cost(self, products: Records) -> float:
        slots, common_cost = np.empty(len(products), SLOT), common_cycle(products)[0]
        period = self._find_period(products, common_cost, slots)
        return periodic_cost(products, slots, period) if period else common_cost

    def wheel(self, products: Records) -> Wheel | None:
        slots, fallback = np.empty(len(products), SLOT), common_wheel(products)
        period = self._find_period(products, common_cycle(products)[0], slots)
        return periodic_wheel(products, slots, period) if period else fallback

    @abstractmethod
    def _find_period(self, products: Records, common_cost: float, slots: Records) -> float:
        """The period of a schedule below `common_cost`, stacked into `slots`; else zero."""


class SummedCost:
    """The sum of an assignment's machine costs. Each set of products is priced only once."""

    def __init__(self, scaled: ScaledInstance, machine_cost: MachineCost) -> None:
        self._tables, self._machine_cost = list(scaled.table), machine_cost
        self._machines = np.arange(len(scaled.table))[:, None]
        self._identical = scaled.instance.identical_machines
        self._known: dict[tuple[int, bytes], float] = {}

    def __call__(self, assignment: Ints) -> float:
        return functools.reduce(operator.add, self.by_machine(assignment))  # `sum` varies by Python

    def by_machine(self, assignment: Ints) -> Iterator[float]:
        if len(self._known) > _MAX_REMEMBERED:
            self._known.clear()
        made = assignment == self._machines
        bits = np.packbits(made, axis=1).tobytes()
        width = len(bits) // len(made)
        for machine, table in enumerate(self._tables):
            key = 0 if self._identical else machine, bits[machine * width : (machine + 1) * width]
            if (cost := self._known.get(key)) is None:
                products = table.compress(made[machine])
                cost = self._known[key] = self._machine_cost(products) if len(products) else 0.0
            yield cost


class PrunedCost:
    """An assignment's cost if it may be the cheapest so far, and otherwise a bound that shows
    that it is not. Machines are priced one at a time, and only until the bound shows that.
    """

    def __init__(self, cost: SummedCost, bound: SummedCost) -> None:
        self._cost, self._bound, self._cheapest = cost, bound, math.inf

    def __call__(self, assignment: Ints) -> float:
        parts, costs = list(self._bound.by_machine(assignment)), self._cost.by_machine(assignment)
        for machine in range(len(parts)):
            if math.fsum(parts) > self._cheapest:
                return math.fsum(parts)
            parts[machine] = next(costs)
        self._cheapest = min(self._cheapest, math.fsum(parts))
        return math.fsum(parts)


def wheels_of(scaled: ScaledInstance, assignment: Ints, scheduler: Scheduler) -> list[Wheel | None]:
    """One wheel a machine, or None where it makes nothing."""
    wheels = []
    for machine, members in enumerate(scaled.members(assignment)):
        wheel = scheduler.wheel(scaled.table[machine][members]) if len(members) else None
        if len(members) and wheel is None:
            raise NoSchedule(
                f"found no cycle that fits on machine {scaled.instance.machines[machine]}"
            )
        wheels.append(wheel)
    return wheels
