"""`elsp.plan` and `elsp.verify_plan`. Their keywords are the commands' flags."""

import os
from collections.abc import Mapping, Sequence
from datetime import date
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from elsp_cli.files.columns.remedies import as_keyword
from elsp_cli.files.options import Reading
from elsp_cli.files.schedules.reading import StatedSchedule, read_schedule
from elsp_cli.model.schedule import Schedule
from elsp_cli.planning.planner import Steering, effort_of
from elsp_cli.planning.reading.plan_file import read_plan
from elsp_cli.planning.reading.plant_file import read_plant
from elsp_cli.planning.reading.settings import PlanSettings
from elsp_cli.planning.steps import make_plan
from elsp_cli.planning.summary import CheckedPlan
from elsp_cli.planning.verifying import check_stated_plan
from elsp_cli.simulation.inputs import parse_fill_rate
from elsp_cli.solvers.interface import Solver
from elsp_cli.solvers.solve import solve

if TYPE_CHECKING:
    from pandas import DataFrame


def plan(
    path: "str | os.PathLike[str] | DataFrame",
    *,
    start: str | date,
    shifts: str | Sequence[str],
    method: str | Solver = "best",
    options: Mapping[str, object] | None = None,
    seed: int = 0,
    schedule: Schedule | str | os.PathLike[str] | None = None,
    fill_rate: float | str | None = None,
    **flags: Any,
) -> CheckedPlan:
    """Plan dated lots for the products in a file or a DataFrame, as `elsp plan` does.

    The further keywords are `weeks`, `closed`, `down`, `last_product`, `free_at`, `previous`,
    `frozen`, `safety_stock`, `unbroken` and `mean_demand`, and those of `read_instance`, such as
    `demand` and `orders`. A shortage raises nothing: see the result's `ok` and `breaches`.
    Raises InputError for bad input, and NoSchedule if there is no wheel.
    """
    settings = PlanSettings.taken_from(flags := flags | {"start": start, "shifts": shifts})
    reading, share = Reading(**flags), None if fill_rate is None else parse_fill_rate(fill_rate)
    saved = StatedSchedule(schedule) if isinstance(schedule, Schedule) else None
    if isinstance(schedule, str | os.PathLike):
        saved = read_schedule(Path(schedule), reading.decimal)
    machines = max(1, saved.busy_machines) if saved else 1
    plant = read_plant(
        path, reading, settings, machines, spelling=as_keyword, uncertain=bool(share)
    )
    search = partial(solve, method=method, options=options, seed=seed, tighten_bound=False)
    return make_plan(plant, saved or search, Steering(seed, effort_of(options or {})), share)


def verify_plan(
    path: "str | os.PathLike[str] | DataFrame",
    plan: str | os.PathLike[str],
    *,
    start: str | date,
    shifts: str | Sequence[str],
    **flags: Any,
) -> CheckedPlan:
    """Replay a dated plan's CSV, JSON or xlsx file, edited or not. The keywords are `plan`'s.

    Raises InvalidSchedule for a lot that cannot be run, and InputError for bad input.
    """
    settings = PlanSettings.taken_from(flags := flags | {"start": start, "shifts": shifts})
    reading = Reading(**flags)
    stated = read_plan(Path(plan), reading.decimal)
    return check_stated_plan(path, stated, reading, settings, as_keyword)
