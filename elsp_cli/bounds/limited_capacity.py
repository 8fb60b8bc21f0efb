"""The capacity bound of a real line: limited lots, a set cycle and each product's least setup.

docs/proofs.md has the proof.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from elsp_cli.bounds.capacity import Bounds, is_overloaded
from elsp_cli.bounds.lot_ranges import LotTables, lot_tables
from elsp_cli.bounds.machine_prices import best_priced_bound
from elsp_cli.jit.arrays import Floats, Record, Records
from elsp_cli.jit.compiling import kernel
from elsp_cli.model.features import CYCLE_LIMITS, LOT_LIMITS, YAO_FEATURES, Feature
from elsp_cli.model.instance import Instance
from elsp_cli.model.lots import BARRED, best_cycle, priced_cost, spoilage_time, stock_area
from elsp_cli.model.tolerances import MARGIN

VALID_UNDER = (
    YAO_FEATURES
    | LOT_LIMITS
    | CYCLE_LIMITS
    | {Feature.CHANGEOVERS, Feature.SAFETY_STOCK, Feature.PRODUCTION_COST}
)

# The price of time is sought between this and its inverse. Any price gives a bound.
_HIGHEST_PRICE = 1e60


def limited_bounds(instance: Instance, should_stop: Callable[[], bool] = lambda: False) -> Bounds:
    tables = lot_tables(instance)
    products = tables.products
    costs, _ = _priced(tables, products, np.zeros(len(products)))
    independent = float(costs.min(axis=0).sum())
    if independent == math.inf:
        return Bounds(independent, math.inf)
    if len(products) == 1:
        machines = float(len(instance.machines))
        priced, _ = limited_pooled_bound(products[0], tables.ranges[0], tables.cycle, machines)
    else:
        priced = best_priced_bound(partial(_priced, tables), products, independent, should_stop)
    return Bounds(independent, max(independent, priced))


@kernel
def limited_pooled_bound(
    products: Records, ranges: Records, cycle: float, machines: float
) -> tuple[float, float]:
    """The bound of products that share identical machines, and its price of time."""
    if is_overloaded(products, machines):
        return math.inf, math.inf
    machines /= _charged_share(cycle)
    best, overload = _dual(products, ranges, cycle, machines, 0.0)
    if overload <= 0:
        return best, 0.0
    least_time = 0.0
    for index in range(len(products)):
        least_time += _least_share(products[index], ranges[index], cycle)
    if least_time > machines * (1 + MARGIN):
        return math.inf, math.inf
    if least_time > machines * (1 - MARGIN):  # no price need be high enough
        machines *= 1 + 2 * MARGIN
    low, high, best_price = 1 / _HIGHEST_PRICE, _HIGHEST_PRICE, 0.0
    while high > low * (1 + 1e-7):
        price = math.sqrt(low * high)
        value, overload = _dual(products, ranges, cycle, machines, price)
        value -= 1e-14 * price * machines  # rounding, which a high price would magnify
        if value > best:
            best, best_price = value, price
        if overload > 0:
            low = price
        else:
            high = price
    return best, best_price


@kernel
def _charged_share(cycle: float) -> float:
    """Of the time that lots take: a fixed cycle may be off by rounding, which makes room."""
    return 1 - MARGIN if cycle else 1.0


@kernel
def _least_share(product: Record, limits: Record, cycle: float) -> float:
    """The least machine time that it can take: that of its best lot when only time costs."""
    costs = product.setup_cost, product.holding
    product.setup_cost = product.holding = 0.0
    share = _limited_cost(product, limits, cycle, 1.0)[1]
    product.setup_cost, product.holding = costs
    return share


@kernel
def _dual(
    products: Records, ranges: Records, cycle: float, machines: float, price: float
) -> tuple[float, float]:
    """The bound at one price, and the machine time that is then used beyond what there is."""
    value, overload = -price * machines, -machines
    for index in range(len(products)):
        cost, share = _limited_cost(products[index], ranges[index], cycle, price)
        value += cost + ranges[index].fixed_cost
        overload += share
    return value, overload


@kernel
def _limited_cost(
    product: Record, limits: Record, cycle: float, price: float
) -> tuple[float, float]:
    """`lots.priced_cost` over the spans that the limits allow."""
    unlimited = best_cycle(product, price)
    span = min(max(unlimited, limits.shortest), limits.longest)
    if span == 0.0 or span == math.inf or (span == unlimited and cycle == 0.0):
        return priced_cost(product, price)
    if cycle == 0.0:
        return _cost_at(product, limits, span, price)
    # The cost is convex in the number of lots, so the best whole number is a neighbour.
    fewer = max(1.0, np.floor(cycle / span * (1 + 1e-12)))
    more = np.ceil(cycle / span * (1 - 1e-12))
    cost, share = _cost_at(product, limits, cycle / fewer, price)
    other_cost, other_share = _cost_at(product, limits, cycle / more, price)
    return (cost, share) if cost <= other_cost else (other_cost, other_share)


@kernel
def _cost_at(product: Record, limits: Record, span: float, price: float) -> tuple[float, float]:
    area, spoilage = stock_area(product, span), spoilage_time(product)
    if spoilage > 0:  # what the least lot makes beyond the demand must spoil, in extra stock
        area = max(area, (limits.shortest_run - product.load * span) / spoilage)
    share = product.load + (product.setup_time + spoilage * area) / span
    return (product.setup_cost + product.holding * area) / span + price * share, share


@kernel
def _fill_priced(
    products: Records, ranges: Records, cycle: float, price: float, costs: Floats, shares: Floats
) -> None:
    for index in range(len(products)):
        cost, share = math.inf, 0.0
        if products[index].load < BARRED:
            cost, share = _limited_cost(products[index], ranges[index], cycle, price)
        costs[index], shares[index] = cost + ranges[index].fixed_cost, share


def _priced(tables: LotTables, products: Records, prices: Floats) -> tuple[Floats, Floats]:
    costs, shares = np.empty(products.shape), np.empty(products.shape)
    charged = _charged_share(tables.cycle)
    for machine, price in enumerate((prices * charged).tolist()):
        row, ranges = products[machine], tables.ranges[machine]
        _fill_priced(row, ranges, tables.cycle, price, costs[machine], shares[machine])
    return costs, shares * charged
