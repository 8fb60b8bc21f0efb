"""What one solve gives back."""

from dataclasses import dataclass
from enum import StrEnum

from elsp_cli.model.replay import Replay
from elsp_cli.model.schedule import Schedule


class Status(StrEnum):
    OK = "ok"
    INFEASIBLE = "infeasible"  # proved
    NO_SCHEDULE = "no_schedule"  # none found
    UNSUPPORTED = "unsupported"
    TIMEOUT = "timeout"
    ERROR = "error"


@dataclass(frozen=True, kw_only=True)
class Result:
    """A solve's outcome. `schedule`, `replay` and the costs are set exactly when it is `ok`.

    `lower_bound` is the strongest bound proved, and at least `capacity_bound`. `model_cost` is the
    report's approximation where products deteriorate, and equals `cost` elsewhere.
    """

    method: str
    status: Status
    seed: int
    seconds: float = 0.0
    message: str = ""
    schedule: Schedule | None = None
    replay: Replay | None = None
    model_cost: float | None = None
    emi_pct: float | None = None
    independent_cost: float | None = None
    capacity_bound: float | None = None
    lower_bound: float | None = None

    def __post_init__(self) -> None:
        if (self.status is Status.OK) != (self.schedule is not None and self.replay is not None):
            raise ValueError("a result has a replayed schedule exactly when its status is ok")

    @property
    def cost(self) -> float | None:
        return None if self.replay is None else self.replay.cost

    @property
    def gap_pct(self) -> float | None:
        """The proven gap: no schedule is cheaper by more than this percentage of the bound."""
        return percent_above(self.cost, self.lower_bound)


def percent_above(cost: float | None, base: float | None) -> float | None:
    """None where there is no cost, or no positive base to measure it against."""
    if cost is None or not base:
        return None
    gap = 100 * (cost / base - 1)
    return 0.0 if abs(gap) < 1e-9 else gap
