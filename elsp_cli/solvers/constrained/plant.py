"""A real line's instance as the kernels see it, and the way back from wheels to a timeline."""

import contextlib
import math
from collections.abc import Iterator, Sequence

import numpy as np

from elsp_cli.jit.arrays import Floats, Ints, Records
from elsp_cli.jit.compiling import kernel
from elsp_cli.model.changeovers import Changeovers
from elsp_cli.model.errors import InvalidSchedule
from elsp_cli.model.features import Feature
from elsp_cli.model.instance import Instance
from elsp_cli.model.limits import fixed_cost, longest_spans, span_windows
from elsp_cli.model.lots import BARRED, product_table, run_time
from elsp_cli.model.replay import replay
from elsp_cli.model.schedule import MachineSchedule, Schedule
from elsp_cli.solvers.constrained.relaxation import with_mean_setups
from elsp_cli.solvers.core.line import CHANGEOVER, WINDOW, ScaledLine, TimedWheel
from elsp_cli.solvers.core.scaled import (
    ScaledInstance,
    Wheel,
    cycle_of_free_stock,
    rounded,
    timed_lots,
)
from elsp_cli.solvers.interface import NoSchedule, Unsupported

MAX_LINE_PRODUCTS = 1000
# Stands in for a cost of zero that would leave no finite optimum, as a share of a typical cost.
_TOKEN_COST = 1e-6
# Windows are this much wider than the limits, so that one of no width still has an inside.
_WIDENING = 1e-9
# Numbers are rounded to this many bits: coarser than a change of units, finer than the widening.
_BITS = 34


class ScaledPlant(ScaledInstance):
    """The instance's tables, with one row a machine, from which lines are cut.

    They are scaled, rounded, and sorted by their own numbers, so that no search on them depends on
    the user's units or order of rows. Product p here is the instance's `rows[p]`, and machine m is
    its `columns[m]`.
    """

    def __init__(self, instance: Instance) -> None:
        products, machines = len(instance.products), len(instance.machines)
        if products > MAX_LINE_PRODUCTS * machines:
            raise Unsupported(
                f"{products:,} products on {machines} machine(s) are too many under changeovers "
                f"or limits: the limit is {MAX_LINE_PRODUCTS:,} a machine"
            )
        table, windows = product_table(instance), _windows(instance)
        longest_cycle = instance.cycle or instance.max_cycle or math.inf
        cycle = _replace_zero_holding(with_mean_setups(instance), table, longest_cycle)
        time_unit = instance.cycle or cycle  # so that rounding leaves a fixed cycle as it is
        holding = table["holding"][table["load"] < 1].mean()
        cost_unit = float(holding * time_unit)
        self._token_setup_cost = _rounded(_TOKEN_COST * (cycle / time_unit) ** 2)
        table["load"][windows["longest"] <= 0] = BARRED  # no lot keeps the limits there
        table["holding"] /= holding
        table["decay"] *= time_unit
        table["setup_time"] /= time_unit
        table["setup_cost"] /= cost_unit * time_unit
        # A barred pair's numbers are stand-ins in the user's units, which must not reach a search.
        barred = table["load"] >= 1
        table["setup_time"][barred] = table["setup_cost"][barred] = 0.0
        windows[barred] = 0.0, math.inf, math.inf, False
        exact, table = table, rounded(table, _BITS)
        for limit in "shortest", "longest", "longest_by_stock":
            windows[limit] = _rounded(windows[limit] / time_unit)
        loads, holdings = table["load"].min(axis=0), table["holding"].min(axis=0)
        self.rows = np.lexsort((instance.products, holdings, -loads))
        self.columns = np.arange(machines)
        if not instance.identical_machines:
            self.columns = np.lexsort((instance.machines, table["load"][:, self.rows].sum(axis=1)))
        ordered = np.ix_(self.columns, self.rows)
        if loads.max() >= 1:
            raise NoSchedule(f"no lot of {instance.products[loads.argmax()]!r} keeps its limits")
        super().__init__(instance, table[ordered], time_unit, cost_unit)
        self.windows, self._exact_table = windows[ordered], exact[ordered]
        self.fixed_costs = _rounded(fixed_cost(instance)[ordered] / cost_unit)
        self.shortest_cycle = 1.0 if instance.cycle else 0.0
        self.longest_cycle = float(_rounded(longest_cycle / time_unit))

    def line(self, machine: int, members: Ints) -> ScaledLine:
        return ScaledLine(
            self.table[machine][members],
            self.windows[machine][members],
            self.changeovers(machine, members, members),
            self.shortest_cycle,
            self.longest_cycle,
        )

    def changeovers(self, machine: int, sources: Ints, targets: Ints) -> Records:
        matrix = np.zeros((len(sources), len(targets)), CHANGEOVER)
        time, cost = self._scaled(self._setups(machine, sources[:, None], targets))
        barred = self.table["load"][machine] >= 1
        forbidden = np.isinf(time) | barred[sources, None] | barred[targets]
        matrix["forbidden"] = forbidden
        matrix["time"] = np.where(forbidden, time.max(initial=0, where=~forbidden), time)
        matrix["cost"] = np.where(forbidden, cost.max(initial=0, where=~forbidden), cost)
        matrix["cost"] += self._token_setup_cost * ((matrix["cost"] == 0) & (matrix["time"] == 0))
        return matrix

    def with_least_setups(self) -> Records:
        """The products, each with the quickest and the cheapest changeover into it."""
        products = self.table.copy()
        if Feature.CHANGEOVERS in self.instance.features:
            for machine, row in enumerate(products):
                least = Changeovers(*np.min(self._matrices(machine), axis=1)[:, self.rows])
                row["setup_time"], row["setup_cost"] = self._scaled(least)
        products["setup_cost"] += self._token_setup_cost
        return products

    def names(self, products: Ints) -> list[str]:
        return [self.instance.products[row] for row in self.rows[products]]

    def products_named(self, names: Sequence[str]) -> Ints:
        places = {name: place for place, name in enumerate(self.names(np.arange(len(self.rows))))}
        return np.array([places[name] for name in names], np.int64)

    def where(self, machine: int) -> str:
        """For a message."""
        names = self.instance.machines
        return f" on machine {names[self.columns[machine]]!r}" if len(names) > 1 else ""

    def fixed_cost(self, assignment: Ints) -> float:
        return float(self.fixed_costs[assignment, np.arange(len(assignment))].sum())

    def schedule(self, assignment: Ints, wheels: Sequence[Wheel | None]) -> Schedule:
        timelines = super().schedule(assignment, wheels).machines
        return Schedule(tuple(timelines[int(machine)] for machine in np.argsort(self.columns)))

    def wheels_of(self, schedule: Schedule) -> Iterator[tuple[Ints, TimedWheel | None]]:
        """The way back from a schedule whose lots start as stock runs out: on each machine, the
        product of each lot, and the wheel unless the schedule breaks a limit.
        """
        costs = None
        with contextlib.suppress(InvalidSchedule):  # it may be made for a relaxed instance
            costs = np.array([product.cost for product in replay(self.instance, schedule).products])
        for machine, column in enumerate(self.columns):
            timeline = schedule.machines[int(column)]
            made = self.products_named([lot.product for lot in timeline.lots])
            if costs is None or len(made) == 0:
                yield made, None
                continue
            members, sequence = np.unique(made, return_inverse=True)
            starts = np.array([lot.start for lot in timeline.lots]) / self.time_unit
            cycle, spans = timeline.cycle_time / self.time_unit, np.empty(len(made))
            for product in members:
                own = starts[made == product]
                spans[made == product] = np.diff(own, append=own[0] + cycle)
            cost = costs[self.rows[members]] / self.cost_unit - self.fixed_costs[machine, members]
            wheel = TimedWheel(float(cost.sum()), cycle, sequence, starts, spans)
            windows = self.windows[machine, made]  # the replay allows for rounded files too
            outside = np.maximum(spans - windows["longest"], windows["shortest"] - spans)
            yield made, wheel if (outside <= 1e-7 * spans).all() else None

    def _timeline(self, machine: int, members: Ints, wheel: Wheel | None) -> MachineSchedule:
        instance, column, unit = self.instance, self.columns[machine], self.time_unit
        if not isinstance(wheel, TimedWheel):
            return MachineSchedule(instance.machines[column], 0.0, ())
        made = members[wheel.sequence]
        runs = np.empty(len(made))
        _fill_runs(self._exact_table[machine], made, wheel.spans, runs)
        setups = self._setups(machine, np.roll(made, 1), made).time
        starts = (wheel.starts - wheel.starts[0]) * unit
        lots = timed_lots(instance, column, self.rows[made], starts, setups, runs * unit)
        return MachineSchedule(instance.machines[column], wheel.cycle * unit, lots)

    def _matrices(self, machine: int) -> Changeovers:
        column = 0 if self.instance.identical_machines else self.columns[machine]
        return self.instance.changeovers(column)

    def _setups(self, machine: int, before: Ints, after: Ints) -> Changeovers:
        """In the user's units."""
        instance, before, after = self.instance, self.rows[before], self.rows[after]
        if Feature.CHANGEOVERS in instance.features:
            return Changeovers(*(matrix[before, after] for matrix in self._matrices(machine)))
        own = np.broadcast_arrays(before, after)[1], self.columns[machine]
        return Changeovers(instance.setup_time[own], instance.setup_cost[own])

    def _scaled(self, setups: Changeovers) -> Changeovers:
        time, money = self.time_unit, self.cost_unit * self.time_unit
        return Changeovers(_rounded(setups.time / time), _rounded(setups.cost / money))


