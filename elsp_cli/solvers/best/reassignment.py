"""Share out the products of a few machines anew, and keep the result if its wheels are cheaper."""

import math

import numpy as np

from elsp_cli.jit.arrays import Ints, Records
from elsp_cli.jit.randomness import below, uniform
from elsp_cli.solvers.assignment.bound_annealing import Terms, promising_assignment
from elsp_cli.solvers.basic_period.rounds import (
    Rounds,
    assignment_of,
    common_cycle_plan,
    machine_plan,
)
from elsp_cli.solvers.basic_period.stacking import periodic_wheel
from elsp_cli.solvers.best.machine_searches import Races, run_together
from elsp_cli.solvers.best.successive_halving import WheelRace, coarse
from elsp_cli.solvers.core.budget import Budget
from elsp_cli.solvers.core.scaled import rounded

# The budget pays for about this many looks at all machines.
_LOOKS = 25
# How often basic periods refine a proposal, and their work per squared number of products.
_SKETCH_CHANCE, _SKETCH_WORK = 0.6, 2e4
# A challenger this close to the holder gets a second look.
_CLOSE = 1.002


def regroup(races: Races, budget: Budget) -> None:
    table = rounded(races.scaled.table)
    machines, products = table.shape
    look = min(max(budget.size / (_LOOKS * products), 3e5), 2e7)  # the work for one product
    run_together(races.current, budget.part(0.5, look * products))
    turn = 0
    while not budget.over and any(race.gap for race in races.current):
        all_machines = turn < 2 or uniform(races.random) < 0.5 / machines
        size = machines if all_machines and machines <= 8 else 2 + (uniform(races.random) < 0.3)
        _challenge(races, table, _group(races, min(size, machines)), look, budget)
        turn += 1


def _group(races: Races, size: int) -> Ints:
    """Machines drawn at random, the more likely the further each is from its bound."""
    weights = np.array([coarse(race.gap, 2) for race in races.current])
    weights += weights.mean() / 2
    keys = [-math.log(1 - uniform(races.random)) / weight for weight in weights]
    return np.sort(np.argsort(keys, kind="stable")[:size])


def _challenge(races: Races, table: Records, group: Ints, look: float, budget: Budget) -> None:
    members = np.flatnonzero(np.isin(races.assignment, group))
    holders = [races.current[machine] for machine in group]
    budget.spend(5e5 + 2e3 * len(members) * len(group))
    if len(members) == 0:
        return
    local, seeds = _proposal(
        races,
        np.ascontiguousarray(table[group][:, members]),
        np.searchsorted(group, races.assignment[members]),
        float(np.median([race.price for race in holders])),
        budget,
    )
    challengers = [races.of(machine, members[local == row]) for row, machine in enumerate(group)]
    if _cost(challengers) == math.inf or sum(race.bound for race in challengers) > _cost(holders):
        return
    for race, seed in zip(challengers, seeds, strict=False):
        race.seed(seed)
    untried = [race for race in challengers if not race.tried]
    if not untried and set(challengers) == set(holders):
        return
    run_together(untried, budget.part(1.0, look * len(members) * len(untried) / len(group)))
    if _cost(holders) <= _cost(challengers) < _cost(holders) * _CLOSE:
        run_together(challengers, budget.part(1.0, look * len(members)))
    if _cost(challengers) < _cost(holders):
        races.assignment[members] = group[local]
        for machine, race in zip(group, challengers, strict=True):
            races.current[machine] = race


def _proposal(
    races: Races, table: Records, start: Ints, price: float, budget: Budget
) -> tuple[Ints, list[Ints]]:
    """An assignment of the table's products, perhaps with a sequence for each machine.

    The quick estimate roams freely but knows nothing of how cycles fit together. Basic periods
    that may overrun do know, so they often get the last word.
    """
    random, (machines, products) = races.random, table.shape
    friction = 0.01 * 10 ** uniform(random)
    share = budget.part(0.5, 4e3 * products**2)
    assignment = promising_assignment(
        table, start, Terms(price, friction, races.max_lots), share, random
    )
    plan = common_cycle_plan(table, assignment)
    if plan.lines["score"].sum() == math.inf or plan.lines["count"].max() > races.max_lots:
        plan = common_cycle_plan(table, assignment := start)
    elif uniform(random) > _SKETCH_CHANCE:
        return assignment, []
    rounds = Rounds(
        cycles=((48, 64, 120)[below(random, 3)],),
        max_lots=min(races.max_lots, 8 * products // machines + 24),
        random=random,
        fine=0.1 * 15 ** uniform(random),
    )
    *_, plan = rounds.improve(table, plan, budget.part(0.5, _SKETCH_WORK * products**2))
    assignment, seeds = assignment_of(plan), []
    for machine, count in enumerate(plan.lines["count"]):
        lines, slots = machine_plan(plan, machine)
        made = table[machine][assignment == machine]
        seeds.append(
            periodic_wheel(made, slots[0], lines["period"][0]).sequence if count else start[:0]
        )
    return assignment, seeds


def _cost(races: list[WheelRace]) -> float:
    return coarse(sum(race.cost for race in races), 8)
