"""A picture of a dated plan. The x axis is in calendar days from its start."""

import math
from datetime import datetime, time, timedelta
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from elsp_cli.planning.dated import DatedLot
from elsp_cli.planning.plant import Horizon, Plant
from elsp_cli.planning.replay.replay import ProductOutcome
from elsp_cli.planning.replay.working_time import WorkingTime
from elsp_cli.planning.summary import CheckedPlan, day_text, period_text, verdict
from elsp_cli.reports.render.labels import counted, shortened
from elsp_cli.reports.schedule.colours import colours_of
from elsp_cli.reports.schedule.page import draw_page
from elsp_cli.reports.schedule.panel import Panel, Row, Spans
from elsp_cli.reports.schedule.plot import stock_limits

_MOST_TICKS = 13
# A break narrower than this share of the chart would be a stripe, and is not shaded.
_NARROWEST_BREAK = 1 / 120
_EVEN_SAMPLES = 400


def plot_plan(checked: CheckedPlan, path: Path, *, title: str) -> Figure:
    plant, played = checked.plant, checked.replay
    days = (plant.horizon.end - plant.horizon.start) / timedelta(1)
    colours, panels = colours_of(plant.instance), []
    for machine, outcome in zip(checked.plan.machines, played.machines, strict=True):
        products = [each for each in played.products if each.machine == machine.machine]
        lots: dict[str, list[DatedLot]] = {name: [] for name in machine.products}
        for lot in machine.lots:
            lots[lot.product].append(lot)
        rows = [
            _row(plant, each, lots[plant.instance.products[each.row]], colours.products, days)
            for each in products
        ]
        about = (
            f"Machine {shortened(machine.machine)}: {counted(len(machine.lots), 'lot')}; "
            f"production {outcome.production_share:.0%}, setup {outcome.setup_share:.0%}"
        )
        if joins := machine.joins_wheel:
            about += f"; on the wheel from {day_text(joins)}"
        breaks = _breaks(products[0].working, days)
        panels.append(Panel(about, "", (0, days), rows, breaks, _ticks(plant.horizon)))
    heading = f"{shortened(title, 40)}: {period_text(plant.horizon)}; {verdict(played)}"
    return draw_page(panels, heading, colours.families, path)


def _row(
    plant: Plant,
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
    corners = np.concatenate([start, end, working.edges, np.linspace(0, days, _EVEN_SAMPLES)])
    times = np.unique(corners.clip(max=days))
    shelf_life = np.full_like(times, instance.shelf_life[row])
    if plant.shelf_life_days is not None and np.isfinite(plant.shelf_life_days[row]):
        expires = times + plant.shelf_life_days[row]
        shelf_life = working.worked_by(expires) - working.worked_by(times)
        shelf_life[expires > working.edges[-1]] = instance.shelf_life[row]
    return Row(
        instance.products[row],
        instance.family[row],
        colours[row],
        setups=list(zip(setup_start, start - setup_start, strict=True)),
        runs=list(zip(start, end - start, strict=True)),
        times=times,
        levels=product.stock_after(times),
        limits=stock_limits(instance, row, shelf_life),
    )


def _breaks(working: WorkingTime, days: float) -> Spans:
    starts, lengths = working.edges[1:-1:2], np.diff(working.edges)[1::2]
    shown = (starts < days) & (lengths >= _NARROWEST_BREAK * days)
    return list(zip(starts[shown], lengths[shown], strict=True))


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
