"""Closed forms for a lot that starts as its product's stock runs out.

With q = 1 − ρ, a lot that lasts L costs a + H·A(L) and runs for ρL + ρqθ·A(L), where
A(L) = (ln(1 + ρ(e^θL − 1))/ρ − θL)/(qθ²), which is L²/2 without decay. A is convex.
"""

import math

import numpy as np

from elsp_cli.jit.arrays import Floats, Record, Records
from elsp_cli.jit.compiling import kernel
from elsp_cli.model.instance import Instance
from elsp_cli.model.limits import gross_demand
from elsp_cli.model.tolerances import MARGIN, NO_SPARE, SLIVER
from elsp_cli.support.remembering import remembered

# One product on one machine: ρ, s, a, H = d(h + θξ + θc)(1 − ρ) and θ, where c is the
# production cost, which every spoiled unit costs again.
PRODUCT = np.dtype(
    [(name, np.float64) for name in ("load", "setup_time", "setup_cost", "holding", "decay")]
)
# The load that marks a pair as unusable: no machine has room for it.
BARRED = 2.0
# Past this θL stock has levelled off, and a longer lot is the same as never stopping.
MAX_FADING = 40.0


def product_table(instance: Instance) -> Records:
    """PRODUCT records, one row a machine. They leave out `limits.fixed_cost`."""
    return _numbers_of(instance).copy().view(PRODUCT)


@remembered  # the bounds and the method each ask, in every run of a sweep
def _numbers_of(instance: Instance) -> Floats:
    table = np.empty((len(instance.machines), len(instance.products)), PRODUCT)
    demand, unit_cost = instance.demand_rate, instance.holding_cost
    if instance.deteriorates:
        lost_unit = instance.deterioration_cost + instance.production_cost.T
        demand, unit_cost = (
            gross_demand(instance),
            unit_cost + instance.deterioration_rate * lost_unit,
        )
    table["load"] = np.where(instance.allowed.T, demand / instance.production_rate.T, BARRED)
    table["setup_time"] = instance.setup_time.T
    table["setup_cost"] = instance.setup_cost.T
    table["holding"] = demand * unit_cost
    table["decay"] = instance.deterioration_rate
    _apply_loads(table.ravel())
    return table.view(np.float64)


@kernel
def _apply_loads(products: Records) -> None:
    for product in products:
        if product.setup_time == 0 and 1 - 2 * SLIVER < product.load <= 1 + MARGIN:
            # It fills a machine and never stops, so it holds no stock and none spoils.
            product.load, product.holding, product.decay = 1 - SLIVER, 0.0, 0.0
        elif product.load < 1 - NO_SPARE:
            product.holding *= 1 - product.load
        else:
            product.load = BARRED


@kernel
def stock_area(product: Record, span: float) -> float:
    """A(L)."""
    fading = product.decay * span
    if fading == 0.0:
        return span * span / 2
    load, rest = product.load, 1 - product.load
    if abs(fading) < 2e-3:  # the closed form cancels here; these are its Taylor terms
        cubic = (rest - load) * (1 - 12 * load * rest) / 60
        shape = (rest - load) / 3 + fading * ((1 - 6 * load * rest) / 12 + fading * cubic)
        return span * span / 2 * (1 + fading * shape)
    if fading > MAX_FADING:
        run = fading + math.log(load + rest * math.exp(-fading))
    else:
        run = math.log1p(load * math.expm1(fading))
    return (run / load - fading) / (rest * product.decay**2)


@kernel
def area_slopes(product: Record, span: float) -> tuple[float, float]:
    """A′(L) and A″(L)."""
    if product.decay == 0.0:
        return span, 1.0
    grown = math.expm1(min(product.decay * span, 5 * MAX_FADING))
    damping = 1 + product.load * grown
    return grown / product.decay / damping, (1 + grown) / damping**2


@kernel
def spoilage_time(product: Record) -> float:
    """ρqθ: the run time that goes to replacing spoiled units, per unit of A."""
    return product.load * (1 - product.load) * product.decay


@kernel
def run_time(product: Record, span: float) -> float:
    if product.decay == 0.0:
        return product.load * span
    return product.load * span + spoilage_time(product) * stock_area(product, span)


@kernel
def run_slope(product: Record, span: float) -> float:
    if product.decay == 0.0:
        return product.load
    return product.load + spoilage_time(product) * area_slopes(product, span)[0]


@kernel
def lot_cost(product: Record, span: float) -> float:
    return product.setup_cost + product.holding * stock_area(product, span)


@kernel
def best_cycle(product: Record, price: float) -> float:
    """The product's cheapest cycle when machine time costs `price`; infinite if there is none."""
    fixed = product.setup_cost + price * product.setup_time
    holding = product.holding + price * spoilage_time(product)
    if holding == 0.0:
        return math.inf
    span = math.sqrt(2 * fixed / holding)
    if product.decay == 0.0 or span == 0.0:
        return span
    # Solve L·A′ − A = fixed/holding. The left side rises, but only to a finite limit.
    target = fixed / holding
    limit = -math.log(product.load) / (product.load * (1 - product.load) * product.decay**2)
    if target >= limit * (1 - 1e-9):
        return math.inf
    low, high = 0.0, 5 * MAX_FADING / product.decay
    span = min(span, high / 2)
    for _ in range(100):
        slope, bend = area_slopes(product, span)
        excess = span * slope - stock_area(product, span) - target
        if abs(excess) <= 1e-11 * target:
            break
        if excess > 0:
            high = span
        else:
            low = span
        span -= excess / (span * bend)
        if not low < span < high:
            span = (low + high) / 2
    return span


@kernel
def priced_cost(product: Record, price: float) -> tuple[float, float]:
    """The least cost per unit time, machine time included, and the machine share it takes."""
    span = best_cycle(product, price)
    if span == 0.0:
        return price * product.load, math.inf if product.setup_time > 0 else product.load
    if span == math.inf:
        if product.decay == 0.0:
            return price * product.load, product.load
        return product.holding / (product.load * product.decay) + price, 1.0
    share = (product.setup_time + run_time(product, span)) / span
    return lot_cost(product, span) / span + price * share, share
