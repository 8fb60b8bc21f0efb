"""A plan with its replay, and the words for it that the text, the workbook and the plot share."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from elsp_cli.planning.dated import MachinePlan, Plan
from elsp_cli.planning.plant import DatedPlant, Horizon
from elsp_cli.planning.previous import Change, compared_with_previous
from elsp_cli.planning.replay.breaches import Breach
from elsp_cli.planning.replay.replay import PlanReplay
from elsp_cli.planning.wheels import PlanWheel, WholeWeeks, least_lots

BREACH_WORDS = {
    "shortage": "shortage",
    "safety_stock": "below safety stock",
    "max_stock": "above max stock",
    "shelf_life": "past shelf life",
    "min_lot": "lot below min lot",
    "max_lot": "lot above max lot",
    "lot_multiple": "lot off its multiple",
    "unbroken": "lot spans a stop",
}


@dataclass(frozen=True)
class CheckedPlan:
    """A dated plan, as its replay checked and priced it.

    A plan that was read from a file has no `wheel`. `safety_stocks` were set for a fill rate.
    """

    plant: DatedPlant
    plan: Plan
    replay: PlanReplay
    wheel: PlanWheel | None = None
    whole_weeks: WholeWeeks | None = None
    safety_stocks: Mapping[str, float] = field(default_factory=dict)

    @property
    def ok(self) -> bool:
        """No shortage and no broken limit. A soft safety stock is no limit."""
        return not any(map(self.is_fault, self.breaches))

    @property
    def breaches(self) -> tuple[Breach, ...]:
        return self.replay.breaches

    @property
    def cost(self) -> float:
        """Over the whole horizon."""
        return sum(self.replay.costs.values())

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.plant.instance.warnings

    @property
    def opening_stock(self) -> dict[str, float]:
        return dict(zip(self.plant.row_of, self.plan.opening_stock.tolist(), strict=True))

    @property
    def lots(self) -> list[dict[str, Any]]:
        """One row a lot, with the columns of the CSV file. Each machine's are in time order."""
        plant = self.plant
        return [
            {
                "machine": machine.machine,
                "product": lot.product,
                "setup_start": lot.setup_start,
                "start": lot.start,
                "end": lot.end,
                "quantity": lot.quantity,
                "unit": plant.units[plant.row_of[lot.product]],
                "description": plant.descriptions[plant.row_of[lot.product]],
                "phase": lot.phase,
            }
            for machine in self.plan.machines
            for lot in machine.lots
        ]

    @property
    def changes(self) -> list[Change]:
        compared = compared_with_previous(self.plant, self.plan)
        return [each for each in compared if each.now != each.before]

    @property
    def as_needed(self) -> list[str]:
        """The products that are not on the wheel."""
        on_wheel = set((self.wheel or self.plant).instance.products)
        return [name for name in self.plant.instance.products if name not in on_wheel]

    def write(self, path: str | os.PathLike[str]) -> Path:
        """To a .xlsx, .csv or .json file. Gives the path, and leaves no half-written file."""
        from elsp_cli.planning.writing.files import write_plan

        return write_plan(self, Path(path))

    def is_fault(self, breach: Breach) -> bool:
        return not (breach.kind == "safety_stock" and self.plant.soft_safety_stock)

    def cycle_of(self, machine: MachinePlan) -> float | None:
        timelines = self.wheel.schedule.machines if self.wheel else ()
        return next((t.cycle_time for t in timelines if t.machine == machine.machine), None)

    def unit_of(self, breach: Breach) -> str:
        if breach.kind == "shelf_life" and self.plant.shelf_life_days is None:
            return "working days"
        is_time = breach.kind in ("shelf_life", "unbroken")
        return "days" if is_time else self.plant.units[self.plant.row_of[breach.product]]


def day_text(moment: datetime) -> str:
    return f"{moment:%a %Y-%m-%d}"


def period_text(horizon: Horizon) -> str:
    return f"{day_text(horizon.start)} to {day_text(horizon.end - timedelta(seconds=1))}"


def verdict(checked: CheckedPlan) -> str:
    kinds = [breach.kind for breach in checked.breaches if checked.is_fault(breach)]
    counts = {"shortage": kinds.count("shortage")}
    counts["broken limit"] = len(kinds) - counts["shortage"]
    if dips := len(checked.breaches) - len(kinds):
        counts["safety stock dip"] = dips
    return ", ".join(
        f"{count or 'no'} {noun}{'s' if count > 1 else ''}" for noun, count in counts.items()
    )


def joining_text(checked: CheckedPlan, machine: MachinePlan) -> str:
    """For a machine that does not join the wheel."""
    plant = checked.plant
    is_uneven = plant.demand or plant.orders or plant.downtime or not checked.cycle_of(machine)
    return "never: lots follow the demand" if is_uneven else "after the horizon"


def notes(checked: CheckedPlan) -> list[str]:
    """On what has changed, on the products off the wheel, and on a cycle of whole weeks."""
    plant, lines = checked.plant, []
    compared = compared_with_previous(plant, checked.plan)
    for week in sorted({each.week for each in compared}):
        own = [each for each in compared if each.week == week]
        changed = [each for each in own if each.now != each.before]
        share = sum(abs(each.now - each.before) for each in own) / (sum(e.before for e in own) or 1)
        size = f", by {share:.0%} of its total" if changed and any(e.before for e in own) else ""
        lines.append(
            f"Since the previous plan, {len(changed) or 'none'} of week {week}'s "
            f"{len(own)} quantities changed{size}."
        )
    for name, least in zip(plant.instance.products, least_lots(plant), strict=True):
        if name in checked.as_needed:
            row = plant.row_of[name]
            days = least / plant.instance.demand_rate[row] * plant.hours_per_day[0]
            lines.append(
                f"{name} is off the wheel, and gets lots as needed: its least lot, "
                f"{f'{least:,.10g} {plant.units[row]}'.strip()}, "
                f"lasts {days / plant.weeks[0].hours:,.1f} weeks."
            )
    if checked.whole_weeks:
        weeks, extra = checked.whole_weeks
        lines.append(
            f"A cycle of whole weeks would keep lots on their weekdays: --cycle {weeks}w "
            f"costs about {extra:.1%} more."
        )
    return lines
