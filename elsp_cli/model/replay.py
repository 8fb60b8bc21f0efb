"""The replay: the one place where a schedule is checked and priced."""

import math
from dataclasses import dataclass
from functools import cached_property

from elsp_cli.model.errors import InvalidSchedule
from elsp_cli.model.features import LOT_LIMITS, Feature
from elsp_cli.model.instance import Instance
from elsp_cli.model.limit_checks import Made, binding_cycle_limits, binding_product_limits
from elsp_cli.model.schedule import Lot, MachineSchedule, Schedule
from elsp_cli.model.stock import StockCurve, walk_stock
from elsp_cli.model.tolerances import NO_SPARE, ROUNDING, SLIVER, TOLERANCE


@dataclass(frozen=True, slots=True)
class ProductReplay:
    """One product's lots, stock, and costs per unit time.

    `safety_stock_cost` is part of `holding_cost`. `binding` names the limits that the lots reach.
    """

    product: str
    machine: str
    lots: tuple[Lot, ...]
    stock: StockCurve
    setup_cost: float
    holding_cost: float
    spoilage_cost: float
    production_cost: float = 0.0
    safety_stock_cost: float = 0.0
    binding: tuple[str, ...] = ()

    @property
    def cost(self) -> float:
        return self.setup_cost + self.holding_cost + self.spoilage_cost + self.production_cost


@dataclass(frozen=True, slots=True)
class MachineReplay:
    """How a machine that has lots spends its cycle. `binding` names a limit on the cycle."""

    machine: str
    cycle_time: float
    production_share: float
    setup_share: float
    binding: tuple[str, ...] = ()

    @property
    def idle_share(self) -> float:
        return max(0.0, 1 - self.production_share - self.setup_share)


@dataclass(frozen=True)
class Replay:
    """What a valid schedule does and costs per unit time. Products are in the instance's order."""

    products: tuple[ProductReplay, ...]
    machines: tuple[MachineReplay, ...]

    @property
    def setup_cost(self) -> float:
        return math.fsum([product.setup_cost for product in self.products])

    @property
    def holding_cost(self) -> float:
        return math.fsum([product.holding_cost for product in self.products])

    @property
    def spoilage_cost(self) -> float:
        return math.fsum([product.spoilage_cost for product in self.products])

    @property
    def production_cost(self) -> float:
        return math.fsum([product.production_cost for product in self.products])

    @property
    def safety_stock_cost(self) -> float:
        """The part of `holding_cost` that pays for safety stock."""
        return math.fsum([product.safety_stock_cost for product in self.products])

    @cached_property
    def cost(self) -> float:
        return self.setup_cost + self.holding_cost + self.spoilage_cost + self.production_cost


def replay(instance: Instance, schedule: Schedule, stated_cost: float | None = None) -> Replay:
    """Check and price a schedule. Raises InvalidSchedule, naming the first fault."""
    rows = {name: row for row, name in enumerate(instance.products)}
    products: dict[str, ProductReplay] = {}
    machines = []
    for timeline, column in _busy_machines(instance, schedule):
        made = _rows_made(instance, timeline, column, rows)
        setup_times, setup_costs = _setups(instance, made, column)
        machines.append(_replay_machine(instance, timeline, column, made, setup_times))
        lots_of: dict[int, list[Lot]] = {row: [] for row in made}
        paid = dict.fromkeys(made, 0.0)
        for row, lot, setup_cost in zip(made, timeline.lots, setup_costs, strict=True):
            lots_of[row].append(lot)
            paid[row] += setup_cost
        for row, lots in lots_of.items():
            if (name := lots[0].product) in products:
                raise InvalidSchedule(f"product {name!r} is made on more than one machine")
            products[name] = _replay_product(instance, timeline, lots, paid[row], row, column)
        _check_spare_time(instance, timeline, list(lots_of), column, sum(setup_times))
    for name in instance.products:
        if name not in products:
            raise InvalidSchedule(f"product {name!r} is missing: no machine makes it")
    played = Replay(tuple(products[name] for name in instance.products), tuple(machines))
    if not math.isfinite(played.cost):
        raise InvalidSchedule("the schedule's times are too extreme to price")
    if stated_cost is not None and not math.isclose(stated_cost, played.cost, rel_tol=ROUNDING):
        raise InvalidSchedule(
            f"the stated cost is {stated_cost:.8g}, but the replay costs {played.cost:.8g}"
        )
    return played


def _busy_machines(instance: Instance, schedule: Schedule) -> list[tuple[MachineSchedule, int]]:
    """Each timeline with lots, and its column in the instance's tables."""
    busy = [timeline for timeline in schedule.machines if timeline.lots]
    names = [timeline.machine for timeline in busy]
    for place, name in enumerate(names):
        if name in names[:place]:
            raise InvalidSchedule(f"machine {name!r} is listed twice")
    if len(busy) > len(instance.machines):
        raise InvalidSchedule(
            f"the schedule uses {len(busy)} machines, but there are {len(instance.machines)}"
        )
    if instance.identical_machines:
        return [(timeline, 0) for timeline in busy]
    for name in names:
        if name not in instance.machines:
            raise InvalidSchedule(f"machine {name!r} is not in the instance")
    return [(timeline, instance.machines.index(timeline.machine)) for timeline in busy]


def _lot_fault(timeline: MachineSchedule, place: int, fault: str) -> InvalidSchedule:
    product = timeline.lots[place].product
    return InvalidSchedule(f"machine {timeline.machine!r}, lot {place + 1} ({product!r}): {fault}")


