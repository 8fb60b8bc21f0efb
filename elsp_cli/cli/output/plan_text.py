"""The text that `elsp plan` prints."""

from datetime import datetime
from pathlib import Path

from elsp_cli.cli.output.layout import aligned, without_empty_columns
from elsp_cli.planning.summary import BREACH_WORDS, CheckedPlan, day_text, period_text, verdict
from elsp_cli.reports.render.labels import counted, figure, shortened
from elsp_cli.support.printable import printable

_LOTS_SHOWN = 12


def plan_summary(checked: CheckedPlan, written_to: Path | None) -> str:
    plan, played = checked.plan, checked.replay
    lots = counted(sum(len(machine.lots) for machine in plan.machines), "lot")
    machines = counted(len(plan.machines), "machine")
    parts = (
        f"{period_text(checked.plant.horizon)}: {lots} on {machines}; {verdict(played)}",
        _costs(checked),
        _machines(checked),
        opening_stock_needed(checked),
        _first_lots(checked),
        breach_list(checked),
        f"Wrote {written_to}." if written_to else "For all lots, add --out plan.xlsx or plan.csv.",
    )
    return "\n\n".join(filter(None, parts))


def opening_stock_needed(checked: CheckedPlan) -> str:
    """Empty where the stock on hand is known."""
    plant = checked.plant
    if plant.on_hand is not None:
        return ""
    rows = [("Product", "Opening stock", "Unit")]
    needed = zip(plant.instance.products, checked.plan.opening_stock, plant.units, strict=True)
    rows += [(printable(name), _quantity(stock), printable(unit)) for name, stock, unit in needed]
    table = aligned(*without_empty_columns(rows, "<><"))
    return f"The table has no on_hand column. The plan needs this opening stock:\n{table}"


def breach_list(checked: CheckedPlan) -> str:
    """Empty where there is no shortage and no broken limit."""
    rows = [("Product", "Problem", "From", "Until", "By up to", "Unit")]
    rows += [
        (
            *(printable(breach.product), BREACH_WORDS[breach.kind], _time(breach.when)),
            _time(breach.until) if breach.until else "",
            *(figure(breach.size, 3), printable(checked.unit_of(breach))),
        )
        for breach in checked.replay.breaches
    ]
    table = aligned(*without_empty_columns(rows, "<<<<><"))
    return f"What the plan could not avoid:\n{table}" if checked.replay.breaches else ""


def _costs(checked: CheckedPlan) -> str:
    played = checked.replay
    rows = [
        ("Cost of the plan", figure(sum(played.costs.values())), ""),
        *((f"  {part}", figure(cost), "") for part, cost in played.costs.items() if cost),
        ("Cost per working day", figure(played.cost_per_day), "over the horizon"),
        ("  on the wheel", figure(checked.wheel_replay.cost), "over whole cycles, before rounding"),
    ]
    return aligned(rows, "<><")


def _machines(checked: CheckedPlan) -> str:
    rows = [("Machine", "Lots", "Production", "Setup", "Cycle (days)", "On the wheel from")]
    for machine, outcome in zip(checked.plan.machines, checked.replay.machines, strict=True):
        joins = day_text(machine.joins_wheel) if machine.joins_wheel else "after the horizon"
        shares = f"{outcome.production_share:.1%}", f"{outcome.setup_share:.1%}"
        cycle = figure(checked.cycle_of(machine), 4)
        rows.append((printable(machine.machine), str(len(machine.lots)), *shares, cycle, joins))
    return aligned(rows, "<>>>><")


def _first_lots(checked: CheckedPlan) -> str:
    plant, machines = checked.plant, checked.plan.machines
    units = dict(zip(plant.instance.products, plant.units, strict=True))
    rows = [("Machine", "Product", "Setup start", "End", "Quantity", "Unit")]
    for machine in machines:
        name = shortened(machine.machine) if len(machines) > 1 else ""
        rows += [
            (
                *(name, shortened(lot.product), _time(lot.setup_start), _time(lot.end)),
                *(_quantity(lot.quantity), printable(units[lot.product])),
            )
            for lot in machine.lots[: max(3, _LOTS_SHOWN // len(machines))]
        ]
    if len(rows) == 1:
        return "The stock on hand lasts through the horizon."
    return f"The first lots:\n{aligned(*without_empty_columns(rows, '<<<<><'))}"


def _time(moment: datetime) -> str:
    return f"{day_text(moment)} {moment:%H:%M}"


def _quantity(quantity: float) -> str:
    return f"{quantity:,.12g}"
