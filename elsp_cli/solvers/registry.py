"""Methods by name: the built-in ones, and plug-ins from the `elsp.solvers` entry-point group."""

import functools
import math
from collections.abc import Mapping
from datetime import timedelta
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from pydantic import AliasChoices, ValidationError

from elsp_cli.jit.cache_folder import numba_cache_of
from elsp_cli.model.errors import InputError, suggest
from elsp_cli.solvers.builtin import BUILTIN
from elsp_cli.solvers.interface import Options, Solver
from elsp_cli.solvers.source_digest import object_digest, package_digest

_BUILTIN = {solver.name: solver for solver in BUILTIN}


@functools.cache
def _plugins() -> dict[str, EntryPoint]:
    found = entry_points(group="elsp.solvers")
    return {point.name: point for point in found if point.name not in _BUILTIN}


def method_names() -> list[str]:
    return [*_BUILTIN, *sorted(_plugins())]


@functools.cache
def get_solver(name: str) -> Solver:
    """A plug-in is imported only when it is named, so a broken one harms no other method."""
    if name in _BUILTIN:
        return _BUILTIN[name]
    if not isinstance(name, str):
        raise InputError(f"a method is a name or an elsp_cli.Solver, not {name!r:.60}")
    if name not in _plugins():
        raise InputError(f"unknown method {name!r}; {suggest(name, method_names())}")
    point = _plugins()[name]
    try:
        with numba_cache_of(_package_source(point)):
            solver = point.load()
    except Exception as error:
        raise InputError(f"method {name!r} ({point.value}) failed to load: {error!r}") from error
    if not isinstance(solver, Solver) or solver.name != name:
        raise InputError(f"method {name!r}: {point.value} is not an elsp_cli.Solver of that name")
    return solver


def solver_origin(solver: Solver) -> dict[str, str]:
    """What results depend on besides `revision`: a plug-in's version and a digest of its source.

    It is empty for a built-in method, and has no version for a solver that no package provides.
    """
    if _BUILTIN.get(solver.name) is solver:
        return {}
    point = _plugins().get(solver.name)
    if point and point.dist and _is_installed(solver):
        return {"version": point.dist.version, "source": _package_source(point)}
    supports = sorted(solver.supports), solver.parallel_machines, solver.deterioration
    return {"source": object_digest(solver.run, solver.options, supports)}


def _package_source(point: EntryPoint) -> str:
    files = point.dist.files if point.dist else None
    together = {path.parts[0].partition(".")[0] for path in files or ()}
    return package_digest(point.module, together | {point.module.partition(".")[0]})


def _is_installed(solver: Solver) -> bool:
    try:
        return get_solver(solver.name) is solver
    except InputError:
        return False


def parse_options(solver: Solver, given: Mapping[str, object]) -> Options:
    """Validate a method's options and fill in the defaults. Values may be text."""
    fields, given = solver.options.model_fields, without_aliases(solver, given)
    for key, value in given.items():
        if key not in fields:
            raise InputError(
                f"method {solver.name!r} has no option {key!r}; {suggest(str(key), fields)}"
            )
        if isinstance(value, bool) and "bool" not in str(fields[key].annotation):
            raise InputError(f"option {key!r} of {solver.name!r} cannot be {str(value).lower()}")
    try:
        return solver.options.model_validate(given, by_name=True)
    except ValidationError as error:
        fault = error.errors()[0]
        place = f"option {fault['loc'][0]!r}" if fault["loc"] else "the options"
        raise InputError(
            f"{place} of {solver.name!r}: {fault['msg']}, not {fault['input']!r}"
        ) from error


def without_aliases(solver: Solver, given: Mapping[str, Any]) -> dict[str, Any]:
    """The options under their fields' names. A plug-in's field may also be given by an alias."""
    fields, named = solver.options.model_fields, {}
    for key, value in given.items():
        aliased = (
            name for name, field in fields.items() if key in _aliases(field.validation_alias)
        )
        name = key if key in fields else next(aliased, key)
        if name in named:
            raise InputError(f"option {name!r} of {solver.name!r} is given twice, once by an alias")
        named[name] = value
    return named


def _aliases(alias: object) -> set[str]:
    """`--option` reads a hyphen as an underscore."""
    choices = alias.choices if isinstance(alias, AliasChoices) else [alias]
    texts = {each for each in choices if isinstance(each, str)}
    return texts | {text.replace("-", "_") for text in texts}


def time_limit(options: Options) -> float:
    """In seconds, from any method's option of that name; infinite without one."""
    limit = getattr(options, "time_limit", None)
    if isinstance(limit, timedelta):
        limit = limit.total_seconds()
    return limit if isinstance(limit, int | float) and limit > 0 else math.inf
