"""What is kept of one solve, and of one instance."""

from typing import Any, NamedTuple

from elsp_cli.model.result import Status

STATUSES = tuple(status.value for status in Status)
# The other statuses are answers, which a second attempt would only repeat.
FAILURES = Status.ERROR.value, Status.TIMEOUT.value


class Outcome(NamedTuple):
    """A journal of format 1 has the fields up to `emi_pct`, and so its bounds are of revision 1.

    One of format 2 has those up to `bound_revision`. `solved_by` numbers a `Provenance`.
    `simulated` has, by each `Noise.key`, the figures of simulated.csv or why there are none.
    """

    status: str
    message: str = ""
    seconds: float = 0.0
    utilization: float | None = None
    cost: float | None = None
    model_cost: float | None = None
    independent_cost: float | None = None
    lower_bound: float | None = None
    emi_pct: float | None = None
    lots: int | None = None
    cycle_time: float | None = None
    bound_revision: int = 1
    class_bound: float | None = None
    optimal_in_class: bool | None = None
    metrics: dict[str, float] | None = None
    solved_by: int | None = None
    simulated: dict[str, list[float] | str] | None = None

    @property
    def failed(self) -> bool:
        return self.status in FAILURES


class Noise(NamedTuple):
    """One simulation that a config asks of each run, by this revision of the simulator."""

    demand_cv: float
    fill_rate: float | None
    revision: int

    @property
    def key(self) -> str:
        return " ".join(map(str, self))


class Answer(NamedTuple):
    """What comes of a task. `schedule` is set if it is to be kept, and `machine` on a cluster."""

    outcome: Outcome
    traceback: str = ""
    schedule: list[Any] | None = None
    proven_bound: float | None = None
    machine: dict[str, Any] | None = None


class InstanceBounds(NamedTuple):
    """The bounds that all rows of an instance share. `failure` says why they are missing."""

    independent_cost: float | None = None
    lower_bound: float | None = None
    proven_bound: float | None = None
    failure: str = ""
