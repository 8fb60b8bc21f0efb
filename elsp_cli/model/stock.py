"""One product's stock, walked through a cycle of its machine."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from elsp_cli.model.errors import InvalidSchedule
from elsp_cli.model.schedule import Lot
from elsp_cli.model.tolerances import TOLERANCE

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

    def raised(self, by: float) -> "StockCurve":
        return StockCurve(self.times, tuple(level + by for level in self.levels), self.mean + by)


def walk_stock(
    lots: Sequence[Lot], origin: float, cycle: float, demand: float, rate: float, decay: float
) -> StockCurve:
    """The leanest repeating curve that never runs out, for a cycle beginning at `origin`."""
    times = [origin]
    for lot in lots:
        times += lot.start, lot.end
    times.append(origin + cycle)
    inflows = (-demand, rate - demand)
    slack = TOLERANCE * demand * cycle
    if decay:
        levels, area, surplus = _repeat_with_decay(times, inflows, decay, cycle, slack)
    else:
        levels, area = _walk_without_decay(times, inflows)
        surplus = levels[-1]
        if surplus > slack:
            raise InvalidSchedule(
                f"product {lots[0].product!r} piles up: "
                f"each cycle makes {surplus:.6g} units more than demand"
            )
    if surplus < -slack:
        raise InvalidSchedule(
            f"product {lots[0].product!r} runs out of stock: "
            f"each cycle falls about {-surplus:.6g} units short"
        )
    # Without decay, the lift is the opening stock. With it, the lift covers a shortfall within
    # the tolerance, so that this never earns a lower cost.
    lift = max(0.0, -min(levels))
    return StockCurve(tuple(times), tuple([level + lift for level in levels]), area / cycle + lift)


def _repeat_with_decay(
    times: Sequence[float], inflows: tuple[float, float], decay: float, cycle: float, slack: float
) -> tuple[list[float], float, float]:
    """The levels and area of the curve that repeats, and the units that a cycle has to spare."""
    fading = decay * cycle
    levels, _ = _walk(0.0, times, inflows, decay)
    balancing = levels[-1] / -math.expm1(-fading)
    if fading >= _FAINT_DECAY:
        levels, area = _walk(balancing, times, inflows, decay)
        return levels, area, min(levels) * min(1.0, fading)
    lean = max(
        -level * math.exp(decay * (time - times[0]))
        for time, level in zip(times, levels, strict=True)
    )
    surplus = levels[-1] + lean * math.expm1(-fading)
    return *_walk(balancing if surplus > slack else lean, times, inflows, decay), surplus


def _walk_without_decay(
    times: Sequence[float], inflows: tuple[float, float]
) -> tuple[list[float], float]:
    """From no stock. The same as `_walk`, which would be the slowest part of most replays."""
    levels, stock, area = [0.0], 0.0, 0.0
    for phase in range(len(times) - 1):
        span = times[phase + 1] - times[phase]
        gain = inflows[phase % 2] * span
        area += (stock + gain * 0.5) * span
        stock += gain
        levels.append(stock)
    return levels, area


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
        if not faded:
            held, kept = 0.5, 1.0
        elif abs(faded) < 1e-3:
            held = 1 / 2 - faded * (1 / 6 - faded * (1 / 24 - faded / 120))
            kept = 1 - faded * held
        else:
            kept = -math.expm1(-faded) / faded
            held = (1 - kept) / faded
        area += (stock * kept + inflow * span * held) * span
        stock += (inflow - decay * stock) * span * kept
        levels.append(stock)
    return levels, area
