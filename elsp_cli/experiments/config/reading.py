"""Reading a config, with errors that name the file, the line, the key and the cause."""

import difflib
import logging
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from elsp_cli.experiments.config.file_keys import FileEntry
from elsp_cli.experiments.config.generator_keys import Case, Ranges
from elsp_cli.experiments.config.keys import Config, Simulate
from elsp_cli.experiments.config.overrides import apply_override, listed, plain_data
from elsp_cli.experiments.config.values import folder_name
from elsp_cli.files.grid.decoding import decode_text, read_bytes
from elsp_cli.model.errors import InputError, suggest
from elsp_cli.solvers.builtin import BUILTIN
from elsp_cli.solvers.interface import Solver
from elsp_cli.support.yaml_text import MAX_BYTES, Place, parse_yaml

ConfigSource = str | os.PathLike[str] | Mapping[str, Any]
DEFAULT_NAME = "sweep"
log = logging.getLogger(__name__)

_TEXT_KEYS = (
    *("name", "label", "method", "methods", "instances", "path", "sheet", "encoding", "cases"),
    *("mapping", "demand", "orders"),
)
_SECTIONS: dict[object, type[BaseModel]] = {
    "ranges": Ranges,
    "cases": Case,
    "instances": FileEntry,
    "simulate": Simulate,
}
_EXPECTED = {
    "model_type": "keys with values",
    "dict_type": "keys with values",
    "string_type": "text (put it in quotes)",
    "bool_parsing": "true or false",
    "bool_type": "true or false",
    "float_parsing": "a number",
    "float_type": "a number",
    "finite_number": "a finite number",
    "int_parsing": "a whole number",
    "int_type": "a whole number",
    "int_from_float": "a whole number",
}


def read_config(
    source: ConfigSource, overrides: Sequence[str] = (), solvers: Sequence[Solver] = ()
) -> tuple[Config, set[str]]:
    """The checked config, with its `name` filled in, and the names of its unpackaged methods."""
    origins: dict[Place, str] = {}
    try:
        given, origins = _given_data(source)
        objects: dict[str, Solver] = {}
        # Copying also parts what YAML's aliases share, so that an override changes one place.
        data = plain_data(given, objects)
        _add_solvers(data, solvers, objects)
        for text in overrides:
            origins = _overridden(data, text, origins)
        unpackaged = _unpackaged(objects)
        config = Config.model_validate(data, context={"solvers": unpackaged})
        default = DEFAULT_NAME if isinstance(source, Mapping) else Path(source).stem
        name = config.name or folder_name(default)
        return config.model_copy(update={"name": name}), set(unpackaged)
    except ValidationError as error:
        raise InputError(f"{source_name(source)}: {_describe(error, origins)}") from error
    except ValueError as error:
        raise InputError(f"{source_name(source)}: {error}") from error


def source_name(source: ConfigSource) -> str:
    return "the config" if isinstance(source, Mapping) else str(source)


def _given_data(source: ConfigSource) -> tuple[Mapping[str, Any], dict[Place, str]]:
    """The data, and how to point a reader to each place in it."""
    if isinstance(source, Mapping):
        return source, dict.fromkeys(_places(source), "")
    data, lines = parse_yaml(_read_text(Path(source)), _is_text)
    if not isinstance(data, dict):
        raise InputError("a config is a list of `key: value` lines, such as `methods: [cc]`")
    return data, {place: f"line {line}: " for place, line in lines.items() if place}


def _places(data: Any, place: Place = ()) -> Iterator[Place]:
    yield place
    if isinstance(data, dict | list):
        for step, inner in data.items() if isinstance(data, dict) else enumerate(data):
            yield from _places(inner, (*place, step))


