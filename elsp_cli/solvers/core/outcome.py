"""What a search found on all machines, before the choice among its wheels."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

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
        wheels = default_wheels(self.shortlists, self._wheel_ceiling)
        return total_cost(wheels) + self._fixed_cost

    def solution(
        self, options: SearchOptions, search_shorter: Callable[[], None] = lambda: None
    ) -> Solution:
        return choose_solution(
            self.shortlists,
            partial(self.scaled.schedule, self.assignment),
            options,
            ceiling=self._wheel_ceiling,
            fixed_cost=self._fixed_cost,
            search_shorter=search_shorter,
        )

    def take_wheels_of(self, other: "Outcome") -> None:
        """Add its wheels to the shortlists, on the machines that make the same products."""
        for machine, found in enumerate(self.shortlists):
            if ((self.assignment == machine) == (other.assignment == machine)).all():
                for wheel in other.shortlists[machine]:
                    found.offer(wheel)

    @cached_property
    def _fixed_cost(self) -> float:
        return self.scaled.fixed_cost(self.assignment)

    @property
    def _wheel_ceiling(self) -> float:
        """With room for rounding, so that the very wheels that set the ceiling stay under it."""
        return self.ceiling * (1 + 1e-13) - self._fixed_cost
