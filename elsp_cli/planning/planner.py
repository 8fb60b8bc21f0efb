"""Puts a wheel on the calendar, one machine at a time."""

import math
from dataclasses import replace

import numpy as np

from elsp_cli.jit.arrays import Floats, Ints
from elsp_cli.model.errors import InputError
from elsp_cli.model.replay import ProductReplay, Replay, replay
from elsp_cli.model.schedule import MachineSchedule, Schedule
from elsp_cli.planning.clock import Clock
from elsp_cli.planning.dated import DatedLot, MachinePlan, Plan
from elsp_cli.planning.lead_in.orders import EXTRA
from elsp_cli.planning.lead_in.search import LeadIn, find_lead_in
from elsp_cli.planning.line import Line, cover_of, line_of, stock_for
from elsp_cli.planning.margins import working_shelf_life
from elsp_cli.planning.multiples import ROUNDING, default_multiple
from elsp_cli.planning.plant import Plant
from elsp_cli.planning.rounding import Intended, Rounded, followed_by_wheel, rounded

MAX_LOTS = 200_000
_ENDLESS_COVER = 1e6  # days; more would only upset the linear programme
# A lot within this share of the wheel's, rounding aside, counts as on the wheel.
_LIKE_THE_WHEEL = 0.1
# The machines share the search for lead-ins, but each gets at least this part of it.
_LEAST_EFFORT = 0.5


def make_plan(plant: Plant, wheel: Schedule) -> Plan:
    """The wheel must be valid for the plant's instance, and use its machines' names."""
    instance, played = plant.instance, replay(plant.instance, wheel)
    timelines = {instance.machines.index(t.machine): t for t in wheel.machines if t.lots}
    clocks = {column: Clock(plant, column) for column in timelines}
    _check_size(plant, timelines, clocks)
    shelf_life = working_shelf_life(plant)
    opening = np.zeros(len(instance.products)) if plant.on_hand is None else plant.on_hand.copy()
    machines, effort = [], max(_LEAST_EFFORT, 1 / len(timelines))
    for column, timeline in sorted(timelines.items()):
        line = line_of(plant, column, timeline, _made_on(played, timeline), shelf_life[column])
        if plant.on_hand is None:
            opening[line.rows] = _opening_stock_needed(line)
        cover = cover_of(opening[line.rows], line.demand, line.decay).clip(max=_ENDLESS_COVER)
        lead_in = None if plant.on_hand is None else find_lead_in(line, cover, effort)
        lots, turns = _lots(line, cover, clocks[column].horizon, lead_in)
        names = tuple(instance.products[row] for row in line.rows)
        dated = _dated(lots, names, _first_on_wheel(line, lots, turns), clocks[column])
        machines.append(MachinePlan(instance.machines[column], names, dated))
    return Plan(tuple(machines), opening)


def on_plants_machines(plant: Plant, wheel: Schedule) -> Schedule:
    """On identical machines a wheel may use any names. Those that the plant lacks are replaced."""
    names, busy = plant.instance.machines, [each for each in wheel.machines if each.lots]
    used = {timeline.machine for timeline in busy}
    free = (name for name in names if name not in used)
    return Schedule([t if t.machine in names else replace(t, machine=next(free)) for t in busy])


def _made_on(played: Replay, timeline: MachineSchedule) -> dict[int, ProductReplay]:
    return {row: p for row, p in enumerate(played.products) if p.machine == timeline.machine}


def _check_size(
    plant: Plant, timelines: dict[int, MachineSchedule], clocks: dict[int, Clock]
) -> None:
    for column, clock in clocks.items():
        if clock.horizon == 0:
            name = plant.instance.machines[column]
            raise InputError(f"machine {name!r} has no working time: all its shifts are closed")
    count = sum(len(t.lots) * clocks[c].horizon / t.cycle_time for c, t in timelines.items())
    if count > MAX_LOTS:
        raise InputError(
            f"the plan would have {count:,.0f} lots, and the limit is {MAX_LOTS:,}; "
            "give fewer --weeks"
        )


def _first_offset(line: Line) -> float:
    """Puts the wheel's first setup at the start, with room for rounding."""
    return line.own_setup.time[line.wheel.order[0]] + line.rounding_delay


def _opening_stock_needed(line: Line) -> Floats:
    turns = line.wheel.next_turns(0)
    cover = line.wheel.start[turns] + line.wheel.opening_cover[turns] + _first_offset(line)
    step = np.minimum(line.multiple, default_multiple(line.wheel.quantity[turns]))
    return step * np.ceil(stock_for(cover, line.demand, line.decay) / step - ROUNDING)


def _lots(
    line: Line, cover: Floats, horizon: float, lead_in: LeadIn | None
) -> tuple[Rounded, Ints]:
    """The lots until a cycle past the horizon, and the wheel's turn for each."""
    if lead_in:
        first_lots, offset = lead_in.timing.lots, lead_in.timing.offset
        first_turns, rejoin = lead_in.order.turns, lead_in.order.rejoin
    else:
        first_lots = Intended(np.zeros(0, np.int64), np.zeros(0), np.zeros(0))
        offset, first_turns, rejoin = _first_offset(line), (), 0
    cycles = math.ceil((horizon + line.rounding_delay - offset) / line.wheel.cycle) + 1
    turns = np.arange(rejoin, max(cycles * len(line.wheel), rejoin + len(line.wheel)))
    lots = rounded(line, followed_by_wheel(line, first_lots, turns, offset), cover)
    return lots, np.array([*first_turns, *turns])[lots.source]


def _first_on_wheel(line: Line, lots: Rounded, turns: Ints) -> int:
    """The place from which the lots follow the wheel's order and sizes."""
    usual = line.wheel.quantity[turns % len(line.wheel)]
    unlike = abs(lots.quantity - usual) > _LIKE_THE_WHEEL * usual + line.multiple[lots.order]
    unlike |= turns == EXTRA
    unlike[:-1] |= np.diff(turns) != 1
    return int(np.flatnonzero(unlike).max(initial=-1)) + 1


def _dated(
    lots: Rounded, names: tuple[str, ...], first_on_wheel: int, clock: Clock
) -> tuple[DatedLot, ...]:
    """Every lot whose setup begins within the horizon."""
    setup_start = lots.start - lots.setup_time
    count = np.count_nonzero(setup_start < clock.horizon - 1e-9)
    times = zip(
        clock.moments(setup_start[:count], at_break="after"),
        clock.moments(lots.start[:count], at_break="after"),
        clock.moments(lots.end[:count], at_break="before"),
        strict=True,
    )
    return tuple(
        DatedLot(
            names[lots.order[place]],
            setup,
            start,
            max(start, end),
            quantity=float(f"{lots.quantity[place]:.15g}"),  # 0.3, not 0.30000000000000004
            on_wheel=place >= first_on_wheel,
        )
        for place, (setup, start, end) in enumerate(times)
    )
