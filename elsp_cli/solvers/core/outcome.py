"""A search's answer for all machines, before the choice among wheels that tie."""

from dataclasses import dataclass

from elsp_cli.jit.arrays import Ints
from elsp_cli.solvers.core.candidates import Shortlist
from elsp_cli.solvers.core.scaled import Wheel


@dataclass(frozen=True)
class Layout:
    """Each product's machine, and the wheels found for each machine (none if it is idle).

    `ceiling` is the cost of a schedule that the answer has promised not to exceed.
    """

    assignment: Ints
    shortlists: list[Shortlist]
    ceiling: float

    def wheels(self) -> list[Wheel | None]:
        """One wheel a machine: short ones, as far as that keeps their total within the ceiling."""
        room, chosen = self.ceiling - sum(found.cost for found in self.shortlists), []
        for found in self.shortlists:
            chosen.append(wheel := found.choice(found.cost + room))
            room -= wheel.cost - found.cost if wheel else 0.0
        return chosen
