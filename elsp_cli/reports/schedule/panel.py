"""One machine in the schedule plot: a Gantt bar over one stock curve for each product."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes

from elsp_cli.jit.arrays import Floats
from elsp_cli.model.replay import MachineReplay, ProductReplay
from elsp_cli.model.stock import StockCurve
from elsp_cli.reports.render.labels import counted, figure, shortened, width

SETUP_COLOUR = "#111111"
IDLE_COLOUR = "#eeeeee"
# Paul Tol's muted scheme, which is colour-blind safe, with the text colour that suits each.
_COLOURS = (
    ("#88CCEE", "black"),
    ("#CC6677", "black"),
    ("#DDCC77", "black"),
    ("#117733", "white"),
    ("#AA4499", "white"),
    ("#44AA99", "black"),
    ("#882255", "white"),
    ("#999933", "black"),
    ("#4477AA", "white"),
    ("#EE8866", "black"),
)
_BAR_INCHES = 0.62
_LETTER_INCHES = 0.068


@dataclass(frozen=True)
class Panel:
    """The y axis is in inches, down from the panel's top."""

    machine: MachineReplay
    products: Sequence[ProductReplay]
    decay: Mapping[str, float]
    lane_inches: float

    @property
    def height(self) -> float:
        return _BAR_INCHES + 0.1 + self.lane_inches * len(self.products)

    def draw(self, axes: Axes, inches_wide: float, unit: str) -> None:
        machine, origin = self.machine, self.products[0].stock.times[0]
        axes.set_xlim(origin, origin + machine.cycle_time)
        axes.set_ylim(self.height, 0)
        axes.set_yticks([])
        axes.spines[["top", "left", "right"]].set_visible(False)
        axes.grid(axis="x", color="#e4e4e4", linewidth=0.6)
        axes.set_axisbelow(True)
        axes.set_xlabel(f"Time in the cycle{f' ({unit})' if unit else ''}")
        lots = sum(len(product.lots) for product in self.products)
        axes.set_title(
            f"Machine {shortened(machine.machine)}: {counted(lots, 'lot')} in a cycle of "
            f"{f'{figure(machine.cycle_time, 4)} {unit}'.strip()}; "
            f"production {machine.production_share:.0%}, setup {machine.setup_share:.0%}, "
            f"idle {machine.idle_share:.0%}",
            loc="left",
            fontsize=10,
            y=1,
        )
        axes.broken_barh([(origin, machine.cycle_time)], (0, _BAR_INCHES), color=IDLE_COLOUR)
        _margins(axes, _BAR_INCHES / 2, "Runs", "")
        _margins(axes, _BAR_INCHES - 0.05, "", "Peak stock")
        for place, product in enumerate(self.products):
            colour, ink = _COLOURS[place % len(_COLOURS)]
            _draw_runs(axes, product, colour)
            _label_runs(axes, product, ink, inches_wide / machine.cycle_time)
            self._draw_lane(axes, product, colour, place)

    def _draw_lane(self, axes: Axes, product: ProductReplay, colour: str, place: int) -> None:
        floor = _BAR_INCHES + 0.06 + self.lane_inches * (place + 1)
        times, levels = _trace(product.stock, self.decay[product.product])
        heights = floor - 0.85 * self.lane_inches * levels / (product.stock.peak or 1.0)
        axes.fill_between(times, floor, heights, color=colour, alpha=0.3, linewidth=0)
        axes.plot(times, heights, color=colour, linewidth=1.1)
        runs = [(lot.start, lot.end - lot.start) for lot in product.lots]
        thickness = min(0.06, self.lane_inches / 6)
        axes.broken_barh(runs, (floor - thickness, thickness), color=colour, linewidth=0.5)
        middle = floor - 0.4 * self.lane_inches
        _margins(axes, middle, shortened(product.product), figure(product.stock.peak, 3))


def _draw_runs(axes: Axes, product: ProductReplay, colour: str) -> None:
    runs = [(lot.start, lot.end - lot.start) for lot in product.lots]
    setups = [(lot.setup_start, lot.start - lot.setup_start) for lot in product.lots]
    for spans, fill in ((runs, colour), (setups, SETUP_COLOUR)):
        axes.broken_barh(spans, (0, _BAR_INCHES), facecolor=fill, linewidth=0)


def _label_runs(axes: Axes, product: ProductReplay, ink: str, inches_per_time: float) -> None:
    """Across where the name fits, else upright and shortened, else not at all."""
    for lot in product.lots:
        room = (lot.end - lot.start) * inches_per_time
        name = shortened(product.product)
        across = room > (width(name) + 1) * _LETTER_INCHES
        if across or room > 0.1:
            axes.text(
                (lot.start + lot.end) / 2,
                _BAR_INCHES / 2,
                name if across else shortened(product.product, 9),
                rotation=0 if across else 90,
                fontsize=8 if across else 7,
                color=ink,
                ha="center",
                va="center",
            )


def _margins(axes: Axes, y: float, left: str, right: str) -> None:
    for text, x, side in ((left, -0.008, "right"), (right, 1.008, "left")):
        if text:
            axes.text(x, y, text, transform=axes.get_yaxis_transform(), ha=side, va="center")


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
