"""One race for each set of products that has been tried on a machine."""

import math

from elsp_cli.jit.arrays import Ints
from elsp_cli.jit.randomness import Stream
from elsp_cli.solvers.best.successive_halving import WheelRace, coarse
from elsp_cli.solvers.core.budget import Budget
from elsp_cli.solvers.core.candidates import TIE
from elsp_cli.solvers.core.outcome import Outcome
from elsp_cli.solvers.core.scaled import ScaledInstance

_MAX_REMEMBERED = 2000


class Races:
    """`assignment` is the best so far, and `current` its machines' races."""

    def __init__(
        self, scaled: ScaledInstance, start: Outcome, max_lots: int, random: Stream
    ) -> None:
        self.scaled, self.max_lots, self.random = scaled, max_lots, random
        self._identical = scaled.instance.identical_machines
        self._known: dict[tuple[int, bytes], WheelRace] = {}
        self.assignment = start.assignment.copy()
        self.current = [
            self.of(machine, members)
            for machine, members in enumerate(scaled.members(self.assignment))
        ]
        for race, found in zip(self.current, start.shortlists, strict=True):
            for wheel in found:
                race.found.offer(wheel)
                if wheel.cost <= found.cost * (1 + TIE):
                    race.seed(wheel.sequence)

    def of(self, machine: int, members: Ints) -> WheelRace:
        if len(self._known) > _MAX_REMEMBERED:
            self._known.clear()
        key = 0 if self._identical else machine, members.tobytes()
        if key not in self._known:
            products = self.scaled.table[machine][members]
            self._known[key] = WheelRace(products, self.max_lots, self.random)
        return self._known[key]


def run_together(races: list[WheelRace], budget: Budget) -> None:
    """Share the budget among the races by how much each might still save."""
    open_races = [race for race in races if race.gap > 0]
    claims = [coarse(math.sqrt(race.gap), 2) for race in open_races]
    for place, race in enumerate(open_races):
        race.run(budget.part(claims[place] / sum(claims[place:])))
