"""Plans one machine: tabulates it, runs the search, and puts dates on the lots."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from elsp_cli.jit.arrays import Floats, Records
from elsp_cli.jit.randomness import stream
from elsp_cli.planning.dated import DatedLot, MachinePlan
from elsp_cli.planning.line import PlannedLine
from elsp_cli.planning.search.annealing import Annealing, linked
from elsp_cli.planning.search.curves import covered, to_make
from elsp_cli.planning.search.pricing import share_before
from elsp_cli.planning.search.state import TALLY, TINY, LineSearch
from elsp_cli.planning.search.tables import downtime_curve, product_tables, setup_table
from elsp_cli.planning.search.unrolling import OFF_WHEEL, Intended, Unrolling

# In usual intervals between a product's lots: the lead-in that is tried first.
_SHORTEST_LEAD_IN = 1.5
# A lot within this share of the wheel's, rounding aside, counts as on the wheel.
_LIKE_THE_WHEEL = 0.1
# A longer lead-in is tried for as long as it leaves less than this share of the faults.
_CLEAR_GAIN = 0.9
# The share of a typical setup's cost that it is worth to keep a setup within one shift.
_NEXT_TO_NOTHING = 0.1


@dataclass(frozen=True)
class Steering:
    """With `keeps_order`, lots leave the wheel's order only to avoid a fault."""

    seed: int = 0
    effort: float = 1.0
    should_stop: Callable[[], bool] = lambda: False
    keeps_order: bool = False


def effort_of(options: Mapping[str, Any]) -> float:
    """The wheel's method and the plan's search share one option."""
    return float(options.get("effort") or 1)


def plan_line(line: PlannedLine, steering: Steering) -> tuple[MachinePlan, Floats]:
    """The machine's plan, and its products' opening stock."""
    plant, names, clock, carried = line.plant, line.names, line.clock, line.carried
    opening = line.opening_stock_needed() if plant.on_hand is None else plant.on_hand[line.rows]
    products, knots = product_tables(line, opening)
    setups = setup_table(line)
    unrolling, free = Unrolling(names, products, knots, setups), line.free
    tally = np.zeros(1, TALLY)
    tally["soft"], tally["horizon"] = plant.soft_safety_stock, line.horizon
    if inherited := _inherit(line, unrolling, products, tally):
        free = max(free, inherited)
    is_on_wheel = plant.on_hand is None and not inherited
    entry = (0, line.opening_delay) if is_on_wheel else None
    unrolling.add_wheel(line.wheel, free, clock.at(line.days).item(), entry)

    stops = clock.breaks(only_long=True) if plant.unbroken else np.zeros(0)
    tally["longest_stretch"] = (
        np.diff(stops[stops <= line.horizon], prepend=0).max(initial=-1) + TINY
    )
    lots = linked(unrolling.lots, line.free, len(names))
    tables = products, knots, setups, downtime_curve(line), stops
    search = LineSearch(lots, lots.copy(), tally, *tables, stream(steering.seed, "plan"))
    annealing = Annealing(search, line.usual_interval, steering.effort, steering.should_stop)
    _search(line, annealing, unrolling.lots, steering.keeps_order)
    annealing.join_setups(clock.breaks(), _NEXT_TO_NOTHING * annealing.typical_setup)

    found = annealing.in_order()
    _trim_for_decay(line, found, products, knots)
    dated = _dated(line, found, _first_on_wheel(line, found, unrolling.lots))
    return MachinePlan(line.machine, names, (*carried.fixed, *dated)), opening


def _inherit(line: PlannedLine, unrolling: Unrolling, products: Records, tally: Records) -> float:
    """Starts from the previous plan's lots, and notes its next two weeks. Gives their last end."""
    places, clock = {name: place for place, name in enumerate(line.names)}, line.clock
    if line.carried.until is None:
        return 0.0
    known = line.plant.horizon.elapsed(line.carried.until)
    week_1, week_2 = clock.at(np.minimum([7, 14], known))
    tally["has_previous"], tally["week_1_end"], tally["week_2_end"] = True, week_1, week_2
    lots, last_end = [lot for lot in line.carried.open if lot.product in places], 0.0
    starts, ends = (clock.at_moments([getattr(lot, t) for lot in lots]) for t in ("start", "end"))
    for lot, start, end in zip(lots, starts, ends, strict=True):
        place = places[lot.product]
        count = lot.quantity / line.multiple[place]
        by_week = [share_before(time, start, end) * count for time in (week_1, week_2)]
        products["planned_1"][place] += by_week[0]
        products["planned_2"][place] += by_week[1] - by_week[0]
        unrolling.add_quantity(start, place, count)
        last_end = end
    return last_end


