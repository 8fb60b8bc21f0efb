"""Tabulating one line for the search: its products' curves, limits and prices."""

import numpy as np

from elsp_cli.jit.arrays import Floats, Records
from elsp_cli.model.features import Feature
from elsp_cli.planning.line import PlannedLine
from elsp_cli.planning.multiples import ROUNDING, must_expire, whole_limits
from elsp_cli.planning.search.curves import covered
from elsp_cli.planning.search.state import KNOT, PRODUCT, SETUP

_FAR = 1e5  # days for which a curve goes on past either end, at the mean rate
_NO_DECAY = 1e-9  # a day; less would drown in rounding
# Under soft safety stock, a lot x days late into b days of it costs at least this·h·d·x²/b.
_DIP_PRICE = 30.0
# A unit of change to next week's quantity costs as much as holding it for so many days.
_CHANGE_DAYS = 4.0


def product_tables(line: PlannedLine, on_hand: Floats) -> tuple[Records, Records]:
    """The products' records and their curves' knots."""
    instance, rows, multiple = line.plant.instance, line.rows, line.multiple
    products = np.zeros(len(rows), PRODUCT)
    limits = instance.min_lot[rows, line.column], instance.max_lot[rows, line.column]
    least, most = np.round(np.array(whole_limits(*limits, multiple)) / multiple)
    decay, safety = instance.deterioration_rate[rows], instance.safety_stock[rows] / multiple
    holding = (instance.holding_cost[rows] + decay * instance.deterioration_cost[rows]) * multiple
    decay, rate = np.where(decay > _NO_DECAY, decay, 0), instance.demand_rate[rows] / multiple
    # What must expire is made in its least lots, and no shelf life holds them back.
    expires = must_expire(instance, line.plant.lot_multiple)[rows]
    making = instance.production_cost[rows, line.column] * multiple
    for name, values in {
        "pace": multiple / instance.production_rate[rows, line.column],
        "decay": decay,
        "holding": holding,
        "spoiling": holding / decay.clip(_NO_DECAY) + making,
        "min_lot": least,
        "max_lot": np.where(expires, least, np.maximum(least, most)),
        "min_cover": np.where(decay > 0, 0.01 * least, least),
        "safety": safety,
        "interval": line.interval,
        "dip_price": _DIP_PRICE * holding * rate**2 / safety.clip(1e-9) * (safety > 0),
        "change_price": _CHANGE_DAYS * holding,
    }.items():
        products[name] = values
    curves: list[Records] = []
    for place, stock in enumerate(on_hand):
        curves += _curves(line, place, products[place : place + 1], stock, expires[place])
    ends = np.cumsum([0, *map(len, curves)])
    for step, name in enumerate(("demand", "max_stock", "shelf_life", "curves_end")):
        products[name] = ends[step::3][: len(rows)]
    return products, np.concatenate(curves)


def setup_table(line: PlannedLine) -> Records:
    instance, rows = line.plant.instance, line.rows
    tables = [instance.setup_time[rows, line.column], instance.setup_cost[rows, line.column]]
    if Feature.CHANGEOVERS in instance.features:
        last = line.plant.row_of.get(line.last_product or "")
        tables = [
            np.vstack([matrix[np.ix_(rows, rows)], own if last is None else matrix[last, rows]])
            for matrix, own in zip(instance.changeovers(line.column), tables, strict=True)
        ]
    setups = np.zeros(np.atleast_2d(tables[0]).shape, SETUP)
    setups["time"], setups["cost"] = tables
    return setups


def downtime_curve(line: PlannedLine) -> Records:
    times = line.clock.edges(line.days)
    clock, working = line.clock.at(times), line.clock.at(times, "working")
    if working[-1] == clock[-1]:
        return np.zeros(0, KNOT)
    return _curve(clock, clock, working, 1.0)