def _rows_made(
    instance: Instance, timeline: MachineSchedule, column: int, rows: dict[str, int]
) -> list[int]:
    """Each lot's row in the instance's tables."""
    made = []
    for place, lot in enumerate(timeline.lots):
        row = rows.get(lot.product)
        if row is None:
            raise _lot_fault(timeline, place, "the instance has no such product")
        if not instance.allowed.item(row, column):
            raise _lot_fault(timeline, place, "this machine may not make it")
        made.append(row)
    return made


def _setups(instance: Instance, made: list[int], column: int) -> tuple[list[float], list[float]]:
    """The time and the cost of the setup before each lot. The first lot follows the last."""
    if Feature.CHANGEOVERS not in instance.features:
        times, costs = instance.setup_time[:, column], instance.setup_cost[:, column]
        return [times.item(row) for row in made], [costs.item(row) for row in made]
    changeovers, before = instance.changeovers(column), made[-1:] + made[:-1]
    return changeovers.time[before, made].tolist(), changeovers.cost[before, made].tolist()


def _replay_machine(
    instance: Instance,
    timeline: MachineSchedule,
    column: int,
    made: list[int],
    setup_times: list[float],
) -> MachineReplay:
    cycle = timeline.cycle_time
    if not 0 < cycle < math.inf:
        raise InvalidSchedule(f"machine {timeline.machine!r}: the cycle time is {cycle}")
    slack = TOLERANCE * cycle
    free_at = timeline.lots[-1].end - cycle
    producing = setting_up = overbooked = misstated = 0.0
    for place, lot in enumerate(timeline.lots):
        run, setup_time = lot.end - lot.start, setup_times[place]
        overlap = free_at - lot.setup_start
        skipped = setup_time - (lot.start - lot.setup_start)
        mismatch = abs(lot.quantity / instance.production_rate.item(made[place], column) - run)
        fault = ""
        if not math.isfinite(lot.setup_start + run + lot.quantity):
            fault = "its times and quantity must be finite numbers"
        elif setup_time == math.inf:
            fault = f"it may not follow {timeline.lots[place - 1].product!r}"
        elif overlap > slack:
            fault = f"it overlaps the lot before it by {overlap:.6g}"
        elif skipped > slack:
            fault = (
                f"its setup is too short: {lot.start - lot.setup_start:.6g} "
                f"where {setup_time:.6g} is needed"
            )
        elif run < -slack:
            fault = "it ends before it starts"
        elif mismatch > slack:
            fault = "its quantity does not match its run time"
        if fault:
            raise _lot_fault(timeline, place, fault)
        free_at = lot.end
        producing += run
        setting_up += lot.start - lot.setup_start
        misstated += mismatch
        if overlap > 0 or skipped > 0 or run < 0:
            overbooked += max(overlap, 0.0) + max(skipped, 0.0) + max(-run, 0.0)
    # Without these totals, a long wheel could gain the slack once for every lot.
    if overbooked > 2 * slack:
        raise InvalidSchedule(
            f"machine {timeline.machine!r}: small overlaps and short setups add up to "
            f"{overbooked:.6g} in a cycle of {cycle:.6g}"
        )
    if misstated > 100 * slack:  # wider, as costs and limits go by the run times
        raise InvalidSchedule(
            f"machine {timeline.machine!r}: small misfits between quantities and run times add up "
            f"to {misstated:.6g} in a cycle of {cycle:.6g}"
        )
    binding = binding_cycle_limits(instance, timeline)
    return MachineReplay(timeline.machine, cycle, producing / cycle, setting_up / cycle, binding)


def _check_spare_time(
    instance: Instance, timeline: MachineSchedule, rows: list[int], column: int, setup_time: float
) -> None:
    """On a nearly full machine, a millionth of a long cycle could hide whole setups."""
    spare, cycle = 1 - sum(instance.load.item(row, column) for row in rows), timeline.cycle_time
    if spare > NO_SPARE:
        # A method may use up a sliver or two of the cycle: see `solvers/full_machines.py`.
        fits = setup_time * (1 - ROUNDING) <= (spare + 10 * SLIVER) * cycle
    else:
        fits = setup_time == 0 and (len(rows) == 1 or not instance.deterioration_rate[rows].any())
    if not fits:
        needs = f"setups of {setup_time:.6g}" if setup_time else "replacing what decays"
        raise InvalidSchedule(
            f"machine {timeline.machine!r}: making the demand leaves "
            f"{max(spare, 0.0) * cycle:.6g} of the cycle, too little for {needs}"
        )


def _replay_product(
    instance: Instance,
    timeline: MachineSchedule,
    lots: list[Lot],
    setup_cost: float,
    row: int,
    column: int,
) -> ProductReplay:
    cycle, decay = timeline.cycle_time, instance.deterioration_rate.item(row)
    safety_stock = instance.safety_stock.item(row)
    demand = instance.demand_rate.item(row) + decay * safety_stock  # safety stock spoils too
    rate, holding = instance.production_rate.item(row, column), instance.holding_cost.item(row)
    stock = walk_stock(lots, timeline.lots[0].setup_start, cycle, demand, rate, decay)
    production_cost = spoilage_cost = 0.0
    binding: tuple[str, ...] = ()
    if instance.features:
        if safety_stock:
            stock = stock.raised(safety_stock)
        quantities = [rate * (lot.end - lot.start) for lot in lots]
        if unit_cost := instance.production_cost.item(row, column):
            production_cost = unit_cost * math.fsum(quantities) / cycle
        if not instance.features.isdisjoint(LOT_LIMITS):
            binding = binding_product_limits(instance, Made(row, column, quantities, stock.peak))
        spoilage_cost = instance.deterioration_cost.item(row) * decay * stock.mean
    return ProductReplay(
        instance.products[row],
        timeline.machine,
        tuple(lots),
        stock,
        setup_cost / cycle,
        holding * stock.mean,
        spoilage_cost,
        production_cost,
        holding * safety_stock,
        binding,
    )
