"""The methods of a sweep, one for each label."""

import json
from collections.abc import Collection, Iterator, Sequence, Set
from dataclasses import dataclass, field
from typing import Any

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from elsp_cli.experiments.config.method_entries import MethodEntry, spelled
from elsp_cli.experiments.config.values import require_distinct
from elsp_cli.experiments.design.identity import digest
from elsp_cli.files.csv_text import as_text
from elsp_cli.model.errors import InputError, suggest
from elsp_cli.solvers.interface import Options, Solver
from elsp_cli.solvers.options import options_in_key
from elsp_cli.solvers.registry import parse_options, solver_origin


@dataclass(frozen=True, eq=False)
class Method:
    """A method with one value for each option.

    `options` are as the config gives them. `values` has the defaults too, as JSON, and `resolved`
    is the part of it in a run's key. `title` is the label without what a grid adds, and `varied`
    is what it adds. `solver` is set only where no package provides the method. `origin` is a
    plug-in's version and source.
    """

    label: str
    name: str
    revision: int
    options: dict[str, Any]
    resolved: dict[str, Any]
    title: str = ""
    values: dict[str, Any] = field(default_factory=dict)
    varied: dict[str, Any] = field(default_factory=dict)
    solver: Solver | None = None
    origin: dict[str, str] = field(default_factory=dict)

    def option_cell(self, option: str) -> str:
        """Its cell in the column option_NAME; empty where the option is absent or unset."""
        value = self.values.get(option)
        if value is None or isinstance(value, int | float):
            return "" if value is None else spelled(value)
        return as_text(spelled(value))

    def key_ending(self) -> str:
        code = f"+{digest(self.origin)[:12]}" if self.origin else ""
        return f"{self.revision}{code} {digest(self.resolved)[:12]} {self.name}"


def methods_of(entries: Sequence[MethodEntry], unpackaged: Collection[str]) -> list[Method]:
    methods = [method for entry in entries for method in _entry_methods(entry, unpackaged)]
    try:
        require_distinct(method.label for method in methods)
    except ValueError as error:
        raise InputError(f"{error}; remove the repeat, or give each entry a `label`") from error
    return methods


def _entry_methods(entry: MethodEntry, unpackaged: Collection[str]) -> Iterator[Method]:
    solver = entry.solver
    origin = solver_origin(solver)
    for options in entry.combinations():
        parsed = parse_options(solver, options)
        values, resolved = _as_json(parsed)
        varied = {option: values[option] for option in entry.grid}
        yield Method(
            label=entry.title + "".join(f":{k}={spelled(v)}" for k, v in varied.items()),
            name=entry.method,
            revision=solver.revision,
            options=options,
            resolved=resolved,
            title=entry.title,
            values=values,
            varied=varied,
            solver=solver if entry.method in unpackaged else None,
            origin=origin,
        )


def _as_json(options: Options) -> tuple[dict[str, Any], dict[str, Any]]:
    """All values, and those in a run's key; alike in every process."""
    values, in_key = options.model_dump(mode="json"), options_in_key(options)
    for name, about in type(options).model_fields.items():
        value = getattr(options, name)
        if name not in values:
            # A plug-in may exclude a field from pydantic's dumps. It still steers the solve.
            values[name] = to_jsonable_python(value, serialize_unknown=True)
            if value != about.get_default(call_default_factory=True):
                in_key[name] = values[name]
        values[name] = _with_sets_sorted(value, values[name])
    return values, {name: values[name] for name in in_key}


def _with_sets_sorted(value: Any, dumped: Any) -> Any:
    """A set of texts has another order in each process. One of numbers keeps its own."""
    if isinstance(value, dict | BaseModel) and isinstance(dumped, dict):
        parts = {str(key): part for key, part in dict(value).items()}
        return {key: _with_sets_sorted(parts.get(key), part) for key, part in dumped.items()}
    if isinstance(value, Collection) and isinstance(dumped, list) and len(value) == len(dumped):
        dumped = list(map(_with_sets_sorted, value, dumped))
        if isinstance(value, Set) and not all(type(each) in (int, float) for each in value):
            dumped.sort(key=json.dumps)
    return dumped


def chosen_labels(wanted: Sequence[str], titles: dict[str, str]) -> list[str]:
    """`titles` has each label's title. A grid's title stands for all of its labels."""
    chosen = set()
    for word in wanted:
        found = [word] if word in titles else [k for k, title in titles.items() if title == word]
        if not found:
            hint = suggest(word, dict.fromkeys([*titles.values(), *titles]))
            raise InputError(f"no method is labelled {word!r}; {hint}")
        chosen.update(found)
    return [label for label in titles if label in chosen or not wanted]
