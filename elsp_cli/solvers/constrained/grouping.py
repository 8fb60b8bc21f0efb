"""Sharing products among machines, by annealing one rotation for each machine.

A block of products moves to the cheapest place in another rotation, so products with cheap
changeovers between them come together.
"""

import math
from typing import NamedTuple

import numpy as np

from elsp_cli.jit.arrays import Floats, Ints
from elsp_cli.jit.compiling import kernel
from elsp_cli.jit.randomness import Stream, allowance, below, uniform
from elsp_cli.model.features import Feature
from elsp_cli.solvers.constrained.plant import ScaledPlant
from elsp_cli.solvers.constrained.rotation_cost import Machines, changeover, rotation_cost
from elsp_cli.solvers.core.budget import Budget
from elsp_cli.solvers.core.scaled import Orders

# Temperatures, as shares of one product's cost.
HOT, _COLD = 0.25, 0.004
# The chances that a block stays on its machine, and that one comes back in exchange.
_REORDER, _EXCHANGE = 0.25, 0.55
# Work in about nanoseconds for a move, and for each product on its two machines, fitted to timings
# of 10 to 300 products.
_MOVE_WORK, _PRODUCT_WORK = 200.0, 30.0


class _Rotations(NamedTuple):
    """Machine m makes `orders[m, : sizes[m]]`, at `costs[m]`."""

    orders: Ints
    sizes: Ints
    costs: Floats


def annealed_assignment(
    plant: ScaledPlant,
    orders: Orders,
    own_cycles: float | None,
    most_products: int,
    heat: float,
    budget: Budget,
    random: Stream,
) -> Orders:
    """New orders for these machines and their products, none of which may be overloaded.

    With `own_cycles` None, the rotations are priced as they are. Otherwise they stand for wheels in
    which each product's cycle lies this share of the way from the common cycle to its own.
    """
    group, members = np.array(list(orders)), np.sort(np.concatenate(list(orders.values())))
    machines = _machines(plant, group, members, own_cycles)
    present, trial, best = (_empty(len(group), min(len(members), most_products)) for _ in range(3))
    for row, order in enumerate(orders.values()):
        present.orders[row, : len(order)] = np.searchsorted(members, order)
        present.sizes[row] = len(order)
    # The scale of temperatures and penalties must not come from a nearly overloaded start.
    fastest = machines.products["load"].argmin(axis=0), np.arange(len(members))
    setups = machines.changeovers["cost"].mean(axis=(0, 1))
    unit = float(np.sqrt(2 * setups * machines.products["holding"][fastest]).mean())
    _price_all(machines, present)
    unit = unit or float(present.costs.clip(0, 1e300).mean()) / len(members)
    machines = machines._replace(penalty=100 * unit * len(members))
    _price_all(machines, present)
    for source, copy in zip(present, best, strict=True):
        copy[:] = source
    for temperature, work in budget.cooling(heat * unit, _COLD * unit):
        budget.spend(_anneal(machines, present, trial, best, temperature, work, random))
    return {
        int(machine): members[best.orders[row, : best.sizes[row]]]
        for row, machine in enumerate(group)
    }


def _machines(plant: ScaledPlant, group: Ints, members: Ints, own_cycles: float | None) -> Machines:
    instance = plant.instance
    differing = group[:1] if instance.identical_machines else group
    sources = members if Feature.CHANGEOVERS in instance.features else members[:1]
    fixed_cost = plant.fixed_costs[np.ix_(group, members)]
    return Machines(
        plant.table[np.ix_(group, members)],
        plant.windows[np.ix_(group, members)],
        np.array([plant.changeovers(machine, sources, members) for machine in differing]),
        fixed_cost - fixed_cost.min(axis=0),
        plant.shortest_cycle,
        plant.longest_cycle,
        -1.0 if own_cycles is None else own_cycles,
        0.0,
    )


def _empty(machines: int, most_products: int) -> _Rotations:
    orders = np.zeros((machines, most_products), np.int64)
    return _Rotations(orders, np.zeros(machines, np.int64), np.zeros(machines))


def _price_all(machines: Machines, rotations: _Rotations) -> None:
    for row, size in enumerate(rotations.sizes):
        rotations.costs[row] = rotation_cost(machines, row, rotations.orders[row, :size])


