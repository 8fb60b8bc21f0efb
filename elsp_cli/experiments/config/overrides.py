"""Changes to a config's data before it is checked: `--set KEY=VALUE`, and objects from Python."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import PurePath
from typing import Any

from elsp_cli.experiments.config.generator_keys import case_table
from elsp_cli.model.errors import InputError, suggest
from elsp_cli.solvers.interface import Solver
from elsp_cli.support.yaml_text import Place, parse_yaml

# The lists whose entries have names, with the key that an entry's short form stands for.
_NAMED_LISTS = {"methods": "method", "instances": "path"}


def apply_override(data: dict[str, Any], text: str, is_text: Callable[[Place], bool]) -> Place:
    """Sets one key in `data`, and returns its place. Dots lead into sections and entries."""
    key, equals, written = (part.strip() for part in text.partition("="))
    if not (key and equals and written):
        raise InputError("expected KEY=VALUE, such as replications=3")
    section, place, key = _section_of(data, key)
    *outer, last = (step.replace("-", "_") for step in key.split("."))
    for step in outer:
        if not isinstance(section.setdefault(step, {}), dict):
            raise InputError(f"{step!r} has no keys of its own")
        section = section[step]
    place = (*place, *outer, last)
    try:
        section[last], _ = parse_yaml(written, lambda inner: is_text((*place, *inner)))
    except ValueError as error:
        raise InputError(str(error).removeprefix("line 1: ")) from error
    return place


def _section_of(data: dict[str, Any], key: str) -> tuple[dict[str, Any], Place, str]:
    """The named method, file or case that the key leads into, its place, and the key's rest."""
    top, _, rest = key.partition(".")
    if not rest or top not in (*_NAMED_LISTS, "cases"):
        return data, (), key
    name, _, inner = rest.rpartition(".")
    if not name:
        raise InputError(f"write {top}.NAME.KEY=VALUE for one entry, or {top}=VALUE for all")
    entries = _cases(data) if top == "cases" else _entries(data, top)
    found = [(place, entry) for own, place, entry in entries if own == name]
    if not found:
        hint = suggest(name, (own for own, _, _ in entries))
        raise InputError(f"`{top}` has no entry {name!r}; {hint}")
    if len(found) > 1:
        raise InputError(f"`{top}` has {len(found)} entries called {name!r}")
    place, entry = found[0]
    return entry, (top, place), inner


def _cases(data: dict[str, Any]) -> list[tuple[str, str | int, dict[str, Any]]]:
    cases = case_table(data.get("cases"))
    if not isinstance(cases, dict):
        return []
    data["cases"] = cases = plain_data(cases, {})  # a copy, as Yao's cases are shared
    return [(name, name, case) for name, case in cases.items() if isinstance(case, dict)]


def _entries(data: dict[str, Any], top: str) -> list[tuple[str, str | int, dict[str, Any]]]:
    short = _NAMED_LISTS[top]
    data[top] = [{short: each} if isinstance(each, str) else each for each in listed(data, top)]
    return [
        (str(each.get("label") or each.get("name") or _default_name(each, short)), place, each)
        for place, each in enumerate(data[top])
        if isinstance(each, dict)
    ]


def _default_name(entry: dict[str, Any], short: str) -> object:
    return PurePath(str(entry.get(short))).stem if short == "path" else entry.get(short)


def listed(data: dict[str, Any], key: str) -> list[Any]:
    given = data.get(key, [])
    return given if isinstance(given, list) else [given]


def plain_data(given: Any, solvers: dict[str, Solver]) -> Any:
    """A copy such as YAML would give. Each Solver in it becomes its name, and joins `solvers`."""
    if isinstance(given, Solver):
        if solvers.setdefault(given.name, given) is not given:
            raise InputError(f"two different solvers are called {given.name!r}")
        return given.name
    if isinstance(given, Mapping):
        return {key: plain_data(value, solvers) for key, value in given.items()}
    if isinstance(given, os.PathLike):
        return os.fspath(given)
    if hasattr(given, "tolist"):  # NumPy's arrays and numbers
        return given.tolist()
    if isinstance(given, Sequence | Iterator) and not isinstance(given, str | bytes):
        return [plain_data(item, solvers) for item in given]
    return given
