"""One machine with some of the products, as the kernels see it, and the way back to a timeline."""

import math
from collections.abc import Sequence

import numpy as np

from elsp_cli.jit.arrays import Floats, Ints, Records
from elsp_cli.jit.compiling import kernel
from elsp_cli.model.changeovers import Changeovers
from elsp_cli.model.features import Feature
from elsp_cli.model.instance import Instance
from elsp_cli.model.limits import fixed_cost, longest_spans, span_windows
from elsp_cli.model.lots import product_table, run_time
from elsp_cli.model.replay import Replay
from elsp_cli.model.schedule import MachineSchedule, Schedule
from elsp_cli.solvers.core.line import CHANGEOVER, WINDOW, ScaledLine, TimedWheel
from elsp_cli.solvers.core.scaled import Wheel, timed_lots
from elsp_cli.solvers.interface import Unsupported

MAX_LINE_PRODUCTS = 1000
# Stands in for a cost of zero that would leave no finite optimum, as a share of a typical cost.
_TOKEN_COST = 1e-6
# Windows are this much wider than the limits, so that one of no width still has an inside.
_WIDENING = 1e-9


class ScaledPlant:
    """The instance's tables, with one row a machine, from which lines are cut."""

    def __init__(self, instance: Instance) -> None:
        products, machines = len(instance.products), len(instance.machines)
        if products > MAX_LINE_PRODUCTS * machines:
            raise Unsupported(
                f"{products:,} products on {machines} machine(s) are too many under changeovers "
                f"or limits: the limit is {MAX_LINE_PRODUCTS:,} a machine"
            )
        self.instance = instance
        self.products = product_table(instance)
        self.fixed_cost = fixed_cost(instance)
        self.windows = _windows(instance)
        self.shortest_cycle = instance.cycle or 0.0
        self.longest_cycle = instance.cycle or instance.max_cycle or math.inf
        self._token_setup_cost = self._replace_zero_costs()

    def line(self, machine: int, members: Ints) -> ScaledLine:
        return ScaledLine(
            self.products[machine][members],
            self.windows[machine][members],
            self.changeovers(machine, members, members),
            self.shortest_cycle,
            self.longest_cycle,
        )

    def changeovers(self, machine: int, sources: Ints, targets: Ints) -> Records:
        matrix = np.zeros((len(sources), len(targets)), CHANGEOVER)
        time, cost = self._setups(machine, sources[:, None], targets)
        forbidden = np.isinf(time)
        matrix["forbidden"] = forbidden
        matrix["time"] = np.where(forbidden, time.max(initial=0, where=~forbidden), time)
        matrix["cost"] = np.where(forbidden, cost.max(initial=0, where=~forbidden), cost)
        matrix["cost"] += self._token_setup_cost * ((matrix["cost"] == 0) & (matrix["time"] == 0))
        return matrix

    def with_least_setups(self) -> Records:
        """The products, each with the quickest and the cheapest changeover into it."""
        products = self.products.copy()
        if Feature.CHANGEOVERS in self.instance.features:
            for machine, row in enumerate(products):
                row["setup_time"], row["setup_cost"] = np.min(self._matrices(machine), axis=1)
        products["setup_cost"] += self._token_setup_cost
        return products

    def fixed_cost_of(self, machine: int, members: Ints) -> float:
        return float(self.fixed_cost[machine, members].sum())

    def schedule(self, members: Sequence[Ints], wheels: Sequence[Wheel | None]) -> Schedule:
        """The timeline of each machine's products and wheel, which is None where it is idle."""
        return Schedule(tuple(map(self._timeline, range(len(wheels)), members, wheels)))

    def wheel_of(
        self, machine: int, timeline: MachineSchedule, made: Ints, played: Replay
    ) -> TimedWheel:
        """The way back from a timeline whose lots, of these products, start as stock runs out."""
        members, sequence = np.unique(made, return_inverse=True)
        starts, cycle = np.array([lot.start for lot in timeline.lots]), timeline.cycle_time
        spans = np.empty(len(made))
        for product in members:
            own = starts[made == product]
            spans[made == product] = np.diff(own, append=own[0] + cycle)
        cost = sum(played.products[product].cost for product in members)
        return TimedWheel(
            cost - self.fixed_cost_of(machine, members), cycle, sequence, starts, spans
        )

    def _matrices(self, machine: int) -> Changeovers:
        return self.instance.changeovers(0 if self.instance.identical_machines else machine)

    def _timeline(self, machine: int, members: Ints, wheel: Wheel | None) -> MachineSchedule:
        instance = self.instance
        if not isinstance(wheel, TimedWheel):
            return MachineSchedule(instance.machines[machine], 0.0, ())
        made = members[wheel.sequence]
        runs = np.empty(len(made))
        _fill_runs(self.products[machine], made, wheel.spans, runs)
        setups = self._setups(machine, np.roll(made, 1), made)[0]
        lots = timed_lots(instance, machine, made, wheel.starts - wheel.starts[0], setups, runs)
        return MachineSchedule(instance.machines[machine], wheel.cycle, lots)

    def _setups(self, machine: int, before: Ints, after: Ints) -> tuple[Floats, Floats]:
        instance = self.instance
        if Feature.CHANGEOVERS in instance.features:
            time, cost = self._matrices(machine)
            return time[before, after], cost[before, after]
        after = np.broadcast_arrays(before, after)[1]
        return instance.setup_time[after, machine], instance.setup_cost[after, machine]

    def _replace_zero_costs(self) -> float:
        """Give free stock a token holding cost, and return the token cost of a free setup."""
        instance, holding = self.instance, self.products["holding"]
        usable = self.products["load"] < 1
        setup_cost = instance.setup_cost.T[usable].mean()
        setup_time = instance.setup_time.T[usable].mean() * len(instance.products)
        typical_holding = holding[usable].mean()
        if typical_holding > 0:
            cycle = max(math.sqrt(2 * setup_cost / typical_holding), setup_time)
            holding[holding == 0] = _TOKEN_COST * typical_holding
            if cycle == 0:
                return float(typical_holding * min(1.0, 1e-3 * self.longest_cycle) ** 2)
            return float(_TOKEN_COST * typical_holding * cycle**2)
        # With nothing to pay for stock, only the limits should hold the cycle back.
        limits = np.append(self.windows["longest"][usable], self.longest_cycle)
        cycle = 10 * limits.max(initial=0, where=limits < math.inf) or 100 * setup_time or 1.0
        holding[:] = 2 * (setup_cost or 1.0) / cycle**2
        return float(_TOKEN_COST * (setup_cost or 1.0))


def _windows(instance: Instance) -> Records:
    shortest, longest = span_windows(instance)
    by_limit = longest_spans(instance)
    by_stock = np.minimum(by_limit["max_stock"], by_limit["shelf_life"])
    windows = np.zeros(shortest.shape, WINDOW)
    windows["shortest"] = shortest * (1 - _WIDENING)
    windows["longest"] = longest * (1 + _WIDENING)
    windows["longest_by_stock"] = by_stock * (1 + _WIDENING)
    limited_in_quantity = (shortest > 0) | (longest < by_stock)
    windows["may_start_early"] = limited_in_quantity & (instance.deterioration_rate == 0)
    return windows


@kernel
def _fill_runs(products: Records, made: Ints, spans: Floats, runs: Floats) -> None:
    for lot in range(len(made)):
        runs[lot] = run_time(products[made[lot]], spans[lot])
