"""Setups that depend on the product made before: checking the matrices, and filling them in."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from elsp_cli.jit.arrays import Flags, Floats
from elsp_cli.model.errors import InputError
from elsp_cli.model.fields import LARGEST

MAX_CHANGEOVER_PRODUCTS = 1000
# Products × products × machines, where machines have matrices of their own.
MAX_CHANGEOVER_ENTRIES = 10_000_000


class Changeovers(NamedTuple):
    """One machine's setup for each pair of products: rows are from, and columns to.

    The diagonal is each product's own setup. Both are infinite for a forbidden pair.
    """

    time: Floats
    cost: Floats


def check_changeover_size(products: int, matrices: int = 1) -> None:
    if products > MAX_CHANGEOVER_PRODUCTS:
        raise InputError(
            f"changeovers among {products:,} products are too many; "
            f"the limit is {MAX_CHANGEOVER_PRODUCTS:,}"
        )
    if products**2 * matrices > MAX_CHANGEOVER_ENTRIES:
        raise InputError(
            f"changeovers among {products:,} products that differ on {matrices} machines make "
            f"{products**2 * matrices:,} entries; the limit is {MAX_CHANGEOVER_ENTRIES:,}"
        )


def checked_matrix(
    field: str, values: ArrayLike | None, products: Sequence[str], machines: int
) -> Floats | None:
    """A read-only copy of shape from × to × 1, or from × to × machines."""
    if values is None:
        return None
    count = len(products)
    shapes = (count, count), (count, count, 1), (count, count, machines)
    expected = f"{field}: expected numbers of shape {shapes[0]} or {shapes[2]}"
    try:
        matrix = np.array(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(expected) from error
    if matrix.shape not in shapes:
        raise InputError(expected)
    matrix = matrix.reshape(count, count, -1)
    check_changeover_size(count, matrix.shape[2])
    matrix[np.arange(count), np.arange(count)] = np.nan
    wrong = (matrix < 0) | ((matrix > LARGEST) & (matrix < np.inf))
    for source, target, machine in np.argwhere(wrong)[:1]:
        raise InputError(
            f"{field} from {products[source]!r} to {products[target]!r} is "
            f"{matrix[source, target, machine]:g}, but must be between 0 and {LARGEST:g}"
        )
    matrix.flags.writeable = False
    return matrix


def filled_in(
    given: tuple[Floats | None, Floats | None], own: Changeovers, machine: int, allowed: Flags
) -> Changeovers:
    """The machine's matrices, with the product's `own` setup wherever none is given."""
    matrices = []
    for matrix, own_setup in zip(given, own, strict=True):
        filled = np.tile(own_setup, (len(own_setup), 1))
        if matrix is not None:
            entries = matrix[:, :, min(machine, matrix.shape[2] - 1)]
            np.copyto(filled, entries, where=~np.isnan(entries) & np.outer(allowed, allowed))
        matrices.append(filled)
    forbidden = np.isinf(matrices[0]) | np.isinf(matrices[1])
    for filled in matrices:
        filled[forbidden] = np.inf
        filled.flags.writeable = False
    return Changeovers(*matrices)
