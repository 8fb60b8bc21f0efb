"""Plants for tests, and a simulation of a plan that uses none of the product's logic."""

from datetime import datetime, timedelta
from functools import partial

import numpy as np

from elsp_cli import solve
from elsp_cli.planning.planner import Steering
from elsp_cli.planning.plant import DatedPlant, Horizon
from elsp_cli.planning.shifts import parse_shifts
from elsp_cli.planning.steps import make_plan, plan_from_wheel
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
        in_days=True,
        safety_stock_given=np.ones(count, bool),
        horizon=Horizon(start, start + timedelta(weeks=weeks), frozenset(closed)),
        weeks=(week,) * machines,
        hours_per_day=(week.hours_per_day,) * machines,
        lot_multiple=each(multiple),
        on_hand=each(on_hand),
        shelf_life_days=each(shelf_life_days),
        descriptions=("",) * count,
        units=("",) * count,
    )


def wheel_for(plant, method="best", **options):
    return find_wheel(
        plant, lambda instance: solve(instance, method, options=options, tighten_bound=False), {}
    )


def planned(plant, method="best", **options):
    search = partial(solve, method=method, options=options, tighten_bound=False)
    return make_plan(plant, search, BRIEF)


def checked_plan(plant, schedule):
    return plan_from_wheel(plant, given_wheel(plant, schedule), BRIEF)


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


def working_minutes(plant, column, days, closed=None, back=0):
    """For each minute, from so many days `back` to `days` after the start, whether it is worked."""
    midnight = plant.horizon.start.replace(hour=0, minute=0) - timedelta(1 + back)
    works = np.zeros((back + days + 4) * 1440, bool)
    for day in range(back + days + 2):
        date = (midnight + timedelta(day)).date()
        is_open = date not in (plant.horizon.closed if closed is None else closed)
        for shift in plant.weeks[column].shifts:
            if shift.weekday == date.weekday() and is_open:
                works[day * 1440 + shift.start : day * 1440 + shift.end] = True
    first = (plant.horizon.start - timedelta(back) - midnight) // timedelta(minutes=1)
    return works[first : first + (back + days) * 1440]


def minute_of(plant, day):
    moment = day if isinstance(day, datetime) else datetime(day.year, day.month, day.day)
    return (moment - plant.horizon.start) / timedelta(minutes=1)


def demand_by_minute(plant, row, column, days):
    """Orders must have a time of day, and fall in the dated periods."""
    back, start, name = 40, plant.horizon.start.date(), plant.instance.products[row]
    normal = working_minutes(plant, column, days + 40, (), back)
    drawn = working_minutes(plant, column, days + 40, back=back) / 60 / plant.hours_per_day[column]
    drawn *= plant.instance.demand_rate[row]
    orders = [order for order in plant.orders if order.product == name]
    for first, end, forecast in (
        plant.demand.periods(start, start + timedelta(days)) if plant.demand else ()
    ):
        period = slice(*(round(minute_of(plant, day)) + back * 1440 for day in (first, end)))
        ordered = sum(order.quantity for order in orders if first <= order.due.date() < end)
        weights = normal[period] if normal[period].any() else np.ones(len(normal[period]))
        drawn[period] = max(0, forecast[row] - ordered) * weights / weights.sum()
    for order in orders:
        drawn[round(minute_of(plant, order.due)) + back * 1440] += order.quantity
    return drawn[back * 1440 : (back + days) * 1440]


def simulated(plant, plan):
    """For each product, by each minute: what is supplied, what is drawn, and the days worked."""
    instance, days = plant.instance, (plant.horizon.end - plant.horizon.start).days
    made, drawn, worked = np.zeros((3, len(instance.products), days * 1440 + 1))
    for machine in plan.machines:
        column = instance.machines.index(machine.machine)
        works = working_minutes(plant, column, days) / 60 / plant.hours_per_day[column]
        for row in map(instance.products.index, machine.products):
            made[row] += plan.opening_stock[row]
            drawn[row, 1:] = demand_by_minute(plant, row, column, days).cumsum()
            worked[row, 1:] = works.cumsum()
        for _, *ends in (stop for stop in plant.downtime if stop.machine == machine.machine):
            works[slice(*(max(0, round(minute_of(plant, end))) for end in ends))] = 0
        runs = np.append(0, np.cumsum(works))
        for lot in machine.lots:
            row = instance.products.index(lot.product)
            begun = np.interp(minute_of(plant, lot.start), np.arange(len(runs)), runs)
            rate = instance.production_rate[row, column]
            made[row] += np.clip(rate * (runs - begun), 0, lot.quantity)
    return made, drawn, worked


def stock_by_minute(plant, plan):
    """With decay, this holds only while there is no shortage."""
    made, drawn, worked = simulated(plant, plan)
    growth = np.exp(plant.instance.deterioration_rate[:, None] * worked)
    midway = np.sqrt(growth * np.column_stack([growth[:, 0], growth[:, :-1]]))
    return (np.diff(made - drawn, prepend=0) * midway).cumsum(axis=1) / growth, worked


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
