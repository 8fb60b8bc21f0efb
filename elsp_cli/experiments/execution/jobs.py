"""What travels to a worker, and what comes back."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from elsp_cli.experiments.design.generator import Recipe
from elsp_cli.model.instance import Instance


@dataclass(frozen=True, eq=False)
class Method:
    """`options` are as the config gives them; `resolved` has the defaults too, as JSON."""

    label: str
    name: str
    revision: int
    options: dict[str, Any]
    resolved: dict[str, Any]


class Job(NamedTuple):
    number: int
    source: Recipe | Instance
    replication: int
    method: Method
    seed: int

    def instance(self) -> Instance:
        source = self.source
        return source if isinstance(source, Instance) else source.draw(self.replication)


@dataclass(frozen=True)
class Batch:
    """Jobs that should together take a fraction of a second, or one longer job."""

    jobs: list[Job]
    sweep: str
    timeout: float | None
    versions: dict[str, str]
