"""The independent solution and the capacity bound. docs/proofs.md derives both."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from elsp_cli.bounds.machine_prices import best_priced_bound
from elsp_cli.jit.arrays import Floats, Record, Records
from elsp_cli.jit.compiling import kernel
from elsp_cli.model.features import YAO_FEATURES
from elsp_cli.model.instance import Instance
from elsp_cli.model.lots import BARRED, priced_cost, product_table
from elsp_cli.model.tolerances import MARGIN, NO_SPARE

VALID_UNDER = YAO_FEATURES


@dataclass(frozen=True)
class Bounds:
    """`capacity_bound` is infinite where it proves that no schedule exists."""

    independent_cost: float
    capacity_bound: float


def bounds(instance: Instance, should_stop: Callable[[], bool] = lambda: False) -> Bounds:
    """Non-identical machines need a search for prices; `should_stop` ends it at a weaker bound."""
    table = product_table(instance)
    machines = len(table)
    if instance.identical_machines:
        table = table[:1]
    independent = float(_priced(table, np.zeros(len(table)))[0].min(axis=0).sum())
    if independent == math.inf:
        return Bounds(independent, math.inf)
    if len(table) == 1:
        return Bounds(independent, max(independent, pooled_bound(table[0], float(machines))[0]))
    priced = best_priced_bound(_priced, table, independent, should_stop)
    return Bounds(independent, max(independent, priced))


@kernel
def is_overloaded(products: Records, machines: float) -> bool:
    """Whether the demand alone takes more than these identical machines can give it.

    It may take all their time only if no setup takes any, and no stock spoils.
    """
    spare, needs_spare = machines, False
    for product in products:
        if product.load >= 1:
            return True
        spare -= product.load
        needs_spare |= product.setup_time > 0 or product.decay > 0
    return spare < (NO_SPARE if needs_spare else -MARGIN) * machines


@kernel
def pooled_bound(products: Records, machines: float) -> tuple[float, float]:
    """The capacity bound of products that share identical machines, and its price of time."""
    if is_overloaded(products, machines):
        return math.inf, math.inf
    spare, scale, spoiling = machines, 0.0, 0.0
    for product in products:
        spare -= product.load
        scale += math.sqrt(product.holding * product.setup_time / 2)
        spoiling += product.setup_cost * product.decay
    at_no_price, low_miss = _dual(products, machines, spare, 0.0)
    if not low_miss < 0:
        return at_no_price, 0.0
    # Without decay this price is high enough even if setups cost nothing but their time.
    low, high = 0.0, (scale / spare) ** 2 if scale > 0 else max(at_no_price, spoiling) or 1.0
    value, high_miss = _dual(products, machines, spare, high)
    if high_miss < -1e-9:
        least_time = 0.0
        for product in products:
            least_time += _least_share(product)
        if least_time > machines * (1 + MARGIN):
            return math.inf, math.inf
        if least_time > machines * (1 - MARGIN):  # no price need be high enough
            spare, machines = spare + 2 * MARGIN * machines, machines * (1 + 2 * MARGIN)
            value, high_miss = _dual(products, machines, spare, high)
    for _ in range(40):
        if high_miss >= 0:
            break
        low, low_miss, high = high, high_miss, 4 * high
        value, high_miss = _dual(products, machines, spare, high)
    if high_miss < 0:  # any price gives a bound
        return max(value, at_no_price), high
    # Regula falsi, Illinois variant: an end that stays twice in a row has its miss halved.
    price, miss, moved_low, moved_high = high, high_miss, False, False
    for _ in range(60):
        if abs(miss) < 1e-7 or price < 1e-100:  # the price tends to zero if nothing costs
            break
        price = (low * high_miss - high * low_miss) / (high_miss - low_miss)
        value, miss = _dual(products, machines, spare, price)
        if miss < 0:
            low, low_miss = price, miss
            if moved_low:
                high_miss /= 2
        else:
            high, high_miss = price, miss
            if moved_high:
                low_miss /= 2
        moved_low, moved_high = miss < 0, not miss < 0
    return max(value, at_no_price), price


@kernel
def _least_share(product: Record) -> float:
    """The least machine time that it can take: that of its best lot when only time costs."""
    costs = product.setup_cost, product.holding
    product.setup_cost = product.holding = 0.0
    share = priced_cost(product, 1.0)[1]
    product.setup_cost, product.holding = costs
    return share


@kernel
def _dual(products: Records, machines: float, spare: float, price: float) -> tuple[float, float]:
    """The bound at one price, and a measure of unused time that is nearly linear in the price."""
    value, beyond_load = -price * machines, 0.0
    for product in products:
        cost, share = priced_cost(product, price)
        value += cost
        beyond_load += share - product.load
    return value, min((spare / beyond_load) ** 2, 1e6) - 1 if beyond_load > 0 else 1e6


@kernel
def _fill_priced(table: Records, prices: Floats, costs: Floats, shares: Floats) -> None:
    for machine in range(table.shape[0]):
        for index in range(table.shape[1]):
            cost, share = math.inf, 0.0
            if table[machine, index].load < BARRED:
                cost, share = priced_cost(table[machine, index], prices[machine])
            costs[machine, index], shares[machine, index] = cost, share


def _priced(table: Records, prices: Floats) -> tuple[Floats, Floats]:
    costs, shares = np.empty(table.shape), np.empty(table.shape)
    _fill_priced(table, prices, costs, shares)
    return costs, shares
