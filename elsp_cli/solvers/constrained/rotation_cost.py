"""What a machine's rotation costs, or what a wheel of the same products is likely to, in O(n)."""

import math
from typing import NamedTuple

from elsp_cli.jit.arrays import Floats, Ints, Record, Records
from elsp_cli.jit.compiling import kernel
from elsp_cli.model.lots import run_time, stock_area
from elsp_cli.solvers.core.economic_cycle import economic_cycle

# The least penalty for a broken limit, as a share of the full one.
_LEAST_BREACH = 0.01


class Machines(NamedTuple):
    """Tables with one row a machine. `changeovers` is machine × from × to, where either of the
    first two may have length 1. `own_cycles` is negative to price rotations as they are.
    """

    products: Records
    windows: Records
    changeovers: Records
    fixed_cost: Floats
    shortest_cycle: float
    longest_cycle: float
    own_cycles: float
    penalty: float


@kernel
def changeover(machines: Machines, machine: int, before: int, product: int) -> Record:
    matrices, sources, _ = machines.changeovers.shape
    return machines.changeovers[min(machine, matrices - 1), min(before, sources - 1), product]


@kernel
def rotation_cost(machines: Machines, machine: int, order: Ints) -> float:
    """Infinite for an overloaded machine. Other faults add a share of the penalty."""
    if len(order) == 0:
        return 0.0
    setup_cost = setup_time = forbidden = holding = fixed_cost = 0.0
    spare, before = 1.0, order[len(order) - 1]
    for index in order:
        setup = changeover(machines, machine, before, index)
        setup_cost += setup.cost
        setup_time += setup.time
        forbidden += setup.forbidden
        spare -= machines.products[machine, index].load
        holding += machines.products[machine, index].holding
        fixed_cost += machines.fixed_cost[machine, index]
        before = index
    if spare <= 0:
        return math.inf
    cycle = economic_cycle(setup_cost, holding, setup_time / spare)[1]
    if machines.own_cycles < 0:
        cost, breach = _as_rotation(machines, machine, order, cycle, setup_cost, setup_time)
    else:
        cost, breach = _as_wheel(machines, machine, order, cycle, setup_cost, setup_time)
    breach += 0.1 * forbidden
    return cost + fixed_cost + (machines.penalty * (_LEAST_BREACH + breach) if breach else 0.0)


@kernel
def _as_rotation(
    machines: Machines,
    machine: int,
    order: Ints,
    cycle: float,
    setup_cost: float,
    setup_time: float,
) -> tuple[float, float]:
    """The cost, and how far the limits are broken, in shares of the cycle."""
    shortest, longest = machines.shortest_cycle, machines.longest_cycle
    for index in order:
        shortest = max(shortest, machines.windows[machine, index].shortest)
        longest = min(longest, machines.windows[machine, index].longest)
    cycle = min(max(cycle, shortest), longest)
    cost = breach = overrun = 0.0
    for _ in range(4):  # spoilage takes time too, which a longer cycle may find
        cost, breach, running = setup_cost, 0.0, 0.0
        for index in order:
            product = machines.products[machine, index]
            cost += product.holding * stock_area(product, cycle)
            running += run_time(product, cycle)
            breach += 0.05 * min(max(machines.windows[machine, index].shortest / cycle - 1, 0), 1)
        cost, overrun = cost / cycle, (running + setup_time) / cycle - 1
        if overrun <= 1e-9 or cycle >= longest or running >= cycle:
            break
        cycle = min(1.01 * setup_time / (1 - running / cycle), longest)
    if cycle < machines.shortest_cycle:
        breach += 0.05 * (1 - cycle / machines.shortest_cycle)
    return cost, breach + (overrun if overrun > 1e-9 else 0.0)


@kernel
def _as_wheel(
    machines: Machines,
    machine: int,
    order: Ints,
    cycle: float,
    setup_cost: float,
    setup_time: float,
) -> tuple[float, float]:
    """Each product has a span of its own, and a setup between its own and the rotation's mean."""
    count, before = len(order), order[len(order) - 1]
    holding = 0.0
    for index in order:
        holding += machines.products[machine, index].holding
    # What the rotation pays for setup time, if that is what sets its cycle.
    price = max(0.0, holding * cycle**2 / 2 - setup_cost) / setup_time if setup_time > 0 else 0.0
    cost = busy = least_busy = longest_run = 0.0
    least_room = math.inf
    for index in order:
        product, window = machines.products[machine, index], machines.windows[machine, index]
        setup = changeover(machines, machine, before, index)
        time, money = (setup.time + setup_time / count) / 2, (setup.cost + setup_cost / count) / 2
        own = math.sqrt(2 * (money + price * time) / product.holding)
        longest = min(window.longest, machines.longest_cycle)
        span = min(max(cycle + machines.own_cycles * (own - cycle), window.shortest), longest)
        cost += (money + product.holding * stock_area(product, span)) / span
        busy += (time + run_time(product, span)) / span
        least_busy += product.load + time / longest
        longest_run = max(longest_run, time + product.load * window.shortest)
        least_room = min(least_room, (1 - product.load) * window.longest_by_stock - time)
        before = index
    if busy > 1:
        cost *= 1 + 3 * (busy - 1)
    breach = max(0.0, least_busy - 1)
    if count > 1 and longest_run > least_room:
        breach += 0.05 * min(1.0, 1 - least_room / longest_run)
    return cost, breach
