"""The basic-period model in HiGHS: as a heuristic beside `ebp-search`, and to prove optima."""

import math
import time
from collections import Counter

import highspy
import numpy as np

from benchmarks.measuring import section, table
from elsp_cli import Instance, Result, solve
from elsp_cli.jit.arrays import Floats, Ints, Record, Records
from elsp_cli.model.lots import area_slopes, lot_cost, product_table, run_slope, run_time
from elsp_cli.model.replay import replay
from elsp_cli.model.result import OPTIMALITY_TOLERANCE, percent_above
from elsp_cli.solvers.basic_period.pricing import best_period
from elsp_cli.solvers.basic_period.stacking import MAX_PERIODS, SLOT, TOP, periodic_wheel
from elsp_cli.solvers.core.common_cycle import common_wheel
from elsp_cli.solvers.core.scaled import ScaledInstance
from elsp_cli.solvers.core.size_limits import DEFAULT_MAX_LOTS
from tests.instances import draw, load, references

PERIODS = 16
CHOICES = [(k, offset) for k in (1, 2, 4, 8, 16) for offset in range(k)]
MULTIPLIERS, OFFSETS = np.transpose(CHOICES)
RUNS_IN = np.arange(PERIODS)[:, None] % MULTIPLIERS == OFFSETS
PROVED = (
    "mallya",
    "bomberger_22",
    "bomberger",
    "bomberger_95",
    "n10_m1_u65",
    "n10_m1_u85",
    "n20_m1_u65",
)
PROVED_WITH_INTEGERS = {name: load(name) for name in ("bomberger", "bomberger_deteriorating")} | {
    f"10 products at {share / 100}": draw(share, 10, 1, share / 100) for share in range(52, 92, 4)
}
PROOF_SECONDS, SEEDS = 6, range(5)
# Tangents to the holding cost at periods 1% apart fall short of it by at most 0.0025%.
TANGENTS = 2 ** np.linspace(-0.5, 0.5, 71)


def quiet_highs() -> highspy.Highs:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    return highs


def model(products: Records, period: float, integral: bool) -> highspy.Highs:
    """With the period fixed the model is linear: one binary a product, multiplier and offset."""
    spans, column = MULTIPLIERS * period, products[:, None]
    costs = column["setup_cost"] / spans + column["holding"] * spans / 2
    shares = (column["setup_time"] + column["load"] * spans) / period
    highs = quiet_highs()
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


def heuristic_section() -> str:
    rows, margins = [], []
    for name in (row["instance"] for row in references() if row["machines"] == "1"):
        options = {"policy": "power-of-two"}
        ours = [solve(load(name), "ebp-search", options=options, seed=seed) for seed in SEEDS]
        costs, seconds = [run.cost for run in ours], np.mean([run.seconds for run in ours])
        theirs = milp_cost(load(name), 10 * seconds)
        margins.append(percent_above(theirs, np.mean(costs)))
        own = f"{np.mean(costs):.6g}", f"{max(costs):.6g}", f"{seconds:.2f}"
        rows.append((name, *own, f"{theirs:.6g}", f"{margins[-1]:+.2f}"))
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
        table(("Instance", "Mean of five seeds", "Worst", "s", "HiGHS", "HiGHS dearer by %"), rows),
    )


def cost_tangent(product: Record, multipliers: Ints, period: float) -> tuple[Floats, Floats]:
    """For each multiplier, u and v such that u/B + v touches the cost per unit time from below."""
    costs = np.array([lot_cost(product, k * period) / k for k in multipliers])
    slopes = product["holding"] * np.array(
        [area_slopes(product, k * period)[0] for k in multipliers]
    )
    return costs - slopes * period, slopes


def share_tangent(product: Record, multipliers: Ints, period: float) -> tuple[Floats, Floats]:
    """The same for a lot's share of the period. Without decay it is exact at every B."""
    runs = np.array([run_time(product, k * period) for k in multipliers])
    slopes = np.array([k * run_slope(product, k * period) for k in multipliers])
    return product["setup_time"] + runs - slopes * period, slopes


