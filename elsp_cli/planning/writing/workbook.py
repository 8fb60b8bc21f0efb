"""A plan as a workbook: a summary, a sheet for each machine, and the projected stock."""

import io
import math
from datetime import datetime, time, timedelta
from decimal import Decimal

import numpy as np

from elsp_cli.planning.dated import MachinePlan
from elsp_cli.planning.summary import BREACH_WORDS, CheckedPlan, period_text, verdict
from elsp_cli.planning.writing.sheets import Amount, Cell, Share, Sheet, Sheets

_SUMMARY, _STOCK = "Summary", "Stock"
_MOST_STOCK_CELLS = 500_000


def as_workbook(checked: CheckedPlan, title: str) -> bytes:
    import xlsxwriter

    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True}) as book:
        sheets = Sheets(book, reserved_names=(_SUMMARY, _STOCK))
        _summary(sheets.add(_SUMMARY), checked, title)
        for machine in checked.plan.machines:
            name = f"Machine {machine.machine}" if machine.machine.isdigit() else machine.machine
            _runs(sheets.add(sheets.free_name(name)), checked, machine)
        few = len(checked.plant.instance.products) <= 16
        _stock(sheets.add(_STOCK, one_page_wide=few), checked)
    return data.getvalue()


def _summary(sheet: Sheet, checked: CheckedPlan, title: str) -> None:
    plant, played = checked.plant, checked.replay
    sheet.line(f"Plan for {title}, {period_text(plant.horizon)}", bold=True, font_size=14)
    colour = "#C00000" if played.breaches else "#1B6E20"
    sheet.line(f"{verdict(played).capitalize()}.", bold=True, font_color=colour)
    for warning in plant.instance.warnings:
        sheet.line(f"Warning: {warning}", font_color="#C00000")
    if plant.on_hand is None:
        sheet.line("The table has no stock on hand: the plan needs the opening stock listed below.")
    if closed := sorted(plant.horizon.closed):
        sheet.line(f"Closed: {', '.join(map(str, closed))}"[:2000])
    sheet.line("Times are local clock times. Setups and runs pause outside the shifts.")
    for write_table in (_breaches, _machines, _costs, _products):
        if played.breaches or write_table is not _breaches:
            sheet.line()
            write_table(sheet, checked)


def _breaches(sheet: Sheet, checked: CheckedPlan) -> None:
    rows: list[list[Cell]] = [
        [
            *(breach.product, BREACH_WORDS[breach.kind], breach.when, breach.until),
            *(_amount(breach.size, alarming=True), checked.unit_of(breach)),
        ]
        for breach in checked.replay.breaches
    ]
    sheet.table(("Product", "Problem", "From", "Until", "By up to", "Unit"), rows)


def _machines(sheet: Sheet, checked: CheckedPlan) -> None:
    rows: list[list[Cell]] = []
    for machine, outcome in zip(checked.plan.machines, checked.replay.machines, strict=True):
        week = checked.plant.weeks[checked.plant.instance.machines.index(machine.machine)]
        joins = machine.joins_wheel or "after the horizon"
        cycle = Amount(checked.cycle_of(machine), 2)
        shares = Share(outcome.production_share), Share(outcome.setup_share)
        rows.append([machine.machine, week.text, joins, cycle, len(machine.lots), *shares])
    header = "Machine", "Shifts", "On the wheel from", "Cycle (working days)", "Lots"
    sheet.table((*header, "Production", "Setup"), rows)


def _costs(sheet: Sheet, checked: CheckedPlan) -> None:
    costs = checked.replay.costs
    amounts = {
        "Whole plan": sum(costs.values()),
        **{f"  {part}": cost for part, cost in costs.items() if cost},
        "A working day, plan": checked.replay.cost_per_day,
        "A working day, wheel": checked.wheel_replay.cost,
    }
    sheet.table(("Cost", "Amount"), [(label, _money(cost)) for label, cost in amounts.items()])


