"""What one solve gives back."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum

from elsp_cli.model.replay import Replay
from elsp_cli.model.schedule import Schedule
from elsp_cli.model.tolerances import ROUNDING

# A schedule within this share of `class_bound` counts as proved optimal in its class.
OPTIMALITY_TOLERANCE = 1e-4


class Status(StrEnum):
    OK = "ok"
    INFEASIBLE = "infeasible"  # proved
    NO_SCHEDULE = "no_schedule"  # none found
    UNSUPPORTED = "unsupported"
    TIMEOUT = "timeout"
    ERROR = "error"


@dataclass(frozen=True)
class SimplerWheel:
    """Another schedule that the search met, and the options that make the method return it."""

    options: Mapping[str, object]
    schedule: Schedule
    replay: Replay


@dataclass(frozen=True, kw_only=True)
class Result:
    """A solve's outcome. `schedule`, `replay` and the costs are set exactly when it is `ok`.

    `lower_bound` is the strongest bound proved, and at least `capacity_bound`. `model_cost` is the
    report's approximation where products deteriorate, and equals `cost` elsewhere.

    An exact method sets `class_bound`: no schedule of the form that it searches is cheaper.
    `metrics` are figures of the method's own, from its `Solution`.
    `warnings` are the instance's. `traceback` is set where the method raised an exception.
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
    class_bound: float | None = None
    metrics: Mapping[str, float] = field(default_factory=dict, hash=False)
    simpler: tuple[SimplerWheel, ...] = ()
    warnings: tuple[str, ...] = ()
    traceback: str = ""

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

    @property
    def optimal_in_class(self) -> bool | None:
        """Whether the cost is proved within 0.01% of the best in the class; None without one."""
        if self.cost is None or self.class_bound is None:
            return None
        return self.cost <= self.class_bound * (1 + OPTIMALITY_TOLERANCE)


def is_above(bound: float | None, cost: float | None) -> bool:
    """Whether a bound exceeds a replayed cost by more than rounding explains, and so is wrong."""
    return bound is not None and cost is not None and bound > cost * (1 + ROUNDING)


def percent_above(cost: float | None, base: float | None) -> float | None:
    """None where there is no cost, or no positive base to measure it against."""
    if cost is None or not base:
        return None
    gap = 100 * (cost / base - 1)
    return 0.0 if abs(gap) < 1e-9 else gap
