"""Reading a config, with errors that name the file, the line, the key and the cause."""

import difflib
import logging
import re
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from elsp_cli.experiments.config.keys import Case, Config, FileEntry, Ranges
from elsp_cli.experiments.config.values import folder_name
from elsp_cli.experiments.config.yaml_text import Place, parse_yaml
from elsp_cli.files.grid import decoding
from elsp_cli.files.grid.code_pages import guess_code_page
from elsp_cli.model.errors import InputError, suggest

MAX_BYTES = 250_000
log = logging.getLogger(__name__)

_TEXT_KEYS = "name", "label", "method", "methods", "instances", "path", "sheet", "encoding", "cases"
_SECTIONS: dict[object, type[BaseModel]] = {"ranges": Ranges, "cases": Case, "instances": FileEntry}
_EXPECTED = {
    "model_type": "keys with values",
    "dict_type": "keys with values",
    "string_type": "text (put it in quotes)",
    "float_parsing": "a number",
    "float_type": "a number",
    "finite_number": "a finite number",
    "int_parsing": "a whole number",
    "int_type": "a whole number",
    "int_from_float": "a whole number",
}


def read_config(path: Path) -> Config:
    """The checked config, with its `name` filled in."""
    try:
        data, lines = parse_yaml(_read_text(path), _is_text)
        if not isinstance(data, dict):
            raise InputError("a config is a list of `key: value` lines, such as `methods: [cc]`")
        config = Config.model_validate(data)
        return config.model_copy(update={"name": config.name or folder_name(path.stem)})
    except ValidationError as error:
        raise InputError(f"{path}: {_describe(error, lines)}") from error
    except ValueError as error:
        raise InputError(f"{path}: {error}") from error


def _read_text(path: Path) -> str:
    data = decoding.read_bytes(path, MAX_BYTES)
    encoding = decoding.marked_encoding(data)
    if encoding is None and (encoding := guess_code_page(data)):
        log.info("%s was read as %s; if its names look wrong, save it as UTF-8", path, encoding)
    return decoding.decode(data, encoding or "utf-8")


def _keys(place: Place) -> list[str]:
    return [step for step in place if isinstance(step, str)]


def _is_text(place: Place) -> bool:
    keys = _keys(place)
    return bool(keys) and (keys[-1] in _TEXT_KEYS or keys[-2:-1] == ["columns"])


def _describe(error: ValidationError, lines: dict[Place, int]) -> str:
    # A misspelt key explains a missing one, so it comes first.
    fault = min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
    place: Place = ()
    for step in fault["loc"]:  # short forms add steps that the file does not have
        if (*place, step) in lines:
            place = (*place, step)
    line = f"line {lines[place]}: " if place else ""
    keys = _keys(place[:-1] if fault["type"] == "extra_forbidden" else place)
    return f"{line}{'.'.join(keys)}{': ' if keys else ''}{_cause(fault)}"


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
    return suggest(key, section.model_fields)
