"""Assignments that promise cheap time-varying schedules, by annealing an O(1) estimate.

A machine's estimate is its own capacity bound, plus a charge for long runs that push frequent
products off their beat. For the bound, Σ √(2H(a + λs)) is taken to be the square root of a linear
function of λ, with the right value and slope at the scaled's price of time.
"""

import math
from typing import NamedTuple

import numpy as np

from elsp_cli.jit.arrays import Floats, Ints, Records
from elsp_cli.jit.compiling import kernel
from elsp_cli.jit.randomness import Stream, allowance, below, uniform
from elsp_cli.model.lots import BARRED
from elsp_cli.solvers.core.budget import Budget
from elsp_cli.solvers.core.decay_free import remove_decay

# What a product adds to its machine. The last three are H/τ, (lot length)³/τ and their product.
_PARTS = _COUNT, _LOAD, _VALUE, _SLOPE, _STIFFNESS, _BULK, _SELF = range(7)
_HOT, _COLD = 0.3, 0.001  # temperatures, as shares of one product's cost
_SHORTEST, _LONGEST = 0.01, 30.0  # cycles, in scaled units
# Below this spare share the estimate rises in a straight line, so the search can cross overloads.
_LEAST_SPARE = 0.01


class Terms(NamedTuple):
    """`friction` weighs the charge for long runs; 1/12 would price lots that fall at random."""

    price: float
    friction: float
    max_lots: int


def promising_assignment(
    table: Records, start: Ints, terms: Terms, budget: Budget, random: Stream
) -> Ints:
    """It may overload a machine."""
    parts, assignment = _parts(table, terms.price), start.copy()
    totals = np.zeros((len(table), len(_PARTS)))
    np.add.at(totals, assignment, parts[assignment, np.arange(len(start))])
    scale = parts[assignment, np.arange(len(start)), _VALUE].mean()
    for heat, work in budget.cooling(_HOT * scale, _COLD * scale):
        _anneal(parts, assignment, totals, terms, heat, work, random)
        budget.spend(work)
    return assignment


def _parts(table: Records, price: float) -> Floats:
    model = table.flatten()
    usable = model["load"] < BARRED
    model["decay"] *= usable
    cycles = np.empty(len(model))
    remove_decay(model, price, _LONGEST, cycles)
    cycles = cycles.clip(_SHORTEST, None)
    stiffness = model["holding"] / cycles
    bulk = (model["setup_time"] + model["load"] * cycles) ** 3 / cycles
    setups = np.maximum(model["setup_time"], 0) / cycles
    parts = usable, model["load"], model["holding"] * cycles, setups, stiffness, bulk
    return np.stack([*parts, stiffness * bulk], axis=1).reshape(*table.shape, -1)


@kernel
def _anneal(
    parts: Floats,
    assignment: Ints,
    totals: Floats,
    terms: Terms,
    temperature: float,
    work: float,
    random: Stream,
) -> None:
    machines, products = parts.shape[:2]
    for _ in range(int(work / 80) + 1):
        product, partner = below(random, products), below(random, products)
        swap = uniform(random) < 0.6
        source = assignment[product]
        target = assignment[partner] if swap else below(random, machines)
        barred = parts[target, product, _COUNT] == 0 or swap > parts[source, partner, _COUNT]
        if source == target or barred:
            continue
        change = -_estimate(totals[source], terms) - _estimate(totals[target], terms)
        for sign in (1.0, -1.0):  # the second pass undoes the move
            for term in range(parts.shape[2]):
                given, taken = parts[source, product, term], parts[target, product, term]
                totals[source, term] += sign * (swap * parts[source, partner, term] - given)
                totals[target, term] += sign * (taken - swap * parts[target, partner, term])
            if sign > 0:
                change += _estimate(totals[source], terms) + _estimate(totals[target], terms)
                if change <= 0 or change <= allowance(random, temperature):
                    assignment[product] = target
                    assignment[partner] = source if swap else assignment[partner]
                    break


@kernel
def _estimate(total: Floats, terms: Terms) -> float:
    price, friction, max_lots = terms
    if total[_COUNT] < 0.5:
        return 0.0
    value, slope = total[_VALUE], max(total[_SLOPE], 1e-12)
    spare = max(1 - total[_LOAD], _LEAST_SPARE)
    priced = value * slope / spare  # Σ √(2H(a + λs)) at the machine's own price
    own_price = price + (priced - value) * (priced + value) / (2 * value * slope)
    if own_price < 0:
        own_price, priced = 0.0, math.sqrt(max(0.0, value * (value - 2 * slope * price)))
    overload = spare - 1 + total[_LOAD] + max(0.0, total[_COUNT] - max_lots)
    clashes = friction * (total[_STIFFNESS] * total[_BULK] - total[_SELF])
    return priced - own_price * spare + (own_price + 10 * value) * overload + clashes