def _rounded(numbers: Floats | float) -> Floats:
    return rounded(np.asarray(numbers, np.float64), _BITS)


def _replace_zero_holding(instance: Instance, table: Records, longest_cycle: float) -> float:
    """Give free stock in the table a token holding cost, and return a typical cycle."""
    holding, usable = table["holding"], table["load"] < 1
    setup_cost = instance.setup_cost.T[usable].mean()
    setup_time = instance.setup_time.T[usable].mean() * len(instance.products)
    if (typical := holding[usable].mean()) > 0:
        holding[holding == 0] = _TOKEN_COST * typical
        cycle = max(math.sqrt(2 * setup_cost / typical), setup_time)
        return float(cycle or min(1e3, longest_cycle))  # with free setups, it is only a scale
    cycle = cycle_of_free_stock(instance, setup_time)
    holding[:] = 2 * (setup_cost or 1.0) / cycle**2
    return cycle


def _windows(instance: Instance) -> Records:
    shortest, longest = span_windows(instance)
    by_limit = longest_spans(instance)
    by_stock = np.minimum(by_limit["max_stock"], by_limit["shelf_life"])
    windows = np.zeros(shortest.shape, WINDOW)
    windows["shortest"] = shortest * (1 - _WIDENING)
    windows["longest"] = longest * (1 + _WIDENING)
    windows["longest_by_stock"] = by_stock * (1 + _WIDENING)
    windows["may_start_early"] = (shortest > 0) | (longest < by_stock * (1 - _WIDENING))
    return windows


@kernel
def _fill_runs(products: Records, made: Ints, spans: Floats, runs: Floats) -> None:
    for lot in range(len(made)):
        runs[lot] = run_time(products[made[lot]], spans[lot])
