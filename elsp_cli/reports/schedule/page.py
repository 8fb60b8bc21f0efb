"""Lays the machines' panels out on a page, and saves it."""

import io
import logging
import math
from collections.abc import Mapping, Sequence
from pathlib import Path

from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from elsp_cli.files.schedules.targets import save
from elsp_cli.reports.render.drawing import NotebookFigure, drawing
from elsp_cli.reports.render.labels import shortened, width
from elsp_cli.reports.schedule import panel as style
from elsp_cli.reports.schedule.panel import Panel

_MOST_PIXELS = 40e6
_MOST_FAMILIES_IN_LEGEND = 24
_LEGEND_COLUMNS = 6
# In inches: the heading, a row of the legend, and the space above, below and right of each panel.
_HEADING, _LEGEND_ROW, _ABOVE, _BELOW, _RIGHT = 0.48, 0.2, 0.35, 0.55, 1.4
log = logging.getLogger(__name__)


def draw_page(
    panels: Sequence[Panel], heading: str, families: Mapping[str, str], path: Path | None
) -> Figure:
    texts = [heading, *families, *(panel.title for panel in panels)]
    with drawing(texts + [row.name for panel in panels for row in panel.rows]) as missing:
        page = _page(panels, heading, _legend(panels, families))
        if path:
            dpi = min(130, math.sqrt(_MOST_PIXELS / math.prod(page.get_size_inches())))
            picture = io.BytesIO()
            page.savefig(picture, format=path.suffix[1:].lower(), dpi=dpi)
            save(path, picture.getvalue())
    if path and missing and path.suffix.lower() != ".svg":
        log.warning(
            "%s: no installed font has %s; an SVG plot leaves the choice of font to its viewer",
            *(path, " ".join(sorted(missing)[:10])),
        )
    return page


def _legend(panels: Sequence[Panel], families: Mapping[str, str]) -> list[tuple[Artist, str]]:
    rows = [row for panel in panels for row in panel.rows]
    entries: list[tuple[Artist, str]] = []
    if len(families) <= _MOST_FAMILIES_IN_LEGEND:
        entries += [(Patch(color=colour), shortened(name, 18)) for name, colour in families.items()]
    entries.append((Patch(color=style.SETUP_COLOUR), "setup"))
    if any(panel.breaks for panel in panels):
        entries.append((Patch(color=style.BREAK_COLOUR), "no shifts"))
    if any(panel.downtime for panel in panels):
        entries.append((Patch(**style.DOWNTIME_STYLE), "downtime"))
    if any(row.peaks for row in rows):
        entries.append((Patch(color=style.PEAK_COLOUR), "peak demand"))
    if any(row.orders for row in rows):
        entries.append((Line2D([], [], **style.ORDER_STYLE), "order"))
    for name, line in style.LIMIT_STYLES.items():
        if any(name in row.drawn_limits for row in rows):
            entries.append((Line2D([], [], **line), name.replace("_", " ")))
    if any(row.is_short for row in rows):
        entries.append((Patch(color=style.SHORTAGE_COLOUR), "shortage"))
    return entries


def _page(panels: Sequence[Panel], heading: str, legend: list[tuple[Artist, str]]) -> Figure:
    """Placed by hand: a layout engine takes many seconds over hundreds of labels."""
    names = [shortened(row.name) for panel in panels for row in panel.rows]
    lane = min(0.6, max(0.28, 4.5 / len(names)))
    stacked = sum(panel.height(lane) + 1 for panel in panels)
    across = max(1, min(len(panels), round(math.sqrt(stacked / 11))))
    rows = [panels[first : first + across] for first in range(0, len(panels), across)]
    left = 0.3 + 0.085 * max(5, *map(width, names))
    inner = 11.0 if across == 1 else 9.0
    heights = [_ABOVE + max(panel.height(lane) for panel in row) + _BELOW for row in rows]
    above = _HEADING + _LEGEND_ROW * math.ceil(len(legend) / _LEGEND_COLUMNS)
    wide, high = across * (left + inner + _RIGHT), above + sum(heights)

    page = NotebookFigure(figsize=(wide, high))
    page.text(left / wide, 1 - 0.3 / high, heading, fontsize=12)
    page.legend(
        *zip(*legend, strict=True),
        loc="upper left",
        bbox_to_anchor=(left / wide, 1 - 0.42 / high),
        ncols=_LEGEND_COLUMNS,
        frameon=False,
        borderpad=0,
        borderaxespad=0,
    )
    top = high - above
    for row, height in zip(rows, heights, strict=True):
        for place, panel in enumerate(row):
            x, y = place * wide / across + left, top - _ABOVE - panel.height(lane)
            axes = page.add_axes((x / wide, y / high, inner / wide, panel.height(lane) / high))
            panel.draw(axes, lane)
        top -= height
    return page
