"""Plants for tests, and a simulation of a plan that uses none of the product's logic."""

from datetime import datetime, timedelta

import numpy as np

from elsp_cli import solve
from elsp_cli.planning.planner import Steering
from elsp_cli.planning.plant import DatedPlant, Horizon
from elsp_cli.planning.previous import Previous
from elsp_cli.planning.shifts import parse_shifts
from elsp_cli.planning.steps import plan_from_wheel
from elsp_cli.planning.wheels import find_wheel, given_wheel

MONDAY = datetime(2027, 1, 4)
BRIEF = Steering(effort=0.1)


def plant_of(
    instance,
    shifts="Mon-Fri 06:00-22:00",
    weeks=8,
    closed=(),
    on_hand=None,
    multiple=0,
    shelf_life_days=None,
    start=MONDAY,
):
    week, machines, count = (
        parse_shifts([shifts])[None],
        len(instance.machines),
        len(instance.products),
    )

    def each(values):
        return None if values is None else np.full(count, values, dtype=float)

    if shelf_life_days is not None:
        instance = instance.replace(shelf_life=each(shelf_life_days) * 52 * week.days / 365)
    return DatedPlant(
        instance,
        Horizon(start, start + timedelta(weeks=weeks), frozenset(closed)),
        (week,) * machines,
        (week.hours_per_day,) * machines,
        each(multiple),
        each(on_hand),
        each(shelf_life_days),
        descriptions=("",) * count,
        units=("",) * count,
    )


def wheel_for(plant, method="best", **options):
    return find_wheel(
        plant, lambda instance: solve(instance, method, options=options, tighten_bound=False), {}
    )


def planned(plant, method="best", **options):
    return plan_from_wheel(plant, wheel_for(plant, method, **options), Previous(), BRIEF)


def checked_plan(plant, schedule):
    return plan_from_wheel(plant, given_wheel(plant, schedule), Previous(), BRIEF)


def stock_for_a_rotation(instance, rng, slack=1.5):
    """Just enough for one machine's rotation in a random order, so a way to avoid shortage exists.

    The rotation is `slack` times the shortest one.
    """
    order, load = rng.permutation(len(instance.products)), instance.load[:, 0]
    setups = instance.setup_time[:, 0]
    runs = load * slack * setups.sum() / (1 - load.sum())
    cover = np.empty(len(order))
    cover[order] = np.cumsum((setups + runs)[order]) - runs[order]
    return cover * instance.demand_rate


def working_minutes(plant, column, days):
    """For each minute from the start, whether the machine works."""
    midnight = plant.horizon.start.replace(hour=0, minute=0) - timedelta(1)
    works = np.zeros((days + 4) * 1440, bool)
    for day in range(days + 2):
        date = (midnight + timedelta(day)).date()
        for shift in plant.weeks[column].shifts:
            if shift.weekday == date.weekday() and date not in plant.horizon.closed:
                works[day * 1440 + shift.start : day * 1440 + shift.end] = True
    first = (plant.horizon.start - midnight) // timedelta(minutes=1)
    return works[first : first + days * 1440]


def simulated(plant, plan):
    """For each product without decay, what is made and what is drawn by each minute."""
    instance, days = plant.instance, (plant.horizon.end - plant.horizon.start).days
    made, drawn = np.zeros((2, len(instance.products), days * 1440 + 1))
    for machine in plan.machines:
        column = instance.machines.index(machine.machine)
        works = working_minutes(plant, column, days)
        worked = np.append(0, np.cumsum(works)) / 60 / plant.hours_per_day[column]
        for row in map(instance.products.index, machine.products):
            made[row], drawn[row] = plan.opening_stock[row], instance.demand_rate[row] * worked
        for lot in machine.lots:
            row = instance.products.index(lot.product)
            minute = (lot.start - plant.horizon.start) / timedelta(minutes=1)
            begun = np.interp(minute, np.arange(len(worked)), worked)
            rate = instance.production_rate[row, column]
            made[row] += np.clip(rate * (worked - begun), 0, lot.quantity)
    return made, drawn


def cost_over_cycles(checked, first, last):
    """One machine's cost a day between two cycles' ends, without decay or changeovers."""
    plant, (machine,) = checked.plant, checked.plan.machines
    instance, cycle = plant.instance, checked.wheel.schedule.machines[0].cycle_time
    working = checked.replay.products[0].working
    assert last * cycle <= checked.replay.machines[0].working_days
    times, cost = np.linspace(first * cycle, last * cycle, 4001), 0.0
    starts = working.worked_by(working.elapsed([lot.start for lot in machine.lots]))
    stock = checked.plan.opening_stock[:, None] - instance.demand_rate[:, None] * times
    for lot, start in zip(machine.lots, starts, strict=True):
        row = instance.products.index(lot.product)
        stock[row] += np.clip(instance.production_rate[row, 0] * (times - start), 0, lot.quantity)
        if times[0] <= start < times[-1]:
            cost += instance.setup_cost[row, 0] / (times[-1] - times[0])
    return cost + instance.holding_cost @ stock.mean(axis=1)
