"""From a table or an instance to a simulation."""

import logging
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from elsp_cli.files.columns.remedies import as_keyword
from elsp_cli.files.options import Reading
from elsp_cli.files.reading import read_plant_data
from elsp_cli.files.schedules.reading import StatedSchedule, check_claims, read_schedule
from elsp_cli.model.errors import InputError
from elsp_cli.model.instance import Instance
from elsp_cli.model.plant import PlantData
from elsp_cli.model.replay import replay
from elsp_cli.model.result import Result, Status
from elsp_cli.model.schedule import Schedule
from elsp_cli.simulation.inputs import Uncertain, parse_fill_rate
from elsp_cli.simulation.outcome import Simulation, measured
from elsp_cli.simulation.safety_stocks import Fit, cheapest_fit
from elsp_cli.solvers.interface import NoSchedule, Solver
from elsp_cli.solvers.registry import get_solver
from elsp_cli.solvers.solve import solve

if TYPE_CHECKING:
    from pandas import DataFrame

log = logging.getLogger(__name__)


def simulate(
    source: "Instance | str | os.PathLike[str] | DataFrame",
    schedule: Result | Schedule | str | os.PathLike[str] | None = None,
    *,
    fill_rate: float | str | None = None,
    demand_sd: ArrayLike | None = None,
    lot_multiple: ArrayLike | None = None,
    method: str | Solver = "best",
    options: Mapping[str, object] | None = None,
    seed: int = 0,
    **reading: Any,
) -> Simulation:
    """Run the top-up rule on the `schedule`, or else on a wheel from `method`.

    A table is read with the keywords of `read_instance`; `demand_sd` and `lot_multiple` replace its
    columns. With a `fill_rate`, each product gets the least safety stock that reaches it.
    Raises InputError, InvalidSchedule, or NoSchedule where there is no wheel to run.
    """
    target = None if fill_rate is None else parse_fill_rate(fill_rate)
    stated = None
    if isinstance(schedule, str | os.PathLike):
        stated = read_schedule(Path(schedule), reading.get("decimal"))
    elif schedule is not None:
        stated = StatedSchedule(schedule if isinstance(schedule, Schedule) else _wheel(schedule))
    if not isinstance(source, Instance):
        machines = max(1, stated.busy_machines) if stated else 1
        data = read_plant_data(
            source, Reading(**reading), machines, spelling=as_keyword, uncertain=True
        )
        source = undated(data)
        demand_sd = data.demand_sd if demand_sd is None else demand_sd
        lot_multiple = data.lot_multiple if lot_multiple is None else lot_multiple
    elif reading:
        raise InputError(f"`{next(iter(reading))}` is for reading a table, not for an Instance")
    uncertain = Uncertain(source, demand_sd, lot_multiple, as_keyword)
    if stated:
        return simulate_wheel(uncertain, given_wheel(source, stated), target, seed)
    solver = method if isinstance(method, Solver) else get_solver(method)
    found = solve(source, solver, options=options, seed=seed, tighten_bound=False)
    return simulate_wheel(uncertain, found, target, seed, solver, options)


def undated(data: PlantData) -> Instance:
    """The instance, with a warning if the plant has dates, which a simulation does not."""
    parts = {"dated demand": data.demand, "orders": data.orders, "downtime": data.downtime}
    if not (left_out := ", ".join(name for name, part in parts.items() if part)):
        return data.instance
    warning = f"A simulation draws demand around a constant rate, and leaves out the {left_out}."
    log.error(warning)
    return data.instance.replace(warnings=(*data.instance.warnings, warning))


def given_wheel(instance: Instance, stated: StatedSchedule) -> Result:
    played, wheel = check_claims(instance, stated), stated.schedule_for(instance)
    known: dict[str, Any] = {"seed": 0, "warnings": instance.warnings}
    return Result(method="given", status=Status.OK, schedule=wheel, replay=played, **known)


def simulate_wheel(
    uncertain: Uncertain,
    wheel: Result,
    fill_rate: float | None,
    seed: int,
    solver: Solver | None = None,
    options: Mapping[str, object] | None = None,
) -> Simulation:
    """With a fill rate and a `solver`, one of its shorter wheels may take this one's place."""
    schedule, stocks = _wheel(wheel), uncertain.instance.safety_stock
    if fill_rate is not None:
        fit = Fit(uncertain, schedule, fill_rate, seed)
        if solver and (fit := cheapest_fit(fit, solver, options or {})).wheel is not schedule:
            played = replay(uncertain.instance, fit.wheel)
            wheel = replace(wheel, schedule=fit.wheel, replay=played, model_cost=played.cost)
        stocks = fit.precise_stocks()
    return measured(uncertain, wheel, stocks, fill_rate, seed)


def _wheel(result: Result) -> Schedule:
    if result.schedule is None:
        raise NoSchedule(f"there is no wheel to simulate ({result.status}): {result.message}")
    return result.schedule
