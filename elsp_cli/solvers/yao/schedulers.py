"""A single-machine scheduler applied to every machine of an assignment."""

from typing import Protocol

import numpy as np

from elsp_cli.jit.arrays import Ints, Records
from elsp_cli.model.schedule import Schedule
from elsp_cli.solvers.core.scaled import ScaledInstance, Wheel
from elsp_cli.solvers.interface import NoSchedule

_MAX_REMEMBERED = 200_000


class Scheduler(Protocol):
    def cost(self, products: Records) -> float:
        """The cost of `wheel`, infinite where there is none."""

    def wheel(self, products: Records) -> Wheel | None: ...


class SummedCost:
    """An assignment's cost under a scheduler, memoised by product set."""

    def __init__(self, scaled: ScaledInstance, scheduler: Scheduler) -> None:
        self._shop, self._scheduler = scaled, scheduler
        self._identical = scaled.instance.identical_machines
        self._known: dict[tuple[int, bytes], float] = {}

    def __call__(self, assignment: Ints) -> float:
        if len(self._known) > _MAX_REMEMBERED:
            self._known.clear()
        total = 0.0
        for machine, products in enumerate(self._shop.table):
            made = assignment == machine
            key = 0 if self._identical else machine, np.packbits(made).tobytes()
            if key not in self._known:
                self._known[key] = self._scheduler.cost(products[made]) if made.any() else 0.0
            total += self._known[key]
        return total


def schedule_each(scaled: ScaledInstance, assignment: Ints, scheduler: Scheduler) -> Schedule:
    wheels = []
    for machine, members in enumerate(scaled.members(assignment)):
        wheel = scheduler.wheel(scaled.table[machine][members]) if len(members) else None
        if len(members) and wheel is None:
            raise NoSchedule(
                f"found no cycle that fits on machine {scaled.instance.machines[machine]}"
            )
        wheels.append(wheel)
    return scaled.schedule(assignment, wheels)
