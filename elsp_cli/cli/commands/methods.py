"""`elsp methods`: the methods, plug-ins among them, and their options."""

import json
import textwrap
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from elsp_cli.model.errors import InputError
from elsp_cli.model.features import Feature

if TYPE_CHECKING:
    from elsp_cli.solvers.interface import Solver

_LIMITS = {"minimum": ">=", "exclusiveMinimum": ">", "maximum": "<=", "exclusiveMaximum": "<"}


@click.command(short_help="List the methods, their features and options.")
@click.argument("names", nargs=-1, metavar="[NAME]...")
def methods(names: tuple[str, ...]) -> None:
    """List the methods, or only those named, with the features they support and their options.

    A method declines an instance with any feature that it does not support. Set an option with
    `elsp solve --option KEY=VALUE`, or beside the method in a config.

    \b
    Examples:
      elsp methods
      elsp methods best ebp
    """
    from elsp_cli.solvers.registry import get_solver, method_names

    solvers = []
    for name in names or method_names():
        try:
            solvers.append(get_solver(name))
        except InputError as broken_plugin:
            if names:
                raise
            click.echo(broken_plugin, err=True)
    click.echo("\n\n".join("\n".join(_describe(solver)) for solver in solvers))


def _describe(solver: "Solver") -> Iterator[str]:
    yield f"{click.style(solver.name, bold=True)}: {solver.summary}"
    yield from _wrapped(f"Supports: {_features(solver)}", indent=2, hanging=12)
    for key, schema in solver.options.model_json_schema().get("properties", {}).items():
        default = schema.get("default")
        stated = "" if default is None else f"; default {_spelled(default)}"
        yield f"  {key} ({_values(schema)}{stated})"
        yield from _wrapped(schema.get("description", ""), indent=6, hanging=6)


def _features(solver: "Solver") -> str:
    lacking = solver.lacks(Feature)
    supported = ", ".join(feature for feature in Feature if feature not in lacking)
    return supported or "only the plain problem on one machine"


def _wrapped(text: str, indent: int, hanging: int) -> list[str]:
    return textwrap.wrap(text, 80, initial_indent=" " * indent, subsequent_indent=" " * hanging)


def _values(schema: dict[str, Any]) -> str:
    if "anyOf" in schema:
        return " or ".join(_values(each) for each in schema["anyOf"] if each.get("type") != "null")
    if "enum" in schema:
        return " or ".join(map(_spelled, schema["enum"]))
    if schema.get("type") == "boolean":
        return "true or false"
    limits = [f"{sign} {schema[key]:.10g}" for key, sign in _LIMITS.items() if key in schema]
    return f"{schema.get('type', 'any value')} {', '.join(limits)}".strip()


def _spelled(value: object) -> str:
    return value if isinstance(value, str) else json.dumps(value)
