"""A mapping as YAML, in and out. `python -m elsp_cli.files.mapping.text FILE` writes its schema."""

import json
import re
import sys
import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from elsp_cli.files.columns.remedies import ReadingError, located
from elsp_cli.files.grid.decoding import decode_text, read_bytes
from elsp_cli.files.mapping import model
from elsp_cli.files.mapping.model import FORMAT, OPEN_QUESTION, Entry, Mapping
from elsp_cli.model.errors import InputError, suggest
from elsp_cli.support.yaml_text import MAX_BYTES, Place, parse_yaml

_HEADING = """\
# How elsp reads {name}. Check it, edit it, and give it with --mapping.
# Each column has a field, perhaps with its [unit], or `ignore`; see docs/mappings.md.
"""
_PLAIN = re.compile(r"[^\W\d]([\w ./()%<>$€£\[\]+-]*[\w.)%>\]])?")
_MODELS = {"tables": model.TableEntry, "matrices": model.MatrixEntry}
_MODELS_BY_NAME = {"columns": model.ColumnEntry, "defaults": model.DefaultEntry}


def load_mapping(given: Any) -> Mapping:
    """From a path, or from the same data in Python."""
    origin, data = "the mapping", given
    lines: dict[Place, int] = {}
    if isinstance(given, Path):
        with located(origin := str(given)):
            text = decode_text(read_bytes(given, MAX_BYTES)).text
            try:
                data, lines = parse_yaml(text, _is_text)
            except ValueError as error:
                raise InputError(str(error)) from error
    found = data.get("format") if isinstance(data, dict) else None
    if str(found) != str(FORMAT):
        cause = f"it has format {found!r:.20}" if found else "it is no mapping, or has no format"
        where = f"line {lines['format',]}: " if ("format",) in lines else ""
        hint = f"; this version reads `format: {FORMAT}`, as `elsp describe` writes it"
        raise ReadingError(where, cause, hint, origin=origin)
    try:
        mapping = Mapping.model_validate(data | {"format": FORMAT})
    except ValidationError as error:
        raise ReadingError(_first_fault(error, lines), origin=origin) from error
    _note_lines(mapping, (), origin, lines)
    return mapping


def _is_text(place: Place) -> bool:
    """A sheet may be called 2027, and a machine 01."""
    keys = [step for step in place if isinstance(step, str)]
    names = {"file", "sheet", "columns", "machines", "machine_cells", "skip"}
    return len(keys) > 1 and keys[0] in _MODELS and keys[1] in names


def _note_lines(value: Any, place: Place, origin: str, lines: dict[Place, int]) -> None:
    if isinstance(value, Entry):
        places = {key: (*place, key) for key in value.model_fields_set} | {"": place}
        value._origin = origin
        # A table may share the first one's columns, which keep their lines.
        value._lines |= {key: f"line {lines[at]}: " for key, at in places.items() if at in lines}
    if isinstance(value, Entry | dict | list):
        for step, inner in enumerate(value) if isinstance(value, list) else dict(value).items():
            _note_lines(inner, (*place, step), origin, lines)


def _first_fault(error: ValidationError, lines: dict[Place, int]) -> str:
    # A misspelt key explains a missing one, so it comes first.
    fault = min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
    place, given = fault["loc"], fault["input"]
    known = [place[:length] for length in range(len(place), 0, -1) if place[:length] in lines]
    where = f"line {lines[known[0]]}: " if known else f"{'.'.join(map(str, place))}: "
    key = next(step for step in reversed(known[0] if known else place) if isinstance(step, str))
    if fault["type"] == "extra_forbidden":
        owner: Any = Mapping
        if len(place) > 1:
            owner = _MODELS_BY_NAME.get(str(place[-3])) or _MODELS[str(place[-3])]
        return f"{where}unknown key {key!r}; {suggest(key, owner.model_fields)}"
    if fault["type"] == "missing":
        return f"{where}the key {place[-1]!r} is missing"
    if fault["type"] == "literal_error":
        choices = set(re.findall("'(.*?)'", fault["ctx"]["expected"])) - {OPEN_QUESTION}
        return f"{where}{key}: unknown value {given!r:.60}; {suggest(str(given), sorted(choices))}"
    if given is None:
        return f"{where}{key!r} has no value"
    rule = re.sub(r"^\w+ should", "must", fault["msg"]).partition(" or instance of")[0]
    return f"{where}{key}: {rule}, not {given!r:.60}"


def mapping_text(mapping: Mapping, name: str, questions: Sequence[str]) -> str:
    notes = [
        f"# {line}".rstrip()
        for question in questions
        for part in ("", *f"QUESTION: {question}".splitlines())
        for line in textwrap.wrap(
            _printable(part), 96, break_long_words=False, break_on_hyphens=False
        )
        or [""]
    ]
    notes += ["# Answer below, or give those options and describe the file again."] * bool(notes)
    lines = [*notes, *_block(mapping.model_dump(exclude_defaults=True, warnings=False))]
    return _HEADING.format(name=_printable(name)) + "\n".join(lines) + "\n"


def _block(data: dict[str, Any]) -> Iterator[str]:
    for key, value in data.items():
        if key in _MODELS:
            yield from ("", f"{key}:")
            for entry in value:
                leading = {key: entry[key] for key in ("holds", "field") if key in entry}
                first, *others = _block(leading | entry)
                yield from (f"  - {first}", *(f"    {line}" for line in others))
        elif isinstance(value, dict):
            yield f"{key}:"
            yield from (f"  {_scalar(name)}: {_inline(each)}" for name, each in value.items())
        else:
            yield f"{key}: {_inline(value)}"


def _inline(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(_scalar(each, nested=True) for each in value)}]"
    if not isinstance(value, dict):
        return _scalar(value) + "  # QUESTION: see above" * (value == OPEN_QUESTION)
    key = "field" if "field" in value else "value"
    if value.keys() == {key}:
        return _inline(value[key])
    if value.keys() == {key, "unit"} and isinstance(value[key], str):
        return _scalar(f"{value[key]} [{value['unit']}]")
    pairs = ({key: value[key]} | value).items()
    return f"{{{', '.join(f'{name}: {_scalar(each, nested=True)}' for name, each in pairs)}}}"


def _scalar(value: Any, nested: bool = False) -> str:
    """Plain where any YAML reader would take it as this text, and in quotes otherwise."""
    is_word = str(value).lower() in ("null", "true", "false", "yes", "no", "on", "off", "y", "n")
    is_plain = isinstance(value, str) and _PLAIN.fullmatch(value) and not is_word
    if is_plain and not (nested and {"[", "]"} & set(value)):
        return str(value)
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    return _printable(json.dumps(value, ensure_ascii=False, default=float))


def _printable(text: str) -> str:
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def mapping_schema() -> str:
    schema = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return json.dumps(schema | Mapping.model_json_schema(), indent=2) + "\n"


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(mapping_schema(), encoding="utf-8")
