"""Messages that name a reading option, which is a flag, a config key or a keyword to the user."""

import contextlib
import json
import re
import shlex
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from elsp_cli.files.columns.fields import REQUIRED
from elsp_cli.files.columns.names import split_unit
from elsp_cli.model.errors import InputError


class Setting(NamedTuple):
    """A field of `Reading`, perhaps with a value to give it, and the key for a mapping."""

    option: str
    value: str | tuple[str, ...] | None = None
    key: str | None = None


Message = tuple[str | Setting, ...]
Spelling = Callable[[Setting], str]


class ReadingError(InputError):
    """An InputError whose remedy each interface words in its own terms."""

    def __init__(self, *parts: str | Setting, origin: str = "") -> None:
        """`origin` is the file, and the sheet, where that is known."""
        super().__init__(*parts)
        self.parts: Message = parts
        self.origin = origin
        self.spelling: Spelling = as_keyword

    def __str__(self) -> str:
        return worded(self.parts, self.spelling, self.origin)


@contextlib.contextmanager
def located(origin: str, *remedy: str | Setting) -> Iterator[None]:
    """Gives errors that have no origin this one, and adds the remedy to their message."""
    try:
        yield
    except ReadingError as error:
        error.parts, error.origin = (*error.parts, *remedy), error.origin or origin
        raise
    except InputError as error:
        raise ReadingError(str(error), *remedy, origin=origin) from error


@contextlib.contextmanager
def about(*subject: str | Setting) -> Iterator[None]:
    """Begins the message of an error that continues a sentence, such as "is negative"."""
    try:
        yield
    except InputError as error:
        raise ReadingError(*subject, *message_of(error)) from error


def or_ignore(name: str) -> Message:
    """The last remedy for a column or a sheet that the instance can do without."""
    if name in (*REQUIRED, "unit_cost", "demand", "quantity", "demand_sd"):
        return ()
    return "; or leave it out with ", Setting("ignore", name)


def quoted(things: Iterable[object], most: int = 10) -> str:
    """The first few, for a message."""
    distinct = list(map(repr, dict.fromkeys(things)))
    more = f" and {len(distinct) - most:,} more" if len(distinct) > most else ""
    return ", ".join(distinct[:most]) + more


def worded(message: Message, spelling: Spelling, origin: str = "") -> str:
    text = "".join(part if isinstance(part, str) else spelling(part) for part in message)
    text = text.replace("?; or ", "? Or ")  # a remedy may follow "did you mean"
    return f"{origin}: {text}" if origin else text


def as_flag(setting: Setting) -> str:
    """--column "demand_rate=Qty [per week]" """
    singular = {"columns": "column", "defaults": "default"}
    flag = "--" + singular.get(setting.option, setting.option).replace("_", "-")
    if setting.value is None:
        return flag
    if isinstance(setting.value, tuple):
        return " ".join(as_flag(setting._replace(value=each)) for each in setting.value)
    value = f"{setting.key}={setting.value}" if setting.key else setting.value
    if re.search(r'["`!\\]|\$[^)/ \]]', value):  # a shell would change it in double quotes
        return f"{flag} {shlex.quote(value)}"
    return f"{flag} {value}" if re.fullmatch(r"[\w./=:-]+", value) else f'{flag} "{value}"'


def as_config_key(setting: Setting) -> str:
    """`columns: {demand_rate: "Qty [per week]"}`"""
    if setting.value is None:
        return f"`{setting.option}`"
    if isinstance(setting.value, tuple):
        return f"`{setting.option}: {json.dumps(setting.value, ensure_ascii=False)}`"
    value = f'{{{setting.key}: "{setting.value}"}}' if setting.key else setting.value
    return f"`{setting.option}: {value}`"


def as_keyword(setting: Setting) -> str:
    """columns={'demand_rate': 'Qty [per week]'}"""
    if setting.value is None:
        return f"`{setting.option}`"
    if setting.key:
        return f"{setting.option}={ {setting.key: setting.value} }"
    if isinstance(setting.value, tuple):
        return f"{setting.option}={list(setting.value)}"
    is_number = setting.value.replace(".", "", 1).isdigit()
    return f"{setting.option}={setting.value if is_number else repr(setting.value)}"


def in_mapping(otherwise: Spelling) -> Spelling:
    """`Qty: demand_rate [per week]`. What an option can still give is spelt `otherwise`."""

    def spelling(setting: Setting) -> str:
        if setting.option == "columns" and isinstance(setting.value, str):
            header, unit = split_unit(setting.value)
            return f"`{header}: {setting.key}{f' [{unit}]' if unit else ''}` in the mapping"
        if setting.option == "ignore" and setting.value:
            return "`ignore` in the mapping"
        if setting.option == "changeovers" and setting.value:
            return "its `field` and `unit` in the mapping"
        return otherwise(setting)

    return spelling


def message_of(error: InputError) -> Message:
    return error.parts if isinstance(error, ReadingError) else (str(error),)
