"""The power-of-two model in HiGHS, given ten times the time that `ebp-search` takes."""

import math
import time

import highspy
import numpy as np

from benchmarks.measuring import section, solved, table
from elsp_cli import Instance
from elsp_cli.jit.arrays import Records
from elsp_cli.model.replay import replay
from elsp_cli.model.result import percent_above
from elsp_cli.solvers.basic_period.pricing import best_period
from elsp_cli.solvers.basic_period.stacking import MAX_PERIODS, SLOT, TOP, periodic_wheel
from elsp_cli.solvers.core.common_cycle import common_wheel
from elsp_cli.solvers.core.scaled import ScaledInstance
from elsp_cli.solvers.core.size_limits import DEFAULT_MAX_LOTS
from tests.instances import load, references

PERIODS = 16
CHOICES = [(k, offset) for k in (1, 2, 4, 8, 16) for offset in range(k)]
MULTIPLIERS, OFFSETS = np.transpose(CHOICES)
RUNS_IN = np.arange(PERIODS)[:, None] % MULTIPLIERS == OFFSETS


def model(products: Records, period: float, integral: bool) -> highspy.Highs:
    """With the period fixed the model is linear: one binary a product, multiplier and offset."""
    spans, column = MULTIPLIERS * period, products[:, None]
    costs = column["setup_cost"] / spans + column["holding"] * spans / 2
    shares = (column["setup_time"] + column["load"] * spans) / period
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    places = np.arange(costs.size, dtype=np.int32).reshape(costs.shape)
    allowed = shares <= 1
    allowed[products["load"].argmax(), OFFSETS > 0] = False  # turning the wheel changes nothing
    highs.addVars(costs.size, np.zeros(costs.size), allowed.ravel().astype(float))
    highs.changeColsCost(costs.size, places.ravel(), costs.ravel())
    highs.changeColsIntegrality(costs.size, places.ravel(), np.full(costs.size, integral, np.uint8))
    for row in places:
        highs.addRow(1, 1, len(row), row, np.ones(len(row)))
    for running in RUNS_IN:
        members = places[:, running].ravel()
        highs.addRow(-math.inf, 1, len(members), members, shares[:, running].ravel())
    return highs


def relaxed_cost(products: Records, period: float) -> float:
    highs = model(products, period, integral=False)
    highs.run()
    solvable = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue() if solvable else math.inf


def milp_cost(instance: Instance, seconds: float) -> float:
    """Try a grid of periods, the most promising first; then give each answer its best period."""
    scaled = ScaledInstance.of(instance)
    products, best = scaled.table[0], common_wheel(scaled.table[0])
    grid = best.cycle * 2 ** np.linspace(-3, 0.5, 29)
    waiting = sorted((relaxed_cost(products, period), period) for period in grid)
    deadline = time.perf_counter() + seconds
    while waiting := [(bound, period) for bound, period in waiting if bound < best.cost]:
        if (left := deadline - time.perf_counter()) <= 0:
            break
        highs = model(products, waiting.pop(0)[1], integral=True)
        highs.setOptionValue("time_limit", left / min(4, len(waiting) + 1))
        highs.run()
        if highs.getSolution().value_valid:
            chosen = np.reshape(highs.getSolution().col_value, (len(products), -1)).argmax(axis=1)
            slots = np.zeros(len(products), SLOT)
            slots["product"] = order = np.argsort(chosen, kind="stable")
            slots["multiplier"], slots["offset"] = (
                MULTIPLIERS[chosen[order]],
                OFFSETS[chosen[order]],
            )
            tops = np.empty(MAX_PERIODS, TOP)
            cost, period, _ = best_period(products, slots, tops, best.cost, DEFAULT_MAX_LOTS, 0.0)
            best = periodic_wheel(products, slots, period) if cost < best.cost else best
    return replay(instance, scaled.schedule(np.zeros(len(products), np.int64), [best])).cost


def report() -> str:
    rows, margins = [], []
    for name in (row["instance"] for row in references() if row["machines"] == "1"):
        ours = solved(load(name), "ebp-search", policy="power-of-two")
        theirs = milp_cost(load(name), 10 * ours.seconds)
        margins.append(percent_above(theirs, ours.cost))
        figures = f"{ours.cost:.6g}", f"{ours.seconds:.2f}", f"{theirs:.6g}", f"{margins[-1]:+.2f}"
        rows.append((name, *figures))
    wins, losses = sum(m > 0.01 for m in margins), sum(m < -0.01 for m in margins)
    return section(
        "Against a general MILP solver",
        "`ebp-search` with powers of two, against the same model in HiGHS on one thread with ten "
        "times the time. The model is linear only for a fixed basic period, so HiGHS gets a grid "
        "of 29 periods, ranked outside its time by their linear relaxations, and multipliers up to "
        "16. Each of its answers then gets its best period, and the common cycle stands in where "
        "it finds nothing cheaper. Only single machines are compared, as each machine has its own "
        "period.",
        f"HiGHS is {np.mean(margins):.2f}% dearer on average. By more than 0.01%, it is dearer on "
        f"{wins} of the {len(margins)} instances and cheaper on {losses}.",
        table(("Instance", "`ebp-search`", "s", "HiGHS", "HiGHS dearer by %"), rows),
    )
