"""What travels to a worker, and what comes back."""

import contextlib
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from elsp_cli.experiments.design.generator import Recipe
from elsp_cli.experiments.store.outcome import Answer, Noise, Outcome
from elsp_cli.model.errors import InputError
from elsp_cli.model.instance import Instance
from elsp_cli.solvers.interface import Solver

if TYPE_CHECKING:  # a worker starts sooner without it
    from elsp_cli.experiments.design.methods import Method

# Answers, each with the number of its job.
Delivery = list[tuple[int, Answer]]


@dataclass(frozen=True, eq=False)
class PortableMethod:
    """A worker finds an installed method by `name`; any other comes `pickled`.

    `versions` must be the worker's too. `repeatable` says whether `elsp show` could solve again.
    `source` is the digest of a plug-in's code, and empty for a built-in method.
    """

    label: str
    name: str
    options: dict[str, Any]
    versions: dict[str, str]
    pickled: bytes | None
    repeatable: bool
    source: str


class Job(NamedTuple):
    """A solve or, without a method, the computing of the instance's bounds.

    The schedule is simulated under the `noises`. `stored` is an earlier answer that lacks some.
    """

    number: int
    source: Recipe | Instance
    replication: int
    method: PortableMethod | None = None
    seed: int = 0
    keep_schedule: bool = False
    noises: Sequence[Noise] = ()
    stored: Answer | None = None

    def instance(self) -> Instance:
        source = self.source
        return source if isinstance(source, Instance) else source.draw(self.replication)


@dataclass(frozen=True)
class Batch:
    """Jobs that should together take a fraction of a second, or one longer job.

    A `suspect` batch is one job that was on a Dask worker when that died.
    """

    jobs: list[Job]
    sweep: str
    timeout: float | None
    warm_up_timeout: float
    versions: dict[str, str]
    suspect: bool = False


def as_plain(answer: Answer) -> tuple[Any, ...]:
    """Plain tuples pickle several times faster than named ones, and Dask's events take no other."""
    return tuple(answer.outcome), answer.traceback, answer.schedule, answer.proven_bound


def from_plain(fields: Iterable[Any]) -> Answer:
    (status, *figures), *rest = fields
    return Answer(Outcome(sys.intern(status), *figures), *rest)


def method_versions(name: str, revision: int, origin: dict[str, str]) -> dict[str, str]:
    return {f"{name} {key}": str(value) for key, value in {"revision": revision, **origin}.items()}


def portable_methods(methods: Iterable["Method"]) -> dict["Method", PortableMethod]:
    pickles: dict[str, bytes] = {}
    portable = {}
    for method in methods:
        if method.solver and method.name not in pickles:
            pickles[method.name] = _pickled(method.solver)
        origin = {} if method.solver else method.origin
        portable[method] = PortableMethod(
            method.label,
            method.name,
            method.options,
            method_versions(method.name, method.revision, origin),
            pickles.get(method.name),
            repeatable=method.solver is None and not method.values.get("time_limit"),
            source=method.origin.get("source", ""),
        )
    return portable


def _pickled(solver: Solver) -> bytes:
    """Code from a notebook, a script or a module off the path travels whole; the rest by name."""
    import cloudpickle

    homes = {getattr(code, "__module__", None) or "" for code in (solver.run, solver.options)}
    known = {"elsp_cli", *sys.stdlib_module_names, *cloudpickle.list_registry_pickle_by_value()}
    with contextlib.ExitStack() as registered:
        for home in homes & sys.modules.keys() - {"__main__"} - known:
            if home.partition(".")[0] not in known and not _is_on_path(home):
                cloudpickle.register_pickle_by_value(sys.modules[home])
                registered.callback(cloudpickle.unregister_pickle_by_value, sys.modules[home])
        try:
            return cloudpickle.dumps(solver)
        except Exception as error:
            raise InputError(
                f"the solver {solver.name!r} cannot be sent to a worker process: {error}. "
                "Open files, locks and connections must be made inside its function"
            ) from error


def _is_on_path(module: str) -> bool:
    parts = module.split(".")
    return any(
        Path(folder, *parts).with_suffix(".py").exists() or Path(folder, *parts).is_dir()
        for folder in sys.path
    )
