"""A plan with its replay, and the words for it that the text, the workbook and the plot share."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from elsp_cli.model.replay import Replay, replay
from elsp_cli.model.schedule import Schedule
from elsp_cli.planning.dated import MachinePlan, Plan
from elsp_cli.planning.planner import make_plan, on_plants_machines
from elsp_cli.planning.plant import Horizon, Plant
from elsp_cli.planning.replay.breaches import Breach
from elsp_cli.planning.replay.replay import PlanReplay, replay_plan

BREACH_WORDS = {
    "shortage": "shortage",
    "safety_stock": "below safety stock",
    "max_stock": "above max stock",
    "shelf_life": "past shelf life",
    "min_lot": "lot below min lot",
    "max_lot": "lot above max lot",
    "lot_multiple": "lot off its multiple",
}


@dataclass(frozen=True)
class CheckedPlan:
    plant: Plant
    wheel: Schedule
    wheel_replay: Replay
    plan: Plan
    replay: PlanReplay

    def cycle_of(self, machine: MachinePlan) -> float:
        return next(t.cycle_time for t in self.wheel.machines if t.machine == machine.machine)

    def unit_of(self, breach: Breach) -> str:
        if breach.kind == "shelf_life":
            return "working days" if self.plant.shelf_life_days is None else "days"
        return self.plant.units[self.plant.instance.products.index(breach.product)]


def checked_plan(plant: Plant, wheel: Schedule) -> CheckedPlan:
    wheel = on_plants_machines(plant, wheel)
    plan = make_plan(plant, wheel)
    return CheckedPlan(plant, wheel, replay(plant.instance, wheel), plan, replay_plan(plant, plan))


def day_text(moment: datetime) -> str:
    return f"{moment:%a %Y-%m-%d}"


def period_text(horizon: Horizon) -> str:
    return f"{day_text(horizon.start)} to {day_text(horizon.end - timedelta(seconds=1))}"


def verdict(played: PlanReplay) -> str:
    shortages = sum(1 for breach in played.breaches if breach.kind == "shortage")
    counts = {"shortage": shortages, "broken limit": len(played.breaches) - shortages}
    return ", ".join(
        f"{count or 'no'} {noun}{'s' if count > 1 else ''}" for noun, count in counts.items()
    )
