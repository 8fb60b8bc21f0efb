"""`best`: the basic-period search, then other assignments, then a race on each machine."""

import math

from elsp_cli.model.arrays import Ints
from elsp_cli.model.instance import Instance
from elsp_cli.model.schedule import Schedule
from elsp_cli.solvers.basic_period.search import PeriodicSearch, periodic_work
from elsp_cli.solvers.best.race import WheelRace
from elsp_cli.solvers.budget import Budget
from elsp_cli.solvers.interface import Context
from elsp_cli.solvers.layout import Layout
from elsp_cli.solvers.limits import lot_limit
from elsp_cli.solvers.options import EbpSearchOptions, SearchOptions
from elsp_cli.solvers.randomness import stream
from elsp_cli.solvers.shop import Shop
from elsp_cli.solvers.shortlist import TIE, Shortlist

_FINES = (0.1, 0.03, 0.3)
_SK = (0.6, 0.6, 6)


def best(instance: Instance, options: SearchOptions, context: Context) -> Schedule:
    shop = Shop.of(instance)
    budget = Budget.of(
        options,
        3.8 * periodic_work(instance) + 1.5e8 * min(1, len(instance.products) / 10) ** 2,
        context,
    )
    # With the very work of `ebp-search`, this stage finds what that method would.
    opening = budget.part(0.3)
    opening.work = Budget.of(options, periodic_work(instance), context).work
    periodic = PeriodicSearch(
        shop, EbpSearchOptions().policy, options.max_lots, context.seed, opening
    )
    layout = periodic.run(opening)
    ceiling = sum(wheel.cost for wheel in layout.wheels(periodic.carreno_cost) if wheel)
    if not budget.over:
        races = _Races(shop, lot_limit(instance, options.max_lots), context.seed)
        races.adopt(layout)
        assignments = [layout.assignment]
        if len(instance.machines) > 1:
            assignments += _other_assignments(periodic, races, layout, budget.part(_SK[0]))
        layout = _winner(races, assignments, budget, ceiling)
    return shop.schedule(layout.assignment, layout.wheels(ceiling))


class _Races:
    """One race for each set of products met on a machine."""

    def __init__(self, shop: Shop, max_lots: int, seed: int) -> None:
        self.shop, self._max_lots, self._random = shop, max_lots, stream(seed, "best")
        self._identical = shop.instance.identical_machines
        self._known: dict[tuple[int, bytes], WheelRace] = {}

    def of(self, assignment: Ints) -> list[WheelRace | None]:
        races: list[WheelRace | None] = []
        for machine, members in enumerate(self.shop.members(assignment)):
            key = 0 if self._identical else machine, members.tobytes()
            if len(members) and key not in self._known:
                products = self.shop.table[machine][members]
                self._known[key] = WheelRace(products, self._max_lots, self._random)
            races.append(self._known.get(key))
        return races

    def adopt(self, layout: Layout) -> None:
        for race, found in zip(self.of(layout.assignment), layout.shortlists, strict=True):
            for wheel in found:
                assert race is not None
                race.found.offer(wheel)
                if wheel.cost <= found.cost * (1 + TIE):
                    race.seed(wheel.sequence)

    def layout(self, assignment: Ints) -> Layout:
        return Layout(
            assignment, [race.found if race else Shortlist() for race in self.of(assignment)]
        )

    def cost(self, assignment: Ints) -> float:
        return float(f"{sum(race.found.cost for race in self.of(assignment) if race):.7e}")

    def run(self, assignment: Ints, budget: Budget) -> None:
        """Share the budget among the machines by how much each might still save."""
        races = [race for race in self.of(assignment) if race and 0 < race.gap < math.inf]
        claims = [float(f"{math.sqrt(race.gap):.1e}") for race in races]
        for place, race in enumerate(races):
            race.run(budget.part(claims[place] / sum(claims[place:])))


def _other_assignments(
    periodic: PeriodicSearch, races: _Races, layout: Layout, budget: Budget
) -> list[Ints]:
    products = len(layout.assignment)
    count = int(min(max(budget.size / (_SK[2] * 1e4 * products**2), 1), 30))
    assignments = []
    for turn in range(count):
        if budget.over:
            break
        share = budget.part(1 / (count - turn))
        assignment, sequences = periodic.sketch(_FINES[turn % len(_FINES)], share.part(_SK[1]))
        for race, sequence in zip(races.of(assignment), sequences, strict=True):
            if race:
                race.seed(sequence)
        races.run(assignment, share.part(1.0))
        assignments.append(assignment)
    return assignments


def _winner(races: _Races, assignments: list[Ints], budget: Budget, ceiling: float) -> Layout:
    if len(assignments) > 1:
        races.run(assignments[0], budget.part(0.1))
        for assignment in sorted(assignments, key=races.cost)[:2]:
            races.run(assignment, budget.part(0.25))
    leader = min(assignments, key=races.cost)
    while not budget.over and any(race and race.gap for race in races.of(leader)):
        races.run(leader, budget.piece(3e8 * len(leader)))
    return races.layout(leader)