@kernel
def _anneal(
    machines: Machines,
    present: _Rotations,
    trial: _Rotations,
    best: _Rotations,
    temperature: float,
    work: float,
    random: Stream,
) -> float:
    done, count = 0.0, len(present.sizes)
    while done < work:
        source = below(random, count)
        target = source if uniform(random) < _REORDER else below(random, count)
        done += _MOVE_WORK
        if present.sizes[source] == 0 or not _move_block(
            machines, present, trial, source, target, random
        ):
            continue
        done += _PRODUCT_WORK * (present.sizes[source] + present.sizes[target])
        change = _reprice(machines, present, trial, target)
        if source != target:
            change += _reprice(machines, present, trial, source)
        if change <= allowance(random, temperature):
            _copy_machine(trial, present, source)
            _copy_machine(trial, present, target)
            saving = 0.0
            for machine in range(count):
                saving += best.costs[machine] - present.costs[machine]
            for machine in range(count if saving > 1e-9 * temperature else 0):
                _copy_machine(present, best, machine)
    return done


@kernel
def _reprice(machines: Machines, present: _Rotations, trial: _Rotations, machine: int) -> float:
    order = trial.orders[machine, : trial.sizes[machine]]
    trial.costs[machine] = rotation_cost(machines, machine, order)
    return trial.costs[machine] - present.costs[machine]


@kernel
def _move_block(
    machines: Machines,
    present: _Rotations,
    trial: _Rotations,
    source: int,
    target: int,
    random: Stream,
) -> bool:
    """Write the two machines' trial rotations. False if one would make too many products."""
    begin, length = _cut_block(machines, present, trial, source, random)
    if source == target:
        return _insert_block(machines, present, trial, source, begin, length, target)
    if present.sizes[target] > 0 and uniform(random) < _EXCHANGE:
        other_begin, other_length = _cut_block(machines, present, trial, target, random)
        if not _insert_block(machines, present, trial, target, other_begin, other_length, source):
            return False
    else:
        _copy_machine(present, trial, target)
    return _insert_block(machines, present, trial, source, begin, length, target)


@kernel
def _cut_block(
    machines: Machines, present: _Rotations, trial: _Rotations, machine: int, random: Stream
) -> tuple[int, int]:
    """The trial becomes the rotation without a block, whose place and length are returned.

    A block is one product, a few, or a campaign: from a dear changeover up to the next.
    """
    order, size = present.orders[machine], present.sizes[machine]
    begin, length = below(random, size), min(size, 1 + int(4 * uniform(random) ** 3))
    if uniform(random) < 0.25:
        first, dearest = begin, -1.0
        for step in range(1 + below(random, size)):
            cost = _weight(machines, machine, order, first + step, size)
            if cost > dearest:
                begin, dearest = (first + step) % size, cost
        length = 1
        while (
            length < size and _weight(machines, machine, order, begin + length, size) < dearest / 2
        ):
            length += 1
    for place in range(size - length):
        taken = begin + length + place
        trial.orders[machine, place] = order[taken - size if taken >= size else taken]
    trial.sizes[machine] = size - length
    return begin, length


@kernel
def _weight(machines: Machines, machine: int, order: Ints, place: int, size: int) -> float:
    before, product = order[(place + size - 1) % size], order[place % size]
    return _setup_weight(machines, machine, before, product)


@kernel
def _setup_weight(machines: Machines, machine: int, before: int, product: int) -> float:
    """A changeover's cost, with its time to break ties: the rotation's price weighs both."""
    setup = changeover(machines, machine, before, product)
    return setup.cost + 1e-6 * machines.penalty * (setup.time + 1e12 * setup.forbidden)


@kernel
def _insert_block(
    machines: Machines,
    present: _Rotations,
    trial: _Rotations,
    source: int,
    begin: int,
    length: int,
    target: int,
) -> bool:
    """Put a block of the source's present rotation at the cheapest place of the target's trial."""
    block, lap = present.orders[source], present.sizes[source]
    order, size = trial.orders[target], trial.sizes[target]
    if size + length > len(order):
        return False
    first, last = block[begin], block[(begin + length - 1) % lap]
    chosen, least = 0, math.inf
    # Place 0 is where a block that stays on its machine came from.
    for place in range(1 if source == target else 0, size):
        before, after = order[place - 1 if place else size - 1], order[place]
        cost = _setup_weight(machines, target, before, first)
        cost += _setup_weight(machines, target, last, after)
        cost -= _setup_weight(machines, target, before, after)
        if cost < least:
            chosen, least = place, cost
    for place in range(size - 1, chosen - 1, -1):
        order[place + length] = order[place]
    for step in range(length):
        order[chosen + step] = block[(begin + step) % lap]
    trial.sizes[target] = size + length
    return True


@kernel
def _copy_machine(source: _Rotations, copy: _Rotations, machine: int) -> None:
    copy.sizes[machine], copy.costs[machine] = source.sizes[machine], source.costs[machine]
    for place in range(source.sizes[machine]):
        copy.orders[machine, place] = source.orders[machine, place]
