"""Fills in the numbers that a run list leaves empty, so that a planner can edit just the lots."""

import math
from dataclasses import replace

import numpy as np

from elsp_cli.jit.arrays import Floats, Ints
from elsp_cli.model.errors import InvalidSchedule
from elsp_cli.model.features import Feature
from elsp_cli.model.instance import Instance
from elsp_cli.model.schedule import Lot, MachineSchedule, Schedule


def completed(schedule: Schedule, instance: Instance) -> Schedule:
    """A lot with no times follows the one before at once. The replay still judges the result."""
    return Schedule([_machine(timeline, instance) for timeline in schedule.machines])


def rates_and_setups(timeline: MachineSchedule, instance: Instance) -> tuple[Ints, Floats, Floats]:
    """Each lot's row, production rate and setup time. The replay names any forbidden changeover."""
    machines, rows = instance.machines, {name: row for row, name in enumerate(instance.products)}
    column = machines.index(timeline.machine) if timeline.machine in machines else 0
    made = np.array([rows[lot.product] for lot in timeline.lots])
    setups = instance.setup_time[made, column]
    if Feature.CHANGEOVERS in instance.features:
        setups = instance.changeovers(column).time[np.roll(made, 1), made]
    return made, instance.production_rate[made, column], np.nan_to_num(setups, posinf=0)


def _machine(timeline: MachineSchedule, instance: Instance) -> MachineSchedule:
    if not {lot.product for lot in timeline.lots} <= set(instance.products):
        return replace(timeline, cycle_time=1.0)  # the replay names the stranger
    _, rates, setups = rates_and_setups(timeline, instance)
    lots: list[Lot] = []
    for lot, setup, rate in zip(timeline.lots, setups.tolist(), rates.tolist(), strict=True):
        lots.append(_lot(lot, setup, rate, free_at=lots[-1].end if lots else 0.0))
    cycle = timeline.cycle_time
    if math.isnan(cycle):
        cycle = instance.cycle or _cycle_of(timeline.machine, lots, instance)
    return MachineSchedule(timeline.machine, cycle, lots)


def _lot(lot: Lot, setup: float, rate: float, free_at: float) -> Lot:
    run = _first_given(lot.quantity / rate, lot.end - lot.start)
    if math.isnan(run):
        raise InvalidSchedule(f"a lot of {lot.product!r} has no quantity, nor a start and an end")
    start = _first_given(lot.start, lot.setup_start + setup, lot.end - run, free_at + setup)
    return Lot(
        lot.product,
        setup_start=_first_given(lot.setup_start, start - setup),
        start=start,
        end=_first_given(lot.end, start + run),
        quantity=_first_given(lot.quantity, run * rate),
    )


def _cycle_of(machine: str, lots: list[Lot], instance: Instance) -> float:
    """The time in which the first product's lots are used up."""
    first = lots[0].product
    row = instance.products.index(first)
    if instance.deterioration_rate[row]:
        raise InvalidSchedule(f"machine {machine!r} needs a cycle_time, as {first!r} deteriorates")
    made = math.fsum(lot.quantity for lot in lots if lot.product == first)
    return made / instance.demand_rate.item(row)


def _first_given(*values: float) -> float:
    return next((value for value in values if not math.isnan(value)), math.nan)
