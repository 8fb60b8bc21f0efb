"""An instance as the kernels see it, and the way back from their answers to a timeline."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from elsp_cli.jit.arrays import Floats, Ints, Records
from elsp_cli.jit.compiling import kernel
from elsp_cli.model.features import YAO_FEATURES
from elsp_cli.model.instance import Instance
from elsp_cli.model.limits import fixed_cost, span_windows
from elsp_cli.model.lots import product_table, run_time
from elsp_cli.model.schedule import Lot, MachineSchedule, Schedule
from elsp_cli.solvers.core.economic_cycle import economic_cycles

# Stands in for a cost of zero that would leave no finite optimum: cycles stay within about
# a thousand times the common cycle.
_TOKEN_COST = 1e-6
# The products on each of some machines. Where changeovers matter, in the order of a good rotation.
Orders = dict[int, Ints]


@dataclass(frozen=True, slots=True)
class Wheel:
    """One machine's cycle in scaled units: which of its products each lot makes, and when."""

    cost: float
    cycle: float
    sequence: Ints
    starts: Floats


@dataclass(frozen=True)
class ScaledInstance:
    """PRODUCT records by machine, in units that make the common cycle and its cost about 1.

    So no tolerance or temperature depends on the user's units of time and money.
    `cost_unit` is the cost per unit time, in the user's units, that a scaled cost of 1 stands for.
    """

    instance: Instance
    table: Records
    time_unit: float
    cost_unit: float

    @classmethod
    def of(cls, instance: Instance) -> "ScaledInstance":
        table = product_table(instance)
        machines, products = table.shape
        typical = table[table["load"].argmin(axis=0), np.arange(products)]
        holding, setup_cost = typical["holding"].sum(), typical["setup_cost"].sum()
        shortest = typical["setup_time"].sum() / max(machines - typical["load"].sum(), 1e-9)
        if holding > 0:
            with np.errstate(invalid="ignore"):  # with free setups the cycle is zero
                time_unit = economic_cycles(setup_cost, holding, shortest)[1] or 1.0
        else:
            time_unit = cycle_of_free_stock(instance, shortest)
        cost_rate = (setup_cost / time_unit + holding * time_unit / 2) or 1.0
        _rescale(
            table.ravel(),
            time_unit,
            cost_rate,
            (_TOKEN_COST if holding else 2.0) / products,
            (_TOKEN_COST if setup_cost or shortest else 1.0) / products,
        )
        return cls(instance, table, float(time_unit), float(cost_rate))

    def members(self, assignment: Ints) -> list[Ints]:
        """Each machine's products, given each product's machine."""
        return [(assignment == machine).nonzero()[0] for machine in range(len(self.table))]

    def fixed_cost(self, assignment: Ints) -> float:
        """The scaled cost of safety stock and production, which wheels leave out."""
        if self.instance.features <= YAO_FEATURES:
            return 0.0
        by_product = fixed_cost(self.instance)[assignment, np.arange(len(assignment))]
        return float(by_product.sum()) / self.cost_unit

    def schedule(self, assignment: Ints, wheels: Sequence[Wheel | None]) -> Schedule:
        """The timeline, in the user's units, of one wheel a machine (None where it is idle)."""
        timelines = map(self._timeline, range(len(wheels)), self.members(assignment), wheels)
        return Schedule(tuple(timelines))

    def _timeline(self, machine: int, members: Ints, wheel: Wheel | None) -> MachineSchedule:
        instance = self.instance
        if wheel is None:
            return MachineSchedule(instance.machines[machine], 0.0, ())
        made = members[wheel.sequence]
        runs = np.empty(len(made))
        _fill_runs(
            self.table[machine],
            made,
            wheel.starts,
            wheel.cycle,
            np.empty(len(instance.products)),
            runs,
        )
        starts, setups = wheel.starts - wheel.starts[0], instance.setup_time[made, machine]
        unit = self.time_unit
        lots = timed_lots(instance, machine, made, starts * unit, setups, runs * unit)
        return MachineSchedule(instance.machines[machine], float(wheel.cycle * unit), lots)


def cycle_of_free_stock(instance: Instance, shortest: float) -> float:
    """With nothing to pay for stock, a cycle so long that only limits and decay hold it back."""
    decay = instance.deterioration_rate.max()
    limits = np.append(span_windows(instance).longest, instance.cycle or instance.max_cycle or 0)
    longest = max(limits.max(where=limits < np.inf, initial=0), 1 / decay if decay else 0)
    return float(max(100 * shortest, 10 * min(longest, 1e4 * shortest or np.inf)) or 1.0)


def assignment_of(orders: Orders) -> Ints:
    """Each product's machine, given the products of all machines."""
    assignment = np.empty(sum(map(len, orders.values())), np.int64)
    for machine, order in orders.items():
        assignment[order] = machine
    return assignment


def timed_lots(
    instance: Instance, machine: int, made: Ints, starts: Floats, setups: Floats, runs: Floats
) -> tuple[Lot, ...]:
    """Lots of the products `made`, from starts that count from the first lot's."""
    starts = starts + setups[0]
    lots = map(
        Lot,
        [instance.products[product] for product in made.tolist()],
        (starts - setups).tolist(),
        starts.tolist(),
        (starts + runs).tolist(),
        (runs * instance.production_rate[made, machine]).tolist(),
    )
    return tuple(lots)


def rounded(table: Records, bits: int = 30) -> Records:
    """A search on the rounded table takes the same path whatever the user's units were."""
    fractions, exponents = np.frexp(table.view(np.float64))
    return np.ldexp(np.rint(fractions * 2.0**bits), exponents - bits).view(table.dtype)


@kernel
def _rescale(
    products: Records, time_unit: float, cost_rate: float, token_holding: float, token_setup: float
) -> None:
    for product in products:
        product.setup_time /= time_unit
        product.decay *= time_unit
        product.setup_cost /= cost_rate * time_unit
        product.holding *= time_unit / cost_rate
        if product.holding == 0:
            product.holding = token_holding
        if product.setup_cost == 0 and product.setup_time == 0:
            product.setup_cost = token_setup


@kernel
def _fill_runs(
    products: Records, made: Ints, starts: Floats, cycle: float, next_start: Floats, runs: Floats
) -> None:
    """Each lot runs just long enough to last until its product's next start."""
    for lot in range(len(made) - 1, -1, -1):
        next_start[made[lot]] = starts[lot] + cycle
    for lot in range(len(made) - 1, -1, -1):
        runs[lot] = run_time(products[made[lot]], next_start[made[lot]] - starts[lot])
        next_start[made[lot]] = starts[lot]
