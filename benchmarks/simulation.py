"""The time that safety stocks take beyond the solve, and the same rule in SimPy."""

import time
import tracemalloc

import numpy as np
import simpy

from benchmarks.measuring import section, solved, table
from elsp_cli import Instance, Result, simulate
from elsp_cli.simulation.inputs import Uncertain
from elsp_cli.simulation.simulate import simulate_wheel
from elsp_cli.solvers.registry import get_solver
from tests.instances import draw

# Products, machines, utilisation, and the limit in seconds.
SIZES = (30, 1, 0.6, 3), (30, 1, 0.85, 3), (300, 20, 0.7, 30)
SIMPY_LOTS = 150_000


def noise(instance: Instance) -> np.ndarray:
    return np.random.default_rng(0).uniform(0.4, 1.3, len(instance.products)) * instance.demand_rate


def in_simpy(instance: Instance, wheel: Result, sd: np.ndarray, cycles: int) -> tuple[float, float]:
    """The cost and the fill rate, with as few events as the rule allows: three a lot.

    Demand is drawn only at a product's own events, and taken as even between them.
    """
    timeline, products = wheel.schedule.machines[0], wheel.replay.products
    rows = {name: row for row, name in enumerate(instance.products)}
    lots = []
    for lot in timeline.lots:
        curve = products[rows[lot.product]].stock
        level = lot.quantity + float(np.interp(lot.setup_start, curve.times, curve.levels))
        lots.append((rows[lot.product], lot.setup_start, lot.start - lot.setup_start, level))
    shape = ((instance.demand_rate / sd) ** 2).tolist()
    scale, rate = (sd**2 / instance.demand_rate).tolist(), instance.production_rate[:, 0].tolist()
    stock = [each.stock.opening for each in products]
    seen, held, late, made = ([0.0] * len(rows) for _ in range(4))
    rng, world = np.random.default_rng(0), simpy.Environment()

    def catch_up(row: int, output: float) -> None:
        span, before = world.now - seen[row], stock[row]
        after = before + output - rng.gamma(shape[row] * span, scale[row])
        low, high = min(before, after), max(before, after)
        stocked = 1.0 if low >= 0 else max(high, 0.0) / (high - low or 1.0)
        held[row] += span * stocked * (max(low, 0.0) + high) / 2
        late[row] += output * (1 - stocked)
        made[row] += output
        stock[row], seen[row] = after, world.now

    def machine():
        for cycle in range(cycles):
            for row, setup_start, setup_time, level in lots:
                yield world.timeout(max(0.0, cycle * timeline.cycle_time + setup_start - world.now))
                catch_up(row, 0.0)
                size = max(0.0, level - stock[row])
                yield world.timeout(setup_time)
                catch_up(row, 0.0)
                yield world.timeout(size / rate[row])
                catch_up(row, size)

    world.run(world.process(machine()))
    cost = wheel.replay.setup_cost + instance.holding_cost @ np.divide(held, seen)
    return cost, 1 - sum(late) / sum(made)


def beside_simpy(instance: Instance, wheel: Result) -> str:
    sd, lots = noise(instance), len(wheel.schedule.machines[0].lots)
    fitted = simulate(instance, wheel, demand_sd=sd, fill_rate=0.98)
    instance = instance.replace(safety_stock=[each.safety_stock for each in fitted.products])
    began = time.process_time()
    ours = simulate(instance, wheel, demand_sd=sd)
    our_speed = ours.lots / (time.process_time() - began)
    began, cycles = time.process_time(), SIMPY_LOTS // lots
    cost, fill_rate = in_simpy(instance, ours.wheel, sd, cycles)
    speed = cycles * lots / (time.process_time() - began)
    rows = [
        ("elsp", f"{our_speed:,.0f}", f"{our_speed / speed:.0f}", ours.cost, ours.fill_rate),
        (f"SimPy {simpy.__version__}", f"{speed:,.0f}", 1, cost, fill_rate),
    ]
    header = "Simulator", "Lots a second", "Relative speed", "Cost", "Fill rate"
    return table(header, [(*row[:3], f"{row[3]:.1f}", f"{row[4]:.2%}") for row in rows])


def report() -> str:
    rows, comparison = [], ""
    for products, machines, utilization, limit in SIZES:
        instance = draw(21, products, machines, utilization)
        wheel, uncertain = solved(instance, "best"), Uncertain(instance, noise(instance))
        comparison = comparison or beside_simpy(instance, wheel)  # this also loads the kernels
        began = time.process_time()
        found = simulate_wheel(uncertain, wheel, 0.98, 0, get_solver("best"))
        seconds = time.process_time() - began
        fill_rates = [each.fill_rate for each in found.products]
        widest = max(each.fill_rate_high - each.fill_rate for each in found.products)
        rows.append(
            [
                *(products, machines, utilization, f"{wheel.seconds:.1f}", f"{seconds:.1f}", limit),
                f"{min(fill_rates):.2%} to {max(fill_rates):.2%}",
                *(f"{100 * widest:.2f}", f"{100 * (found.cost / wheel.cost - 1):.1f}"),
            ]
        )
    tracemalloc.start()
    simulate_wheel(uncertain, wheel, 0.98, 0)
    megabytes = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    header = "Products", "Machines", "Utilisation", "Solve, s", "Beyond it, s", "Target, s"
    return section(
        "Uncertain demand",
        "Safety stocks for a fill rate of 98% on wheels from `best`, for case A with a daily "
        "`demand_sd` of 0.4 to 1.3 days of demand. The time beyond the solve includes the searches "
        "for shorter wheels, the fitting, and the run on other demands. Simulating the largest "
        f"allocates at most {megabytes:.0f} MB.",
        table((*header, "Fill rates", "Widest ±, points", "Real cost above the wheel's, %"), rows),
        "The first wheel with its safety stocks, beside the same rule in SimPy. That model has "
        "only three events a lot, and takes demand as even between them.",
        comparison,
    )
