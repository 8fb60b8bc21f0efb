"""What is kept of one solve, and of one instance."""

from typing import Any, NamedTuple

from elsp_cli.model.result import Status

STATUSES = tuple(status.value for status in Status)
# The other statuses are answers, which a second attempt would only repeat.
FAILURES = Status.ERROR.value, Status.TIMEOUT.value


class Outcome(NamedTuple):
    """A journal of format 1 has the fields up to `emi_pct`, and so its bounds are of revision 1."""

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

    @property
    def failed(self) -> bool:
        return self.status in FAILURES


class Answer(NamedTuple):
    """What comes of a task. `schedule` is set only where solving again would be slow or in vain."""

    outcome: Outcome
    traceback: str = ""
    schedule: list[Any] | None = None
    proven_bound: float | None = None


class InstanceBounds(NamedTuple):
    """The bounds that all rows of an instance share. `failure` says why they are missing."""

    independent_cost: float | None = None
    lower_bound: float | None = None
    proven_bound: float | None = None
    failure: str = ""