def proof_model(products: Records, periods: int, near: float) -> highspy.Highs:
    """The model with a free period B within a factor √2 of `near`. It is linear in 1/B.

    The multipliers are the divisors of `periods`. Each choice of multiplier and offset has a
    binary, and a variable that equals it times 1/B.
    """
    divisors = np.array([k for k in range(1, min(periods, 64) + 1) if periods % k == 0])
    multipliers, offsets = np.transpose([(k, offset) for k in divisors for offset in range(k)])
    tangents, highs = near * TANGENTS, quiet_highs()
    rate = highs.addVariable(1 / tangents[-1], 1 / tangents[0])
    shares = []
    for index, product in enumerate(products):
        chosen, rates = highs.addBinaries(len(offsets)), highs.addVariables(len(offsets))
        highs.addConstr(chosen.sum() == 1)
        highs.addConstr(rates.sum() == rate)
        highs.addConstrs(rates <= chosen * (1 / tangents[0]))
        highs.addConstrs(rates >= chosen * (1 / tangents[-1]))
        if index == products["load"].argmax():  # turning the wheel changes nothing
            highs.addConstrs(chosen[offsets > 0] == 0)
        chosen_k, rates_k = highs.addVariables(len(divisors)), highs.addVariables(len(divisors))
        for place, k in enumerate(divisors):
            highs.addConstr(chosen_k[place] == chosen[multipliers == k].sum())
            highs.addConstr(rates_k[place] == rates[multipliers == k].sum())
        cost = highs.addVariable(obj=1.0)
        for period in tangents.tolist():
            per_rate, fixed = cost_tangent(product, divisors, period)
            highs.addConstr(cost >= (rates_k * per_rate + chosen_k * fixed).sum())
        per_rate, fixed = share_tangent(product, multipliers, near)
        shares.append(rates * per_rate + chosen * fixed)
    for period in range(periods):
        running = period % multipliers == offsets
        highs.addConstr(highs.qsum(share[running].sum() for share in shares) <= 1)
    return highs


def highs_proof(instance: Instance, optimum: Result, policy: str) -> tuple[float, float, bool]:
    """Its bound, its seconds, and whether it finished."""
    (machine,) = optimum.schedule.machines
    periods = math.lcm(*Counter(lot.product for lot in machine.lots).values())
    offered = periods if policy == "power-of-two" else math.lcm(periods, 12)
    highs = proof_model(product_table(instance)[0], offered, machine.cycle_time / periods)
    highs.setOptionValue("mip_rel_gap", OPTIMALITY_TOLERANCE)
    highs.setOptionValue("time_limit", float(PROOF_SECONDS))
    began = time.process_time()
    highs.run()
    seconds = time.process_time() - began
    finished = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getInfo().mip_dual_bound, seconds, finished


def proof_row(name: str, instance: Instance, policy: str) -> tuple[str, ...]:
    arguments = {"options": {"policy": policy}, "tighten_bound": False}
    powers = solve(instance, "ebp-exact", tighten_bound=False)
    solve(instance, "ebp-exact", **arguments)  # loads the kernels
    began = time.process_time()
    ours = solve(instance, "ebp-exact", **arguments)
    our_seconds = time.process_time() - began
    bound, seconds, finished = highs_proof(instance, ours, policy)
    if not ours.optimal_in_class or bound > ours.cost * (1 + 1e-6) or ours.cost > powers.cost:
        raise RuntimeError(f"{name}: ebp-exact has no proof, or another result contradicts it")
    over = "" if finished else "over "
    times = f"{over}{seconds:.2f}", f"{over}{seconds / our_seconds:,.0f}"
    theirs = f"{bound:.6g}" if bound > 0 else "none yet"
    return name, policy, f"{ours.class_bound:.6g}", f"{our_seconds:.4f}", theirs, *times


def proof_section() -> str:
    rows = [proof_row(name, load(name), "power-of-two") for name in PROVED]
    rows += [proof_row(*named, "general-integer") for named in PROVED_WITH_INTEGERS.items()]
    header = "Instance", "Policy", "Our bound", "s", "HiGHS's bound", "s", "Ours is faster by"
    return section(
        "Proving the optimum, against a general MILP solver",
        "`ebp-exact` against HiGHS on one thread, which stops within 0.01% or after "
        f"{PROOF_SECONDS} s. Its model is linear in the reciprocal of the basic period, with "
        "tangents for the cost and, under decay, for the run time. HiGHS has the easier task. It "
        "gets only periods within a factor of 1.41 of the optimum's, and only multipliers that "
        "divide the optimum's number of periods (under general integers, the least common multiple "
        "of that and 12). It is not charged for building the model. Times are CPU seconds, and "
        "ours include the replay. Every row is proved by `ebp-exact`, and none under general "
        "integers is dearer than under powers of two.",
        table(header, rows),
    )


def report() -> str:
    return f"{proof_section()}\n{heuristic_section()}"
