"""Dated plans: their time beyond the solve, their cost beside a MILP, and planning each week."""

import time
from dataclasses import replace

import highspy
import numpy as np

from benchmarks import weekly_plans
from benchmarks.measuring import section, table
from elsp_cli import solve
from elsp_cli.planning.clock import Clock
from elsp_cli.planning.dated import DatedLot, MachinePlan, Plan
from elsp_cli.planning.planner import Steering
from elsp_cli.planning.replay.replay import replay_plan
from elsp_cli.planning.steps import make_plan
from elsp_cli.planning.summary import CheckedPlan
from tests.planning.draws import dated_plant

SIZES = (12, 1, 26), (40, 3, 26), (12, 1, 104), (12, 1, 260)
MILP_TIMES = 10


def timed_plan(plant) -> tuple[CheckedPlan, float]:
    """Less the time of the searches for a wheel."""
    solving = []

    def search(instance):
        began = time.process_time()
        result = solve(instance, options={"effort": 0.1}, tighten_bound=False)
        solving.append(time.process_time() - began)
        return result

    began = time.process_time()
    checked = make_plan(plant, search, Steering())
    return checked, time.process_time() - began - sum(solving)


def lot_sizing(checked: CheckedPlan, days: int, seconds: float) -> Plan | None:
    """The capacitated lot-sizing model with setup times, in buckets of so many working days.

    A bucket's lots come at some time in it. So that no stock runs low before that, each bucket
    opens with the safety stock and its own demand. Its lots then run at its end, the longest last.
    Each lot has time reserved to be rounded up to a whole multiple.
    """
    plant, clock = checked.plant, Clock(checked.plant, 0)
    instance, count = plant.instance, round(checked.replay.machines[0].working_days / days)
    edges = clock.calendar_days(days * np.arange(count + 1), "before")
    model, orders = highspy.Highs(), [[] for _ in range(count)]
    model.setOptionValue("output_flag", False)
    model.setOptionValue("time_limit", seconds)
    model.setOptionValue("threads", 1)
    for row, product in enumerate(checked.replay.products):
        multiple, holding = plant.lot_multiple[row], instance.holding_cost[row] * days
        drawn = np.array([product.stock.drawn_by(edge) for edge in edges[1:]])
        needed = np.ceil(
            (drawn + instance.safety_stock[row] - plant.on_hand[row]).clip(0) / multiple
        )
        pace, setup = multiple / instance.production_rate[row, 0], instance.setup_time[row, 0]
        stock, steps = 0, np.diff(needed[1:], prepend=0)
        for bucket, step in enumerate(steps):
            made = model.addVariable()
            is_made = model.addBinary(obj=instance.setup_cost[row, 0])
            left = model.addVariable(obj=holding * multiple)
            model.addConstr(left == stock + made - step)
            model.addConstr(
                made <= min(steps[bucket:].sum() + 4, (days - setup) / pace - 1) * is_made
            )
            model.addConstr(made >= instance.min_lot[row, 0] / multiple * is_made)
            orders[bucket].append((row, made, pace, setup, made * pace + is_made * (setup + pace)))
            stock = left
    for bucket in orders[:-1]:
        model.addConstr(sum(each[-1] for each in bucket) <= days)
    model.run()
    if not model.getSolution().value_valid:
        return None
    lots, values, totals = [], model.getSolution().col_value, np.zeros(len(instance.products))
    for number, bucket in enumerate(orders):
        before = np.ceil(totals - 1e-4)
        totals += [values[each[1].index] for each in bucket] or 0
        sizes = np.ceil(totals - 1e-4) - before
        made = [(sizes[row], row, pace, setup) for row, _, pace, setup, _ in bucket]
        made = sorted(each for each in made if each[0])
        now = days * (number + 1) - sum(size * pace + setup for size, _, pace, setup in made)
        for size, row, pace, setup in made:
            begin, start, now = now, now + setup, now + setup + size * pace
            times = *clock.moments([begin, start], "after"), *clock.moments([now], "before")
            lots.append(DatedLot(instance.products[row], *times, size * plant.lot_multiple[row]))
    machine = MachinePlan(instance.machines[0], instance.products, tuple(lots))
    return replace(checked.plan, machines=(machine,))


def milp_row(kind: str) -> list[str]:
    checked, seconds = timed_plan(dated_plant(2, kind))
    row = [kind, f"{seconds:.1f}", f"{checked.cost:,.0f}"]
    for days in 5, 1:
        plan = lot_sizing(checked, days, MILP_TIMES * seconds)
        played = plan and replay_plan(checked.plant, plan)
        faults = f", {len(played.breaches)} faults" if played and played.breaches else ""
        row.append(f"{sum(played.costs.values()):,.0f}{faults}" if played else "no plan")
    return row


def report() -> str:
    timed_plan(dated_plant(2, "flat", count=3, weeks=4))  # loads the compiled code
    speeds = []
    for count, lines, weeks in SIZES:
        checked, seconds = timed_plan(dated_plant(2, "everything", count, lines, weeks))
        faults = len(checked.breaches)
        speeds.append([count, lines, weeks, len(checked.lots), faults, f"{seconds:.1f}"])
    return section(
        "Dated plans",
        "Lines of a food plant at utilisation 0.66, on two shifts from Monday to Friday, with "
        "changeovers by family, a season of ±30%, promotions, orders, and a shutdown of two weeks "
        "in every 26. The time is that of the plan and its replay, after the wheel is found.",
        table(("Products", "Lines", "Weeks", "Lots", "Faults", "Time, s"), speeds),
        "Beside a lot-sizing MILP in HiGHS with ten times our time, for 12 products over 26 weeks "
        "with setups that do not depend on the order. Its lots are rounded up, and are made a "
        "bucket ahead so that none is late. All costs are from the plan's replay.",
        table(
            ("Demand", "Our time, s", "Our cost", "MILP, weekly buckets", "MILP, daily buckets"),
            [milp_row("promotions")],
        ),
        "Twenty weekly plans of 8 weeks for 12 products, under a season of ±30% and weekly noise "
        "of 25%; the mean of three lines. Each plan's first week is run, and priced under real "
        "demand. The top-up rule keeps the wheel's order and times, and at each setup tops the lot "
        "up to the wheel's stock; or, following the forecast, to the forecast until the next lot. "
        "It has the least safety stock that reaches the plans' fill rate. The change is that in "
        "each product's lots that start next week, from one Monday to the next. A collision is a "
        "setup within a run. Fill rates rest on a few rare weeks, and vary from line to line.",
        table(
            (
                "Planner",
                "Safety stock, days",
                "Cost a day",
                "Fill rate, %",
                "Change, %",
                "Collisions",
            ),
            weekly_plans.rows(),
        ),
    )
