"""The methods of a sweep, one for each label."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from elsp_cli.experiments.config.method_entries import MethodEntry, spelled
from elsp_cli.experiments.config.values import require_distinct
from elsp_cli.experiments.design.identity import digest
from elsp_cli.model.errors import InputError, suggest
from elsp_cli.solvers.interface import Solver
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
        return "" if value is None else spelled(value)

    def key_ending(self) -> str:
        code = f"+{digest(self.origin)[:12]}" if self.origin else ""
        return f"{self.revision}{code} {digest(self.resolved)[:12]} {self.name}"


def methods_of(entries: Sequence[MethodEntry], unpackaged: Collection[str]) -> list[Method]:
    methods = [method for entry in entries for method in entry_methods(entry, unpackaged)]
    try:
        require_distinct(method.label for method in methods)
    except ValueError as error:
        raise InputError(f"{error}; remove the repeat, or give each entry a `label`") from error
    return methods


def entry_methods(entry: MethodEntry, unpackaged: Collection[str] = ()) -> Iterator[Method]:
    solver = entry.solver
    origin = solver_origin(solver)
    for options in entry.combinations():
        parsed = parse_options(solver, options)
        values = parsed.model_dump(mode="json")
        varied = {option: values[option] for option in entry.grid}
        yield Method(
            label=entry.title + "".join(f":{k}={spelled(v)}" for k, v in varied.items()),
            name=entry.method,
            revision=solver.revision,
            options=options,
            resolved=options_in_key(parsed),
            title=entry.title,
            values=values,
            varied=varied,
            solver=solver if entry.method in unpackaged else None,
            origin=origin,
        )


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
