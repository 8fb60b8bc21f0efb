"""Our timing solver against general QP solvers, on the very sequences that a search visits."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

import daqp
import numba
import numpy as np
import piqp
import quadprog
from scipy import sparse

from benchmarks.measuring import section, solved, table
from elsp_cli.jit.arrays import Floats, Ints, Records
from elsp_cli.jit.randomness import Stream, allowance, stream
from elsp_cli.solvers.core.scaled import ScaledInstance
from elsp_cli.solvers.sequences.moves import propose
from elsp_cli.solvers.sequences.timing.active_set import (
    Timer,
    accept,
    new_timer,
    retime,
    time_from_scratch,
)
from elsp_cli.solvers.sequences.timing.fixed_idle import successors
from elsp_cli.solvers.sequences.timing.interior_point import best_timing
from tests.instances import draw

LOTS, TRIALS, COMPARED = 50, 20_000, 400
# The middle of the search's range, as a share of one lot's cost.
TEMPERATURE = 0.0045


class Walk(NamedTuple):
    """Each trial's sequence (padded with −1), the cost it had to beat, and our answer."""

    sequences: Ints
    limits: Floats
    costs: Floats


class Problem(NamedTuple):
    """Minimise xᵀPx/2 − c·T subject to Ax ≥ b, over the starts after the first and T."""

    stiffness: Floats
    rows: Floats
    floors: Floats
    setup_cost: float


@numba.njit
def _walk(timer: Timer, random: Stream, walk: Walk) -> None:
    for trial in range(len(walk.costs)):
        while not propose(timer, random):
            pass
        cost = timer.current.state[0].cost
        walk.limits[trial] = cost + allowance(random, TEMPERATURE * cost / LOTS)
        for place in range(timer.trial.state[0].lots):
            walk.sequences[trial, place] = timer.trial.links[timer.trial.order[place]].product
        walk.costs[trial] = retime(timer, walk.limits[trial])
        if walk.costs[trial] <= walk.limits[trial]:
            accept(timer)


def timed_walk(products: Records, sequence: Ints) -> tuple[Walk, float]:
    """Also the sequences a second, moves and updates included."""
    for trials in 1, TRIALS:  # the first pass compiles
        timer = new_timer(products, LOTS + 4)
        time_from_scratch(timer, sequence, np.zeros(len(sequence), np.int64), 1.0)
        walk = Walk(np.full((trials, LOTS + 4), -1), np.empty(trials), np.empty(trials))
        began = time.perf_counter()
        _walk(timer, stream("benchmark"), walk)
    return walk, TRIALS / (time.perf_counter() - began)


def problem_of(products: Records, sequence: Ints) -> Problem:
    lots, made = np.arange(len(sequence)), products[sequence]
    unit = np.eye(len(lots) + 1)
    following = successors(sequence, len(products))
    spans = (unit[following] - unit[lots] + np.outer(following <= lots, unit[-1]))[:, 1:]
    rows = (unit[lots + 1] - unit[lots])[:, 1:] - made["load"][:, None] * spans
    # A product's lots may slide together at no cost; these solvers need a definite matrix.
    stiffness = spans.T @ (made["holding"][:, None] * spans) + 1e-9 * np.eye(len(lots))
    return Problem(stiffness, rows, np.roll(made["setup_time"], -1), made["setup_cost"].sum())


def _daqp(problem: Problem) -> Callable[[Floats], Floats]:
    ceilings = np.full(len(problem.floors), 1e30)
    # Without its proximal steps, daqp takes the nearly singular matrix for a sign of infeasibility.
    settings = {"primal_tol": 1e-9, "eps_prox": 1e-4}
    return lambda pull: daqp.solve(
        problem.stiffness, -pull, problem.rows, ceilings, problem.floors, **settings
    )[0]


def _quadprog(problem: Problem) -> Callable[[Floats], Floats]:
    columns = problem.rows.T.copy()
    return lambda pull: quadprog.solve_qp(problem.stiffness, pull, columns, problem.floors)[0]


