"""The exact schedule behind a run list whose numbers a spreadsheet has rounded."""

from collections.abc import Iterable
from decimal import Decimal

import numpy as np

from elsp_cli.files.schedules.completion import rates_and_setups
from elsp_cli.model.instance import Instance
from elsp_cli.model.schedule import Lot, MachineSchedule, Schedule

# Coarser times than this were typed, not rounded; and no lot changes by more than this share.
_COARSEST_TIME, _MOST_CHANGE = 0.01, 0.005
_SIX_DIGITS = 2e-5  # where digits are counted from the first, a large lot is rounded more coarsely


def unrounded(schedule: Schedule, instance: Instance) -> Schedule:
    """Moves no number by more than the last digits account for, or leaves its machine as it is."""
    known = all(lot.product in instance.products for m in schedule.machines for lot in m.lots)
    if not known:
        return schedule
    return Schedule([_machine(timeline, instance) for timeline in schedule.machines])


def _machine(timeline: MachineSchedule, instance: Instance) -> MachineSchedule:
    lots = timeline.lots
    made, rates, setups = rates_and_setups(timeline, instance)
    demand = instance.demand_rate[made]
    given = np.array([(lot.setup_start, lot.start, lot.end) for lot in lots])
    stated = np.array([lot.quantity for lot in lots])
    if not (stated > 0).all():
        return timeline
    load = demand / rates * stated / np.bincount(made, stated)[made]
    if setups.any() and load.sum() >= 1:
        return timeline
    shortest = setups.sum() / (1 - load.sum()) if setups.any() else 0.0
    cycle = instance.cycle or max(timeline.cycle_time, shortest)
    # With decay the demand does not fix the runs, so the quantities must be all but exact.
    runs = np.where(instance.deterioration_rate[made] > 0, stated / rates, load * cycle)
    starts = given[:, 1].copy()
    twice_round = [*range(1, len(lots)), *range(len(lots))]  # the first lot follows the last
    for place in twice_round:
        free_at = starts[place - 1] + runs[place - 1] - (0 if place else cycle)
        starts[place] = max(starts[place], free_at + setups[place])

    time_step, quantity_step = _last_digit(given.ravel()), _last_digit(stated)
    time_step = time_step if time_step <= _COARSEST_TIME else 0.0
    cycle_error = max(time_step, (quantity_step / demand).max())
    time_error = 2 * time_step + (quantity_step / rates).sum() + _SIX_DIGITS * cycle
    quantity_error = np.clip(
        quantity_step + demand * time_step, _SIX_DIGITS * stated, _MOST_CHANGE * stated
    )
    if (
        abs(cycle - timeline.cycle_time) > cycle_error
        or (abs(runs * rates - stated) > quantity_error).any()
        or (starts - setups < given[:, 0] - time_error).any()
        or (abs(np.column_stack([starts, starts + runs]) - given[:, 1:]) > time_error).any()
    ):
        return timeline
    exact = np.column_stack([starts - setups, starts, starts + runs, runs * rates]).tolist()
    tidy = [Lot(lot.product, *numbers) for lot, numbers in zip(lots, exact, strict=True)]
    return MachineSchedule(timeline.machine, cycle, tidy)


def _last_digit(values: Iterable[float]) -> float:
    """The place value of the last digit shown. Small numbers may show more, and are passed over."""
    sizes = [abs(float(value)) for value in values]
    large = [size for size in sizes if size >= max(sizes) / 10]
    return 10.0 ** min(0, *(int(Decimal(f"{size:.15g}").as_tuple().exponent) for size in large))
