"""The search for one price of time for each non-identical machine.

At prices λ ≥ 0, each product takes the machine where it is cheapest, time included, and the bound
is the sum of those costs less Σλ. Any prices give a valid bound, so the search affects only its
strength. The bound is concave in λ, with a kink wherever a product changes machine. So Newton's
method climbs a smoothed copy: a soft minimum over machines, plus a logarithmic barrier that keeps
the prices positive. The smoothing then shrinks, and the climb resumes.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from elsp_cli.jit.arrays import Floats, Records
from elsp_cli.model.tolerances import MARGIN, SLIVER

# From prices to two tables, machines × products: the least cost, and the machine share it takes.
Priced = Callable[[Floats], tuple[Floats, Floats]]
# The same, from the products' records and the prices.
Pricing = Callable[[Records, Floats], tuple[Floats, Floats]]

# The smoothing, as a share of a product's mean cost.
_FIRST_SMOOTHING, _LAST_SMOOTHING, _SHRINKAGE = 0.1, 1e-10, 5
_MOST_NEWTON_STEPS, _MOST_HALVINGS = 25, 30
# In one step a price loses at most this share of itself, or gains at most this multiple.
_LARGEST_FALL, _LARGEST_RISE = 0.9, 100
# Prices this many times the typical cost are running away, as they do when the products cannot fit.
_RUNAWAY = 1e13


class _Smoothed(NamedTuple):
    """`weights` spread each product over the machines, with most on its cheapest."""

    value: float
    weights: Floats
    shares: Floats


def best_priced_bound(
    pricing: Pricing, table: Records, independent_cost: float, should_stop: Callable[[], bool]
) -> float:
    """Infinite if the products cannot fit."""
    scale, best = _typical_cost(table, independent_cost), 0.0
    # Prices also run away on machines that are just full, unless these get some time to spare.
    for spare in SLIVER, 2 * MARGIN:
        priced = partial(_with_spare_time, pricing, table, spare)
        best, prices = _climb(priced, table.shape, scale, should_stop)
        if prices.max() <= _RUNAWAY * scale:
            break
        if _overloads(pricing, table, prices / prices.max()):
            return math.inf
    return best


def _typical_cost(table: Records, independent_cost: float) -> float:
    """A positive cost of the instance's own size, even where setups or stock cost nothing."""
    held_during_setups = (table["holding"] * table["setup_time"]).min(axis=0).sum()
    outrunning_decay = (table["setup_cost"] * table["decay"]).min(axis=0).sum()
    return float(max(independent_cost, held_during_setups) or outrunning_decay or 1.0)


def _with_spare_time(
    pricing: Pricing, table: Records, spare: float, prices: Floats
) -> tuple[Floats, Floats]:
    costs, shares = pricing(table, prices * (1 - spare))
    return costs, shares * (1 - spare)


def _overloads(pricing: Pricing, table: Records, prices: Floats) -> bool:
    """With every cost left out, the time that the products need is worth more than there is."""
    costless = table.copy()
    costless["setup_cost"] = costless["holding"] = 0.0
    costs, shares = pricing(costless, prices)
    needed = np.where(costs < math.inf, prices[:, None] * shares, math.inf).min(axis=0)
    return bool(needed.sum() > prices.sum() * (1 + MARGIN))


def _climb(
    priced: Priced, shape: tuple[int, ...], scale: float, should_stop: Callable[[], bool]
) -> tuple[float, Floats]:
    """The best bound met, and the last prices."""
    machines, products = shape
    prices = np.full(machines, scale / machines)
    best, share = 0.0, _FIRST_SMOOTHING
    while share > _LAST_SMOOTHING:
        smoothing = share * max(scale, best) / products
        for _ in range(_MOST_NEWTON_STEPS):
            if should_stop():
                return max(best, _bound_at(priced, prices)), prices
            prices, gain = _newton_step(priced, prices, smoothing)
            if prices.max() > _RUNAWAY * scale:
                return best, prices
            if gain < 1e-3 * smoothing:
                break
        best = max(best, _bound_at(priced, prices))
        share /= _SHRINKAGE
    return best, prices


def _bound_at(priced: Priced, prices: Floats) -> float:
    costs, _ = priced(prices)
    return float(costs.min(axis=0).sum() - prices.sum())


def _smoothed(priced: Priced, prices: Floats, smoothing: float) -> _Smoothed:
    costs, shares = priced(prices)
    least = costs.min(axis=0)
    weights = np.exp((least - costs) / smoothing)
    totals = weights.sum(axis=0)
    soft_minimum = least - smoothing * np.log(totals)
    value = soft_minimum.sum() - prices.sum() + smoothing * np.log(prices).sum()
    return _Smoothed(float(value), weights / totals, shares)


def _newton_step(priced: Priced, prices: Floats, smoothing: float) -> tuple[Floats, float]:
    """The next prices, and what the smoothed bound gains by them."""
    here = _smoothed(priced, prices, smoothing)
    busy_share = (here.weights * here.shares).sum(axis=1)
    gradient = busy_share - 1 + smoothing / prices
    step = np.linalg.solve(_curvature(priced, prices, smoothing, here), gradient)
    fall, rise = float((-step / prices).max()), float((step / prices).max())
    length = 1 / max(1.0, fall / _LARGEST_FALL, rise / _LARGEST_RISE)
    for _ in range(_MOST_HALVINGS):
        gain = _smoothed(priced, prices + length * step, smoothing).value - here.value
        if gain >= 0.1 * length * float((gradient * step).sum()):  # Armijo's rule
            return prices + length * step, gain
        length /= 2
    return prices, 0.0


def _curvature(priced: Priced, prices: Floats, smoothing: float, here: _Smoothed) -> Floats:
    """How each machine's busy share falls as prices rise: lots grow, and products move away."""
    _, dearer_shares = priced(prices * 1.001)
    longer_lots = np.maximum(here.shares - dearer_shares, 0) / (0.001 * prices[:, None])
    used = here.weights * here.shares
    leaving = used * here.shares / smoothing
    diagonal = (here.weights * longer_lots + leaving).sum(axis=1) + smoothing / prices**2
    # einsum, not BLAS: the result must not depend on the number of threads.
    arriving = np.einsum("ik,jk->ij", used, used) / smoothing
    return np.diag(diagonal * (1 + 1e-13)) - arriving
