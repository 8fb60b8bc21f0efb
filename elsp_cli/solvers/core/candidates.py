"""Choosing among wheels for one machine: the cheapest, unless a shorter one is nearly as cheap."""

import math
from collections.abc import Iterator

from elsp_cli.jit.compiling import kernel
from elsp_cli.solvers.core.scaled import Wheel

TIE = 1e-4


@kernel
def lot_penalty(products: int, lots: float) -> float:
    """A factor on a cost that biases a search toward fewer lots, and never amounts to a TIE."""
    return 1 + TIE * (1 - math.sqrt(products / lots))


class Shortlist:
    """The cheapest wheel offered for each number of lots."""

    def __init__(self) -> None:
        self._by_lots: dict[int, Wheel] = {}

    def __iter__(self) -> Iterator[Wheel]:
        return iter(self._by_lots.values())

    def offer(self, wheel: Wheel | None) -> None:
        if wheel is not None:
            known = self._by_lots.setdefault(len(wheel.sequence), wheel)
            if wheel.cost < known.cost * (1 - 1e-9):
                self._by_lots[len(wheel.sequence)] = wheel

    @property
    def cost(self) -> float:
        """Zero for an idle machine, which has no wheels."""
        return min((wheel.cost for wheel in self), default=0.0)

    def undominated(self) -> list[Wheel]:
        """By rising lots, the wheels that are cheaper than all with fewer."""
        kept: list[Wheel] = []
        for _, wheel in sorted(self._by_lots.items()):
            if not kept or wheel.cost < kept[-1].cost:
                kept.append(wheel)
        return kept

    def choice(self, ceiling: float = math.inf) -> Wheel | None:
        """The cheapest wheel, unless one with fewer lots ties with it; and so on from that one.

        So no wheel with fewer lots costs within TIE of the choice, except above `ceiling`.
        """
        chosen = None
        for wheel in reversed(self.undominated()):
            if chosen is None or wheel.cost <= min(chosen.cost * (1 + TIE), ceiling):
                chosen = wheel
        return chosen
