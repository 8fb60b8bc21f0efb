"""The keys for instance files: each of the reader's options, and those of a sweep alone."""

from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import BeforeValidator, Field, create_model

from elsp_cli.experiments.config.values import (
    MachineCount,
    Name,
    Section,
    alternatives,
    number,
    one_or_more,
)
from elsp_cli.files.options import READING_OPTIONS

# Each value of these keys gives an instance of its own, with this mark in its name.
GRID_MARKS = {"holding_rate": "h", "cycle": "cycle", "max_cycle": "maxcycle"}

Share: Any = number(float, gt=0, le=1)
Length: Any = number(float, gt=0, le=1e15)
Text = Annotated[str, Field(min_length=1)]


def _from_percent(given: Any) -> Any:
    try:
        return float(given[:-1]) / 100 if isinstance(given, str) and given[-1:] == "%" else given
    except ValueError:
        return given


_BY_KIND: dict[str, Any] = {
    "count": number(int, ge=1),
    "number": number(float, ge=0),
    "share": Annotated[Share, BeforeValidator(_from_percent, json_schema_input_type=Share | str)],
    "duration": Length | Text | None,
    "text": str,
    "file": Text,
    "mapping": dict[str, str | float],
    "list": one_or_more(Text),
}
# The reader checks these too, but cannot name the config's line.
_BY_NAME: dict[str, Any] = {
    "hours_per_day": number(float, gt=0, le=24),
    "days_per_year": number(float, gt=0, le=366),
    "decimal": Literal["point", "comma"],
    "columns": dict[str, str],
}


def _reading_keys() -> dict[str, Any]:
    keys = {}
    for option in READING_OPTIONS:
        kind, meaning = _BY_NAME.get(option.name, _BY_KIND[option.kind]), option.help
        if option.name in GRID_MARKS:
            kind, meaning = alternatives(kind), f"{meaning} A list tries each value."
        keys[option.name] = kind | None, Field(None, description=meaning)
    del keys["machines"]  # a list at the top level, and one number in an entry
    return keys


if TYPE_CHECKING:

    class FileSettings(Section): ...
else:
    FileSettings = create_model("FileSettings", __base__=Section, **_reading_keys())

Utilizations: Any = alternatives(number(float, gt=0, lt=1))


class FileEntry(FileSettings):
    """Instance files with settings of their own."""

    path: Text
    """A file or a glob, relative to the config."""
    name: Name | None = None
    """The instance's name in the tables; by default the file's."""
    machines: MachineCount | None = None
    """The number of identical machines."""
    utilization: Utilizations | None = None
    """All demands are scaled to this utilisation. A list tries each value."""


def value_mark(mark: str, value: object) -> str:
    """What one value of a grid adds to a name."""
    if value is None:
        return ""
    return f"_{mark}{value:.12g}" if isinstance(value, float) else f"_{mark}{value}"
