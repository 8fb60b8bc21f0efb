"""Counted work against the clock, for each step of the searches that counts it."""

import math
import time
from collections.abc import Callable

import numpy as np

from benchmarks.measuring import section, table
from elsp_cli.jit.randomness import stream
from elsp_cli.solvers.assignment.bound_annealing import Estimate, anneal_bound
from elsp_cli.solvers.assignment.carreno import carreno_assignment
from elsp_cli.solvers.assignment.cycle_annealing import anneal_common_cycles
from elsp_cli.solvers.basic_period.declarations import EbpSearchOptions
from elsp_cli.solvers.basic_period.search import search_basic_periods
from elsp_cli.solvers.best.plain import wheels as steps
from elsp_cli.solvers.best.plain.search import PlainSearches
from elsp_cli.solvers.core.budget import Budget
from elsp_cli.solvers.core.scaled import ScaledInstance
from elsp_cli.solvers.core.size_limits import DEFAULT_MAX_LOTS
from elsp_cli.solvers.interface import Context
from elsp_cli.solvers.sequences.annealing import anneal_sequence, start_up_work
from elsp_cli.solvers.sequences.frequencies import promising_frequencies
from elsp_cli.solvers.sequences.spacing import spaced_sequence
from elsp_cli.solvers.sequences.timing.fixed_idle import wheel_with_idle
from elsp_cli.solvers.sequences.timing.interior_point import best_timing
from tests.instances import draw

SIZES = 10, 30, 100
WORK = 1e8
# A step to time, and the work that is counted for it.
Step = tuple[Callable[[], object], float]


def budget(work: float = WORK) -> Budget:
    return Budget(work, math.inf, Context())


def one_machine(count: int) -> dict[str, Step]:
    scaled, random = ScaledInstance.of(draw(0, count)), stream(0)
    decaying = ScaledInstance.of(draw(0, count, decay=0.002))
    limited = ScaledInstance.of(draw(0, count).replace(max_cycle=4 * scaled.time_unit))
    products, options = scaled.table[0], EbpSearchOptions()
    cycles = np.sqrt(2 * products["setup_cost"] / products["holding"])
    frequencies = promising_frequencies(products, cycles, 3 * count)[0]
    sequence, idle = spaced_sequence(products, frequencies, budget(1e7), random)
    lots = len(sequence)

    def periodic(instance: ScaledInstance) -> Step:
        return lambda: search_basic_periods(instance, options, 0, budget()), WORK

    def spacing(work: float) -> object:
        return spaced_sequence(products, frequencies, budget(work), random)

    def annealing(work: float) -> object:
        return anneal_sequence(products, sequence, DEFAULT_MAX_LOTS, budget(work), random)

    start_up = start_up_work(lots)
    return {
        "Basic periods": periodic(scaled),
        "Basic periods, with decay": periodic(decaying),
        "Basic periods, with limits": periodic(limited),
        "Choosing frequencies": (
            lambda: promising_frequencies(products, cycles, DEFAULT_MAX_LOTS),
            steps.frequencies_work(count),
        ),
        "Spacing, start-up": (lambda: spacing(0), steps.spacing_start_up_work(lots)),
        "Spacing": (lambda: spacing(WORK), WORK),
        "Sequence annealing, start-up": (lambda: annealing(0), start_up),
        "Sequence annealing": (lambda: annealing(start_up + WORK), start_up + WORK),
        "Best timing": (
            lambda: best_timing(products, sequence),
            steps.best_timing_work(lots, count),
        ),
        "Timing with fixed idle times": (
            lambda: wheel_with_idle(products, sequence, idle),
            steps.fixed_idle_work(lots),
        ),
    }


def three_machines(count: int) -> dict[str, Step]:
    scaled, random = ScaledInstance.of(draw(0, count, 3)), stream(0)
    start, estimate = carreno_assignment(scaled.table), Estimate(0.0, 0.03, DEFAULT_MAX_LOTS)
    outcome = search_basic_periods(scaled, EbpSearchOptions(), 0, budget(1e7))
    return {
        "Annealing common cycles": (
            lambda: anneal_common_cycles(scaled.table, start, count, budget(), random),
            WORK,
        ),
        "Annealing the bound": (
            lambda: anneal_bound(scaled.table, start, estimate, budget(), random),
            WORK,
        ),
        "Reassignment, whole": (
            lambda: PlainSearches(outcome, DEFAULT_MAX_LOTS, random).reassign(budget()),
            WORK,
        ),
    }


def nanoseconds_a_unit(step: Step) -> float:
    run, work = step
    times = []
    for _ in range(3):
        began = time.process_time_ns()
        run()
        times.append(time.process_time_ns() - began)
    return min(times) / work


def report() -> str:
    columns = [one_machine(count) | three_machines(count) for count in SIZES]
    rows = [
        (name, *(f"{nanoseconds_a_unit(column[name]):.2f}" for column in columns))
        for name in columns[0]
    ]
    return section(
        "Counted work",
        "`effort` counts work by formulas, so that results repeat. The searches share a budget "
        "well while a unit takes about the same time in every step. This is the processor time of "
        "a unit in nanoseconds, the least of three runs on one draw from case A. The last three "
        "steps have three machines, and the others one.",
        table(("Step", *(f"{count} products" for count in SIZES)), rows),
    )