def _products(sheet: Sheet, checked: CheckedPlan) -> None:
    plant = checked.plant
    quantities: dict[str, list[float]] = {name: [] for name in plant.instance.products}
    for lot in (lot for machine in checked.plan.machines for lot in machine.lots):
        quantities[lot.product].append(lot.quantity)
    rows: list[list[Cell]] = []
    for product, (name, lots) in zip(checked.replay.products, quantities.items(), strict=True):
        opening = checked.plan.opening_stock[product.row]
        closing = product.stock_at([plant.horizon.end]).item()
        decimals = _decimals(max(opening, abs(closing), *lots))
        rows.append(
            [
                *(name, plant.descriptions[product.row], product.machine, _exact(opening)),
                *(len(lots), _exact(math.fsum(lots)), Amount(closing, decimals)),
                plant.units[product.row],
            ]
        )
    opening_header = "Opening stock needed" if plant.on_hand is None else "On hand"
    header = "Product", "Description", "Machine", opening_header, "Lots", "Made", "Closing stock"
    sheet.table(*_without_empty_columns((*header, "Unit"), rows))


def _runs(sheet: Sheet, checked: CheckedPlan, machine: MachinePlan) -> None:
    plant, rows = checked.plant, list[list[Cell]]()
    places = {name: place for place, name in enumerate(plant.instance.products)}
    for number, lot in enumerate(machine.lots, 1):
        row = places[lot.product]
        rows.append(
            [
                *(number, lot.product, plant.descriptions[row], plant.instance.family[row]),
                *(lot.setup_start, lot.start, lot.end, _exact(lot.quantity), plant.units[row]),
                *(machine.machine, "wheel" if lot.on_wheel else "lead-in"),
            ]
        )
    header = "Lot", "Product", "Description", "Family", "Setup start", "Start", "End", "Quantity"
    sheet.table(*_without_empty_columns((*header, "Unit", "Machine", "Phase"), rows))
    sheet.keep_in_view(rows=1)
    sheet.add_filter()


def _stock(sheet: Sheet, checked: CheckedPlan) -> None:
    """At the end of each day, or of every few days where the sheet would be too large."""
    plant, horizon = checked.plant, checked.plant.horizon
    first = datetime.combine(horizon.start.date(), time())
    count = math.ceil((horizon.end - first) / timedelta(1))
    step = math.ceil(count * len(plant.instance.products) / _MOST_STOCK_CELLS)
    days = [first + timedelta(day) for day in range(0, count, step)]
    ends = [min(day + timedelta(1), horizon.end) for day in days]
    elapsed = checked.replay.products[0].working.elapsed(ends)
    columns: list[list[Cell]] = [[day.date() for day in days]]
    for product in checked.replay.products:
        levels = product.stock_after(elapsed)
        decimals = _decimals(abs(levels).max())
        levels = levels.round(decimals) + 0.0  # no negative zero
        least, most = (
            plant.instance.safety_stock[product.row],
            plant.instance.max_stock[product.row],
        )
        beyond = (levels < np.round(least, decimals)) | (levels > np.round(most, decimals))
        cells = zip(levels.tolist(), beyond.tolist(), strict=True)
        columns.append([Amount(level, decimals, alarming) for level, alarming in cells])
    header = [
        f"{name} ({unit})" if unit else name
        for name, unit in zip(plant.instance.products, plant.units, strict=True)
    ]
    sheet.table(["End of day", *header], list(zip(*columns, strict=True)))
    sheet.keep_in_view(rows=1, columns=1)


def _without_empty_columns(
    header: tuple[str, ...], rows: list[list[Cell]]
) -> tuple[list[str], list[list[Cell]]]:
    kept = [place for place in range(len(header)) if not rows or any(r[place] != "" for r in rows)]
    return [header[place] for place in kept], [[row[place] for place in kept] for row in rows]


def _decimals(largest: float) -> int:
    """Enough for three digits."""
    return min(9, max(0, 2 - math.floor(math.log10(largest)))) if largest > 0 else 0


def _amount(value: float, alarming: bool = False) -> Amount:
    return Amount(value, _decimals(abs(value)), alarming)


def _money(value: float) -> Amount:
    return Amount(value, max(2, _decimals(value)))


def _exact(value: float) -> Amount:
    """With the decimals that it has."""
    return Amount(value, min(6, max(0, -int(Decimal(f"{value:.12g}").as_tuple().exponent))))
