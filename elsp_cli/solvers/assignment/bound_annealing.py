"""Assignments that promise cheap time-varying schedules, by annealing an O(1) estimate.

A machine's estimate is its own capacity bound, plus a charge for interference: a long run delays
the lots of frequent products. Let τ be a product's best cycle when time has the given price λ.
The bound needs Σ √(2H(a + λs)) at the machine's own price. That sum is taken to be the square root
of a linear function of the price, with the right value, Σ Hτ, and slope, Σ s/τ, at λ.
"""

import math
from typing import NamedTuple

import numpy as np

from elsp_cli.jit.arrays import Ints, Record, Records
from elsp_cli.jit.compiling import kernel
from elsp_cli.jit.randomness import Stream, allowance
from elsp_cli.model.lots import BARRED
from elsp_cli.solvers.assignment.moves import NO_PRODUCT, draw_exchange, is_allowed
from elsp_cli.solvers.core.budget import Budget
from elsp_cli.solvers.core.decay_free import remove_decay

# What one product adds to a machine, or the sum of that over the machine's products.
TERMS = np.dtype(
    [
        ("count", "f8"),
        ("load", "f8"),
        ("priced_cost", "f8"),  # Hτ
        ("setup_share", "f8"),  # s/τ
        ("sensitivity", "f8"),  # H/τ: what it costs when this product's lots are delayed
        ("blocking", "f8"),  # (s + ρτ)³/τ: how much this product's lots delay others
        ("self_blocking", "f8"),  # the product of those two, since no product delays itself
    ]
)
_SWAP_CHANCE = 0.6
_HOT, _COLD = 0.3, 0.001  # temperatures, as shares of one product's cost
_SHORTEST, _LONGEST = 0.01, 30.0  # cycles, in scaled units
# Below this spare share the estimate rises in a straight line, so the search can cross overloads.
_LEAST_SPARE = 0.01
# A move's time in nanoseconds, at any size. `python -m benchmarks work` checks it.
_MOVE_WORK = 80


class Estimate(NamedTuple):
    """The estimate's settings. An `interference` of 1/12 would price lots that fall at random."""

    price: float
    interference: float
    max_lots: int


def anneal_bound(
    table: Records, start: Ints, estimate: Estimate, budget: Budget, random: Stream
) -> Ints:
    """The assignment at which the annealing ends. It may overload a machine."""
    terms, assignment = product_terms(table, estimate.price), start.copy()
    totals, trial = machine_totals(terms, assignment), np.empty(2, TERMS)
    scale = totals["priced_cost"].sum() / len(start)
    for temperature, work in budget.cooling(_HOT * scale, _COLD * scale):
        anneal_totals(terms, assignment, totals, trial, estimate, temperature, work, random)
        budget.spend(work)
    return assignment


def product_terms(table: Records, price: float) -> Records:
    """TERMS records, one row a machine. A barred pair keeps its load of BARRED."""
    products = table.flatten()
    barred = products["load"] >= BARRED
    products["decay"][barred] = 0.0
    cycles = np.empty(len(products))
    remove_decay(products, price, _LONGEST, cycles)
    cycles = cycles.clip(_SHORTEST, None)
    terms = np.empty(len(products), TERMS)
    terms["count"], terms["load"] = 1.0, products["load"]
    terms["priced_cost"] = products["holding"] * cycles
    terms["setup_share"] = np.maximum(products["setup_time"], 0) / cycles
    terms["sensitivity"] = products["holding"] / cycles
    terms["blocking"] = (products["setup_time"] + products["load"] * cycles) ** 3 / cycles
    terms["self_blocking"] = terms["sensitivity"] * terms["blocking"]
    return terms.reshape(table.shape)


def machine_totals(terms: Records, assignment: Ints) -> Records:
    assigned, totals = terms[assignment, np.arange(len(assignment))], np.empty(len(terms), TERMS)
    for name in TERMS.names or ():
        totals[name] = np.bincount(assignment, assigned[name], len(terms))
    return totals


@kernel
def anneal_totals(
    terms: Records,
    assignment: Ints,
    totals: Records,
    trial: Records,
    estimate: Estimate,
    temperature: float,
    work: float,
    random: Stream,
) -> None:
    """Make moves at one temperature. `trial` is room for the two changed machines' totals."""
    new_source, new_target = trial[0], trial[1]
    for _ in range(int(work / _MOVE_WORK) + 1):
        exchange = draw_exchange(assignment, len(terms), _SWAP_CHANCE, random)
        if not is_allowed(terms, exchange):
            continue
        product, partner, source, target = exchange
        trial[0], trial[1] = totals[source], totals[target]
        _add(new_source, terms[source, product], -1.0)
        _add(new_target, terms[target, product], 1.0)
        if partner != NO_PRODUCT:
            _add(new_target, terms[target, partner], -1.0)
            _add(new_source, terms[source, partner], 1.0)
        change = _cost(new_source, estimate) + _cost(new_target, estimate)
        change -= _cost(totals[source], estimate) + _cost(totals[target], estimate)
        if change <= 0 or change <= allowance(random, temperature):
            totals[source], totals[target] = new_source, new_target
            assignment[product] = target
            if partner != NO_PRODUCT:
                assignment[partner] = source


@kernel
def _add(total: Record, terms: Record, sign: float) -> None:
    total.count += sign * terms.count
    total.load += sign * terms.load
    total.priced_cost += sign * terms.priced_cost
    total.setup_share += sign * terms.setup_share
    total.sensitivity += sign * terms.sensitivity
    total.blocking += sign * terms.blocking
    total.self_blocking += sign * terms.self_blocking


@kernel
def _cost(total: Record, estimate: Estimate) -> float:
    if total.count == 0:
        return 0.0
    value, slope = total.priced_cost, max(total.setup_share, 1e-12)
    spare = max(1 - total.load, _LEAST_SPARE)
    # At the machine's own price the setups just fill its spare time, unless that price is negative.
    own_value = value * slope / spare
    own_price = estimate.price + (own_value - value) * (own_value + value) / (2 * value * slope)
    if own_price < 0:
        own_price = 0.0
        own_value = math.sqrt(max(0.0, value * (value - 2 * slope * estimate.price)))
    bound = own_value - own_price * spare
    overload = spare - 1 + total.load + max(0.0, total.count - estimate.max_lots)
    delays = total.sensitivity * total.blocking - total.self_blocking
    return bound + (own_price + 10 * value) * overload + estimate.interference * delays
