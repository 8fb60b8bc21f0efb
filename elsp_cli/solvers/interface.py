"""What a method is, ours or a plug-in's: a function from an instance to a timeline."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from pydantic import BaseModel, ConfigDict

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
    `time.perf_counter`.
    """

    seed: int = 0
    progress: Callable[[float], None] = lambda _share: None
    should_stop: Callable[[], bool] = lambda: False
    began: float = field(default_factory=time.perf_counter)


@dataclass(frozen=True, kw_only=True)
class Solver:
    """A method. Raise `revision` whenever its results change, so that sweeps recompute them."""

    name: str
    summary: str
    run: Callable[[Instance, Any, Context], Schedule]
    options: type[Options] = Options
    revision: int = 1
    parallel_machines: bool = False
    deterioration: bool = False
