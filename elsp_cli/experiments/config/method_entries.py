"""An entry of `methods`: one method, or a grid of them where an option is a list."""

import json
import math
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any, Self

from pydantic import ConfigDict, PrivateAttr, ValidationError, ValidationInfo, model_validator

from elsp_cli.experiments.config.values import Name, Section, require_distinct
from elsp_cli.model.errors import InputError, suggest
from elsp_cli.solvers.interface import Solver
from elsp_cli.solvers.registry import get_solver, method_names, parse_options, without_aliases

_WANTS_A_LIST = {"list_type", "tuple_type", "set_type", "frozen_set_type", "is_instance_of"}


class MethodEntry(Section):
    """A method; any further key is one of its options (see `elsp methods`), or a list to try."""

    model_config = ConfigDict(extra="allow")

    method: str
    """A built-in method or an installed plug-in."""
    label: Name | None = None
    """Its name in the tables; by default the method's. A grid adds `:option=value` to it."""

    _solver: Solver = PrivateAttr()
    _options: dict[str, Any] = PrivateAttr()
    _grid: dict[str, list[Any]] = PrivateAttr()

    @property
    def solver(self) -> Solver:
        return self._solver

    @property
    def grid(self) -> dict[str, list[Any]]:
        """The values to try, for each option that is varied."""
        return self._grid

    @property
    def title(self) -> str:
        return self.label or self.method

    @property
    def size(self) -> int:
        return math.prod(map(len, self.grid.values()))

    def combinations(self) -> Iterator[dict[str, Any]]:
        """The options of each method in the grid; the last option changes fastest."""
        for values in product(*self.grid.values()):
            yield self._options | dict(zip(self.grid, values, strict=True))

    @model_validator(mode="after")
    def _is_known(self, info: ValidationInfo) -> Self:
        if "," in self.method:
            raise ValueError(f"a list needs brackets: [{self.method}]")
        self._solver = _named_solver(self.method, (info.context or {}).get("solvers", {}))
        self._options = without_aliases(self._solver, self.model_extra or {})
        self._grid = _varied_options(self._solver, self._options)
        for option, values in self._grid.items():
            if not values:
                raise ValueError(f"option {option!r} of {self.method!r} is an empty list")
        parse_options(self._solver, next(self.combinations()))
        return self


def distinct_titles(entries: list[MethodEntry]) -> list[MethodEntry]:
    """Grids may share a title, since their labels say more."""
    require_distinct((each.title for each in entries if not each.grid), "; give each a `label`")
    return entries


def spelled(value: object) -> str:
    """An option's value as a config would have it, for labels and tables."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return value if isinstance(value, str) else json.dumps(value, separators=(",", ":"))


def _named_solver(name: str, unpackaged: Mapping[str, Solver]) -> Solver:
    if name in unpackaged:
        return unpackaged[name]
    if unpackaged and name not in method_names():
        hint = suggest(name, [*unpackaged, *method_names()])
        raise InputError(f"unknown method {name!r}; {hint}")
    return get_solver(name)


def _varied_options(solver: Solver, options: dict[str, Any]) -> dict[str, list[Any]]:
    """A plug-in's option may itself take a list, and then only a list of lists is a grid."""
    lists = {key: value for key, value in options.items() if isinstance(value, list)}
    refused = _faults(solver, options) if lists else {}
    grid = {key: values for key, values in lists.items() if refused is None or key in refused}
    firsts = {key: values[0] for key, values in grid.items() if values}
    singly = (_faults(solver, options | firsts) if firsts else None) or {}
    return {key: values for key, values in grid.items() if singly.get(key) not in _WANTS_A_LIST}


def _faults(solver: Solver, options: dict[str, Any]) -> dict[object, str] | None:
    """The kind of fault in each option; None if the plug-in's own check tripped over a list."""
    try:
        solver.options.model_validate(options, by_name=True)
    except ValidationError as error:
        return {fault["loc"][0]: fault["type"] for fault in error.errors() if fault["loc"]}
    except (TypeError, AttributeError):
        return None
    return {}
