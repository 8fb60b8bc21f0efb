"""Checking a dated list that was read from a file, edited or not."""

import math
from dataclasses import replace
from datetime import timedelta
from typing import Any

import numpy as np

from elsp_cli.files.columns.remedies import Spelling, as_flag
from elsp_cli.files.options import Reading
from elsp_cli.model.errors import InvalidSchedule
from elsp_cli.planning.dated import MachinePlan, Plan, home_machines
from elsp_cli.planning.dates import MAX_WEEKS
from elsp_cli.planning.plant import DatedPlant
from elsp_cli.planning.reading.plan_file import StatedPlan
from elsp_cli.planning.reading.plant_file import DEFAULT_WEEKS, read_plant
from elsp_cli.planning.reading.settings import PlanSettings
from elsp_cli.planning.replay.replay import replay_plan
from elsp_cli.planning.summary import CheckedPlan

_MOST_RAISES = 50


def check_stated_plan(
    source: Any,
    stated: StatedPlan,
    reading: Reading,
    settings: PlanSettings,
    spelling: Spelling = as_flag,
) -> CheckedPlan:
    """Raises InvalidSchedule for a lot that cannot be run."""
    if settings.weeks is None:
        settings = replace(settings, weeks=_weeks_of(stated, settings))
    plant = read_plant(source, reading, settings, stated.machine_count, spelling=spelling)
    instance, lots = plant.instance, stated.lots_for(plant)
    for machine, carried in plant.previous.items():
        kept = {(lot.product, lot.start, lot.quantity) for lot in lots[machine]}
        for lot in carried.fixed:
            if (lot.product, lot.start, lot.quantity) not in kept:
                state = "running" if lot.phase == "running" else "frozen"
                raise InvalidSchedule(f"{lot.source}: this lot is {state}, but the plan lacks it")
    first_makers = (instance.machines[column] for column in instance.allowed.argmax(axis=1))
    homes = dict(zip(instance.products, first_makers, strict=True)) | home_machines(lots)
    machines = tuple(
        MachinePlan(machine, tuple(name for name in homes if homes[name] == machine), tuple(own))
        for machine, own in lots.items()
        if own or machine in homes.values()
    )
    opening = plant.on_hand
    if opening is None and stated.opening_stock.keys() >= set(instance.products):
        opening = np.array([stated.opening_stock[name] for name in instance.products])
    plan = _with_least_stock(plant, machines) if opening is None else Plan(machines, opening)
    return CheckedPlan(plant, plan, replay_plan(plant, plan))


def _weeks_of(stated: StatedPlan, settings: PlanSettings) -> int:
    """The horizon that the file states, or else the weeks in which its lots begin."""
    begins = [time + timedelta(seconds=1) for row in stated.rows if (time := row.times[0])]
    if (end := stated.end or max(begins, default=None)) is None:
        return DEFAULT_WEEKS
    # A workbook names only the last day, which a start after midnight overruns.
    days = (end.date() - settings.first_moment.date()).days
    weeks = (
        round(days / 7) if stated.end else math.ceil((end - settings.first_moment) / timedelta(7))
    )
    return min(max(weeks, 1), MAX_WEEKS)


def _with_least_stock(plant: DatedPlant, machines: tuple[MachinePlan, ...]) -> Plan:
    """Raises each opening stock by what it lacks. With decay that takes several rounds."""
    plan = Plan(machines, plant.instance.safety_stock.copy())
    for _ in range(_MOST_RAISES):
        played, lacking = replay_plan(plant, plan), np.zeros(len(plan.opening_stock))
        for breach in (
            each for each in played.breaches if each.kind in ("shortage", "safety_stock")
        ):
            row = plant.row_of[breach.product]
            below = plant.instance.safety_stock[row] if breach.kind == "shortage" else 0
            lacking[row] = max(lacking[row], breach.size + below)
        if not lacking.any():
            break
        plan = Plan(machines, np.ceil(100 * (plan.opening_stock + lacking)) / 100)
    return plan
