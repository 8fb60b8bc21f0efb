"""Setups in full: what the table leaves out, with cleanups and the cost of their hours added."""

from collections.abc import Mapping

import numpy as np

from elsp_cli.files.tables.numbers.assembly import Plant
from elsp_cli.jit.arrays import Flags, Floats
from elsp_cli.model.changeovers import check_changeover_size

Matrices = Mapping[str, Floats | None]


def own_setup(field: str, plant: Plant, matrix: Floats | None, fallback: float) -> Floats:
    """Where the table gives none, the dearest changeover into the product, or else `fallback`."""
    own = plant.numbers.get(field, np.full(plant.rows.shape, np.nan)).copy()
    for machine in np.flatnonzero(np.isnan(own).any(axis=0)) if matrix is not None else ():
        assert matrix is not None
        into = matrix[plant.allowed[:, machine], :, min(machine, matrix.shape[2] - 1)]
        dearest = np.fmax.reduce(np.where(np.isinf(into), np.nan, into), initial=np.nan)
        own[:, machine] = np.where(np.isnan(own[:, machine]), dearest, own[:, machine])
    return np.where(np.isnan(own), fallback, own)


def never_entered(plant: Plant, matrices: Matrices) -> Flags:
    """By product and machine, whether no other product may go before it."""
    count = len(plant.products)
    forbidden = np.eye(count, dtype=bool)[:, :, None]
    for matrix in matrices.values():
        if matrix is not None:
            forbidden = forbidden | np.isinf(matrix)
    return np.asarray((forbidden | ~plant.allowed[:, None, :]).all(axis=0))


def with_extras(
    own: Mapping[str, Floats], matrices: Matrices, plant: Plant, cost_per_day: Floats | None
) -> dict[str, Floats | None]:
    """The instance's four keywords for setups. `cost_per_day` prices setups, by machine."""
    setups, changeovers = dict(own), dict(matrices)
    for field, cleanup in ("setup_time", "cleanup_time"), ("setup_cost", "cleanup_cost"):
        if cleanup in plant.numbers:
            extra = np.nan_to_num(plant.numbers[cleanup])
            if (matrix := changeovers[field]) is not None:  # it follows the outgoing product
                changeovers[field] = _filled(matrix, own[field], plant) + extra[:, None, :]
            setups[field] = own[field] + extra
    if cost_per_day is not None:
        if any(matrix is not None for matrix in changeovers.values()):
            time, cost = (_filled(changeovers[field], setups[field], plant) for field in own)
            changeovers["setup_cost"] = cost + np.where(np.isinf(time), 0, time) * cost_per_day
        setups["setup_cost"] = setups["setup_cost"] + setups["setup_time"] * cost_per_day
    return {
        **setups,
        "changeover_time": changeovers["setup_time"],
        "changeover_cost": changeovers["setup_cost"],
    }


def _filled(matrix: Floats | None, own: Floats, plant: Plant) -> Floats:
    """From × to × machines, with the incoming product's own setup where there is no rule."""
    products, machines = plant.rows.shape
    check_changeover_size(products, machines)
    given = np.full((products, products, 1), np.nan) if matrix is None else matrix
    return np.where(np.isnan(given), own[None, :, :], given)
