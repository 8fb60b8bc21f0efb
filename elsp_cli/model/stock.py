"""One product's stock, walked through a cycle of its machine."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from elsp_cli.model.errors import InvalidSchedule
from elsp_cli.model.schedule import Lot

TOLERANCE = 1e-6
# Below this θT, rounding in the run times would swamp the level at which decay balances output.
_FAINT_DECAY = 1e-5


@dataclass(frozen=True, slots=True)
class StockCurve:
    """Stock at the cycle's beginning, at each start and end of a run, and at the cycle's end."""

    times: tuple[float, ...]
    levels: tuple[float, ...]
    mean: float

    @property
    def opening(self) -> float:
        return self.levels[0]

    @property
    def peak(self) -> float:
        return max(self.levels)


def walk_stock(
    lots: Sequence[Lot], origin: float, cycle: float, demand: float, rate: float, decay: float
) -> StockCurve:
    """The leanest repeating curve that never runs out, for a cycle beginning at `origin`."""
    times = (origin, *(time for lot in lots for time in (lot.start, lot.end)), origin + cycle)
    inflows = (-demand, rate - demand)
    fading = decay * cycle
    slack = TOLERANCE * demand * cycle

    levels, area = _walk(0.0, times, inflows, decay)
    balancing = levels[-1] / -math.expm1(-fading) if decay else 0.0
    if fading < _FAINT_DECAY:
        lean = max(
            -level * math.exp(decay * (time - origin))
            for time, level in zip(times, levels, strict=True)
        )
        surplus = levels[-1] + lean * math.expm1(-fading)
        if surplus > slack and not decay:
            raise InvalidSchedule(
                f"product {lots[0].product!r} piles up: "
                f"each cycle makes {surplus:.6g} units more than demand"
            )
        opening = balancing if surplus > slack else lean
        levels, area = _walk(opening, times, inflows, decay)
    else:
        levels, area = _walk(balancing, times, inflows, decay)
        surplus = min(levels) * min(1.0, fading)
    if surplus < -slack:
        raise InvalidSchedule(
            f"product {lots[0].product!r} runs out of stock: "
            f"each cycle falls about {-surplus:.6g} units short"
        )
    # A shortfall within the tolerance is lifted to zero, so that it never earns a lower cost.
    lift = max(0.0, -min(levels))
    return StockCurve(times, tuple(level + lift for level in levels), area / cycle + lift)


def _walk(
    stock: float, times: Sequence[float], inflows: tuple[float, float], decay: float
) -> tuple[list[float], float]:
    """Solve stock' = inflow − θ·stock phase by phase; phases alternate between off and on."""
    levels, area = [stock], 0.0
    for phase in range(len(times) - 1):
        span = times[phase + 1] - times[phase]
        inflow = inflows[phase % 2]
        faded = decay * span
        # `kept` is (1 − e^−x)/x and `held` is (1 − kept)/x, by series where those would cancel.
        if abs(faded) < 1e-3:
            held = 1 / 2 - faded * (1 / 6 - faded * (1 / 24 - faded / 120))
            kept = 1 - faded * held
        else:
            kept = -math.expm1(-faded) / faded
            held = (1 - kept) / faded
        area += (stock * kept + inflow * span * held) * span
        stock += (inflow - decay * stock) * span * kept
        levels.append(stock)
    return levels, area
