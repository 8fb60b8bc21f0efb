"""A picture of one cycle of a schedule: a panel for each machine that has lots."""

import os
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from elsp_cli.files.schedules.targets import check_target
from elsp_cli.jit.arrays import Floats
from elsp_cli.model.errors import InputError
from elsp_cli.model.instance import Instance
from elsp_cli.model.replay import MachineReplay, ProductReplay, Replay
from elsp_cli.model.result import Result
from elsp_cli.model.stock import StockCurve
from elsp_cli.reports.render.labels import counted, figure, shortened
from elsp_cli.reports.schedule.colours import colours_of
from elsp_cli.reports.schedule.page import draw_page
from elsp_cli.reports.schedule.panel import Panel, Row

MAX_PRODUCTS = 1_000


def check_plot(instance: Instance, path: Path | None) -> None:
    """Refuses, before any solving, a plot that could not be drawn or saved."""
    if path:
        check_target("--plot", path, (".png", ".svg", ".pdf"))
    if len(instance.products) > MAX_PRODUCTS:
        raise InputError(
            f"--plot draws at most {MAX_PRODUCTS:,} products, not {len(instance.products):,}"
        )


def plot_schedule(
    instance: Instance,
    result: Result | Replay,
    path: str | os.PathLike[str] | None = None,
    *,
    title: str = "",
    in_days: bool = False,
) -> Figure:
    """Draw what `solve` or `verify` returned, and save it if given a .png, .svg or .pdf path.

    Raises InputError for a result that has no schedule.
    """
    target = None if path is None else Path(path)
    check_plot(instance, target)
    played = result.replay if isinstance(result, Result) else result
    if played is None:
        raise InputError("the result has no schedule to draw")
    facts = [f"cost {figure(played.cost)} per {'day' if in_days else 'time unit'}"]
    if isinstance(result, Result):
        facts.insert(0, result.method)
        if result.gap_pct is not None:
            facts.append(f"proven gap {result.gap_pct:z.2f}%")
    heading = ": ".join(filter(None, (shortened(title, 40), ", ".join(facts))))
    colours = colours_of(instance)
    rows: dict[str, list[Row]] = {}
    for place, product in enumerate(played.products):
        row = _row(instance, place, product, colours.products[place])
        rows.setdefault(product.machine, []).append(row)
    panels = [_panel(machine, rows[machine.machine], in_days) for machine in played.machines]
    return draw_page(panels, heading, colours.families, target)


def stock_limits(instance: Instance, row: int, shelf_life: Floats) -> dict[str, Floats]:
    """The product's limits as levels of stock, given its shelf life in working time."""
    decay = instance.deterioration_rate[row]
    with np.errstate(over="ignore"):
        cover = np.expm1(decay * shelf_life) / decay if decay else shelf_life
    levels = {
        "max_stock": np.full_like(shelf_life, instance.max_stock[row]),
        "shelf_life": instance.demand_rate[row] * cover,
        "safety_stock": np.full_like(shelf_life, instance.safety_stock[row]),
    }
    return {name: level for name, level in levels.items() if 0 < level.max() < np.inf}


def _panel(machine: MachineReplay, rows: list[Row], in_days: bool) -> Panel:
    origin = rows[0].times[0]
    return Panel(
        title=(
            f"Machine {shortened(machine.machine)}: "
            f"{counted(sum(len(row.runs) for row in rows), 'lot')} in a cycle of "
            f"{figure(machine.cycle_time, 4)}{' days' if in_days else ''}; "
            f"production {machine.production_share:.0%}, setup {machine.setup_share:.0%}, "
            f"idle {machine.idle_share:.0%}"
        ),
        axis_label=f"Time in the cycle{' (days)' if in_days else ''}",
        extent=(origin, origin + machine.cycle_time),
        rows=rows,
    )


def _row(instance: Instance, place: int, product: ProductReplay, colour: str) -> Row:
    times, levels = _trace(product.stock, instance.deterioration_rate[place])
    return Row(
        product.product,
        instance.family[place],
        colour,
        setups=[(lot.setup_start, lot.start - lot.setup_start) for lot in product.lots],
        runs=[(lot.start, lot.end - lot.start) for lot in product.lots],
        times=times,
        levels=levels,
        limits=stock_limits(instance, place, np.full_like(times, instance.shelf_life[place])),
    )


def _trace(stock: StockCurve, decay: float) -> tuple[Floats, Floats]:
    """Between the replay's points stock is straight, or with decay exponential."""
    times, levels = np.array(stock.times), np.array(stock.levels)
    if decay == 0:
        return times, levels
    shares = np.linspace(0, 1, 12)
    spans = np.diff(times)[:, None]
    fading = np.maximum(decay * spans, 1e-9)
    progress = np.expm1(-fading * shares) / np.expm1(-fading)
    return (
        (times[:-1, None] + spans * shares).ravel(),
        (levels[:-1, None] + np.diff(levels)[:, None] * progress).ravel(),
    )