def _add_solvers(data: dict[str, Any], extra: Sequence[Solver], objects: dict[str, Solver]) -> None:
    for solver in extra:
        if not isinstance(solver, Solver):
            raise InputError(f"solvers: expected an elsp_cli.Solver, not {solver!r:.60}")
        entries = listed(data, "methods")
        named = [each.get("method") if isinstance(each, dict) else each for each in entries]
        if plain_data(solver, objects) not in named:
            data["methods"] = [*entries, solver.name]


def _unpackaged(objects: dict[str, Solver]) -> dict[str, Solver]:
    builtin = {solver.name: solver for solver in BUILTIN}
    for name, solver in objects.items():
        if builtin.get(name, solver) is not solver:
            raise InputError(f"{name!r} is a built-in method; give your solver another name")
    return {name: solver for name, solver in objects.items() if name not in builtin}


def _overridden(data: dict[str, Any], text: str, origins: dict[Place, str]) -> dict[Place, str]:
    """Applies a `--set`, and returns `origins` with its places pointing to it."""
    origin = f"--set {text:.80}: "
    try:
        changed = apply_override(data, text, _is_text)
    except ValueError as error:
        raise InputError(f"{origin}{error}") from error
    leading = {changed[:length] for length in range(1, len(changed))}
    within = (place for place in _places(data) if place[: len(changed)] == changed)
    kept = {place: text for place, text in origins.items() if place[: len(changed)] != changed}
    # A method's options are checked together, so a fault in one is found at the method's place.
    return dict.fromkeys(leading, origin) | kept | dict.fromkeys([*within, changed[:2]], origin)


def _read_text(path: Path) -> str:
    text, guess = decode_text(read_bytes(path, MAX_BYTES))
    if guess:
        log.info("%s was read as %s; if its names look wrong, save it as UTF-8", path, guess)
    return text


def _keys(place: Place) -> list[str]:
    return [step for step in place if isinstance(step, str)]


def _is_text(place: Place) -> bool:
    keys = _keys(place)
    return bool(keys) and (keys[-1] in _TEXT_KEYS or keys[-2:-1] == ["columns"])


def _describe(error: ValidationError, origins: dict[Place, str]) -> str:
    # A misspelt key explains a missing one, so it comes first.
    fault = min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
    place: Place = ()
    for step in fault["loc"]:  # short forms add steps that the file does not have
        if (*place, step) in origins:
            place = (*place, step)
    keys = _keys(place[:-1] if fault["type"] == "extra_forbidden" else place)
    return f"{origins.get(place, '')}{'.'.join(keys)}{': ' if keys else ''}{_cause(fault)}"


def _cause(fault: Any) -> str:
    kind, place, given = fault["type"], fault["loc"], fault["input"]
    if kind == "extra_forbidden":
        return f"unknown key {place[-1]!r}; {_nearest_key(place)}"
    if kind == "missing":
        return f"the key {place[-1]!r} is missing"
    if kind == "value_error":
        return str(fault["ctx"]["error"])
    if kind == "too_short" or given is None:
        return "is empty"
    if kind == "literal_error":
        choices = re.findall("'(.*?)'", fault["ctx"]["expected"])
        return f"unknown value {given!r:.60}; {suggest(str(given), choices)}"
    if kind in _EXPECTED:
        return f"expected {_EXPECTED[kind]}, not {given!r:.60}"
    rule = fault["msg"].replace("Input should", "must").replace("String should", "must")
    return f"{rule}, not {given!r:.60}"


def _nearest_key(place: Place) -> str:
    key = str(place[-1])
    section = _SECTIONS[place[0]] if len(place) > 1 else Config
    if section is Config and difflib.get_close_matches(key, Ranges.model_fields, cutoff=0.9):
        return "it belongs under `ranges`"
    if section is not Config and key in Config.model_fields:
        return "it belongs at the top level"
    if section is Config and any(key in solver.options.model_fields for solver in BUILTIN):
        return f"it is an option, and belongs beside its method (--set methods.LABEL.{key}=VALUE)"
    return suggest(key, section.model_fields)