def _search(
    line: PlannedLine, annealing: Annealing, intended: Sequence[Intended], keeps_order: bool
) -> None:
    """Where demand is steady, the lots after a lead-in are pinned to the wheel.

    While a fault remains, the lead-in doubles.
    """
    lots, times = annealing.search.lots, np.array([lot.time for lot in intended])
    pinned = lots["pinned"][2 : 2 + len(intended)]
    steady_from = 0.0 if keeps_order else line.steady_from
    if steady_from >= line.horizon or not len(line.wheel):
        annealing.improve(line.searched_until)
        return
    pinned[:] = True
    if not (
        steady_from or annealing.faults or _first_on_wheel(line, annealing.in_order(), intended)
    ):
        return
    length, faults = _SHORTEST_LEAD_IN * line.usual_interval, math.inf
    while True:
        pinned &= times >= steady_from + length
        annealing.improve(min(steady_from + length, line.searched_until))
        may_mend = (
            annealing.faults < _CLEAR_GAIN * faults or lots["fault"][lots["pinned"] > 0].any()
        )
        if not (annealing.faults and may_mend) or steady_from + length >= line.searched_until:
            return
        length, faults = 2 * length, annealing.faults


def _first_on_wheel(line: PlannedLine, lots: Records, intended: Sequence[Intended]) -> int:
    """The place from which the horizon's lots follow the wheel's order and sizes."""
    wheel = line.wheel
    places = np.flatnonzero(np.isin(lots["product"], wheel.order))
    turns = [intended[lot["id"] - 2].turn if lot["pinned"] else OFF_WHEEL for lot in lots[places]]
    # Counted back from the first of the wheel's own lots past the horizon, or else from the last.
    known = np.flatnonzero(np.array(turns) != OFF_WHEEL)
    if not len(known):
        return len(lots)
    anchor = next(iter(known[lots["start"][places[known]] >= line.horizon]), known[-1])
    usual = (turns[anchor] - anchor + np.arange(anchor)) % len(wheel)
    made, multiple = lots[places[:anchor]], line.multiple[wheel.order[usual]]
    off = abs(made["count"] * multiple - wheel.quantity[usual])
    unlike = made["product"] != wheel.order[usual]
    unlike |= off > _LIKE_THE_WHEEL * wheel.quantity[usual] + multiple
    return int(places[:anchor][unlike].max(initial=-1)) + 1


def _trim_for_decay(line: PlannedLine, lots: Records, products: Records, knots: Records) -> None:
    """With decay the search rounds each lot up. What one has over is now taken off the next."""
    reached, clock = np.zeros(len(products)), line.clock
    times = clock.at(clock.calendar_days(lots["start"], "after"), "working")
    for lot, time in zip(lots, times.tolist(), strict=True):
        product, first = products[lot["product"]], reached[lot["product"]]
        if product["decay"]:
            needed = math.ceil(to_make(knots, product, first, lot["last"], time) - TINY)
            lot["count"] = min(lot["count"], max(needed, product["min_lot"]))
            lot["end"] = lot["start"] + lot["count"] * product["pace"]
            reached[lot["product"]] = covered(knots, product, first, lot["count"], time)


def _dated(line: PlannedLine, lots: Records, first_on_wheel: int) -> list[DatedLot]:
    """Every lot whose setup begins within the horizon."""
    lots, clock = lots[lots["start"] - lots["setup"] < line.horizon - TINY], line.clock
    times = zip(
        clock.moments(lots["start"] - lots["setup"], at_break="after"),
        clock.moments(lots["start"], at_break="before"),
        clock.moments(lots["end"], at_break="before"),
        strict=True,
    )
    quantities = lots["count"] * line.multiple[lots["product"]]
    return [
        DatedLot(
            line.names[lots["product"][place]],
            *(setup, max(setup, start), max(setup, end)),
            quantity=float(f"{quantities[place]:.15g}"),  # 0.3, not 0.30000000000000004
            phase="wheel" if place >= first_on_wheel else "lead-in",
        )
        for place, (setup, start, end) in enumerate(times)
    ]
