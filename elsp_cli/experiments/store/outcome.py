"""What is kept of one solve."""

from typing import NamedTuple

from elsp_cli.model.result import Status

STATUSES = tuple(status.value for status in Status)
# The other statuses are answers, which a second attempt would only repeat.
FAILURES = Status.ERROR.value, Status.TIMEOUT.value


class Outcome(NamedTuple):
    status: str
    message: str = ""
    seconds: float = 0.0
    utilization: float | None = None
    cost: float | None = None
    model_cost: float | None = None
    independent_cost: float | None = None
    lower_bound: float | None = None
    emi_pct: float | None = None

    @property
    def failed(self) -> bool:
        return self.status in FAILURES


# Outcomes, each with the number of its job.
Delivery = list[tuple[int, Outcome]]
