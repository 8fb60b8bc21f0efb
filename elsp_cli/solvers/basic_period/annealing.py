"""Simulated annealing over each product's machine, multiplier and offset."""

import math

from elsp_cli.jit.arrays import Records
from elsp_cli.jit.compiling import inlined_kernel, kernel
from elsp_cli.jit.randomness import allowance, below, uniform
from elsp_cli.solvers.assignment.moves import NO_PRODUCT, Exchange
from elsp_cli.solvers.basic_period.limits import Limits, limited_period
from elsp_cli.solvers.basic_period.moves import (
    EXCHANGE_CHANCE,
    SOURCE_ROW,
    SWAP_CHANCE,
    exchange_products,
    move_within_machine,
    rebuild_machine,
)
from elsp_cli.solvers.basic_period.pricing import best_period
from elsp_cli.solvers.basic_period.state import Annealer, copy_machine
from elsp_cli.solvers.core.candidates import lot_penalty

# Work follows the loops that each step runs, weighted so that a unit takes about a nanosecond.
# `python -m benchmarks work` checks the sum against the clock. These are for each machine changed.
_MOVE_WORK, _LOT_WORK = 90, 4
# And these for each of its products. Decay multiplies the pricing.
_EDIT_WORK, _REBUILD_WORK, _ACCEPT_WORK, _KEEP_WORK = 7, 40, 8, 3
_SUMMING_WORK, _STACKING_WORK, _DECAY_FACTOR = 4, 20, 9


@kernel
def anneal(annealer: Annealer, temperature: float, work: float, rebuild_chance: float) -> float:
    """Make moves at one temperature, keeping the best schedule met; return the work done."""
    current, best, random = annealer.current, annealer.best, annealer.random
    machines = len(current.machines)
    above_best = done = 0.0
    for machine in range(machines):
        above_best += current.machines[machine].score - best.machines[machine].score
    while done < work:
        product, partner = below(random, len(annealer.assignment)), NO_PRODUCT
        source = target = annealer.assignment[product]
        count = current.machines[source].count
        rebuild = uniform(random) < rebuild_chance
        if not rebuild and machines > 1 and uniform(random) < EXCHANGE_CHANCE:
            target = below(random, machines)
            if current.machines[target].count > 0 and uniform(random) < SWAP_CHANCE:
                place = below(random, current.machines[target].count)
                partner = current.slots[target, place].product
        changed = 1 if source == target else 2
        done += changed * (_MOVE_WORK + _EDIT_WORK * count)
        if rebuild:
            rebuild_machine(annealer, source)
            done += count * (_REBUILD_WORK + count)
        elif source == target:
            move_within_machine(annealer, source, product)
        elif not exchange_products(annealer, Exchange(product, partner, source, target)):
            continue
        change, effort = _accept_if_within(annealer, source, target, allowance(random, temperature))
        done += effort
        above_best += change
        if above_best < -1e-12:
            above_best = 0.0
            for machine in range(machines):
                copy_machine(current, machine, best, machine, NO_PRODUCT)
            done += _KEEP_WORK * len(annealer.assignment)
    return done


@inlined_kernel
def _accept_if_within(
    annealer: Annealer, source: int, target: int, slack: float
) -> tuple[float, float]:
    """Price the trial, and make it current unless its score is more than `slack` higher.

    Returns the change in the current score, and the work done.
    """
    current, trial = annealer.current, annealer.trial
    changed, before = 1, current.machines[source].score
    if target != source:
        changed, before = 2, before + current.machines[target].score
    room, work = before + slack, 0.0
    for row in range(changed):
        machine = source if row == SOURCE_ROW else target
        summary, products = trial.machines[row], annealer.table[machine]
        summary.score = 0.0
        if summary.count > 0:
            cost, summary.period, lots = price_machine(
                products,
                trial.slots[row, : summary.count],
                annealer.tops,
                room,
                annealer.max_lots,
                annealer.overrun_penalty,
                annealer.limits,
                machine,
            )
            pricing = summary.count * (_STACKING_WORK if lots > 0 else _SUMMING_WORK)
            work += _LOT_WORK * lots + pricing * (_DECAY_FACTOR if products[0].decay > 0 else 1)
            if cost == math.inf:
                return 0.0, work
            summary.score = cost * lot_penalty(summary.count, lots)
        room -= summary.score
    if room < 0:
        return 0.0, work
    for row in range(changed):
        machine = source if row == SOURCE_ROW else target
        copy_machine(trial, row, current, machine, NO_PRODUCT)
        # The price of time at which this period would be the cheapest: holding then equals setups.
        summary, excess_holding, setup_share = current.machines[machine], 0.0, 1e-30
        for slot in current.slots[machine, : summary.count]:
            annealer.assignment[slot.product] = machine
            product, span = annealer.table[machine, slot.product], slot.multiplier * summary.period
            excess_holding += product.holding * span / 2 - product.setup_cost / span
            setup_share += product.setup_time / span
        summary.price = max(excess_holding, 0.0) / setup_share
        work += _ACCEPT_WORK * summary.count
    return slack - room, work


@inlined_kernel
def price_machine(
    products: Records,
    slots: Records,
    tops: Records,
    limit: float,
    max_lots: int,
    penalty: float,
    limits: Limits | None,
    machine: int,
) -> tuple[float, float, float]:
    """numba drops the code for limits only where None is an argument itself, as it is here."""
    if limits is None:
        return best_period(products, slots, tops, limit, max_lots, penalty)
    return limited_period(products, slots, tops, limit, max_lots, penalty, limits, machine)
