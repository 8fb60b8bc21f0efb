"""A brief exact search, from whose schedule the annealing starts on nearly full machines.

There a schedule is cheap only if its periods are loaded almost equally, and annealing may never
meet one. But such schedules seldom have a multiplier above 4, and under so low a cap the exact
search is quick.
"""

import math

from elsp_cli.jit.arrays import Records
from elsp_cli.solvers.basic_period.exact.several_machines import new_search
from elsp_cli.solvers.basic_period.rounds import Rounds
from elsp_cli.solvers.basic_period.stacking import MAX_MULTIPLIER, multipliers_under
from elsp_cli.solvers.basic_period.state import PeriodicSchedule, common_cycle_schedule
from elsp_cli.solvers.core.budget import Budget

_RISING_CAPS = 2, 4, 8, MAX_MULTIPLIER


def exact_start(
    table: Records, identical: bool, start: PeriodicSchedule, rounds: Rounds, budget: Budget
) -> PeriodicSchedule:
    """The best of `start` and what is found under each cap on the multipliers in turn."""
    powers, ceiling = multipliers_under("power-of-two"), math.inf
    for cap in _RISING_CAPS:
        if budget.over:
            break
        search = new_search(table, table, identical, powers[powers <= cap])
        search.search(budget, ceiling)
        if search.cost < ceiling:
            ceiling, (assignment, machines) = search.cost, search.machines()
            found = common_cycle_schedule(table, assignment)
            for row, machine in enumerate(machines):
                if machine:
                    slots = machine.slots()[0]
                    slots["product"] = (assignment == row).nonzero()[0][slots["product"]]
                    found.slots[row, : len(slots)] = slots
            # Its score is infinite if it has more lots than are allowed.
            start = min(start, rounds.priced(table, found), key=lambda each: each.score)
    return start
