"""A conic programme, built in blocks of rows and solved by Clarabel."""

import math
from collections.abc import Callable, Generator
from enum import IntEnum
from typing import Any, NamedTuple

import clarabel
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from elsp_cli.jit.arrays import Floats, Ints

_MOST_ITERATIONS = 60
# The certificate makes any multipliers safe, so this costs only strength.
_TOLERANCE = 1e-8
# From this many rows on, the supernodal factorisation repays the time that it takes to set up.
_MANY_ROWS = 13_000
# A unit of work is about a second. The weights were fitted to CPU times on drawn lines of 30 to
# 1,000 products. An iteration takes so much a row, and so much for its factorisation: by entries
# of the factor if that is supernodal, and otherwise by multiplications.
_A_ROW, _AN_ENTRY, _A_MULTIPLICATION = 5e-7, 5e-8, 2.5e-10


class _Cone(IntEnum):
    ZERO = 0
    NONNEGATIVE = 1
    SECOND_ORDER = 2


class Answer(NamedTuple):
    """If `infeasible`, the multipliers are the solver's evidence, and the values mean nothing."""

    values: Floats
    multipliers: Floats
    infeasible: bool
    work: float


class ConicProgram:
    """Minimise a linear cost. A row is a constant plus the terms that `add` gives it."""

    def __init__(self) -> None:
        self._costs: list[Floats] = []
        self._constants: list[Floats] = []
        self._cones: list[Ints] = []
        self._terms: list[tuple[Ints, Ints, Floats]] = []

    def variables(self, count: int, cost: ArrayLike = 0.0) -> Ints:
        first = sum(map(len, self._costs))
        self._costs.append(np.full(count, cost, dtype=float))
        return first + np.arange(count)

    def zero_rows(self, count: int, constant: ArrayLike = 0.0) -> Ints:
        return self._rows(_Cone.ZERO, count, constant)

    def nonnegative_rows(self, count: int, constant: ArrayLike = 0.0) -> Ints:
        return self._rows(_Cone.NONNEGATIVE, count, constant)

    def add(self, rows: Ints, variables: Ints, factors: ArrayLike = 1.0) -> None:
        """One term for each row, variable and factor in the same place."""
        self._terms.append((rows, variables, np.full(len(rows), factors, dtype=float)))

    def at_least_half_squares(self, area: Ints, count: Ints, total: Ints) -> None:
        """area ≥ total²/(2·count): half the summed squares of `count` equal parts of `total`."""
        rows = self._rows(_Cone.SECOND_ORDER, 3 * len(area), 0.0)
        norm, first, second = rows.reshape(-1, 3).T
        self.add(norm, area)
        self.add(norm, count)
        self.add(first, area)
        self.add(first, count, -1.0)
        self.add(second, total, math.sqrt(2))

    def solve(self, should_stop: Callable[[], bool]) -> Answer:
        costs, constants = np.concatenate(self._costs), np.concatenate(self._constants)
        cones = np.concatenate(self._cones)
        order = np.argsort(cones, kind="stable")
        place = np.argsort(order)
        rows, variables, factors = map(np.concatenate, zip(*self._terms, strict=True))
        used = factors != 0
        matrix = sparse.csc_matrix(
            (-factors[used], (place[rows[used]], variables[used])), (len(cones), len(costs))
        )
        zero, nonnegative, second_order = np.bincount(cones, minlength=len(_Cone)).tolist()
        supernodal = len(cones) >= _MANY_ROWS
        solver = clarabel.DefaultSolver(
            sparse.csc_matrix((len(costs), len(costs))),
            costs,
            matrix,
            constants[order],
            [clarabel.ZeroConeT(zero), clarabel.NonnegativeConeT(nonnegative)]
            + [clarabel.SecondOrderConeT(3)] * (second_order // 3),
            _settings(supernodal),
        )
        raised: list[BaseException] = []
        watch = _watch(should_stop, raised)
        next(watch)
        solver.set_termination_callback(watch.send)
        found = solver.solve()
        if raised:
            raise raised[0]
        infeasible = found.status in (
            clarabel.SolverStatus.PrimalInfeasible,
            clarabel.SolverStatus.AlmostPrimalInfeasible,
        )
        values, multipliers = np.array(found.x), np.array(found.z)[place]
        factor = solver.get_info().linsolver.nnzL
        factorising = _AN_ENTRY * factor if supernodal else _A_MULTIPLICATION * factor**1.5
        work = (found.iterations + 2) * (_A_ROW * len(cones) + factorising)
        return Answer(values, multipliers, infeasible, work)

    def _rows(self, cone: _Cone, count: int, constant: ArrayLike) -> Ints:
        first = sum(map(len, self._constants))
        self._constants.append(np.full(count, constant, dtype=float))
        self._cones.append(np.full(count, cone))
        return first + np.arange(count)


def _watch(
    should_stop: Callable[[], bool], raised: list[BaseException]
) -> Generator[bool, object, None]:
    """Answers Clarabel at each iteration, and keeps any exception, which Clarabel would drop.

    A function would not do: it meets a waiting Ctrl-C before it has entered its `try`.
    """
    try:
        yield False
        while True:
            yield bool(should_stop())
    except (Exception, KeyboardInterrupt, SystemExit) as error:
        raised.append(error)
        yield True


def _settings(supernodal: bool) -> Any:
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.max_iter = _MOST_ITERATIONS
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = _TOLERANCE
    settings.direct_solve_method = "faer" if supernodal else "qdldl"
    settings.max_threads = 1
    settings.iterative_refinement_enable = False
    return settings
