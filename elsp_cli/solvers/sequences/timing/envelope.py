"""Cholesky factorisation of a symmetric matrix stored by its envelope.

Row r keeps the columns from its first non-zero to the diagonal, where all fill-in stays. A lot's
row reaches back only to its product's previous lot, so N lots of n products take O(N·n²).
"""

import math
from typing import NamedTuple

import numpy as np

from elsp_cli.jit.arrays import Floats, Ints
from elsp_cli.jit.compiling import allocating_kernel, inlined_kernel, kernel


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


@inlined_kernel
def add_outer(matrix: Envelope, places: tuple, weights: tuple, scale: float) -> None:
    """Add scale·vvᵀ, where v is the sum of weights[i] at places[i]."""
    for i in range(len(places)):
        if weights[i] != 0:
            row, weight = matrix.base[places[i]], scale * weights[i]
            for j in range(len(places)):
                if weights[j] != 0 and places[j] <= places[i]:
                    matrix.values[row + places[j]] += weight * weights[j]


@kernel
def factorise(matrix: Envelope) -> None:
    """In place; the diagonal holds reciprocals. A pivot lost to rounding freezes its variable."""
    first, base, values = matrix
    for row in range(len(first)):
        for column in range(first[row], row + 1):
            start = max(first[row], first[column])
            total = _dot(
                values[base[row] + start : base[row] + column], values[base[column] + start :]
            )
            entry = values[base[row] + column]
            if column < row:
                entry = (entry - total) * values[base[column] + column]
            else:
                entry = 1 / math.sqrt(entry - total) if entry - total > 1e-15 * entry else 0.0
            values[base[row] + column] = entry


@kernel
def solve_factorised(matrix: Envelope, vector: Floats) -> None:
    first, base, values = matrix
    for row in range(len(first)):
        total = _dot(vector[first[row] : row], values[base[row] + first[row] :])
        vector[row] = (vector[row] - total) * values[base[row] + row]
    for row in range(len(first) - 1, -1, -1):
        entries, unknown = values[base[row] + first[row] :], vector[first[row] : row]
        vector[row] = solved = vector[row] * values[base[row] + row]
        for step in range(len(unknown)):
            unknown[step] -= entries[step] * solved


@kernel
def _dot(left: Floats, right: Floats) -> float:
    """Over the length of `left`, in four sums that the processor can overlap."""
    a = b = c = d = 0.0
    for block in range(len(left) // 4):
        a += left[4 * block] * right[4 * block]
        b += left[4 * block + 1] * right[4 * block + 1]
        c += left[4 * block + 2] * right[4 * block + 2]
        d += left[4 * block + 3] * right[4 * block + 3]
    for index in range(len(left) & -4, len(left)):
        a += left[index] * right[index]
    return (a + b) + (c + d)
