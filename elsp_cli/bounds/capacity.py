"""The independent solution and the capacity bound. docs/methods.md derives both."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from elsp_cli.jit.arrays import Floats, Records
from elsp_cli.jit.compiling import kernel
from elsp_cli.model.instance import Instance
from elsp_cli.model.lots import BARRED, priced_cost, product_table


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
    return Bounds(
        independent, max(independent, _unequal_machines_bound(table, independent, should_stop))
    )


@kernel
def pooled_bound(products: Records, machines: float) -> tuple[float, float]:
    """The capacity bound of products that share identical machines, and its price of time."""
    spare, scale, setups = machines, 0.0, 0.0
    for product in products:
        if product.load >= 1:
            return math.inf, math.inf
        spare -= product.load
        scale += math.sqrt(product.holding * product.setup_time / 2)
        setups += product.setup_time
    if spare < 0 or (spare == 0 and setups > 0):
        return math.inf, math.inf
    value, low_miss = _dual(products, machines, spare, 0.0)
    if not low_miss < 0:
        return value, 0.0
    # Without decay this price is high enough even if setups cost nothing but their time.
    low, high = 0.0, (scale / spare) ** 2 if scale > 0 else max(value, 1e-30)
    value, high_miss = _dual(products, machines, spare, high)
    for _ in range(40):
        if high_miss >= 0:
            break
        low, low_miss, high = high, high_miss, 4 * high
        value, high_miss = _dual(products, machines, spare, high)
    if high_miss < -1e-9:
        return math.inf, math.inf
    price, miss, side = high, high_miss, 0
    for _ in range(60):  # regula falsi, Illinois variant
        if abs(miss) < 1e-7:
            break
        price = (low * high_miss - high * low_miss) / (high_miss - low_miss)
        value, miss = _dual(products, machines, spare, price)
        if miss < 0:
            low, low_miss, high_miss, side = price, miss, high_miss / (2 if side < 0 else 1), -1
        else:
            high, high_miss, low_miss, side = price, miss, low_miss / (2 if side > 0 else 1), 1
    return value, price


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


def _unequal_machines_bound(
    table: Records, independent: float, should_stop: Callable[[], bool]
) -> float:
    """Maximise over one price a machine. Any prices give a valid bound.

    The minimum over machines is smoothed, a log barrier keeps prices positive, and Newton's method
    follows the maximiser as both fade.
    """
    holding_scale = float((table["holding"] * table["setup_time"]).min(axis=0).sum())
    scale = max(independent, holding_scale) or 1.0
    prices = np.full(len(table), scale / len(table))
    best, blur = 0.0, 0.1
    while blur > 1e-10:
        for _ in range(25):
            if should_stop():
                return max(best, _dual_value(table, prices))
            prices, gain = _newton_step(table, prices, blur * max(scale, best) / table.shape[1])
            if prices.max() > 1e13 * scale:
                return math.inf if _dual_value(table, prices) > 1e-9 * prices.sum() else best
            if gain < 1e-3 * blur * max(scale, best) / table.shape[1]:
                break
        best = max(best, _dual_value(table, prices))
        blur /= 5
    return best


def _dual_value(table: Records, prices: Floats) -> float:
    return float(_priced(table, prices)[0].min(axis=0).sum() - prices.sum())


def _smoothed(table: Records, prices: Floats, blur: float) -> tuple[float, Floats, Floats]:
    costs, shares = _priced(table, prices)
    least = costs.min(axis=0)
    weights = np.exp((least - costs) / blur)
    totals = weights.sum(axis=0)
    value = (least - blur * np.log(totals)).sum() - prices.sum() + blur * np.log(prices).sum()
    return float(value), weights / totals, shares


def _newton_step(table: Records, prices: Floats, blur: float) -> tuple[Floats, float]:
    value, weights, shares = _smoothed(table, prices, blur)
    used = weights * shares
    gradient = used.sum(axis=1) - 1 + blur / prices
    easing = np.maximum(shares - _priced(table, prices * 1.001)[1], 0) / (0.001 * prices[:, None])
    diagonal = (weights * easing + used * shares / blur).sum(axis=1) + blur / prices**2
    # einsum, not BLAS: the result must not depend on the number of threads.
    curvature = np.diag(diagonal * (1 + 1e-13)) - np.einsum("ik,jk->ij", used, used) / blur
    step = np.linalg.solve(curvature, gradient)
    length = 1 / max(1.0, float((-step / prices).max()) / 0.9, float((step / prices).max()) / 100)
    for _ in range(30):
        gain = _smoothed(table, prices + length * step, blur)[0] - value
        if gain >= 0.1 * length * float((gradient * step).sum()):
            return prices + length * step, gain
        length /= 2
    return prices, 0.0
