"""A linear programme, built a block of variables or rows at a time, and solved by HiGHS."""

import numpy as np
from numpy.typing import ArrayLike

from elsp_cli.jit.arrays import Floats, Ints


class Programme:
    """A variable is known by its index."""

    def __init__(self) -> None:
        self._variables: list[Floats] = []
        self._row_bounds: list[Floats] = []
        self._entries: list[tuple[Ints, Ints, Floats]] = []
        self._columns = self._rows = 0

    def variables(
        self,
        count: int,
        *,
        cost: ArrayLike = 0.0,
        least: ArrayLike = 0.0,
        most: ArrayLike = np.inf,
    ) -> Ints:
        block = [np.broadcast_to(each, count) for each in (cost, least, most)]
        self._variables.append(np.array(block, dtype=float))
        self._columns += count
        return np.arange(self._columns - count, self._columns)

    def require(
        self, *terms: tuple[ArrayLike, Ints], least: ArrayLike = -np.inf, most: ArrayLike = np.inf
    ) -> None:
        """One row for each entry of the terms, which are coefficients and their variables."""
        count = len(terms[0][1])
        rows = self._rows + np.arange(count)
        for coefficient, variables in terms:
            values = np.broadcast_to(np.asarray(coefficient, dtype=float), count)
            self._entries.append((rows, np.broadcast_to(variables, count), values))
        self._row_bounds.append(np.array([np.broadcast_to(each, count) for each in (least, most)]))
        self._rows += count

    def minimise(self) -> Floats | None:
        """Each variable's value, or None if the solver found none."""
        from scipy.optimize import milp  # unlike linprog, it takes rows with two bounds
        from scipy.sparse import coo_array

        cost, least, most = np.hstack(self._variables)
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        places = rows.astype(np.int32), columns.astype(np.int32)
        matrix = coo_array((values, places), shape=(self._rows, self._columns))
        return milp(
            cost,
            bounds=(least, most),
            constraints=(matrix, *np.hstack(self._row_bounds)),
        ).x
