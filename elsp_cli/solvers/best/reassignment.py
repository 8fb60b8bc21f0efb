"""Assign the products of a few machines anew, and keep the result if its wheels are cheaper."""

import math

import numpy as np

from elsp_cli.jit.arrays import Ints, Records
from elsp_cli.jit.randomness import below, uniform
from elsp_cli.solvers.assignment.bound_annealing import Estimate, anneal_bound
from elsp_cli.solvers.basic_period.rounds import Rounds
from elsp_cli.solvers.basic_period.stacking import periodic_wheel
from elsp_cli.solvers.basic_period.state import common_cycle_schedule
from elsp_cli.solvers.best.machine_searches import MachineSearches, share_budget
from elsp_cli.solvers.best.successive_halving import WheelSearch, significant
from elsp_cli.solvers.core.budget import Budget
from elsp_cli.solvers.core.scaled import rounded

# A proposal is judged by a short search on its machines. The budget pays for about this many of
# those on all machines, with each product's work kept within the two limits.
_EVALUATIONS, _LEAST_WORK, _MOST_WORK = 25, 3e5, 2e7
# Allowances for a proposal's two annealers, times the square of the number of products.
_BOUND_WORK, _PERIODIC_WORK = 4e3, 2e4
# The Python around a proposal, in nanoseconds: once, and for each product and machine.
# `python -m benchmarks work` checks the whole stage against the clock.
_PROPOSAL_WORK, _PAIR_WORK = 5e5, 2e3
# How often basic periods refine a proposal.
_PERIODIC_CHANCE = 0.6
# A proposal within this factor of the incumbent's cost is searched a second time.
_CLOSE = 1.002
_LARGEST_GROUP = 8


def reassign_products(searches: MachineSearches, budget: Budget) -> None:
    table, random = rounded(searches.scaled.table), searches.random
    machines, products = table.shape
    work = min(max(budget.size / (_EVALUATIONS * products), _LEAST_WORK), _MOST_WORK)
    share_budget(searches.current, budget.part(0.5, work * products))
    turn = 0
    while not budget.over and searches.can_improve:
        all_machines = turn < 2 or uniform(random) < 0.5 / machines
        if all_machines and machines <= _LARGEST_GROUP:
            size = machines
        else:
            size = 3 if uniform(random) < 0.3 else 2
        _try_proposal(searches, table, _draw_group(searches, min(size, machines)), work, budget)
        turn += 1


def _draw_group(searches: MachineSearches, size: int) -> Ints:
    """Machines drawn at random, the more likely the further each is from its bound."""
    weights = np.array([significant(search.possible_saving, 2) for search in searches.current])
    weights += weights.mean() / 2
    keys = [-math.log(1 - uniform(searches.random)) / weight for weight in weights]
    return np.sort(np.argsort(keys, kind="stable")[:size])


def _try_proposal(
    searches: MachineSearches, table: Records, group: Ints, product_work: float, budget: Budget
) -> None:
    members = np.flatnonzero(np.isin(searches.assignment, group))
    incumbent = [searches.current[machine] for machine in group]
    budget.spend(_PROPOSAL_WORK + _PAIR_WORK * len(members) * len(group))
    if len(members) == 0:
        return
    rows, sequences = _proposal(
        searches,
        np.ascontiguousarray(table[group][:, members]),
        np.searchsorted(group, searches.assignment[members]),
        float(np.median([search.price for search in incumbent])),
        budget,
    )
    proposed = [searches.of(machine, members[rows == row]) for row, machine in enumerate(group)]
    if _cost(proposed) == math.inf or sum(search.bound for search in proposed) > _cost(incumbent):
        return
    for search, sequence in zip(proposed, sequences, strict=False):
        search.add_start(sequence)
    untried = [search for search in proposed if not search.tried]
    if not untried and set(proposed) == set(incumbent):
        return
    work = product_work * len(members)
    share_budget(untried, budget.part(1.0, work * len(untried) / len(group)))
    if _cost(incumbent) <= _cost(proposed) < _cost(incumbent) * _CLOSE:
        share_budget(proposed, budget.part(1.0, work))
    if _cost(proposed) < _cost(incumbent):
        searches.assignment[members] = group[rows]
        for machine, search in zip(group, proposed, strict=True):
            searches.current[machine] = search


def _proposal(
    searches: MachineSearches, table: Records, start: Ints, price: float, budget: Budget
) -> tuple[Ints, list[Ints]]:
    """An assignment of the table's products, perhaps with a sequence for each machine.

    Annealing the bound can reach any assignment, but knows nothing of how cycles fit together.
    Basic periods that may overrun do know, so they often refine its result.
    """
    random, (machines, products) = searches.random, table.shape
    estimate = Estimate(price, 0.01 * 10 ** uniform(random), searches.max_lots)
    share = budget.part(0.5, _BOUND_WORK * products**2)
    assignment = anneal_bound(table, start, estimate, share, random)
    schedule = common_cycle_schedule(table, assignment)
    if schedule.score == math.inf or schedule.machines["count"].max() > searches.max_lots:
        schedule = common_cycle_schedule(table, start)
    elif uniform(random) > _PERIODIC_CHANCE:
        return assignment, []
    rounds = Rounds(
        period_counts=((48, 64, 120)[below(random, 3)],),
        max_lots=min(searches.max_lots, 8 * products // machines + 24),
        random=random,
        overrun_penalty=0.1 * 15 ** uniform(random),
    )
    *_, schedule = rounds.improve(table, schedule, budget.part(0.5, _PERIODIC_WORK * products**2))
    assignment, sequences = schedule.assignment(), []
    for machine, summary in enumerate(schedule.machines):
        made, slots = table[machine][assignment == machine], schedule.of_machine(machine).slots[0]
        if len(made):
            sequences.append(periodic_wheel(made, slots, summary["period"]).sequence)
        else:
            sequences.append(np.empty(0, np.int64))
    return assignment, sequences


def _cost(searches: list[WheelSearch]) -> float:
    return significant(sum(search.cost for search in searches), 8)
