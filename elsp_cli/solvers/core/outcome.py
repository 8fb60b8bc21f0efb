"""What a search found on all machines, before the choice among its wheels."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from elsp_cli.jit.arrays import Ints
from elsp_cli.solvers.core.candidates import Shortlist
from elsp_cli.solvers.core.choice import choose_solution, default_wheels, total_cost
from elsp_cli.solvers.core.scaled import ScaledInstance
from elsp_cli.solvers.interface import Solution
from elsp_cli.solvers.options import SearchOptions


@dataclass(frozen=True)
class Outcome:
    """Each product's machine, and the wheels found for each machine (none if it is idle).

    `ceiling` is a cost that the answer has promised not to exceed. Like `cost`, it includes the
    fixed cost.
    """

    scaled: ScaledInstance
    assignment: Ints
    shortlists: list[Shortlist]
    ceiling: float

    @property
    def cost(self) -> float:
        """Of the answer under the default options."""
        fixed_cost = self.scaled.fixed_cost(self.assignment)
        return total_cost(default_wheels(self.shortlists, self.ceiling - fixed_cost)) + fixed_cost

    def solution(
        self, options: SearchOptions, search_shorter: Callable[[], None] = lambda: None
    ) -> Solution:
        fixed_cost = self.scaled.fixed_cost(self.assignment)
        return choose_solution(
            self.shortlists,
            partial(self.scaled.schedule, self.assignment),
            options,
            ceiling=self.ceiling - fixed_cost,
            fixed_cost=fixed_cost,
            search_shorter=search_shorter,
        )
