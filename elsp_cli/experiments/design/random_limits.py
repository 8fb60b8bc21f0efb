"""Random lot and stock limits, and a fixed cycle, in proportion to an instance's own cycles."""

import math
from typing import Any, NamedTuple

import numpy as np

from elsp_cli.experiments.config.generator_keys import Case
from elsp_cli.experiments.design.random_changeovers import Uniform
from elsp_cli.jit.arrays import Floats
from elsp_cli.model.instance import Instance


class _Products(NamedTuple):
    """Each product on its fastest machine. `holding` is H = h·d·(1 − ρ)."""

    load: Floats
    setup_time: Floats
    setup_cost: Floats
    holding: Floats


def draw_limits(
    plain: Instance, case: Case, safety_stock: Floats | float, uniform: Uniform
) -> dict[str, Any]:
    """Keywords for `Instance.replace`. A limited product has one limit, of a random kind."""
    count, products = len(plain.products), _on_fastest_machines(plain)
    first_limited, kinds = uniform((2, count))
    rank = first_limited.argsort(kind="stable").argsort(kind="stable")
    limited = rank < max(1, round(case.limited_share * count))
    kind = np.array(case.limits)[(kinds * len(case.limits)).astype(int)]

    economic = _economic_cycle(products.setup_cost, products.holding)
    natural = economic * _stretch(economic, products, len(plain.machines))
    allowance = 1 - (case.limit_tightness or 0.0)
    lot = plain.demand_rate * natural
    peak = safety_stock + allowance * lot * (1 - products.load)
    values = {
        "min_lot": (lot / allowance, 0.0),
        "max_lot": (lot * allowance, math.inf),
        "max_stock": (peak, math.inf),
        "shelf_life": (peak / plain.demand_rate, math.inf),
    }
    return {name: np.where(limited & (kind == name), *values[name]) for name in case.limits}


def scaled_cycle(plain: Instance, factor: float) -> float:
    """To three digits, so that it can be typed after --cycle."""
    products = _on_fastest_machines(plain)
    economic = _economic_cycle(math.fsum(products.setup_cost), math.fsum(products.holding))
    return float(f"{factor * economic * _stretch(economic, products, len(plain.machines)):.3g}")


def _economic_cycle(setup_cost: Any, holding: Any) -> Any:
    from elsp_cli.solvers.core.economic_cycle import economic_cycles  # loads numba

    _, cycle = economic_cycles(setup_cost, holding, 0.0)
    return cycle


def _on_fastest_machines(plain: Instance) -> _Products:
    fastest = np.arange(len(plain.products)), plain.load.argmin(axis=1)
    load = plain.load[fastest]
    holding = plain.holding_cost * plain.demand_rate * (1 - load)
    return _Products(load, plain.setup_time[fastest], plain.setup_cost[fastest], holding)


def _stretch(cycles: Floats | float, products: _Products, machines: int) -> float:
    """The least factor on the cycles, from 1 up, at which the setups fit in the spare time."""
    spare = machines - math.fsum(products.load)
    return max(1.0, math.fsum(products.setup_time / cycles) / spare)