def _piqp(problem: Problem) -> Callable[[Floats], Floats]:
    stiffness, rows = sparse.csc_matrix(problem.stiffness), sparse.csc_matrix(problem.rows)

    def solve(pull: Floats) -> Floats:
        solver = piqp.SparseSolver()
        solver.setup(stiffness, -pull, G=rows, h_l=problem.floors)
        solver.solve()
        return solver.result.x.copy()

    return solve


GENERAL = {"daqp": _daqp, "quadprog": _quadprog, "piqp": _piqp}


def general_cost(name: str, problem: Problem, limit: float) -> tuple[float, float]:
    """Dinkelbach's steps from `limit`, stopping like ours once that is out of reach."""
    solve, pull, seconds = GENERAL[name](problem), np.zeros(len(problem.floors)), 0.0
    level = limit
    for _ in range(20):
        pull[-1], began = level, time.perf_counter()
        times = solve(pull)
        seconds += time.perf_counter() - began
        stock = times @ problem.stiffness @ times - 1e-9 * times @ times
        cost = (problem.setup_cost + stock / 2) / times[-1]
        if (problem.rows @ times - problem.floors).min() < -1e-6:
            return math.nan, seconds
        if cost > limit or abs(cost - level) < 1e-5 * cost:
            break
        level = cost
    return cost, seconds


def verdicts(costs: Floats, exact: Floats, limits: Floats) -> tuple[int, float]:
    """How many sequences were wrongly rejected, and the worst error among the accepted."""
    accepted = costs <= limits
    wrong = np.isnan(costs) | (~accepted & (exact < limits * (1 - 1e-7)))
    return int(wrong.sum()), float(np.abs(costs / exact - 1)[accepted].max(initial=0))


def compare(utilization: float) -> list[tuple[object, ...]]:
    instance = draw(300, 15, 1, utilization)
    products = ScaledInstance.of(instance).table[0]
    (machine,) = solved(instance, "best", max_lots=LOTS).schedule.machines
    start = np.array([instance.products.index(lot.product) for lot in machine.lots])
    walk, speed = timed_walk(products, start)
    sequences, limits, costs = (part[:: TRIALS // COMPARED] for part in walk)
    sequences = [sequence[sequence >= 0] for sequence in sequences]
    exact = np.array([best_timing(products, sequence).cost for sequence in sequences])
    measured = {"ours": (speed, *verdicts(costs, exact, limits))}
    for name in GENERAL:
        answers, seconds = np.transpose(
            [
                general_cost(name, problem_of(products, sequence), limit)
                for sequence, limit in zip(sequences, limits, strict=True)
            ]
        )
        measured[name] = (1 / seconds.mean(), *verdicts(answers, exact, limits))
    lots = round(np.mean([len(sequence) for sequence in sequences]))
    return [
        (utilization, lots, name, f"{rate:,.0f}", f"{speed / rate:.0f}", wrong, f"{error:.0e}")
        for name, (rate, wrong, error) in measured.items()
    ]


def report() -> str:
    header = "Utilisation", "Lots", "Solver", "Sequences a second", "Ours is faster by"
    return section(
        "The timing solver",
        f"An annealing walk of {TRIALS:,} trials from a good sequence of 15 products. Our time "
        f"covers everything, moves included. The general solvers get {COMPARED} of the same "
        "trials, may reject one after a single QP as ours may, and are not charged for building "
        "their matrices. Errors are against our interior-point solver, which shares no code with "
        "the search's. A verdict is wrong if the solver fails, or rejects a sequence that is cheap "
        "enough. The matrix is nearly singular, since a product's lots may slide together, so daqp "
        "runs with its proximal steps (`eps_prox`); without them it calls most problems at 0.95 "
        "infeasible.",
        table(
            (*header, "Wrong verdicts", "Worst cost error"),
            [row for utilization in (0.6, 0.8, 0.95) for row in compare(utilization)],
        ),
    )
