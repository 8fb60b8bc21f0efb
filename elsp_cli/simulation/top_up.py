"""The top-up rule on one machine, compiled.

The rule sees only how far stock is from the wheel's, so a safety stock shifts the whole curve and
changes no lot. `stock` here leaves it out, and one run then gives the result of every safety stock.

Time jumps from setup to setup. In between, stock is looked at in a few random moments, which gives
its distribution without the bias of a time step. Every unit that a customer waits for is made
while stock is below zero, so the fill rate is the share of output that is made at or above zero.
"""

import math

import numpy as np

from elsp_cli.jit.arrays import Floats, Record, Records
from elsp_cli.jit.compiling import inlined_kernel, kernel
from elsp_cli.jit.randomness import Stream, uniform
from elsp_cli.simulation.demand import any_demand, next_demand


def _floats(*names: str) -> list[tuple[str, type]]:
    return [(name, np.float64) for name in names]


# `level` is the wheel's quantity plus the wheel's stock when the setup begins.
LOT = np.dtype([("product", np.int64), *_floats("setup_start", "setup_time", "level")])
PRODUCT = np.dtype(
    _floats("rate", "smallest", "largest", "multiple", "safety_stock", "max_stock", "shelf_life")
    + _floats("shape", "scale", "period", "time_left", "demand_left")  # for `demand.py`
    + _floats("looks", "bin_scale")  # how often to look at a run, and the histogram's unit
    + _floats("began", "stock", "setup_time", "quantity")  # its latest lot, as the setup began
)
# One product's sums over a batch of cycles. `stock` and `backlog` are integrals over time.
TALLY = np.dtype(
    _floats("time", "stock", "backlog", "overfull", "expired", "made", "made_late")
    + _floats("lots", "delay", "on_time")
)
# The histograms of shortfalls weigh them by output, for the fill rate, and by time, for holding.
BY_OUTPUT, BY_TIME = 0, 1
# Bin b begins at a shortfall of bin_scale · (e^(b/BINS_PER_E) − 1).
BINS, BINS_PER_E = 1024, 100


@kernel
def run_batches(
    lots: Records,
    cycle_time: float,
    cycles: int,
    free_at: float,
    products: Records,
    streams: Stream,
    tallies: Records,
    shortfalls: Floats,
) -> float:
    """Runs `cycles` for each row of `tallies`. Times count from the beginning of the cycle.

    `streams` has a row for each product, and a last one for all else. Returns the new `free_at`.
    """
    random = streams[-1]
    for batch in range(len(tallies)):
        for _ in range(cycles):
            for lot in lots:
                product, tally = products[lot.product], tallies[batch, lot.product]
                now = max(lot.setup_start, free_at)
                span = now - product.began
                _tally_latest_lot(product, span, random, tally, shortfalls[lot.product])
                demand = next_demand(product, span, streams[lot.product], random)
                product.stock += product.quantity - demand
                wanted = lot.level - product.stock
                if product.multiple > 0:
                    wanted = product.multiple * np.rint(wanted / product.multiple)
                product.quantity = min(max(wanted, product.smallest), product.largest)
                product.began, product.setup_time = now, lot.setup_time
                free_at = now + lot.setup_time + product.quantity / product.rate
                tally.lots += 1
                tally.delay += now - lot.setup_start
                tally.on_time += now == lot.setup_start
            free_at -= cycle_time
            for product in products:
                product.began -= cycle_time
    return free_at


@inlined_kernel
def _tally_latest_lot(
    product: Record, span: float, random: Stream, tally: Record, shortfalls: Floats
) -> None:
    """Accounts for the `span` from its setup to the product's next.

    The demand in that time affects neither the lot nor the span, so each look may draw it afresh.
    """
    run = product.quantity / product.rate
    tally.time += span
    tally.made += product.quantity
    tally.stock += (product.stock - product.shape * product.scale * span / 2) * span
    tally.stock += product.quantity * (span - product.setup_time - run / 2)
    for look in range(int(product.looks)):
        # Squaring moves the looks towards the start of the run, where shortages are.
        root = (look + uniform(random)) / product.looks
        weight = 2 * root * product.quantity / product.looks
        stock = _stock_after(product, product.setup_time + root**2 * run, random)
        _count(shortfalls[BY_OUTPUT], -stock / product.bin_scale, weight)
        tally.made_late += weight * (stock + product.safety_stock < 0)
    stock = _stock_after(product, uniform(random) * span, random)
    _count(shortfalls[BY_TIME], -stock / product.bin_scale, span)
    stock += product.safety_stock
    tally.backlog += span * max(-stock, 0.0)
    tally.overfull += span * (stock > product.max_stock)
    if product.shelf_life < math.inf:  # is any of this stock still there a shelf life from now?
        tally.expired += span * (stock > any_demand(product, product.shelf_life, random))


@inlined_kernel
def _stock_after(product: Record, time: float, random: Stream) -> float:
    made = min(max(time - product.setup_time, 0.0) * product.rate, product.quantity)
    return product.stock + made - any_demand(product, time, random)


@inlined_kernel
def _count(histogram: Floats, shortfall: float, weight: float) -> None:
    if shortfall > 0:
        histogram[min(int(BINS_PER_E * math.log(1 + shortfall)), BINS - 1)] += weight
