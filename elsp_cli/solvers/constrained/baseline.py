"""`cc` and `carreno` on a real line: each machine's cheapest rotation within the limits."""

import math

import numpy as np

from elsp_cli.jit.arrays import Ints
from elsp_cli.jit.randomness import stream
from elsp_cli.model.instance import MAX_PRODUCTS, Instance
from elsp_cli.model.schedule import Schedule
from elsp_cli.solvers.assignment.carreno import carreno_assignment
from elsp_cli.solvers.constrained.grouping import HOT, annealed_assignment
from elsp_cli.solvers.constrained.plant import ScaledPlant
from elsp_cli.solvers.constrained.rotation import cheapest_order, rotation_cycles, rotation_work
from elsp_cli.solvers.core.budget import Budget
from elsp_cli.solvers.core.line import ScaledLine, setups_of
from elsp_cli.solvers.core.scaled import Orders, assignment_of
from elsp_cli.solvers.interface import Context, NoSchedule
from elsp_cli.solvers.sequences.timing.interior_point import time_on_line


def cheapest_rotations(instance: Instance, context: Context, improve: bool = True) -> Schedule:
    """Without `improve`, the products stay where balancing the load put them."""
    plant = ScaledPlant(instance)
    orders = rotation_orders(plant, Budget(math.inf, math.inf, context), improve=improve)
    wheels = []
    for machine, order in orders.items():
        wheel = None
        if len(order):
            line, sequence = plant.line(machine, np.sort(order)), ranks(order)
            wheel = time_on_line(line, sequence, np.zeros(len(order), np.bool_))[0]
            if wheel is None:
                cause = _cause(line, sequence, plant.names(np.sort(order)), plant.time_unit)
                raise NoSchedule(
                    f"found no rotation, with one lot of each product, that keeps the limits: "
                    f"{cause}; method best also tries wheels with more lots"
                )
        wheels.append(wheel)
    return plant.schedule(assignment_of(orders), wheels)


def ranks(order: Ints) -> Ints:
    """An order of products as a sequence for their line, on which they are sorted."""
    return np.searchsorted(np.sort(order), order)


def rotation_orders(
    plant: ScaledPlant, budget: Budget, most_products: int = MAX_PRODUCTS, improve: bool = True
) -> Orders:
    """The same whatever the seed, unless the budget is cut short. They may break the limits."""
    random, (machines, products) = stream("rotations"), plant.table.shape
    orders = {0: np.arange(products)}
    if machines > 1:
        assignment = carreno_assignment(plant.with_least_setups(), most_products, improve=False)
        orders = {machine: np.flatnonzero(assignment == machine) for machine in range(machines)}
    if machines > 1 and improve:
        share = budget.part(0.7)
        share.work = grouping_work(products)
        for _ in range(2):
            half = share.piece(share.work / 2)
            orders = annealed_assignment(plant, orders, None, most_products, HOT, half, random)
    for machine, order in orders.items():
        if len(order):
            members, share = np.sort(order), budget.part(1 / (machines - machine))
            share.work = rotation_work(len(order)) / min(machines, 3)
            start = ranks(order) if machines > 1 and improve else None
            orders[machine] = members[
                cheapest_order(plant.line(machine, members), share, random, start)
            ]
    return orders


def grouping_work(products: int) -> float:
    return min(1e5 * products**2, 5e6 * products)


def _cause(line: ScaledLine, sequence: Ints, names: list[str], time_unit: float) -> str:
    shortest, longest = rotation_cycles(line)
    if shortest > longest:
        low, high = line.windows["shortest"].argmax(), line.windows["longest"].argmin()
        needs = (
            "the cycle is fixed at"
            if shortest == line.shortest_cycle
            else (f"{names[low]!r} needs a cycle of at least")
        )
        allows = "the cycle may be" if longest == line.longest_cycle else f"{names[high]!r} allows"
        return f"{needs} {shortest * time_unit:.4g}, and {allows} at most {longest * time_unit:.4g}"
    if setups_of(line, sequence)["forbidden"].any():
        return "every order tried has a forbidden changeover"
    return "the setups of every order tried take too long"
