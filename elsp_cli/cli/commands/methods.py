"""`elsp methods`: the methods, plug-ins among them, and their options."""

import json
import textwrap
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from elsp_cli.model.errors import InputError

if TYPE_CHECKING:
    from elsp_cli.solvers.interface import Solver

_LIMITS = {"minimum": ">=", "exclusiveMinimum": ">", "maximum": "<=", "exclusiveMaximum": "<"}


@click.command(short_help="List the methods and their options.")
@click.argument("names", nargs=-1, metavar="[NAME]...")
def methods(names: tuple[str, ...]) -> None:
    """List the methods, or only those named, with their options and defaults.

    Set an option with `elsp solve --option KEY=VALUE`, or beside the method in a config.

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
    machines = "one or several machines" if solver.parallel_machines else "one machine"
    decay = "with or without deterioration" if solver.deterioration else "no deterioration"
    yield f"{click.style(solver.name, bold=True)}: {solver.summary}"
    yield f"  For {machines}, {decay}."
    for key, schema in solver.options.model_json_schema().get("properties", {}).items():
        default = schema.get("default")
        stated = "" if default is None else f"; default {_spelled(default)}"
        yield f"  {key} ({_values(schema)}{stated})"
        yield from textwrap.wrap(
            schema.get("description", ""), 80, initial_indent=" " * 6, subsequent_indent=" " * 6
        )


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
