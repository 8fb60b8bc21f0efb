"""The instance's numbers that a plant states only in parts: good output, mean demand and setups.

All are in working days. NaN is a number that is not stated.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from elsp_cli.jit.arrays import Flags, Floats
from elsp_cli.model.changeovers import check_changeover_size

# By setup_time and setup_cost: from × to × (1 or machines), or None where there are no rules.
Matrices = Mapping[str, Floats | None]


def good_rate(nominal: Floats, numbers: Mapping[str, Floats]) -> Floats:
    """200 cycles an hour, with 2 cavities, at 80% efficiency and 5% scrap, make 304 good units."""
    factors = [numbers.get(name, 1.0) for name in ("efficiency", "units_per_cycle", "yield")]
    for factor in *factors, 1 - numbers.get("scrap", 0.0):
        nominal = nominal * np.nan_to_num(factor, nan=1.0)
    return nominal


def mean_demand(rates: Floats, days: Sequence[float]) -> Floats:
    """`rates` is periods × products, and each period counts by its length."""
    return np.average(rates, axis=0, weights=None if len(set(days)) == 1 else days)


def daily_sd(stated: Floats, days: Floats, daily_demand: Floats, is_share: Flags) -> Floats:
    """From that of a period's demand. Variances add up, so 40 over 4 days is 20 a day."""
    return np.where(is_share, stated * daily_demand * days, stated) / np.sqrt(days)


def own_setup(stated: Floats, matrix: Floats | None, allowed: Flags) -> Floats:
    """Where none is stated, the dearest changeover into the product, if there is one."""
    own = stated.copy()
    for machine in np.flatnonzero(np.isnan(own).any(axis=0)):
        if matrix is not None:
            into = matrix[allowed[:, machine], :, min(machine, matrix.shape[2] - 1)]
            dearest = np.fmax.reduce(np.where(np.isinf(into), np.nan, into), initial=np.nan)
            own[:, machine] = np.where(np.isnan(own[:, machine]), dearest, own[:, machine])
    return own


def never_entered(allowed: Flags, matrices: Matrices) -> Flags:
    """By product and machine, whether no other product may go before it."""
    forbidden = np.eye(len(allowed), dtype=bool)[:, :, None]
    for matrix in matrices.values():
        if matrix is not None:
            forbidden = forbidden | np.isinf(matrix)
    return np.asarray((forbidden | ~allowed[:, None, :]).all(axis=0))


def full_setups(
    own: Mapping[str, Floats],
    matrices: Matrices,
    numbers: Mapping[str, Floats],
    cost_per_day: Floats | None,
) -> dict[str, Floats | None]:
    """The instance's four keywords for setups, with the cleanups in `numbers` added.

    `cost_per_day` prices the time of a setup, by machine.
    """
    setups, changeovers = dict(own), dict(matrices)
    for field, cleanup in ("setup_time", "cleanup_time"), ("setup_cost", "cleanup_cost"):
        if cleanup in numbers:
            extra = np.nan_to_num(numbers[cleanup])
            if (matrix := changeovers[field]) is not None:  # it follows the outgoing product
                changeovers[field] = _filled(matrix, own[field]) + extra[:, None, :]
            setups[field] = own[field] + extra
    if cost_per_day is not None:
        if any(matrix is not None for matrix in changeovers.values()):
            time, cost = (_filled(changeovers[field], setups[field]) for field in own)
            changeovers["setup_cost"] = cost + np.where(np.isinf(time), 0, time) * cost_per_day
        setups["setup_cost"] = setups["setup_cost"] + setups["setup_time"] * cost_per_day
    return {
        **setups,
        "changeover_time": changeovers["setup_time"],
        "changeover_cost": changeovers["setup_cost"],
    }


def _filled(matrix: Floats | None, own: Floats) -> Floats:
    """From × to × machines, with the incoming product's own setup where there is no rule."""
    products, machines = own.shape
    check_changeover_size(products, machines)
    given = np.full((products, products, 1), np.nan) if matrix is None else matrix
    return np.where(np.isnan(given), own[None, :, :], given)
