"""A basic-period schedule on all machines, in the form that the annealing changes in place."""

import math
from typing import NamedTuple

import numpy as np

from elsp_cli.bounds.capacity import pooled_bound
from elsp_cli.jit.arrays import Ints, Records
from elsp_cli.jit.compiling import inlined_kernel
from elsp_cli.jit.randomness import Stream
from elsp_cli.solvers.basic_period.limits import Limits
from elsp_cli.solvers.basic_period.stacking import SLOT
from elsp_cli.solvers.core.common_cycle import common_cycle

# One machine: its number of products, its basic period, the price of time that explains that
# period, and its score, which is its cost times the penalty for many lots.
MACHINE = np.dtype([("count", "i8"), ("period", "f8"), ("price", "f8"), ("score", "f8")])


class PeriodicSchedule(NamedTuple):
    """A MACHINE and a row of SLOT records for each machine. A row is sorted by multiplier."""

    machines: Records
    slots: Records

    @property
    def score(self) -> float:
        return float(self.machines["score"].sum())

    def copy(self) -> "PeriodicSchedule":
        return PeriodicSchedule(self.machines.copy(), self.slots.copy())

    def assignment(self) -> Ints:
        assignment = np.empty(self.machines["count"].sum(), np.int64)
        for machine, count in enumerate(self.machines["count"]):
            assignment[self.slots["product"][machine, :count]] = machine
        return assignment

    def of_machine(self, machine: int) -> "PeriodicSchedule":
        """One machine's part, with its products numbered from zero."""
        slots = self.slots[machine : machine + 1, : self.machines["count"][machine]].copy()
        slots["product"] = np.searchsorted(np.sort(slots["product"].ravel()), slots["product"])
        return PeriodicSchedule(self.machines[machine : machine + 1].copy(), slots)

    def set_machine(self, machine: int, members: Ints, part: "PeriodicSchedule") -> None:
        """The reverse of `of_machine`, given the machine's products."""
        slots = self.slots[machine, : len(members)]
        self.machines[machine], slots[:] = part.machines[0], part.slots[0]
        slots["product"] = members[slots["product"]]


class Annealer(NamedTuple):
    """All that a round of annealing works on.

    `trial` has two rows, for the machines that a move changes. `multipliers` are those allowed,
    rising. With an `overrun_penalty`, periods may be overfull; see `pricing.best_period`.
    """

    table: Records
    assignment: Ints
    current: PeriodicSchedule
    best: PeriodicSchedule
    trial: PeriodicSchedule
    tops: Records
    multipliers: Ints
    max_lots: int
    overrun_penalty: float
    random: Stream
    limits: Limits | None


def common_cycle_schedule(table: Records, assignment: Ints) -> PeriodicSchedule:
    """A machine on which no cycle fits gets an infinite score."""
    machines, products = table.shape
    width = min(products, 4 * np.bincount(assignment).max() + 16)
    schedule = PeriodicSchedule(np.zeros(machines, MACHINE), np.zeros((machines, width), SLOT))
    schedule.slots["multiplier"] = 1
    for machine, summary in enumerate(schedule.machines):
        members = np.flatnonzero(assignment == machine)
        summary["score"], cycle = common_cycle(table[machine][members])
        summary["count"], summary["period"] = len(members), cycle or 1.0
        _, price = pooled_bound(table[machine][members], 1.0)
        summary["price"] = price if price < math.inf else 0.0
        schedule.slots["product"][machine, : len(members)] = members
    return schedule


@inlined_kernel
def copy_machine(
    origin: PeriodicSchedule, row: int, copy: PeriodicSchedule, into: int, left_out: int
) -> None:
    """Copy a row, without the product `left_out`."""
    copy.machines[into] = origin.machines[row]
    count = 0
    for place in range(origin.machines[row].count):
        if origin.slots[row, place].product != left_out:
            copy.slots[into, count] = origin.slots[row, place]
            count += 1
    copy.machines[into].count = count
