"""The replay: the one place where a schedule is checked and priced."""

import math
from dataclasses import dataclass
from functools import cached_property

from elsp_cli.model.errors import InvalidSchedule
from elsp_cli.model.instance import Instance
from elsp_cli.model.schedule import Lot, MachineSchedule, Schedule
from elsp_cli.model.stock import TOLERANCE, StockCurve, walk_stock


@dataclass(frozen=True, slots=True)
class ProductReplay:
    """One product's lots, stock, and costs per unit time."""

    product: str
    machine: str
    lots: tuple[Lot, ...]
    stock: StockCurve
    setup_cost: float
    holding_cost: float
    spoilage_cost: float


@dataclass(frozen=True, slots=True)
class MachineReplay:
    """How a machine that has lots spends its cycle."""

    machine: str
    cycle_time: float
    production_share: float
    setup_share: float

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
        return math.fsum(product.setup_cost for product in self.products)

    @property
    def holding_cost(self) -> float:
        return math.fsum(product.holding_cost for product in self.products)

    @property
    def spoilage_cost(self) -> float:
        return math.fsum(product.spoilage_cost for product in self.products)

    @cached_property
    def cost(self) -> float:
        return self.setup_cost + self.holding_cost + self.spoilage_cost


def replay(instance: Instance, schedule: Schedule, stated_cost: float | None = None) -> Replay:
    """Check and price a schedule. Raises InvalidSchedule, naming the first fault."""
    rows = {name: row for row, name in enumerate(instance.products)}
    products: dict[str, ProductReplay] = {}
    machines = []
    for timeline, column in _busy_machines(instance, schedule):
        machines.append(_replay_machine(instance, timeline, column, rows))
        lots_of: dict[str, list[Lot]] = {}
        for lot in timeline.lots:
            lots_of.setdefault(lot.product, []).append(lot)
        for name, lots in lots_of.items():
            if name in products:
                raise InvalidSchedule(f"product {name!r} is made on more than one machine")
            products[name] = _replay_product(instance, timeline, lots, rows[name], column)
    for name in instance.products:
        if name not in products:
            raise InvalidSchedule(f"product {name!r} is missing: no machine makes it")
    played = Replay(tuple(products[name] for name in instance.products), tuple(machines))
    if not math.isfinite(played.cost):
        raise InvalidSchedule("the schedule's times are too extreme to price")
    if stated_cost is not None and not math.isclose(
        stated_cost, played.cost, rel_tol=10 * TOLERANCE
    ):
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


def _replay_machine(
    instance: Instance, timeline: MachineSchedule, column: int, rows: dict[str, int]
) -> MachineReplay:
    cycle = timeline.cycle_time
    if not 0 < cycle < math.inf:
        raise InvalidSchedule(f"machine {timeline.machine!r}: the cycle time is {cycle}")
    slack = TOLERANCE * cycle
    free_at = timeline.lots[-1].end - cycle
    producing = setting_up = 0.0
    for number, lot in enumerate(timeline.lots, 1):
        row = rows.get(lot.product)
        run = lot.end - lot.start
        fault = ""
        if row is None:
            fault = "the instance has no such product"
        elif not instance.allowed.item(row, column):
            fault = "this machine may not make it"
        elif not math.isfinite(lot.setup_start + run + lot.quantity):
            fault = "its times and quantity must be finite numbers"
        elif lot.setup_start < free_at - slack:
            fault = f"it overlaps the lot before it by {free_at - lot.setup_start:.6g}"
        elif lot.start - lot.setup_start < instance.setup_time.item(row, column) - slack:
            fault = (
                f"its setup is too short: {lot.start - lot.setup_start:.6g} "
                f"where {instance.setup_time.item(row, column):.6g} is needed"
            )
        elif run < -slack:
            fault = "it ends before it starts"
        elif abs(lot.quantity / instance.production_rate.item(row, column) - run) > slack:
            fault = "its quantity does not match its run time"
        if fault:
            raise InvalidSchedule(
                f"machine {timeline.machine!r}, lot {number} ({lot.product!r}): {fault}"
            )
        free_at = lot.end
        producing += run
        setting_up += lot.start - lot.setup_start
    return MachineReplay(timeline.machine, cycle, producing / cycle, setting_up / cycle)


def _replay_product(
    instance: Instance, timeline: MachineSchedule, lots: list[Lot], row: int, column: int
) -> ProductReplay:
    decay = instance.deterioration_rate.item(row)
    stock = walk_stock(
        lots,
        origin=timeline.lots[0].setup_start,
        cycle=timeline.cycle_time,
        demand=instance.demand_rate.item(row),
        rate=instance.production_rate.item(row, column),
        decay=decay,
    )
    return ProductReplay(
        product=instance.products[row],
        machine=timeline.machine,
        lots=tuple(lots),
        stock=stock,
        setup_cost=instance.setup_cost.item(row, column) * len(lots) / timeline.cycle_time,
        holding_cost=instance.holding_cost.item(row) * stock.mean,
        spoilage_cost=instance.deterioration_cost.item(row) * decay * stock.mean,
    )
