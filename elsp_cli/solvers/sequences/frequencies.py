"""How many lots of each product a cycle might hold."""

import math

import numpy as np

from elsp_cli.jit.arrays import Floats, Ints, Records
from elsp_cli.solvers.core.economic_cycle import economic_cycles


def even_cycle(products: Records, frequencies: Ints) -> tuple[Floats, Floats]:
    """The cost and cycle if all lots could be evenly spaced: a bound for every sequence.

    `frequencies` may have several rows.
    """
    setups = (products["setup_cost"] * frequencies).sum(axis=-1)
    holding = (products["holding"] / frequencies).sum(axis=-1)
    shortest = (products["setup_time"] * frequencies).sum(axis=-1) / (1 - products["load"].sum())
    return economic_cycles(setups, holding, shortest)


def promising_frequencies(products: Records, cycles: Floats, max_lots: int) -> Ints:
    """The best rounding of the products' own `cycles` for each length of wheel, best first."""
    count = len(products)
    common = math.sqrt((products["holding"] * cycles**2).sum() / products["holding"].sum())
    most = min(max_lots, 10 * count + 30)
    wheel_cycles = common * np.geomspace(0.7, 24, 240)[:, None]
    # f lots beat f + 1 while the wheel's cycle is under √(f(f + 1)) of the product's own.
    rows = np.ceil(np.sqrt(0.25 + (wheel_cycles / cycles) ** 2) - 0.5).clip(1, most)
    # Without this cap, one product with free setups would fill every wheel by itself.
    rows = np.minimum(rows, np.ceil(4 * wheel_cycles / common)).astype(np.int64)
    rows = rows[rows.sum(axis=1) <= most]
    lots = rows.sum(axis=1)
    # Longer wheels round better, but are harder to space and slower to search.
    bounds, _ = even_cycle(products, rows)
    ranked = np.argsort(bounds * (1 + 2e-4 * lots / count), kind="stable")
    # Keep the best of each class of lengths, each 12% more lots than the one before.
    classes = np.floor(np.log(lots[ranked]) / math.log(1.12))
    _, first_of_class = np.unique(classes, return_index=True)
    return rows[ranked[np.sort(first_of_class)]]
