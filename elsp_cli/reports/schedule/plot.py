"""A picture of one schedule: a panel for each machine that has lots."""

import io
import logging
import math
import os
from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.patches import Patch

from elsp_cli.model.errors import InputError
from elsp_cli.model.instance import Instance
from elsp_cli.model.replay import Replay
from elsp_cli.model.result import Result
from elsp_cli.reports.render.drawing import drawing
from elsp_cli.reports.render.labels import figure, shortened, width
from elsp_cli.reports.schedule.panel import IDLE_COLOUR, SETUP_COLOUR, Panel

MAX_PRODUCTS = 1_000
_SUFFIXES = ".png", ".svg", ".pdf"
_MOST_PIXELS = 40e6
# In inches: the heading, and the space above, below and to the right of each panel.
_HEADING, _ABOVE, _BELOW, _RIGHT = 0.65, 0.35, 0.55, 0.95
log = logging.getLogger(__name__)


def check_plot(instance: Instance, path: Path) -> None:
    """Refuses, before any solving, a plot that could not be drawn or saved."""
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"--plot {path}: the name must end in .png, .svg or .pdf")
    if not path.parent.is_dir():
        raise InputError(f"--plot {path}: there is no folder {path.parent}")
    if not path.exists() and not os.access(path.parent, os.W_OK):
        raise InputError(f"--plot {path}: the folder cannot be written to")
    if len(instance.products) > MAX_PRODUCTS:
        raise InputError(
            f"--plot draws at most {MAX_PRODUCTS:,} products, not {len(instance.products):,}"
        )


def plot_schedule(
    instance: Instance, result: Result, path: Path, *, title: str, in_days: bool
) -> None:
    assert result.replay is not None
    heading = (
        f"{shortened(title, 40)}: {result.method}, "
        f"cost {figure(result.replay.cost)} per {'day' if in_days else 'time unit'}"
    )
    if result.gap_pct is not None:
        heading += f", proven gap {max(0.0, result.gap_pct):.2f}%"
    picture = io.BytesIO()
    with drawing([title, *instance.products, *instance.machines]) as missing:
        page = _page(_panels(instance, result.replay), heading, "days" if in_days else "")
        dpi = min(130, math.sqrt(_MOST_PIXELS / math.prod(page.get_size_inches())))
        page.savefig(picture, format=path.suffix[1:].lower(), dpi=dpi)
    path.write_bytes(picture.getvalue())
    if missing and path.suffix.lower() != ".svg":
        log.warning(
            "%s: no installed font has %s; an SVG plot leaves the choice of font to its viewer",
            *(path, " ".join(sorted(missing)[:10])),
        )


def _panels(instance: Instance, played: Replay) -> list[Panel]:
    decay = dict(zip(instance.products, instance.deterioration_rate.tolist(), strict=True))
    lane = min(0.7, max(0.22, 4.5 / len(played.products)))
    return [
        Panel(machine, [p for p in played.products if p.machine == machine.machine], decay, lane)
        for machine in played.machines
    ]


def _page(panels: Sequence[Panel], heading: str, unit: str) -> Figure:
    """Placed by hand: a layout engine takes many seconds over hundreds of labels."""
    across = max(1, min(len(panels), round(math.sqrt(sum(p.height + 1 for p in panels) / 8))))
    rows = [panels[first : first + across] for first in range(0, len(panels), across)]
    names = [shortened(product.product) for panel in panels for product in panel.products]
    left = 0.3 + 0.085 * max(4, *map(width, names))
    inner = 10.0 if across == 1 else 8.0
    heights = [_ABOVE + max(panel.height for panel in row) + _BELOW for row in rows]
    wide, high = across * (left + inner + _RIGHT), _HEADING + sum(heights)

    page = Figure(figsize=(wide, high))
    page.text(left / wide, 1 - 0.3 / high, heading, fontsize=12)
    page.legend(
        handles=[
            Patch(color=SETUP_COLOUR, label="setup"),
            Patch(color=IDLE_COLOUR, label="idle"),
            Patch(
                color="none",
                label="Colours are products. Each stock curve runs from zero to its own peak.",
            ),
        ],
        loc="upper left",
        bbox_to_anchor=(left / wide, 1 - 0.42 / high),
        ncols=3,
        frameon=False,
        borderpad=0,
        borderaxespad=0,
    )
    top = high - _HEADING
    for row, height in zip(rows, heights, strict=True):
        for place, panel in enumerate(row):
            x, y = place * wide / across + left, top - _ABOVE - panel.height
            axes = page.add_axes((x / wide, y / high, inner / wide, panel.height / high))
            panel.draw(axes, inner, unit)
        top -= height
    return page
