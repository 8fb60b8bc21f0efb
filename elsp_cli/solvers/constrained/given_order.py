"""Timing an order of lots that is given: today's practice, or one found for simpler data."""

from collections.abc import Mapping, Sequence

import numpy as np

from elsp_cli.jit.arrays import Ints
from elsp_cli.model.errors import suggest
from elsp_cli.model.features import Feature
from elsp_cli.model.instance import Instance
from elsp_cli.model.schedule import Schedule
from elsp_cli.solvers.constrained.plant import ScaledPlant
from elsp_cli.solvers.core.line import ScaledLine, TimedWheel
from elsp_cli.solvers.core.scaled import assignment_of
from elsp_cli.solvers.interface import NoSchedule, Solver, Unsupported
from elsp_cli.solvers.sequences.timing.interior_point import time_on_line

# The names of the products of each machine's lots, in order, by the machine's name.
NamedOrders = Mapping[str, Sequence[str]]


def given_order_solver(orders: NamedOrders) -> Solver:
    """A method that times these orders at their best, and declines orders that are incomplete."""
    return Solver(
        name="sequence",
        summary="The given order of lots, at its best timing.",
        run=lambda instance, _options, _context: timed_orders(instance, orders),
        supports=frozenset(Feature),
        tightens_bound=True,
    )


def timed_orders(instance: Instance, orders: NamedOrders) -> Schedule:
    _check_complete(instance, orders)
    plant, members, wheels = ScaledPlant(instance), {}, []
    for machine, column in enumerate(plant.columns):
        made = plant.products_named(orders.get(instance.machines[column], ()))
        members[machine], sequence = np.unique(made, return_inverse=True)
        wheels.append(_timed(plant, machine, members[machine], sequence) if len(made) else None)
    return plant.schedule(assignment_of(members), wheels)


def cheapest_timing(line: ScaledLine, sequence: Ints) -> TimedWheel | None:
    """With lots that start as stock runs out, unless it is cheaper to let some start early."""
    may = line.windows["may_start_early"] & (np.bincount(sequence) > 1)
    on_time = time_on_line(line, sequence, np.zeros_like(may))[0]
    early = time_on_line(line, sequence, may)[0] if may.any() else None
    if on_time is None or (early and early.cost < on_time.cost * (1 - 1e-7)):
        return early
    return on_time


def _timed(plant: ScaledPlant, machine: int, products: Ints, sequence: Ints) -> TimedWheel:
    line, names, where = plant.line(machine, products), plant.names(products), plant.where(machine)
    for before, product in zip(np.roll(sequence, 1), sequence, strict=True):
        if line.changeovers["forbidden"][before, product]:
            raise NoSchedule(f"{names[product]!r} may not follow {names[before]!r}{where}")
    if (load := line.products["load"].sum()) >= 1:
        raise NoSchedule(f"the products{where} take {load:.1%} of the time before any setup")
    wheel = cheapest_timing(line, sequence)
    if wheel is None:
        raise NoSchedule(f"found no timing of this order{where} that keeps up within the limits")
    return wheel


def _check_complete(instance: Instance, orders: NamedOrders) -> None:
    for name in orders.keys() - instance.machines:
        raise Unsupported(f"there is no machine {name!r}; {suggest(name, instance.machines)}")
    row_of = {name: row for row, name in enumerate(instance.products)}
    machine_of: dict[str, str] = {}
    for column, machine in enumerate(instance.machines):
        for name in orders.get(machine, ()):
            if name not in row_of:
                raise Unsupported(f"there is no product {name!r}; {suggest(name, row_of)}")
            if not instance.allowed[row_of[name], column]:
                raise Unsupported(f"machine {machine!r} may not make {name!r}")
            if machine_of.setdefault(name, machine) != machine:
                raise Unsupported(f"the order has {name!r} on more than one machine")
    if missing := [repr(name) for name in instance.products if name not in machine_of]:
        more = f" and {len(missing) - 5} more" if len(missing) > 5 else ""
        raise Unsupported(f"the order leaves out {', '.join(missing[:5])}{more}")
