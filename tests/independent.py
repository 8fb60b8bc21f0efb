"""Slow, plain ways to the answers, sharing no code with the solvers."""

import itertools
import math

import numpy as np
from scipy.optimize import minimize

from elsp_cli import Instance
from tests.instances import BY_MACHINE, BY_PRODUCT


def factors(instance, machine=0):
    """ρ, s, a and H of every product on one machine."""
    load = instance.demand_rate / instance.production_rate[:, machine]
    holding = instance.holding_cost * instance.demand_rate * (1 - load)
    return load, instance.setup_time[:, machine], instance.setup_cost[:, machine], holding


def lot_with_decay(instance, product, span):
    """The run time and cost of a lot that lasts `span`, by the textbook formulas."""
    demand, rate = instance.demand_rate[product], instance.production_rate[product, 0]
    decay = instance.deterioration_rate[product]
    run = np.log1p(demand / rate * np.expm1(decay * span)) / decay
    unit = instance.holding_cost[product] / decay + instance.deterioration_cost[product]
    return run, instance.setup_cost[product, 0] + unit * (rate * run - demand * span)


def sequence_cost(instance, sequence):
    """A sequence's least cost by SLSQP, over each lot's run and the time to the next setup."""
    sequence, lots = np.array(sequence), len(sequence)
    load, setup_time, setup_cost, holding = factors(instance)
    covers = np.zeros((lots, lots))  # which steps between starts make up each lot's span
    for lot in range(lots):
        for step in range(lot, lot + lots):
            if step > lot and sequence[step % lots] == sequence[lot]:
                break
            covers[lot, step % lots] = 1

    def runs_and_costs(steps):
        spans = covers @ steps
        if instance.deteriorates:
            return lot_with_decay(instance, sequence, spans)
        return load[sequence] * spans, setup_cost[sequence] + holding[sequence] * spans**2 / 2

    def cost(steps):
        return runs_and_costs(steps)[1].sum() / steps.sum()

    def idle(steps):
        return steps - runs_and_costs(steps)[0] - np.roll(setup_time[sequence], -1)

    start = np.full(lots, math.sqrt(2 * setup_cost.sum() / holding.sum()) / len(load))
    found = minimize(
        lambda scaled: cost(scaled * start) / cost(start),
        np.ones(lots),
        method="SLSQP",
        bounds=[(1e-9, None)] * lots,
        constraints={"type": "ineq", "fun": lambda scaled: idle(scaled * start)},
        options={"ftol": 1e-13, "maxiter": 500},
    )
    return cost(found.x * start) if idle(found.x * start).min() > -1e-7 else math.inf


def cheapest_sequence_cost(instance, most_lots):
    count, cheapest = len(instance.products), math.inf
    for lots in range(count, most_lots + 1):
        for sequence in itertools.product(range(count), repeat=lots):
            turns = (sequence[turn:] + sequence[:turn] for turn in range(lots))
            if len(set(sequence)) == count and sequence == min(turns):
                cheapest = min(cheapest, sequence_cost(instance, sequence))
    return cheapest


def period_members(multipliers):
    """For every choice of offsets, a periods × products table of who runs when."""
    periods = np.arange(math.lcm(*multipliers))[:, None]
    offsets = np.array(list(itertools.product(*map(range, multipliers))))
    return periods % np.array(multipliers) == offsets[:, None, :]


def power_of_two_cost(instance, largest=16):
    """The best basic-period cost over all multipliers and offsets."""
    load, setup_time, setup_cost, holding = factors(instance)
    powers, cheapest = 2 ** np.arange(largest.bit_length()), math.inf
    for multipliers in itertools.product(powers, repeat=len(load)):
        setups, stock = (setup_cost / multipliers).sum(), (holding * multipliers).sum()
        if math.sqrt(2 * setups * stock) < cheapest:
            members = period_members(multipliers)
            spare = (1 - members @ (load * multipliers)).clip(1e-30)
            shortest = (members @ setup_time / spare).max(axis=1).min()
            period = max(shortest, math.sqrt(2 * setups / stock))
            cheapest = min(cheapest, setups / period + stock * period / 2)
    return cheapest


def best_assignment_cost(instance, machine_cost):
    """The least summed `machine_cost`, a function of a one-machine instance."""
    count, machines = instance.allowed.shape
    known = {}

    def cost(machine, members):
        if members and (machine, members) not in known:
            rows = list(members)
            alone = Instance(
                [instance.products[row] for row in rows],
                **{key: getattr(instance, key)[rows] for key in BY_PRODUCT},
                **{key: getattr(instance, key)[rows, machine] for key in BY_MACHINE},
            )
            usable = instance.allowed[rows, machine].all() and alone.utilization < 1
            known[machine, members] = machine_cost(alone) if usable else math.inf
        return known.get((machine, members), 0.0)

    return min(
        sum(
            cost(machine, tuple(row for row in range(count) if genes[row] == machine))
            for machine in range(machines)
        )
        for genes in itertools.product(range(machines), repeat=count)
    )
