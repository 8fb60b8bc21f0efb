"""A solver plug-in for elsp: every product once a cycle, with some time kept in reserve."""

import math

from pydantic import Field

from elsp_cli import (
    Context,
    Instance,
    Lot,
    MachineSchedule,
    NoSchedule,
    Options,
    Schedule,
    Solver,
    Unsupported,
)


class RotationOptions(Options):
    reserve: float = Field(default=0.0, ge=0, lt=1)
    """The share of the cycle to keep idle, for breakdowns."""


def rotate(instance: Instance, options: RotationOptions, context: Context) -> Schedule:
    # These tables have a column for each machine, and this method takes only one.
    load, setup_time = instance.load[:, 0], instance.setup_time[:, 0]
    holding = (instance.holding_cost * instance.demand_rate * (1 - load)).sum()
    spare = 1 - load.sum() - options.reserve
    if spare <= 0:
        raise NoSchedule(f"a reserve of {options.reserve:.0%} leaves no time for setups")
    cheapest = math.sqrt(2 * instance.setup_cost.sum() / holding) if holding else 0.0
    cycle = max(cheapest, setup_time.sum() / spare)
    if not (holding and cycle):
        raise Unsupported("rotation needs a holding cost, and a setup cost or time")

    lots, now = [], 0.0
    for index, product in enumerate(instance.products):
        start = now + setup_time[index]
        end = start + load[index] * cycle
        lots.append(Lot(product, now, start, end, instance.demand_rate[index] * cycle))
        now = end
    return Schedule([MachineSchedule(instance.machines[0], cycle, lots)])


rotation = Solver(
    name="rotation",
    summary="A common cycle that keeps time in reserve.",
    run=rotate,
    options=RotationOptions,
)
