"""One machine's long run of the top-up rule, and the figures that it gives."""

import math
from itertools import compress

import numpy as np

from elsp_cli.jit.arrays import Flags, Floats, Ints, Records
from elsp_cli.jit.randomness import stream
from elsp_cli.model.replay import Replay, replay
from elsp_cli.model.schedule import MachineSchedule, Schedule
from elsp_cli.simulation import top_up
from elsp_cli.simulation.inputs import Uncertain

# Batches are long, so their means are nearly independent. Student's t for their 95% interval:
BATCHES, _STUDENT = 20, 2.093
# A run grows by rounds, up to about the most lots. A round has at least this many lots of each
# product, and this many in all.
_LOTS_EACH, _LOTS_IN_ALL, _MOST_LOTS = 800, 40_000, 4_000_000
_EDGES = np.expm1(np.arange(top_up.BINS) / top_up.BINS_PER_E)


def margin(batches: Floats) -> Floats:
    """Half the width of the 95% interval for the mean of the batches, which are the rows."""
    return np.asarray(_STUDENT * batches.std(axis=0, ddof=1) / math.sqrt(BATCHES))


def fill_margin(target: float | None) -> float:
    """How closely to measure a fill rate: to 0.15 points at 98%, and to 0.01 at 99.9%."""
    return 0.002 if target is None else min(0.0015, (1 - target) / 10)


def machine_runs(
    uncertain: Uncertain, wheel: Schedule, safety_stocks: Floats, demands: object
) -> list["MachineRun"]:
    """Runs with the same `demands`, which is any label, meet the same demands."""
    played = replay(uncertain.instance, wheel)
    busy = [timeline for timeline in wheel.machines if timeline.lots]
    return [MachineRun(uncertain, timeline, played, safety_stocks, demands) for timeline in busy]


def stuck_products(runs: list["MachineRun"], limit: str) -> list[str]:
    return [name for run in runs for name in compress(run.names, run.is_stuck_at(limit))]


