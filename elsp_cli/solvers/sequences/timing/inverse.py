"""The solution of an equality-constrained quadratic problem, kept up as its terms change.

The unknowns are the variables followed by one multiplier for each place that can hold a
constraint. Adding or removing a squared term or a constraint changes the inverse of the optimality
system by rank one. Changes stay pending, at O(size) each to apply, until `commit` pays O(size²) to
fold them in; so a rejected trial costs little, and nothing to undo.
"""

from typing import NamedTuple

import numpy as np

from elsp_cli.jit.arrays import Floats, Ints
from elsp_cli.jit.compiling import kernel

MAX_PENDING = 80


class Inverse(NamedTuple):
    """The trial's inverse is `matrix` − Σ scales[j]·vectors[j]·vectors[j]ᵀ, j < pending[0]."""

    matrix: Floats
    solution: Floats
    trial: Floats
    vectors: Floats
    scales: Floats
    pending: Ints


def new_inverse(size: int) -> Inverse:
    size = -(-size // 4) * 4
    return Inverse(
        np.zeros((size, size)),
        np.zeros(size),
        np.zeros(size),
        np.zeros((MAX_PENDING + 4, size)),
        np.zeros(MAX_PENDING + 4),
        np.zeros(1, np.int64),
    )


@kernel
def reset(inverse: Inverse, variables: int, curvature: float) -> None:
    """Leave only curvature·x²/2 for each variable, which keeps every later system regular."""
    for row in range(len(inverse.solution)):
        for column in range(len(inverse.solution)):
            inverse.matrix[row, column] = 0.0
        inverse.matrix[row, row] = 1 / curvature if row < variables else 0.0
        inverse.solution[row] = 0.0
    begin(inverse)


@kernel
def begin(inverse: Inverse) -> None:
    """Start a trial from the committed state."""
    inverse.pending[0] = 0
    for index in range(len(inverse.trial)):
        inverse.trial[index] = inverse.solution[index]


@kernel
def add_linear(inverse: Inverse, variable: int, coefficient: float) -> None:
    """Add coefficient·x to the objective."""
    _read_row(inverse, variable)
    _add_multiple(inverse.trial, -coefficient, inverse.vectors[inverse.pending[0]])


@kernel
def add_square(inverse: Inverse, places: tuple, weights: tuple, curvature: float) -> None:
    """Add curvature·(v·x)²/2, where v has `weights` at `places`; a negative one takes it away."""
    _multiply(inverse, places, weights)
    product = inverse.vectors[inverse.pending[0]]
    scale = 1 / (1 / curvature + _dot(product, places, weights))
    _add_pending(inverse, scale, _dot(inverse.trial, places, weights))


@kernel
def add_constraint(
    inverse: Inverse, multiplier: int, places: tuple, weights: tuple, value: float
) -> None:
    """Require v·x = value. The multiplier is negative while that holds v·x up."""
    _multiply(inverse, places, weights)
    product = inverse.vectors[inverse.pending[0]]
    product[multiplier] = -1.0
    scale = 1 / _dot(product, places, weights)
    _add_pending(inverse, scale, _dot(inverse.trial, places, weights) - value)


@kernel
def remove_constraint(inverse: Inverse, multiplier: int) -> None:
    _read_row(inverse, multiplier)
    _add_pending(
        inverse, 1 / inverse.vectors[inverse.pending[0], multiplier], inverse.trial[multiplier]
    )
    inverse.trial[multiplier] = 0.0


@kernel
def commit(inverse: Inverse) -> None:
    matrix, solution, trial, vectors, scales, pending = inverse
    for spare in range(pending[0], pending[0] + 3):
        scales[spare] = 0.0
        for index in range(len(solution)):
            vectors[spare, index] = 0.0
    for index in range(len(solution)):
        row = matrix[index]
        for j in range(0, pending[0], 4):  # four at a time, to read and write the row less often
            u0, u1, u2, u3 = vectors[j], vectors[j + 1], vectors[j + 2], vectors[j + 3]
            f0, f1 = scales[j] * u0[index], scales[j + 1] * u1[index]
            f2, f3 = scales[j + 2] * u2[index], scales[j + 3] * u3[index]
            if f0 != 0 or f1 != 0 or f2 != 0 or f3 != 0:
                for k in range(len(row)):
                    row[k] -= (f0 * u0[k] + f1 * u1[k]) + (f2 * u2[k] + f3 * u3[k])
        solution[index] = trial[index]
    pending[0] = 0


@kernel
def clear_multiplier(inverse: Inverse, multiplier: int) -> None:
    """Clear what rounding left of a removed constraint, once that is committed."""
    if inverse.matrix[multiplier, multiplier] != 0:
        for index in range(len(inverse.solution)):
            inverse.matrix[multiplier, index] = inverse.matrix[index, multiplier] = 0.0


@kernel
def _read_row(inverse: Inverse, index: int) -> None:
    _multiply(inverse, (index, index, index, index), (1.0, 0.0, 0.0, 0.0))


@kernel
def _multiply(inverse: Inverse, places: tuple, weights: tuple) -> None:
    """Put the trial's inverse times v in the next free vector."""
    matrix, _, _, vectors, scales, pending = inverse
    out = vectors[pending[0]]
    r0, r1, r2, r3 = matrix[places[0]], matrix[places[1]], matrix[places[2]], matrix[places[3]]
    w0, w1, w2, w3 = weights
    for k in range(len(out)):
        out[k] = (w0 * r0[k] + w1 * r1[k]) + (w2 * r2[k] + w3 * r3[k])
    for j in range(0, pending[0] - 1, 2):
        u0, u1 = vectors[j], vectors[j + 1]
        f0, f1 = scales[j] * _dot(u0, places, weights), scales[j + 1] * _dot(u1, places, weights)
        for k in range(len(out)):
            out[k] -= f0 * u0[k] + f1 * u1[k]
    if pending[0] % 2:
        last = vectors[pending[0] - 1]
        _add_multiple(out, -scales[pending[0] - 1] * _dot(last, places, weights), last)


@kernel
def _add_pending(inverse: Inverse, scale: float, residual: float) -> None:
    count = inverse.pending[0]
    inverse.scales[count] = scale
    _add_multiple(inverse.trial, -scale * residual, inverse.vectors[count])
    inverse.pending[0] = count + 1


@kernel
def _add_multiple(total: Floats, factor: float, vector: Floats) -> None:
    for k in range(len(total)):
        total[k] += factor * vector[k]


@kernel
def _dot(vector: Floats, places: tuple, weights: tuple) -> float:
    return (weights[0] * vector[places[0]] + weights[1] * vector[places[1]]) + (
        weights[2] * vector[places[2]] + weights[3] * vector[places[3]]
    )
