"""A plan as a workbook: a summary, a sheet for each machine, and the projected stock."""

import io
import math
import textwrap
from collections.abc import Sequence
from datetime import datetime, time, timedelta
from decimal import Decimal

import numpy as np

from elsp_cli.planning.dated import MachinePlan
from elsp_cli.planning.replay.working_time import WorkingTime
from elsp_cli.planning.summary import (
    BREACH_WORDS,
    CheckedPlan,
    joining_text,
    notes,
    period_text,
    verdict,
)
from elsp_cli.planning.writing.sheets import Amount, Cell, Share, Sheets, SheetWriter

HeaderAndRows = tuple[Sequence[str], Sequence[Sequence[Cell]]]
_SUMMARY, _STOCK = "Summary", "Stock"
_MOST_STOCK_CELLS = 500_000
_LETTERS_A_LINE = 140


def as_workbook(checked: CheckedPlan) -> bytes:
    import xlsxwriter

    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True}) as book:
        sheets = Sheets(book, reserved_names=(_SUMMARY, _STOCK))
        _summary(sheets.add(_SUMMARY), checked)
        for machine, outcome in zip(checked.plan.machines, checked.replay.machines, strict=True):
            name = f"Machine {machine.machine}" if machine.machine.isdigit() else machine.machine
            sheet = sheets.add(sheets.free_name(name))
            period = period_text(checked.plant.horizon)
            sheet.title_above_header(f"{name}: run list for {checked.plant.title}, {period}")
            _runs(sheet, checked, machine, outcome.working)
        few = len(checked.plant.instance.products) <= 16
        _stock(sheets.add(_STOCK, one_page_wide=few), checked)
    return data.getvalue()


def _summary(sheet: SheetWriter, checked: CheckedPlan) -> None:
    plant = checked.plant
    sheet.line(f"Plan for {plant.title}, {period_text(plant.horizon)}", bold=True, font_size=14)
    colour = "#1B6E20" if checked.ok else "#C00000"
    sheet.line(f"{verdict(checked).capitalize()}.", bold=True, font_color=colour)
    for warning in checked.warnings:
        for line in textwrap.wrap(f"Warning: {warning}", _LETTERS_A_LINE):
            sheet.line(line, font_color="#C00000")
    lines = notes(checked)
    if plant.on_hand is None:
        lines.append(
            "The table has no stock on hand: the plan needs the opening stock listed below."
        )
    if closed := sorted(plant.horizon.closed):
        lines.append(f"Closed: {', '.join(map(str, closed))}")
    lines.append("Times are local clock times. Setups and runs pause outside the shifts.")
    for line in lines:
        for part in textwrap.wrap(line, _LETTERS_A_LINE):
            sheet.line(part)
    changes = [(c.product, c.week, _exact(c.before), _exact(c.now)) for c in checked.changes]
    tables: list[HeaderAndRows] = [
        _breaches(checked),
        (("Changed product", "Week", "Previous plan", "This plan"), changes),
        _machines(checked),
        (("Machine down", "From", "Until"), plant.downtime),
        _costs(checked),
        _products(checked),
    ]
    for header, rows in tables:
        if rows:
            sheet.line()
            sheet.table(*_without_empty_columns(header, rows))


def _breaches(checked: CheckedPlan) -> HeaderAndRows:
    rows: list[list[Cell]] = [
        [
            *(breach.product, BREACH_WORDS[breach.kind], breach.when, breach.until),
            *(_amount(breach.size, checked.is_fault(breach)), checked.unit_of(breach)),
            "" if breach.expiring is None else _amount(breach.expiring),
        ]
        for breach in checked.breaches
    ]
    return ("Product", "Problem", "From", "Until", "By up to", "Unit", "Quantity expiring"), rows


def _machines(checked: CheckedPlan) -> HeaderAndRows:
    rows: list[list[Cell]] = []
    for machine, outcome in zip(checked.plan.machines, checked.replay.machines, strict=True):
        week = checked.plant.weeks[checked.plant.instance.machines.index(machine.machine)]
        joins = machine.joins_wheel or joining_text(checked, machine)
        cycle = Amount(days, 2) if (days := checked.cycle_of(machine)) else ""
        shares = Share(outcome.production_share), Share(outcome.setup_share)
        rows.append([machine.machine, week.text, joins, cycle, len(machine.lots), *shares])
    header = "Machine", "Shifts", "On the wheel from", "Cycle (working days)", "Lots"
    return (*header, "Production", "Setup"), rows


def _costs(checked: CheckedPlan) -> HeaderAndRows:
    costs = checked.replay.costs
    amounts = {
        "Whole plan": sum(costs.values()),
        **{f"  {part}": cost for part, cost in costs.items() if cost},
        "A working day, plan": checked.replay.cost_per_day,
        **({"A working day, wheel": checked.wheel.replay.cost} if checked.wheel else {}),
    }
    return ("Cost", "Amount"), [(label, _money(cost)) for label, cost in amounts.items()]


def _products(checked: CheckedPlan) -> HeaderAndRows:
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
                _exact(checked.safety_stocks[name]) if name in checked.safety_stocks else "",
            ]
        )
    opening_header = "Opening stock needed" if plant.on_hand is None else "On hand"
    header = "Product", "Description", "Machine", opening_header, "Lots", "Made", "Closing stock"
    return (*header, "Unit", "Safety stock for the fill rate"), rows


def _runs(
    sheet: SheetWriter, checked: CheckedPlan, machine: MachinePlan, working: WorkingTime
) -> None:
    """A lot's run-out date is when its product would run out without it."""
    plant, rows = checked.plant, list[list[Cell]]()
    for number, lot in enumerate(machine.lots, 1):
        row = plant.row_of[lot.product]
        setup = np.ptp(working.available_by(working.elapsed([lot.setup_start, lot.start])))
        multiple, has_begun = plant.lot_multiple[row], lot.setup_start < plant.horizon.start
        rows.append(
            [
                *(number, lot.product, plant.descriptions[row], plant.instance.family[row]),
                *(lot.setup_start, lot.start, lot.end, _exact(lot.quantity), plant.units[row]),
                *(machine.machine, lot.phase, _exact(lot.quantity / multiple) if multiple else ""),
                None if has_begun else Amount(round(setup / working.days_a_second / 60, 1)),
                checked.replay.products[row].runs_out(lot.start),
            ]
        )
    header = "Lot", "Product", "Description", "Family", "Setup start", "Start", "End", "Quantity"
    more = "Unit", "Machine", "Phase", "Multiples", "Changeover (min)", "Run-out date"
    sheet.table(*_without_empty_columns((*header, *more), rows))
    sheet.keep_in_view(rows=1)
    sheet.add_filter()


def _stock(sheet: SheetWriter, checked: CheckedPlan) -> None:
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
        levels = product.stock.at(elapsed)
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


def _without_empty_columns(header: Sequence[str], rows: Sequence[Sequence[Cell]]) -> HeaderAndRows:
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
