"""The report's junction-point search (JPSA).

Without the capacity constraint, the best multipliers are constant between junction points of B.
The candidates are both ends of each such piece and its minimum.
"""

import math
from dataclasses import dataclass

import numpy as np

from elsp_cli.jit.arrays import Floats, Ints, Records
from elsp_cli.jit.compiling import kernel
from elsp_cli.jit.randomness import Stream, stream
from elsp_cli.model.lots import run_time
from elsp_cli.solvers.basic_period.stacking import (
    MAX_MULTIPLIER,
    MAX_PERIODS,
    SLOT,
    TOP,
    count_periods,
    periodic_cost,
    periodic_wheel,
)
from elsp_cli.solvers.core.common_cycle import common_cycle, common_wheel
from elsp_cli.solvers.core.scaled import Wheel
from elsp_cli.solvers.options import MAX_LOTS
from elsp_cli.solvers.yao.declarations import EbpOptions
from elsp_cli.solvers.yao.proc_ft import proc_ft

# A piece is named by the number of junctions above it.
CANDIDATE = np.dtype([("cost", "f8"), ("period", "f8"), ("piece", "i8")])


@dataclass(frozen=True)
class _Plan:
    cost: float
    slots: Records | None = None  # None stands for the common cycle
    period: float = 0.0


class JunctionSearch:
    """The `ebp` scheduler. Its answer depends on the products and the seed alone."""

    def __init__(self, options: EbpOptions, seed: int, deteriorates: bool) -> None:
        self._gamma = options.gamma
        self._report_model = deteriorates and options.objective == "report"
        self._random = stream(seed, "proc-ft")
        self._tops = np.empty(MAX_PERIODS, TOP)
        self._multipliers = np.arange(1, MAX_MULTIPLIER + 1)
        if options.policy == "power-of-two":
            self._multipliers = 2 ** np.arange(MAX_MULTIPLIER.bit_length())
        self._junction_factors = 1 / np.sqrt(self._multipliers[:-1] * self._multipliers[1:])

    def cost(self, products: Records) -> float:
        return self._search(products).cost

    def wheel(self, products: Records) -> Wheel | None:
        plan = self._search(products)
        if plan.slots is None:
            return common_wheel(products)
        return periodic_wheel(products, plan.slots, plan.period)

    def _search(self, products: Records) -> _Plan:
        common = common_cycle(products)[0]
        if len(products) == 1 or products["load"].sum() >= 1:
            return _Plan(common)
        holding = products["holding"] / (1 - products["load"] * self._report_model)
        cycles = np.sqrt(2 * products["setup_cost"] / holding)
        junctions = np.multiply.outer(cycles, self._junction_factors).ravel()
        order = np.argsort(-junctions, kind="stable")
        steps = len(self._junction_factors)
        movers, raised = order // steps, self._multipliers[1:][order % steps]
        slots = np.empty(len(products), SLOT)
        candidates = np.empty(3 * len(order), CANDIDATE)
        count = _walk(
            products, holding, junctions[order], movers, raised, common, slots, candidates
        )
        candidates = candidates[np.argsort(candidates["cost"][:count], kind="stable")]
        period = _first_feasible(
            products,
            candidates,
            movers,
            raised,
            self._gamma,
            slots,
            self._tops,
            self._random.copy(),
        )
        if period == 0:
            return _Plan(common)
        return _Plan(periodic_cost(products, slots, period), slots, period)


@kernel
def _walk(
    products: Records,
    holding: Floats,
    junctions: Floats,
    movers: Ints,
    raised: Ints,
    common_cost: float,
    slots: Records,
    candidates: Records,
) -> int:
    """List the candidates worth testing. At junction j, product movers[j] goes to raised[j]."""
    _reset(slots)
    setups = holdings = 0.0
    for index in range(len(products)):
        setups += products[index].setup_cost
        holdings += holding[index]
    count = 0
    for step in range(len(junctions)):
        slot, mover = slots[movers[step]], products[movers[step]]
        top = junctions[step]
        # Once a lot is twice the period, no later multiplier brings it back to fit.
        if top == 0 or mover.setup_time + run_time(mover, raised[step] * top) > 2 * top:
            break
        setups += mover.setup_cost * (1 / raised[step] - 1 / slot.multiplier)
        holdings += holding[movers[step]] * (raised[step] - slot.multiplier)
        slot.multiplier = raised[step]
        bottom = junctions[step + 1] if step + 1 < len(junctions) else 0.0
        minimum = math.sqrt(2 * setups / holdings)
        for period in (top, bottom, minimum if bottom < minimum < top else 0.0):
            if period > 0 and _worth_testing(products, slots, period, common_cost):
                candidate = candidates[count]
                candidate.cost = setups / period + holdings * period / 2
                candidate.period, candidate.piece = period, step + 1
                count += 1
    return count


@kernel
def _worth_testing(products: Records, slots: Records, period: float, common_cost: float) -> bool:
    """False where Proc FT must fail, or the schedule would be dearer than the common cycle."""
    mean_load = every_period = longest_other = lots = 0.0
    for slot in slots:
        product = products[slot.product]
        duration = product.setup_time + run_time(product, slot.multiplier * period)
        share = 1 / slot.multiplier
        mean_load += duration * share
        lots += share
        if slot.multiplier == 1:
            every_period += duration
        else:
            longest_other = max(longest_other, duration)
    if max(mean_load, every_period + longest_other) > period:
        return False
    periods = count_periods(slots)
    return (
        periods <= MAX_PERIODS
        and periods * lots <= MAX_LOTS
        and periodic_cost(products, slots, period) < common_cost
    )


@kernel
def _first_feasible(
    products: Records,
    candidates: Records,
    movers: Ints,
    raised: Ints,
    gamma: int,
    slots: Records,
    tops: Records,
    random: Stream,
) -> float:
    """The period of the first candidate that Proc FT schedules, into `slots`; else zero."""
    for candidate in candidates:
        _reset(slots)
        for step in range(candidate.piece):
            slots[movers[step]].multiplier = raised[step]
        if proc_ft(products, slots, candidate.period, gamma, tops, random):
            return candidate.period
    return 0.0


@kernel
def _reset(slots: Records) -> None:
    for index in range(len(slots)):
        slots[index].product, slots[index].multiplier = index, 1
