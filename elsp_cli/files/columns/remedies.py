"""Messages that name a reading option, which is a flag, a config key or a keyword to the user."""

import contextlib
import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from elsp_cli.files.columns.fields import REQUIRED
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

    def __init__(
        self, *parts: str | Setting, origin: str = "", spelling: Spelling | None = None
    ) -> None:
        """`origin` is the file, and the sheet, where that is known."""
        super().__init__(*parts)
        self.parts: Message = parts
        self.origin = origin
        self._spelling = spelling

    def worded(self, spelling: Spelling) -> str:
        text = worded(self.parts, spelling)
        return f"{self.origin}: {text}" if self.origin else text

    def __str__(self) -> str:
        return self.worded(self._spelling or as_keyword)


@contextlib.contextmanager
def located(origin: str, *remedy: str | Setting) -> Iterator[None]:
    """Gives errors that have no origin this one, and adds the remedy to their message."""
    try:
        yield
    except ReadingError as error:
        raise ReadingError(*error.parts, *remedy, origin=error.origin or origin) from error
    except InputError as error:
        raise ReadingError(str(error), *remedy, origin=origin) from error


def or_ignore(name: str) -> Message:
    """The last remedy for a column or a sheet that the instance can do without."""
    if name in (*REQUIRED, "unit_cost"):
        return ()
    return "; or leave it out with ", Setting("ignore", name)


def quoted(things: Iterable[object]) -> str:
    """The first ten, for a message."""
    distinct = list(map(repr, dict.fromkeys(things)))
    more = f" and {len(distinct) - 10:,} more" if len(distinct) > 10 else ""
    return ", ".join(distinct[:10]) + more


def worded(message: Message, spelling: Spelling) -> str:
    text = "".join(part if isinstance(part, str) else spelling(part) for part in message)
    return text.replace("?; or ", "? Or ")  # a remedy may follow "did you mean"


def as_flag(setting: Setting) -> str:
    """--column "demand_rate=Qty [per week]" """
    singular = {"columns": "column", "defaults": "default"}
    flag = "--" + singular.get(setting.option, setting.option).replace("_", "-")
    if setting.value is None:
        return flag
    value = f"{setting.key}={setting.value}" if setting.key else setting.value
    return f"{flag} {value}" if re.fullmatch(r"[\w./=:-]+", value) else f'{flag} "{value}"'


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


def message_of(error: InputError) -> Message:
    return error.parts if isinstance(error, ReadingError) else (str(error),)
