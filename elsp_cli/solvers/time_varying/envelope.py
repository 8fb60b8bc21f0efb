"""Cholesky factorisation of a symmetric matrix stored by its envelope.

Row r keeps the columns from its first non-zero to the diagonal, where all fill-in stays. A lot's
row reaches back only to its product's previous lot, so N lots of n products take O(N·n²).
"""

import math
from typing import NamedTuple

import numpy as np

from elsp_cli.model.arrays import Floats, Ints
from elsp_cli.model.compiled import allocating_kernel, kernel, vector_kernel


class Envelope(NamedTuple):
    """Entry (r, c), for first[r] ≤ c ≤ r, is values[base[r] + c]."""

    first: Ints
    base: Ints
    values: Floats


@allocating_kernel
def new_envelope(first: Ints) -> Envelope:
    base = np.empty(len(first), np.int64)
    size = 0
    for row in range(len(first)):
        base[row] = size - first[row]
        size += row + 1 - first[row]
    return Envelope(first, base, np.empty(size, np.float64))


@kernel
def add_outer(matrix: Envelope, places: tuple, weights: tuple, scale: float) -> None:
    """Add scale·vvᵀ, where v is the sum of weights[i] at places[i]."""
    for i in range(len(places)):
        for j in range(len(places)):
            if places[j] <= places[i]:
                matrix.values[matrix.base[places[i]] + places[j]] += scale * weights[i] * weights[j]


@vector_kernel
def factorise(matrix: Envelope) -> None:
    """In place; the diagonal holds reciprocals. A pivot lost to rounding freezes its variable."""
    first, base, values = matrix
    for row in range(len(first)):
        for column in range(first[row], row + 1):
            start = max(first[row], first[column])
            # Unsigned indices spare numba's check for negative ones, which would block SIMD.
            left, right = np.uint64(base[row] + start), np.uint64(base[column] + start)
            total = 0.0
            for step in range(np.uint64(column - start)):
                total += values[left + np.uint64(step)] * values[right + np.uint64(step)]
            entry = values[base[row] + column]
            if column < row:
                entry = (entry - total) * values[base[column] + column]
            else:
                entry = 1 / math.sqrt(entry - total) if entry - total > 1e-15 * entry else 0.0
            values[base[row] + column] = entry


@vector_kernel
def solve_factorised(matrix: Envelope, vector: Floats) -> None:
    first, base, values = matrix
    for row in range(len(first)):
        entries, known = values[base[row] + first[row] :], vector[first[row] : row]
        total = 0.0
        for step in range(len(known)):
            total += entries[step] * known[step]
        vector[row] = (vector[row] - total) * values[base[row] + row]
    for row in range(len(first) - 1, -1, -1):
        entries, unknown = values[base[row] + first[row] :], vector[first[row] : row]
        vector[row] = solved = vector[row] * values[base[row] + row]
        for step in range(len(unknown)):
            unknown[step] -= entries[step] * solved
