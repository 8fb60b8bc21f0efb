"""Linear inequalities that each node keeps by itself: its limits, whole lots and decay."""

import math

import numpy as np

from elsp_cli.bounds.flow.network import Network
from elsp_cli.jit.arrays import Floats, Record, Records
from elsp_cli.model.lots import area_slopes, stock_area

# area·(the node's area) + lots·(its lots per unit time) + constant ≥ 0, if the product is there.
LOT_ROW = np.dtype(
    [("node", np.int64), ("area", np.float64), ("lots", np.float64), ("constant", np.float64)]
)
# Where the exact stock is drawn in: at these multiples of the expected span with decay, and this
# many whole numbers to each side of the expected number of lots in a fixed cycle.
_TANGENTS_AT = 0.7, 0.87, 0.96, 1.04, 1.15, 1.4
_NEIGHBOURS = 2
# A limit this many times the typical span does not bind, and would only upset the solver.
FAR = 1e4

_Row = tuple[float, float, float]


def lot_rows(network: Network, expected_spans: Floats) -> Records:
    made_at_will = set(np.nonzero(network.free_arcs)[1])
    rows = [
        (node, *row)
        for node, (record, limits) in enumerate(zip(network.records, network.ranges, strict=True))
        if network.product[node] not in made_at_will
        for row in (
            *_limit_rows(record, limits, network.area_time[node]),
            *_stock_rows(record, float(expected_spans[node]), network.cycle),
        )
    ]
    return np.array(rows, LOT_ROW)


def _limit_rows(record: Record, limits: Record, area_time: float) -> list[_Row]:
    rows = []
    if limits["longest"] < FAR:
        rows.append((0.0, limits["longest"], -1.0))
    if limits["shortest_run"] > 0 and record["decay"] > 0:
        rows.append((area_time / record["load"], -limits["shortest_run"] / record["load"], 1.0))
    elif limits["shortest"] > 0:
        rows.append((0.0, -min(limits["shortest"], limits["longest"]), 1.0))
    return rows


def _stock_rows(record: Record, span: float, cycle: float) -> list[_Row]:
    """Lines below f·A(1/f), the least stock of f lots per unit time: chords, or tangents."""
    area = 1 / (1 - record["load"]) ** 2
    rows = []
    if cycle:
        expected = math.floor(cycle / span)
        for lots in range(max(1, expected - _NEIGHBOURS), expected + _NEIGHBOURS + 1):
            here, after = (n / cycle * stock_area(record, cycle / n) for n in (lots, lots + 1))
            fall = (here - after) * cycle
            rows.append((area, fall, -here - fall * lots / cycle))
    elif record["decay"] > 0:
        for length in (span * multiple for multiple in _TANGENTS_AT):
            slope, _ = area_slopes(record, length)
            rows.append((area, length * slope - stock_area(record, length), -slope))
    return rows