def _curves(
    line: PlannedLine, place: int, record: Records, on_hand: float, ignores_life: bool
) -> list[Records]:
    """When each multiple is needed, fits under `max_stock`, and is sure to be sold in time.

    Also sets the `total` of the product's record.
    """
    plant, clock, row, multiple = line.plant, line.clock, line.rows[place], line.multiple[place]
    decay, safety = record["decay"].item(), record["safety"].item()
    rate = plant.instance.demand_rate[row] / multiple
    edges, in_calendar_days = clock.edges(line.days), plant.shelf_life_days is not None
    lives = plant.instance.shelf_life if plant.shelf_life_days is None else plant.shelf_life_days
    life = line.days if ignores_life else min(lives[row], line.days)
    expires = edges + life  # of what is made as a shift starts or ends
    if life < line.days and not in_calendar_days:
        expires = clock.calendar_days(clock.at(edges, "working") + life, "after", "working")
    times, drawn = line.drawn(place, expires)
    drawn, on_clock, working = drawn / multiple, clock.at(times), clock.at(times, "working")
    needed = drawn + decay * safety * working  # the safety stock decays too
    demand = _curve(needed, on_clock, working, rate)
    record["max_stock"] = len(demand)

    def lasts_until(first: float, stock: float, time: float) -> float:
        if decay == 0 or stock <= 0:
            return first + stock
        # Stock is what a run of no duration makes.
        return covered(demand, at_once[0], first, stock, time)

    at_once = record.copy()
    at_once["pace"] = 1e-12
    supplied = lasts_until(0.0, on_hand / multiple - safety, 0.0)
    supply = (lot for carried in plant.previous.values() for lot in carried.supply)
    for lot in (lot for lot in supply if lot.product == line.names[place]):
        start = clock.at(plant.horizon.elapsed(lot.start), "working").item()
        supplied = lasts_until(supplied, lot.quantity / multiple, start)
    total = needed[-1] - supplied
    record["total"] = total if decay else np.ceil(total - ROUNDING)

    curves = [_curve(needed - supplied, on_clock, working, rate), *np.zeros((2, 0), KNOT)]
    surplus = 1 if decay else 0  # with decay a lot is rounded up, by less than a multiple
    if (room := plant.instance.max_stock[row] / multiple - safety - surplus) < np.inf:
        fits = [lasts_until(first, room, time) for first, time in zip(needed, working, strict=True)]
        curves[1] = _curve(np.maximum.accumulate(fits) - supplied, on_clock, on_clock, rate)
    if life < line.days:
        sold = drawn - safety - surplus
        sold += decay * safety * np.interp(sold, drawn, working)
        may_start = (
            clock.at(times - life)
            if in_calendar_days
            else np.interp(working - life, working, on_clock)
        )
        curves[2] = _curve(sold - supplied, may_start, may_start, rate)
    return curves


def _curve(multiples: Floats, clock: Floats, working: Floats, rate: float) -> Records:
    """With no knot where nothing bends."""
    whole = np.round(multiples)
    multiples = np.where(abs(multiples - whole) < ROUNDING, whole, multiples)
    points = np.column_stack([multiples, clock, working])
    points = points[np.append(True, np.diff(points, axis=0).any(axis=1))]
    steps = np.diff(points, axis=0) / [rate, 1, 1]
    directions = steps / abs(steps).sum(axis=1, keepdims=True)
    is_kept = np.ones(len(points), bool)
    is_kept[1:-1] = abs(np.diff(directions, axis=0)).max(axis=1, initial=0) > 1e-9
    # A backlog was due before the start, but has not decayed since.
    before, after = np.array([[-rate, -1, 0], [rate, 1, 1]]) * _FAR
    points = np.vstack([points[0] + before, points[is_kept], points[-1] + after])
    knots = np.zeros(len(points), KNOT)
    knots["multiple"], knots["clock"], knots["working"] = points.T
    widths = np.diff(knots["multiple"])
    for name in "clock", "working":
        knots[f"{name}_slope"][:-1] = np.diff(knots[name]) / np.where(widths > 0, widths, np.inf)
    return knots
