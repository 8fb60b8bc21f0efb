"""The search for one machine's wheel: many starts, of which the better half go on each time."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import TypeVar

from elsp_cli.solvers.core.budget import Budget
from elsp_cli.solvers.core.candidates import Shortlist

Candidate = TypeVar("Candidate")


class WheelSearch(ABC):
    """`found` holds the wheels met so far; each `run` takes up where the last one left off.

    No wheel costs less than `bound`. Both leave out `fixed_cost`, which no timing changes.
    """

    bound = fixed_cost = 0.0

    def __init__(self, products: int) -> None:
        self.products, self.found, self._has_run = products, Shortlist(), False

    @property
    def cost(self) -> float:
        """Infinite while there is no wheel."""
        has_wheel = self.products == 0 or any(self.found)
        return self.found.cost + self.fixed_cost if has_wheel else math.inf

    @property
    def breach(self) -> float:
        """Zero with a wheel; otherwise from 1 to 2, by how far the best attempt is from one."""
        return 0.0 if self.cost < math.inf else 2.0

    @property
    def tried(self) -> bool:
        return self._has_run or self.claim == 0

    def run(self, budget: Budget) -> None:
        if self.claim == 0 or budget.over:
            budget.spend(1e3)  # so that a caller's loop ends
        else:
            self._search(budget)
            self._has_run = True

    @property
    @abstractmethod
    def claim(self) -> float:
        """Its weight when machines share work; zero once more search is not worth while."""

    @abstractmethod
    def capped(self, max_lots: int) -> "WheelSearch":
        """A new search of the same products, for wheels of at most this many lots."""

    @abstractmethod
    def _search(self, budget: Budget) -> None:
        """Make candidates, and put them through `successive_halving`."""


def successive_halving(
    candidates: list[Candidate],
    improve: Callable[[Candidate, Budget], None],
    select: Callable[[list[Candidate], int], list[Candidate]],
    budget: Budget,
) -> list[Candidate]:
    """Each stage has an equal share of the work, and `select` fills half as many places for the
    next. So 6 candidates are improved, then 3, 2 and 1, which is returned.
    """
    stages = math.ceil(math.log2(max(1, len(candidates)))) + 1
    for stage in range(stages):
        share = budget.part(1 / (stages - stage))
        for place, candidate in enumerate(candidates):
            if not share.over:
                improve(candidate, share.part(1 / (len(candidates) - place)))
        candidates = select(candidates, (len(candidates) + 1) // 2)
    return candidates


def share_budget(searches: Sequence[WheelSearch], budget: Budget) -> None:
    """Run the searches, each for a share in proportion to its claim."""
    unfinished = [search for search in searches if search.claim > 0]
    weights = [significant(search.claim, 2) for search in unfinished]
    for place, search in enumerate(unfinished):
        search.run(budget.part(weights[place] / sum(weights[place:])))


def significant(value: float, digits: int) -> float:
    """For comparing costs, so that rounding errors, which depend on the units, decide nothing."""
    return float(f"{value:.{digits - 1}e}")
