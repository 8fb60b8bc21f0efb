"""YAML as plain data, with a line number for every key.

PyYAML only parses. Its own values would make `1e-4` text, `010` eight and `1:30` ninety, let a
repeated key win, and expand aliases without limit.
"""

import re
from collections.abc import Callable
from typing import Any

import yaml

MAX_BYTES = 250_000
MAX_VALUES = 20_000
MAX_DEPTH = 20
Place = tuple[str | int, ...]

_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_INTEGER = re.compile(r"[-+]?[0-9]{1,30}")
_DECIMAL = re.compile(r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)(e[-+]?[0-9]+)?")
_NOT_FINITE = re.compile(r"[-+]?\.(inf|nan)")
# Text copied from a web page has no-break spaces where YAML needs plain ones.
_SPACING = re.compile(r"(?m)(^|[:,-])[ \xa0]+")


def parse_yaml(text: str, is_text: Callable[[Place], bool]) -> tuple[Any, dict[Place, int]]:
    """The data, and the line of each place in it. Where `is_text`, values stay as typed."""
    text = _SPACING.sub(lambda spacing: spacing[0].replace("\xa0", " "), text)
    try:
        root = yaml.compose(text, _Composer)
    except yaml.MarkedYAMLError as error:
        raise ValueError(_syntax_fault(error)) from error
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise ValueError(f"line {line}: not valid YAML: a control character") from error
    builder = _Builder(is_text)
    return None if root is None else builder.value(root, ()), builder.lines


def _syntax_fault(error: yaml.MarkedYAMLError) -> str:
    line = error.problem_mark.line + 1 if error.problem_mark else 1
    cause = error.problem or ""
    if "'\\t'" in cause:
        cause = "a tab; YAML needs spaces"
    elif "alias" in f"{error.context} {cause}":
        cause += "; put a text that starts with * in quotes"
    elif error.context and error.context_mark:
        cause = f"{error.context} (line {error.context_mark.line + 1}), {cause}"
    return f"line {line}: not valid YAML: {cause}"


def _fault(where: Any, cause: str) -> ValueError:
    return ValueError(f"line {where.start_mark.line + 1}: {cause}")


def _check_size(where: Any, values: int, depth: int) -> None:
    if values > MAX_VALUES:
        raise _fault(where, f"more than the limit of {MAX_VALUES:,} values, with aliases expanded")
    if depth > MAX_DEPTH:
        raise _fault(where, f"nested beyond the limit of {MAX_DEPTH} levels, with aliases expanded")


class _Composer(yaml.BaseLoader):
    values = depth = 0

    def compose_node(self, parent: Any, index: Any) -> Any:
        event = self.peek_event()
        if getattr(event, "tag", None):
            raise _fault(event, f"the file is plain data and takes no tags, such as {event.tag!r}")
        self.values, self.depth = self.values + 1, self.depth + 1
        _check_size(event, self.values, self.depth)
        node = super().compose_node(parent, index)
        self.depth -= 1
        return node


class _Builder:
    def __init__(self, is_text: Callable[[Place], bool]) -> None:
        self.lines: dict[Place, int] = {}
        self._is_text = is_text
        self._values = 0

    def value(self, node: yaml.Node, place: Place, depth: int = 0) -> Any:
        self._values += 1
        _check_size(node, self._values, depth)
        self.lines.setdefault(place, node.start_mark.line + 1)
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, place, depth + 1)
        if isinstance(node, yaml.SequenceNode):
            return [self.value(item, (*place, at), depth + 1) for at, item in enumerate(node.value)]
        if getattr(node, "style", None) or (node.value and self._is_text(place)):
            return node.value
        return _plain(node.value)

    def _mapping(self, node: yaml.MappingNode, place: Place, depth: int) -> dict[str, Any]:
        own: dict[str, Any] = {}
        for key, value in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise _fault(key, "a key must be a plain name")
            inner = (*place, key.value)
            if key.value in own:
                raise _fault(key, f"key {key.value!r} is repeated from line {self.lines[inner]}")
            self.lines[inner] = key.start_mark.line + 1
            own[key.value] = self.value(value, inner, depth)
        merged = own.pop("<<", [])
        for defaults in merged if isinstance(merged, list) else [merged]:
            if not isinstance(defaults, dict):
                raise _fault(node, "<< must be followed by a mapping")
            own = defaults | own
        return own


def _plain(text: str) -> Any:
    word = text.lower()
    if _INTEGER.fullmatch(word):
        return int(word)
    if _DECIMAL.fullmatch(word):
        return float(word)
    if _NOT_FINITE.fullmatch(word):
        return float(word.replace(".", ""))
    return _WORDS.get(word, text)
