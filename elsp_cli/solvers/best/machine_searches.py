"""One search for each set of products that has been tried on a machine."""

import math

from elsp_cli.jit.arrays import Ints
from elsp_cli.jit.randomness import Stream
from elsp_cli.solvers.best.successive_halving import WheelSearch, significant
from elsp_cli.solvers.core.budget import Budget
from elsp_cli.solvers.core.candidates import TIE
from elsp_cli.solvers.core.outcome import Outcome

_MAX_REMEMBERED = 2000


class MachineSearches:
    """`assignment` is the best so far, and `current` its machines' searches."""

    def __init__(self, start: Outcome, max_lots: int, random: Stream) -> None:
        self.scaled, self.max_lots, self.random = start.scaled, max_lots, random
        self._identical = self.scaled.instance.identical_machines
        self._known: dict[tuple[int, bytes], WheelSearch] = {}
        self.assignment = start.assignment.copy()
        self.current = [
            self.of(machine, members)
            for machine, members in enumerate(self.scaled.members(self.assignment))
        ]
        for search, found in zip(self.current, start.shortlists, strict=True):
            for wheel in found:
                search.found.offer(wheel)
                if wheel.cost <= found.cost * (1 + TIE):
                    search.add_start(wheel.sequence)

    @property
    def can_improve(self) -> bool:
        return any(search.possible_saving > 0 for search in self.current)

    def of(self, machine: int, members: Ints) -> WheelSearch:
        if len(self._known) > _MAX_REMEMBERED:
            self._known.clear()
        key = 0 if self._identical else machine, members.tobytes()
        if key not in self._known:
            products = self.scaled.table[machine][members]
            self._known[key] = WheelSearch(products, self.max_lots, self.random)
        return self._known[key]


def share_budget(searches: list[WheelSearch], budget: Budget) -> None:
    """Run the searches, each for a share that grows with how much it might still save."""
    unfinished = [search for search in searches if search.possible_saving > 0]
    weights = [significant(math.sqrt(search.possible_saving), 2) for search in unfinished]
    for place, search in enumerate(unfinished):
        search.run(budget.part(weights[place] / sum(weights[place:])))
