"""What a method is, ours or a plug-in's: a function from an instance to a timeline."""

import numbers
import re
import sys
import time
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, cast

from pydantic import BaseModel, ConfigDict

from elsp_cli.model.errors import InputError, suggest
from elsp_cli.model.features import Feature
from elsp_cli.model.instance import Instance
from elsp_cli.model.schedule import Schedule


class Unsupported(Exception):
    """Raised by a method that declines an instance, with the reason."""


class NoSchedule(Exception):
    """Raised by a method that found no schedule, although one may exist."""


class Options(BaseModel):
    """A method's settings. Subclass it with one field an option, each with a default."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True
    )


@dataclass(frozen=True, kw_only=True)
class Context:
    """What the caller gives a method besides its options.

    A long search calls `progress` with the share of its budget spent, and returns its best
    schedule so far once `should_stop` is true. A time limit counts from `began`, a reading of
    `time.perf_counter`. If the method has an option `time_limit`, in seconds, `should_stop` turns
    true when that has passed.
    """

    seed: int = 0
    progress: Callable[[float], None] = lambda _share: None
    should_stop: Callable[[], bool] = lambda: False
    began: float = field(default_factory=time.perf_counter)


@dataclass(frozen=True)
class Solution:
    """What a method returns in place of a bare schedule when it has more to say.

    `note` becomes the result's message. No schedule of the form that the method searches costs
    less than `class_bound`. `simpler` builds, on request, schedules with fewer lots that the search
    met, each with the options that make the method return it. `metrics` are figures of the
    method's own, such as {"trials": 65}, which a sweep gives a column each.
    """

    schedule: Schedule
    note: str = ""
    class_bound: float | None = None
    simpler: Callable[[], Iterable[tuple[Mapping[str, object], Schedule]]] = tuple
    metrics: Mapping[str, float] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        if not isinstance(self.metrics, Mapping):
            raise InputError(f"metrics must map names to numbers, not be {self.metrics!r:.60}")
        plain = {name: _metric(name, value) for name, value in self.metrics.items()}
        object.__setattr__(self, "metrics", plain)


def _metric(name: object, value: Any) -> float:
    """A Python int or float, whatever type of number the method used."""
    if not (isinstance(name, str) and re.fullmatch(r"\w[\w .%/-]{0,59}", name)):
        raise InputError(
            f"a metric's name must be up to 60 letters, digits, spaces or _.%/-, not {name!r:.70}"
        )
    number = value.item() if getattr(value, "shape", None) == () else value  # NumPy's scalars
    if not (isinstance(number, numbers.Real) and abs(cast(float, number)) <= sys.float_info.max):
        raise InputError(f"the metric {name!r} must be a finite number, not {value!r:.60}")
    return int(number) if isinstance(number, int) else float(number)


@dataclass(frozen=True, kw_only=True)
class Solver:
    """A method. Raise `revision` whenever its results change, so that sweeps recompute them.

    It is given only instances whose features are all in `supports`; `parallel_machines` and
    `deterioration` each add their feature to that set. With `tightens_bound`, `solve` proves the
    strongest bound that it can. A `baseline` gives the cheapest rotation, with which other
    methods are compared. `warm_up` runs before the clock starts, to compile or load what the
    method needs for an instance.
    """

    name: str
    summary: str
    run: Callable[[Instance, Any, Context], Schedule | Solution]
    options: type[Options] = Options
    revision: int = 1
    parallel_machines: bool = False
    deterioration: bool = False
    supports: Collection[str] = frozenset()
    tightens_bound: bool = False
    baseline: bool = False
    warm_up: Callable[[Instance, Any], None] | None = None

    def __post_init__(self) -> None:
        for name in set(self.supports) - set(Feature):
            raise InputError(
                f"method {self.name!r} supports the unknown feature {name!r}; "
                f"{suggest(str(name), [feature.value for feature in Feature])}"
            )
        object.__setattr__(self, "supports", frozenset(map(Feature, self.supports)))

    def lacks(self, features: Iterable[Feature]) -> list[Feature]:
        """Those of the features that the method does not honour."""
        missing = set(features).difference(self.supports)
        if self.parallel_machines:
            missing.discard(Feature.PARALLEL_MACHINES)
        if self.deterioration:
            missing.discard(Feature.DETERIORATION)
        return [feature for feature in Feature if feature in missing] if missing else []
