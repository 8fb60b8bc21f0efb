"""Messages that name a reading option, which is a flag, a config key or a keyword to the user."""

from collections.abc import Callable
from typing import NamedTuple

from elsp_cli.model.errors import InputError


class Setting(NamedTuple):
    """A field of `Reading`, perhaps with a value to give it, and the key for a mapping."""

    option: str
    value: str | None = None
    key: str | None = None


Message = tuple[str | Setting, ...]
Spelling = Callable[[Setting], str]


class ReadingError(InputError):
    """An InputError whose remedy each interface words in its own terms."""

    def __init__(self, *parts: str | Setting) -> None:
        super().__init__(*parts)
        self.parts: Message = parts

    def __str__(self) -> str:
        return worded(self.parts, as_keyword)


def parts_of(error: InputError) -> Message:
    return error.parts if isinstance(error, ReadingError) else (str(error),)


def worded(message: Message, spelling: Spelling) -> str:
    return "".join(part if isinstance(part, str) else spelling(part) for part in message)


def as_flag(setting: Setting) -> str:
    """--column "demand_rate=Qty [per week]" """
    singular = {"columns": "column", "defaults": "default"}
    flag = "--" + singular.get(setting.option, setting.option).replace("_", "-")
    if setting.value is None:
        return flag
    value = f"{setting.key}={setting.value}" if setting.key else setting.value
    return f'{flag} "{value}"' if " " in value else f"{flag} {value}"


def as_config_key(setting: Setting) -> str:
    """`columns: {demand_rate: "Qty [per week]"}`"""
    if setting.value is None:
        return f"`{setting.option}`"
    value = f'{{{setting.key}: "{setting.value}"}}' if setting.key else setting.value
    return f"`{setting.option}: {value}`"


def as_keyword(setting: Setting) -> str:
    """columns={'demand_rate': 'Qty [per week]'}"""
    if setting.value is None:
        return f"`{setting.option}`"
    if setting.key:
        return f"{setting.option}={ {setting.key: setting.value} }"
    is_number = setting.value.replace(".", "", 1).isdigit()
    return f"{setting.option}={setting.value if is_number else repr(setting.value)}"