class MachineRun:
    """Starts on the wheel, warms up, and runs a round. Arrays follow `rows`, its products."""

    def __init__(
        self,
        uncertain: Uncertain,
        timeline: MachineSchedule,
        played: Replay,
        safety_stocks: Floats,
        demands: object,
    ) -> None:
        instance, self.timeline = uncertain.instance, timeline
        self.rows = np.flatnonzero([each.machine == timeline.machine for each in played.products])
        column = 0 if instance.identical_machines else instance.machines.index(timeline.machine)
        made = [played.products[row] for row in self.rows]
        self._holding_cost = instance.holding_cost[self.rows]
        self._unit_cost = instance.production_cost[self.rows, column]
        counts = np.array([len(each.lots) for each in made])
        self._interval = timeline.cycle_time / counts
        self._setup_cost = np.array([each.setup_cost for each in made]) * self._interval
        self._products = _products(uncertain, self.rows, column, self._interval)
        self._products["looks"] = np.minimum(np.ceil(8 / counts), 4)  # more where lots are rare
        self._lots = np.zeros(len(timeline.lots), top_up.LOT)
        self.names = [each.product for each in made]
        places = {name: place for place, name in enumerate(self.names)}
        for number, lot in enumerate(timeline.lots):
            place, setup_time = places[lot.product], lot.start - lot.setup_start
            curve, product = made[place].stock, self._products[place]
            stock = np.interp(lot.setup_start, curve.times, curve.levels)
            stock -= instance.safety_stock[self.rows[place]]
            self._lots[number] = place, lot.setup_start, setup_time, stock + lot.quantity
            product["began"], product["stock"] = lot.setup_start - timeline.cycle_time, stock
            product["setup_time"], product["quantity"] = setup_time, lot.quantity
        self._free_at = float(timeline.lots[-1].end - timeline.cycle_time)
        self._streams = np.array([stream(demands, name) for name in (*self.names, self.names)])
        # A long cycle makes for long lots in the next, so a busy machine forgets slowly.
        memory = 1 / max(1 - instance.load[self.rows, column].sum(), 1e-6)
        lots = max(_LOTS_EACH, 4 * memory * BATCHES) * counts.sum() / counts.min()
        lots = np.clip(lots, _LOTS_IN_ALL, _MOST_LOTS / 4)
        self._cycles = math.ceil(lots / counts.sum() / BATCHES)  # in one batch
        self.count_afresh(safety_stocks[self.rows], batches=BATCHES // 4)  # the warm-up
        self.count_afresh(safety_stocks[self.rows])

    def count_afresh(self, safety_stocks: Floats, batches: int = BATCHES) -> None:
        self._products["safety_stock"] = safety_stocks
        self._shortfalls = np.zeros((len(self.rows), 2, top_up.BINS))
        self._tallies = self._run(batches)

    def lengthen(self, widest: float) -> None:
        """Runs on until each fill rate that can settle is known to this margin."""
        can_settle = ~(self.is_stuck_at("smallest") | self.is_stuck_at("largest"))
        while (margin(self.per("made_late", "made"))[can_settle] > widest).any():
            if self.lots > _MOST_LOTS:
                return
            self._tallies = np.concatenate([self._tallies, self._run(BATCHES)])

    @property
    def lots(self) -> int:
        return int(self._tallies["lots"].sum())

    def per(self, amount: str, base: str = "time") -> Floats:
        """One sum of `TALLY` over another, for each batch and product."""
        batches = self._tallies.reshape(BATCHES, -1, len(self.rows))
        return np.asarray(batches[amount].sum(1) / np.maximum(batches[base].sum(1), 1e-300))

    def costs(self, stocks: Floats) -> Floats:
        """For each batch and product, where these are the mean stocks."""
        running = self._setup_cost * self.per("lots") + self._unit_cost * self.per("made")
        return running + self._holding_cost * stocks

    def at_fill_rate(self, fill_rate: float) -> tuple[Floats, float]:
        """The least safety stocks that would have reached it in this run, and the cost."""
        deeper = self._shortfalls[..., ::-1].cumsum(axis=2)[..., ::-1]
        late = deeper[:, top_up.BY_OUTPUT] / self._tallies["made"].sum(0)[:, None].clip(1e-300)
        short = deeper[:, top_up.BY_TIME] / self._tallies["time"].sum(0)[:, None]
        stocks, backlogs = np.zeros((2, len(self.rows)))
        for place, scale in enumerate(self._products["bin_scale"]):
            levels = scale * _EDGES
            stocks[place] = np.interp(1 - fill_rate, late[place, ::-1], levels[::-1], right=0.0)
            backlogs[place] = np.trapezoid(short[place], np.maximum(levels, stocks[place]))
        return stocks, float(self.costs(self.per("stock") + stocks + backlogs).mean(0).sum())

    def fitting_errors(self, fill_rate: float) -> Floats:
        """For each batch, how much dearer the safety stocks would be if fitted to it alone."""
        step, late = (1 - fill_rate) / 5, self.per("made_late", "made")
        more, less = (self.at_fill_rate(fill_rate + change)[0] for change in (step, -step))
        return (late - late.mean(axis=0)) @ (self._holding_cost * (more - less) / (2 * step))

    def is_stuck_at(self, limit: str) -> Flags:
        """Whether lots are too near their `smallest` or `largest` size to undo the noise."""
        products, side = self._products, 1 if limit == "largest" else -1
        lot = products["shape"] * products["scale"] * self._interval
        noise = products["scale"] * np.sqrt(products["shape"] * self._interval)
        room = side * (products[limit] - lot)
        return np.asarray((products[limit] > 0) & (room < noise / 20 - 1e-4 * lot))

    def _run(self, batches: int) -> Records:
        tallies = np.zeros((batches, len(self.rows)), top_up.TALLY)
        self._free_at = top_up.run_batches(
            *(self._lots, float(self.timeline.cycle_time), self._cycles, self._free_at),
            *(self._products, self._streams, tallies, self._shortfalls),
        )
        return tallies


def _products(uncertain: Uncertain, rows: Ints, column: int, interval: Floats) -> Records:
    """`interval` is the mean time between a product's lots."""
    instance, products = uncertain.instance, np.zeros(len(rows), top_up.PRODUCT)
    demand = instance.demand_rate[rows]
    sd = np.maximum(uncertain.demand_sd[rows], 1e-7 * demand * np.sqrt(interval))
    products["shape"], products["scale"] = (demand / sd) ** 2, sd**2 / demand
    products["bin_scale"] = sd * np.sqrt(interval) + 0.05 * demand * interval
    products["rate"] = instance.production_rate[rows, column]
    products["smallest"] = uncertain.smallest[rows, column]
    products["largest"] = uncertain.largest[rows, column]
    products["multiple"] = uncertain.lot_multiple[rows]
    products["max_stock"] = instance.max_stock[rows]
    products["shelf_life"] = instance.shelf_life[rows]
    # Any period is exact, and one near the interval is quick. Wheels share their demands only if
    # it is the same for them all, so it is the economic cycle, or the shortest rotation if longer.
    setups = instance.setup_time.min(axis=1).sum() / len(instance.machines)
    holding = np.maximum(instance.holding_cost[rows] * demand, 1e-100)
    economic = np.sqrt(2 * instance.setup_cost[rows].min(axis=1) / holding)
    period = np.maximum(economic, setups / max(1 - instance.utilization, 1e-6))
    products["period"] = np.clip(period, interval / 32, interval * 1000)
    return products
