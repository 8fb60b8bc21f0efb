"""A picture of a dated plan. The x axis is in calendar days from its start."""

import math
from datetime import datetime, time, timedelta
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from elsp_cli.jit.arrays import Flags, Floats
from elsp_cli.planning.dated import DatedLot
from elsp_cli.planning.demand import Demand
from elsp_cli.planning.plant import DatedPlant, Horizon
from elsp_cli.planning.replay.replay import ProductOutcome
from elsp_cli.planning.summary import CheckedPlan, day_text, period_text, verdict
from elsp_cli.reports.render.labels import counted, shortened
from elsp_cli.reports.schedule.colours import colours_of
from elsp_cli.reports.schedule.page import draw_page
from elsp_cli.reports.schedule.panel import Panel, Row, Spans
from elsp_cli.reports.schedule.plot import stock_limits

_MOST_TICKS = 13
# A break narrower than this share of the chart would be a stripe, and is not shaded.
_NARROWEST_BREAK = 1 / 120
# Demand above this many times a product's mean over the horizon is shown as a peak.
_PEAK = 1.15


def plot_plan(checked: CheckedPlan, path: Path) -> Figure:
    plant, played = checked.plant, checked.replay
    days = (plant.horizon.end - plant.horizon.start) / timedelta(1)
    colours, panels = colours_of(plant.instance), []
    for machine, outcome in zip(checked.plan.machines, played.machines, strict=True):
        lots: dict[str, list[DatedLot]] = {name: [] for name in machine.products}
        for lot in machine.lots:
            lots.setdefault(lot.product, []).append(lot)
        products = [played.products[plant.row_of[name]] for name in lots]
        rows = [
            _row(plant, each, own, colours.products, days)
            for each, own in zip(products, lots.values(), strict=True)
        ]
        about = (
            f"Machine {shortened(machine.machine)}: {counted(len(machine.lots), 'lot')}; "
            f"production {outcome.production_share:.0%}, setup {outcome.setup_share:.0%}"
        )
        if joins := machine.joins_wheel:
            about += f"; on the wheel from {day_text(joins)}"
        working, ticks = outcome.working, _ticks(plant.horizon)
        is_worked = np.diff(working.worked) > 0
        breaks = [s for s in _spans(working.edges, ~is_worked) if s[1] >= _NARROWEST_BREAK * days]
        down = plant.downtime_of(plant.instance.machines.index(machine.machine))
        downtime = [(start, end - start) for start, end in down if end > 0 and start < days]
        panels.append(Panel(about, "", (0, days), rows, breaks, ticks, downtime))
    heading = f"{shortened(plant.title, 40)}: {period_text(plant.horizon)}; {verdict(checked)}"
    return draw_page(panels, heading, colours.families, path)


def _row(
    plant: DatedPlant,
    product: ProductOutcome,
    lots: list[DatedLot],
    colours: tuple[str, ...],
    days: float,
) -> Row:
    instance, working, row = plant.instance, product.working, product.row
    setup_start, start, end = (
        working.elapsed([getattr(lot, name) for lot in lots])
        for name in ("setup_start", "start", "end")
    )
    demand = product.demand
    corners = np.concatenate([product.stock.times, demand.due + 1e-6])  # an order drops at once
    times = np.unique(corners.clip(max=days))
    is_peak = demand.per_shift_day > _PEAK * _usual(demand, days)
    shelf_life = np.full_like(times, instance.shelf_life[row])
    if plant.shelf_life_days is not None and np.isfinite(plant.shelf_life_days[row]):
        expires = times + plant.shelf_life_days[row]
        shelf_life = working.worked_by(expires) - working.worked_by(times)
        shelf_life[expires > working.edges[-1]] = instance.shelf_life[row]
    limits = stock_limits(instance, row, shelf_life)
    if plant.demand or len(demand.due):  # what sells within a shelf life is then no one level
        limits.pop("shelf_life", None)
    return Row(
        instance.products[row],
        instance.family[row],
        colours[row],
        setups=list(zip(setup_start, start - setup_start, strict=True)),
        runs=list(zip(start, end - start, strict=True)),
        times=times,
        levels=product.stock.at(times),
        limits=limits,
        peaks=[s for s in _spans(demand.edges, is_peak) if -s[1] < s[0] < days],
        orders=demand.due[demand.due < days].tolist(),
    )


def _usual(demand: Demand, days: float) -> float:
    rates = demand.per_shift_day + demand.per_working_day
    return float(np.average(rates, weights=np.diff(demand.edges.clip(0, days))))


def _spans(edges: Floats, chosen: Flags) -> Spans:
    """The chosen stretches between the edges, joined where they touch."""
    ends = edges[np.flatnonzero(np.diff(chosen, prepend=False, append=False))]
    return [(start, end - start) for start, end in ends.reshape(-1, 2).tolist()]


def _ticks(horizon: Horizon) -> dict[float, str]:
    """Days in a short plan, and otherwise Mondays."""
    days = (horizon.end - horizon.start).days
    step = 1 if days <= 14 else 7 * math.ceil(days / 7 / _MOST_TICKS)
    moment = datetime.combine(horizon.start.date(), time())
    while moment < horizon.start or (step > 1 and moment.weekday()):
        moment += timedelta(1)
    ticks, year = {}, None
    while moment <= horizon.end:
        label = (
            f"{moment:%a}\n{moment.day} {moment:%b}" if step == 1 else f"{moment.day} {moment:%b}"
        )
        if step > 1 and moment.year != year:
            label += f"\n{(year := moment.year)}"
        ticks[(moment - horizon.start) / timedelta(1)] = label
        moment += timedelta(step)
    return ticks
