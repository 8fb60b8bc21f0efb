"""The text that `elsp plan` prints, and `elsp verify` for a dated plan."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import Path

from elsp_cli.cli.output.layout import aligned, without_empty_columns
from elsp_cli.planning.summary import (
    BREACH_WORDS,
    CheckedPlan,
    day_text,
    joining_text,
    notes,
    period_text,
    verdict,
)
from elsp_cli.reports.render.labels import counted, figure, shortened
from elsp_cli.support.printable import printable

_LOTS_SHOWN = 12


def plan_summary(checked: CheckedPlan, written_to: Path | None) -> str:
    parts = (
        *(_heading(checked), _costs(checked), _machines(checked), _opening_stock(checked)),
        *(_safety_stocks(checked), _first_lots(checked), _changes(checked), _breaches(checked)),
        "\n".join(map(printable, notes(checked))),
        f"Wrote {written_to}." if written_to else "For all lots, add --out plan.xlsx or plan.csv.",
    )
    return "\n\n".join(filter(None, parts))


def plan_verification(checked: CheckedPlan) -> str:
    parts = _heading(checked), _costs(checked), _changes(checked), *things_to_know(checked)
    return "\n\n".join(filter(None, parts))


def things_to_know(checked: CheckedPlan) -> list[str]:
    """What a bare list of lots would hide."""
    return list(
        filter(None, (_opening_stock(checked), _safety_stocks(checked), _breaches(checked)))
    )


def _heading(checked: CheckedPlan) -> str:
    machines = checked.plan.machines
    lots = counted(sum(len(machine.lots) for machine in machines), "lot")
    period = period_text(checked.plant.horizon)
    return f"{period}: {lots} on {counted(len(machines), 'machine')}; {verdict(checked)}"


def _opening_stock(checked: CheckedPlan) -> str:
    if checked.plant.on_hand is not None:
        return ""
    table = _by_product(checked, "Opening stock", checked.opening_stock)
    return f"The table has no on_hand column. The plan needs this opening stock:\n{table}"


def _safety_stocks(checked: CheckedPlan) -> str:
    table = _by_product(checked, "Safety stock", checked.safety_stocks)
    return f"For the fill rate, the plan keeps these safety stocks:\n{table}" if table else ""


def _by_product(checked: CheckedPlan, header: str, quantities: Mapping[str, float]) -> str:
    rows = [(printable(name), _quantity(q), _unit(checked, name)) for name, q in quantities.items()]
    return _table(("Product", header, "Unit"), rows, "<><")


def _changes(checked: CheckedPlan) -> str:
    rows = [
        (printable(name), _quantity(before), _quantity(now), _unit(checked, name))
        for week, name, before, now in checked.changes
        if week == 1
    ]
    table = _table(("Product", "Previous plan", "This plan", "Unit"), rows, "<>><")
    return f"What changed in the lots that start in week 1:\n{table}" if table else ""


def _breaches(checked: CheckedPlan) -> str:
    rows = [
        (
            *(printable(breach.product), BREACH_WORDS[breach.kind], _time(breach.when)),
            _time(breach.until) if breach.until else "",
            *(figure(breach.size, 3), printable(checked.unit_of(breach))),
            f"{figure(breach.expiring, 3)} {_unit(checked, breach.product)}".strip()
            if breach.expiring
            else "",
        )
        for breach in checked.breaches
    ]
    header = "Product", "Problem", "From", "Until", "By up to", "Unit", "Expiring"
    title = "What the plan could not avoid" if checked.wheel else "What goes wrong"
    title = "Where the plan dips into safety stock" if checked.ok else title
    return f"{title}:\n{_table(header, rows, '<<<<><>')}" if rows else ""


def _costs(checked: CheckedPlan) -> str:
    played, wheel = checked.replay, checked.wheel
    rows = [
        ("Cost of the plan", figure(checked.cost), ""),
        *((f"  {part}", figure(cost), "") for part, cost in played.costs.items() if cost),
        ("Cost per working day", figure(played.cost_per_day), "over the horizon"),
    ]
    if wheel:
        how = "at steady demand" if checked.plant.demand else "over whole cycles, before rounding"
        rows.append(("  on the wheel", figure(wheel.replay.cost), how))
    return aligned(rows, "<><")


def _machines(checked: CheckedPlan) -> str:
    rows = []
    for machine, outcome in zip(checked.plan.machines, checked.replay.machines, strict=True):
        joins = machine.joins_wheel
        joining = day_text(joins) if joins else joining_text(checked, machine)
        shares = f"{outcome.production_share:.1%}", f"{outcome.setup_share:.1%}"
        cycle = figure(days, 4) if (days := checked.cycle_of(machine)) else ""
        rows.append((printable(machine.machine), str(len(machine.lots)), *shares, cycle, joining))
    header = "Machine", "Lots", "Production", "Setup", "Cycle (days)", "On the wheel from"
    return _table(header, rows, "<>>>><")


def _first_lots(checked: CheckedPlan) -> str:
    machines = checked.plan.machines
    rows = [
        (
            shortened(machine.machine) if len(machines) > 1 else "",
            *(shortened(lot.product), _time(lot.setup_start), _time(lot.end)),
            *(_quantity(lot.quantity), _unit(checked, lot.product)),
            "running" if lot.phase == "running" else "",
        )
        for machine in machines
        for lot in machine.lots[: max(3, _LOTS_SHOWN // len(machines))]
    ]
    header = "Machine", "Product", "Setup start", "End", "Quantity", "Unit", ""
    if not rows:
        return "The stock on hand lasts through the horizon." if checked.ok else ""
    return f"The first lots:\n{_table(header, rows, '<<<<><<')}"


def _table(header: Sequence[str], rows: Sequence[Sequence[str]], sides: str) -> str:
    return aligned(*without_empty_columns([header, *rows], sides)) if rows else ""


def _unit(checked: CheckedPlan, product: str) -> str:
    return printable(checked.plant.units[checked.plant.row_of[product]])


def _time(moment: datetime) -> str:
    return f"{day_text(moment)} {moment:%H:%M}"


def _quantity(quantity: float) -> str:
    return f"{quantity:,.12g}"
