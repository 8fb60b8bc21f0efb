"""Moved to `support`."""

from collections.abc import Callable
from typing import Any

from elsp_cli.model.errors import InputError
from elsp_cli.support import yaml_text
from elsp_cli.support.yaml_text import Place


def parse_yaml(text: str, is_text: Callable[[Place], bool]) -> tuple[Any, dict[Place, int]]:
    try:
        return yaml_text.parse_yaml(text, is_text)
    except ValueError as error:
        raise InputError(str(error)) from error
