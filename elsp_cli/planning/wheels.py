"""Getting a wheel that leaves room for rounding and for days without work."""

import logging
from collections.abc import Callable

from elsp_cli.model.instance import Instance
from elsp_cli.model.result import Result, Status
from elsp_cli.model.schedule import Schedule
from elsp_cli.planning.margins import instances_with_margins, with_room_for_rounding
from elsp_cli.planning.plant import Plant
from elsp_cli.planning.summary import CheckedPlan, checked_plan

Solve = Callable[[Instance], Result]
log = logging.getLogger(__name__)


def solve_with_margins(plant: Plant, solve: Solve) -> Result:
    """The result for the widest margins that leave a wheel, or else the failure without any.

    A wheel that leaves no room for rounding is the last resort.
    """
    last_resort = None
    for instance in instances_with_margins(plant):
        result = solve(instance)
        if result.replay and (roomier := with_room_for_rounding(plant, instance, result.replay)):
            last_resort, result = result, solve(roomier)
        if result.status not in (Status.INFEASIBLE, Status.NO_SCHEDULE):
            break
    return result if result.status is Status.OK else last_resort or result


def plan_given_wheel(plant: Plant, wheel: Schedule, retime: Solve) -> CheckedPlan:
    """The wheel as it is, unless its order of lots, timed again with margins, breaks less."""
    as_given = checked_plan(plant, wheel)
    needs_margins = next(instances_with_margins(plant)) is not plant.instance or (
        with_room_for_rounding(plant, plant.instance, as_given.wheel_replay)
    )
    if not (as_given.replay.breaches and needs_margins):
        return as_given
    retimed = solve_with_margins(plant, retime).schedule
    if retimed is None:
        return as_given
    other = checked_plan(plant, retimed)
    if len(other.replay.breaches) >= len(as_given.replay.breaches):
        return as_given
    log.warning(
        "The given wheel would break limits once it is rounded and dated, so its order of lots "
        "was kept and timed again, with margins."
    )
    return other
